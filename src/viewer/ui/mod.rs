//! The panels, a file each, and how they share the window.

mod benchmark;
mod controls;
mod figures;
mod menu;
mod notices;
mod playback;
pub(super) mod theme;
mod timeline;
mod tuning;
mod viewport;
mod welcome;
pub(super) mod widgets;

use eframe::egui::{CentralPanel, Frame, Margin, Panel, ScrollArea, Ui};

pub(super) use benchmark::BenchmarkWindow;
pub(super) use notices::Notices;
pub(super) use tuning::Tuning;

use super::Viewer;

pub(super) fn show(viewer: &mut Viewer, ui: &mut Ui) {
    let strip = |fill| Frame::new().fill(fill).inner_margin(Margin::symmetric(12, 7));
    Panel::top("menu").frame(strip(theme::BAR)).show(ui, |ui| menu::show(viewer, ui));
    let Viewer { scene, actions, notices, .. } = viewer;

    if let Some(scene) = scene {
        let side = |panel: Panel, width: f32, ui: &mut Ui, fill: &mut dyn FnMut(&mut Ui)| {
            panel.resizable(false).exact_size(width).frame(Frame::new().fill(theme::PANEL)).show(ui, |ui| {
                ScrollArea::vertical()
                    .auto_shrink(false)
                    .show(ui, |ui| Frame::new().inner_margin(Margin::symmetric(14, 2)).show(ui, fill));
            });
        };
        let width = ui.available_width();
        if viewer.shows_panels {
            side(Panel::right("figures"), (0.18 * width).clamp(296.0, 340.0).round(), ui, &mut |ui| {
                figures::verdict(scene, ui);
                tuning::show(scene, ui, actions);
                figures::details(scene, ui);
            });
        }
        Panel::bottom("timeline").resizable(false).frame(strip(theme::PANEL)).show(ui, |ui| {
            playback::show(scene, ui, actions);
            timeline::show(scene, ui);
        });
        if viewer.shows_panels {
            side(Panel::left("controls"), (0.14 * width).clamp(224.0, 270.0).round(), ui, &mut |ui| {
                controls::show(scene, ui, actions)
            });
        }
        Panel::top("shadings").frame(strip(theme::PANEL)).show(ui, |ui| viewport::toolbar(scene, ui, actions));
    }

    CentralPanel::no_frame().frame(Frame::new().fill(theme::STAGE)).show(ui, |ui| {
        let mut rect = ui.max_rect();
        match scene {
            Some(scene) => viewport::show(scene, ui).unwrap_or_else(|error| notices.error(&error)),
            None if viewer.loading.is_some() => rect.min.y = welcome::headline(ui),
            None => welcome::show(ui, actions),
        }
        notices.show(ui.ctx(), rect, viewer.loading.as_ref(), actions);
        welcome::drop_hint(ui.ctx());
    });
    if let Some(scene) = scene {
        viewer.benchmark.show(scene, ui.ctx());
    }
    menu::help(ui.ctx(), &mut viewer.shows_help);
}
