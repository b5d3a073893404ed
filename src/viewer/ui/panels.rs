//! How the panels share the window.

use eframe::egui::{CentralPanel, Color32, Frame, Margin, Panel, ScrollArea, Ui};

use super::benchmark::BenchmarkWindow;
use super::notices::Notices;
use super::{controls, figures, menu, playback, theme, timeline, tuning, viewport, welcome};
use crate::viewer::action::Action;
use crate::viewer::document::Loaded;
use crate::viewer::scene::Scene;
use crate::viewer::task::Task;

/// What the user interface remembers, apart from the scene.
#[derive(Default)]
pub struct Panels {
    pub benchmark: BenchmarkWindow,
    pub notices: Notices,
    pub hides_sides: bool,
    pub shows_help: bool,
}

impl Panels {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut scene: Option<&mut Scene>,
        loading: Option<&Task<Loaded>>,
        actions: &mut Vec<Action>,
    ) {
        let menu = Panel::top("menu").frame(strip(theme::BAR));
        menu.show(ui, |ui| menu::show(ui, scene.as_deref(), self.hides_sides, actions));
        if let Some(scene) = &mut scene {
            self.surround(scene, ui, actions);
        }
        CentralPanel::no_frame().frame(Frame::new().fill(theme::STAGE)).show(ui, |ui| {
            let mut rect = ui.max_rect();
            match &mut scene {
                Some(scene) => viewport::show(scene, ui).unwrap_or_else(|error| self.notices.error(&error)),
                None if loading.is_some() => rect.min.y = welcome::headline(ui),
                None => welcome::show(ui, actions),
            }
            self.notices.show(ui.ctx(), rect, loading, actions);
            welcome::drop_hint(ui.ctx());
        });
        if let Some(scene) = scene {
            self.benchmark.show(scene, ui.ctx());
        }
        menu::help(ui.ctx(), &mut self.shows_help);
    }

    /// The panels around the picture. Each takes its side of what the ones before it have left.
    fn surround(&self, scene: &mut Scene, ui: &mut Ui, actions: &mut Vec<Action>) {
        let width = ui.available_width();
        if !self.hides_sides {
            side(Panel::right("figures"), (0.18 * width).clamp(296.0, 340.0), ui, |ui| {
                figures::summary(scene, ui);
                tuning::show(scene, ui, actions);
                figures::details(scene, ui);
            });
        }
        Panel::bottom("timeline").resizable(false).frame(strip(theme::PANEL)).show(ui, |ui| {
            playback::show(scene, ui, actions);
            timeline::show(scene, ui);
        });
        if !self.hides_sides {
            let width = (0.14 * width).clamp(224.0, 270.0);
            side(Panel::left("controls"), width, ui, |ui| controls::show(scene, ui, actions));
        }
        Panel::top("shadings").frame(strip(theme::PANEL)).show(ui, |ui| viewport::toolbar(scene, ui, actions));
    }
}

fn strip(fill: Color32) -> Frame {
    Frame::new().fill(fill).inner_margin(Margin::symmetric(12, 7))
}

fn side(panel: Panel, width: f32, ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let panel = panel.resizable(false).exact_size(width.round()).frame(Frame::new().fill(theme::PANEL));
    let padded = |ui: &mut Ui| Frame::new().inner_margin(Margin::symmetric(14, 2)).show(ui, contents);
    panel.show(ui, |ui| ScrollArea::vertical().auto_shrink(false).show(ui, padded));
}
