//! The left panel: the clips, what is drawn, and how fast.

use eframe::egui::{
    Align2, Checkbox, ComboBox, DragValue, FontId, Label, RichText, ScrollArea, Sense, Slider, Ui, pos2, vec2,
};

use super::{parts, theme, widgets};
use crate::gpu::Path;
use crate::readable::{counted, figure, printable};
use crate::viewer::action::Action;
use crate::viewer::scene::Scene;

pub fn show(scene: &mut Scene, ui: &mut Ui, actions: &mut Vec<Action>) {
    clips(scene, ui);
    parts::show(scene, ui, actions);
    view(scene, ui);
    speed(scene, ui, actions);
}

fn clips(scene: &mut Scene, ui: &mut Ui) {
    widgets::section(ui, "Clips");
    let document = scene.document.clone();
    let clips = document.reel().clips();
    let height = (ui.ctx().content_rect().height() - 600.0).max(3.5 * widgets::LIST_ROW);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        ScrollArea::vertical().id_salt("clips").max_height(height).show_rows(
            ui,
            widgets::LIST_ROW,
            clips.len(),
            |ui, rows| {
                for index in rows {
                    let (name, length) =
                        (printable(&clips[index].name).replace('\n', " "), format!("{:.2} s", clips[index].duration()));
                    if widgets::list_item(ui, index == scene.shot.instance.playhead.clip, &name, length).clicked() {
                        scene.select_clip(index);
                    }
                }
            },
        );
    });
    if clips.len() > 1 {
        let fade = DragValue::new(&mut scene.fade_seconds).range(0.0..=5.0).speed(0.01).fixed_decimals(2).suffix(" s");
        widgets::row(ui, "Cross-fade", |ui| ui.add(fade).accessible_name("Seconds of cross-fade"));
    }
}

/// A slider for the level of detail, up to the `most` components in any cluster.
fn components(max_rank: &mut usize, most: usize, ui: &mut Ui) {
    let mut rank = most.min(*max_rank);
    widgets::fact(ui, "Components", format!("{rank} of {most}"));
    let slider = widgets::slider(ui, "Components drawn", Slider::new(&mut rank, 0..=most));
    let hint = "A level of detail: each cluster uses at most this many. The file does not change.";
    if slider.on_hover_text(hint).changed() {
        *max_rank = if rank < most { rank } else { usize::MAX };
    }
}

fn view(scene: &mut Scene, ui: &mut Ui) {
    widgets::section(ui, "View");
    if let Some(steady) = scene.document.reel().steady() {
        components(&mut scene.shot.instance.max_rank, steady.max_rank(), ui);
    }
    let max_crowd = scene.max_crowd();
    let shot = &mut scene.shot;
    ui.add_enabled_ui(!shot.needs_source(), |ui| {
        widgets::fact(ui, "Crowd", counted(shot.copies(), "instance"));
        let slider = widgets::slider(ui, "Instances", Slider::new(&mut shot.crowd, 1..=max_crowd).logarithmic(true));
        let slider = slider.on_hover_text("Copies of the reel, each at its own time, from one upload");
        if slider.on_disabled_hover_text("A comparison with the source shows one copy").changed() {
            scene.camera_control.frame();
            scene.frame_times.clear();
        }
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut shot.floor, "Floor");
        ui.checkbox(&mut shot.shadows, "Shadows").on_hover_text("They draw every instance a second time");
    });
    let follow = ui.add_enabled(shot.copies() == 1, Checkbox::new(&mut shot.camera.follow, "Camera follows the mesh"));
    if follow.changed() {
        scene.camera_control.frame();
    }
}

fn speed(scene: &Scene, ui: &mut Ui, actions: &mut Vec<Action>) {
    widgets::section(ui, "Playback");
    frame_times(scene, ui);
    let current = scene.screen.stage().path();
    widgets::row(ui, "Path", |ui| {
        let paths = ComboBox::from_id_salt("path").width(96.0).selected_text(current.name()).show_ui(ui, |ui| {
            for &path in Path::ALL.iter().filter(|&&path| scene.screen.supports(path)) {
                actions.extend(
                    ui.selectable_label(path == current, path.name()).clicked().then_some(Action::SetPath(path)),
                );
            }
        });
        paths.response.accessible_name("Playback path").on_hover_text(
            "Where vertices are rebuilt: in the vertex shader from storage buffers or from textures, or in a compute pass",
        );
    });
    let adapter = scene.screen.adapter();
    let software = if scene.screen.is_software() { ", in software" } else { "" };
    ui.add(
        Label::new(RichText::new(format!("{} on {}{software}", adapter.name, adapter.backend)).small().weak()).wrap(),
    );
}

fn frame_times(scene: &Scene, ui: &mut Ui) {
    const AVERAGED: usize = 20;
    let times = &scene.frame_times;
    let recent = times.iter().rev().take(AVERAGED);
    let mean = f64::from(recent.clone().sum::<f32>() / recent.len() as f32);
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 58.0), Sense::hover());
    response
        .on_hover_text("The time between the window's frames. It cannot beat the display's rate; the benchmark can.");
    let (painter, inner) = (ui.painter_at(rect), rect.shrink2(vec2(8.0, 5.0)));
    painter.rect_filled(rect, 5, theme::WELL);

    let is_live = (scene.is_running() || scene.scrubbing) && mean > 0.0;
    let top = times.iter().copied().fold(1e-3, f32::max);
    let point = |(age, time): (usize, &f32)| {
        let x = rect.right() - rect.width() * age as f32 / (Scene::FRAME_TIMES - 1) as f32;
        pos2(x, rect.bottom() - (rect.height() - 26.0) * time / top)
    };
    let points = times.iter().rev().enumerate().map(point).rev().collect();
    widgets::paint_area(&painter, points, rect.bottom(), if is_live { theme::GREEN } else { theme::WEAK });
    let (rate, color) = if is_live {
        (format!("{:.*} FPS", usize::from(mean > 0.1), mean.recip()), theme::BRIGHT)
    } else {
        ("Idle".to_owned(), theme::WEAK)
    };
    painter.text(inner.left_top(), Align2::LEFT_TOP, rate, FontId::proportional(14.0), color);
    if is_live {
        painter.text(
            inner.right_top() + vec2(0.0, 2.0),
            Align2::RIGHT_TOP,
            format!("{} ms", figure(1e3 * mean)),
            theme::small(),
            theme::WEAK,
        );
    }
}
