//! The bar along the top, and the list of keys.

use eframe::egui::{Align, Button, Context, Grid, Id, Label, Layout, Modal, RichText, Ui, vec2};

use super::theme;
use crate::demo::Demo;
use crate::viewer::action::{Action, HELP, Purpose};
use crate::viewer::content::Content;
use crate::viewer::scene::Scene;

pub fn show(ui: &mut Ui, scene: Option<&Scene>, hides_sides: bool, actions: &mut Vec<Action>) {
    let mut item = |ui: &mut Ui, enabled: bool, button: Button<'_>, action: Action| {
        let response = ui.add_enabled(enabled, button);
        actions.extend(response.clicked().then_some(action));
        response
    };
    ui.horizontal(|ui| {
        ui.visuals_mut().widgets.inactive.weak_bg_fill = theme::BAR;
        let (_, logo) = ui.allocate_space(vec2(20.0, 20.0));
        theme::paint_logo(ui.painter(), logo.center(), 9.5, theme::BAR);
        ui.label(RichText::new("meshreel").size(16.0).color(theme::BRIGHT));
        ui.add_space(12.0);
        ui.menu_button("Open", |ui| {
            item(ui, true, Button::new("Reel or source…"), Action::Choose(Purpose::Open));
            item(ui, true, Button::new("Folder of frames…"), Action::Choose(Purpose::OpenFolder));
            let lacks_source = scene.is_some_and(|scene| !scene.has_source());
            item(ui, lacks_source, Button::new("This reel's source…"), Action::Choose(Purpose::Source));
        });
        ui.menu_button("Demos", |ui| {
            for &demo in Demo::ALL {
                item(ui, true, Button::new(demo.description()), Action::Open(Content::Demo(demo)));
            }
        });
        item(ui, scene.is_some(), Button::new("Save reel…"), Action::Choose(Purpose::Save));
        item(ui, scene.is_some(), Button::new("Benchmark"), Action::ToggleBenchmark)
            .on_hover_text("Frame rate, memory and file size against the number of clusters");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            item(ui, true, Button::new("Keys"), Action::ToggleHelp);
            let panels = Button::new(if hides_sides { "Show panels" } else { "Hide panels" });
            item(ui, scene.is_some(), panels, Action::TogglePanels);
            if let Some(scene) = scene {
                let name = Label::new(RichText::new(&scene.document.name).color(theme::BRIGHT)).truncate();
                ui.centered_and_justified(|ui| ui.add(name));
            }
        });
    });
}

pub fn help(ctx: &Context, is_open: &mut bool) {
    if !*is_open {
        return;
    }
    let modal = Modal::new(Id::unique("help")).frame(theme::card().inner_margin(18)).show(ctx, |ui| {
        ui.label(RichText::new("Keys and mouse").heading().color(theme::BRIGHT));
        ui.add_space(4.0);
        Grid::new("keys").spacing([28.0, 2.0]).show(ui, |ui| {
            for &(keys, effect) in HELP {
                ui.colored_label(theme::BLUE, keys);
                ui.label(effect);
                ui.end_row();
            }
        });
        ui.add_space(4.0);
        ui.button("Close").clicked()
    });
    *is_open = !(modal.inner || modal.should_close());
}
