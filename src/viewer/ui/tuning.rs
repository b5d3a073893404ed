//! The settings to encode again with, and the reels that they have given so far.

use std::rc::Rc;

use eframe::egui::{Button, ComboBox, DragValue, Slider, SliderClamping, Ui};

use super::widgets;
use crate::readable::{bytes, figure};
use crate::reel::{Method, Reel};
use crate::viewer::action::{Action, Purpose};
use crate::viewer::scene::Scene;
use crate::viewer::tuning::{Tuning, percent};

fn method_name(method: Option<Method>) -> &'static str {
    match method {
        Some(Method::ClusteredPca) => "Clustered PCA",
        Some(Method::Coddyac) => "Coddyac",
        Some(Method::Rigid) => "Rigid pieces",
        Some(Method::GeometryVideo) => "Geometry video",
        Some(Method::Unknown) => "A later method",
        None => "The smallest",
    }
}

pub fn show(scene: &mut Scene, ui: &mut Ui, actions: &mut Vec<Action>) {
    widgets::section(ui, "Encode");
    let wide = [ui.available_width(), 26.0];
    if !scene.has_source() {
        widgets::note(ui, "With the source at hand you can see the error, compare side by side, and encode again.");
        actions.extend(
            ui.add_sized(wide, Button::new("Open its source…")).clicked().then_some(Action::Choose(Purpose::Source)),
        );
        return;
    }
    settings(&mut scene.tuning, scene.document.reel(), ui);
    actions.extend(ui.add_sized(wide, widgets::primary("Encode again")).clicked().then_some(Action::Encode));

    if scene.versions.len() > 1 {
        widgets::section(ui, "Versions");
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            for (index, version) in scene.versions.iter().enumerate() {
                let reel = version.reel();
                let name = format!("{} at {}%", bytes(reel.file_bytes()), figure(percent(reel, reel.max_error())));
                let remark = format!("{}, {}", reel.method(), reel.partition().cluster_count());
                let item = widgets::list_item(ui, Rc::ptr_eq(version, &scene.document), &name, remark);
                actions.extend(
                    item.on_hover_text("Show this reel. Its method and clusters are on the right.")
                        .clicked()
                        .then_some(Action::ShowVersion(index)),
                );
            }
        });
    }
}

fn settings(tuning: &mut Tuning, reel: &Reel, ui: &mut Ui) {
    let units = f64::from(reel.size()) / 100.0;
    widgets::row(ui, "Error bound", |ui| {
        let field = |ui: &mut Ui, percent: &mut f64, scale: f64, suffix: &str, name: &str| {
            let mut value = *percent * scale;
            let field = DragValue::new(&mut value)
                .speed(*percent * scale / 100.0)
                .custom_formatter(|value, _| figure(value))
                .suffix(suffix);
            if ui.add(field).accessible_name(name).on_hover_text(name).changed() {
                *percent = (value / scale).clamp(1e-4, 100.0);
            }
        };
        field(ui, &mut tuning.percent, 1.0, "%", "The bound as a share of size");
        if units > 0.0 {
            field(ui, &mut tuning.percent, units, "", "The bound in the mesh's units");
        }
    });
    let bound = Slider::new(&mut tuning.percent, 0.005..=5.0).logarithmic(true).clamping(SliderClamping::Edits);
    widgets::slider(ui, "Bound", bound);

    widgets::row(ui, "Method", |ui| {
        let methods =
            ComboBox::from_id_salt("method").width(132.0).selected_text(method_name(tuning.method)).show_ui(ui, |ui| {
                let built =
                    Method::ALL.iter().filter(|&&method| method != Method::GeometryVideo || cfg!(feature = "video"));
                for method in built.copied().map(Some).chain([None]) {
                    ui.selectable_value(&mut tuning.method, method, method_name(method));
                }
            });
        methods.response.accessible_name("Encoding method");
    });
    widgets::row(ui, "Clusters, effort", |ui| {
        let effort = ui.add_sized([63.0, 22.0], DragValue::new(&mut tuning.effort).range(1..=9).speed(0.05));
        effort.accessible_name("Effort").on_hover_text("From 1, the quickest, to 9, the smallest");
        ui.add_enabled_ui(tuning.takes_clusters(), |ui| {
            ui.add_sized([63.0, 22.0], widgets::count_or_auto(&mut tuning.clusters, reel.mesh().vertex_count))
                .accessible_name("Cluster count")
                .on_hover_text("Drag or type a number. At 0 the encoder chooses.");
        });
    });
}
