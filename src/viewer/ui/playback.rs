//! The row above the timeline: play, steps, the time, speed and looping.

use eframe::egui::{Align, Button, Color32, ComboBox, Layout, Rect, RichText, Shape, Stroke, Ui, pos2, vec2};

use super::viewport::NEEDS_SOURCE;
use super::{theme, widgets};
use crate::gpu::Repeat;
use crate::viewer::action::Action;
use crate::viewer::scene::Scene;

const SPEEDS: [f64; 7] = [-1.0, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0];
const REPEATS: [(Repeat, &str); 3] = [(Repeat::Loop, "Loop"), (Repeat::PingPong, "Ping-pong"), (Repeat::Once, "Once")];

/// A part of an icon, between two x from -1 to 1.
#[derive(Clone, Copy)]
enum Mark {
    /// From its base to its tip.
    Arrow(f32, f32),
    Bar(f32, f32),
}

pub fn show(scene: &mut Scene, ui: &mut Ui, actions: &mut Vec<Action>) {
    use Mark::{Arrow, Bar};
    ui.horizontal(|ui| {
        let play: (_, &[_]) =
            if scene.playing { ("Pause", &[Bar(-0.8, -0.2), Bar(0.2, 0.8)]) } else { ("Play", &[Arrow(-0.7, 1.0)]) };
        let buttons: [(_, &[_], _, _); 4] = [
            ("First frame", &[Bar(-1.2, -0.9), Arrow(0.2, -0.9), Arrow(1.3, 0.2)], "Home", Action::ToStart),
            ("Previous frame", &[Arrow(0.3, -0.9), Bar(0.55, 0.9)], "Left", Action::Step(-1)),
            (play.0, play.1, "Space", Action::TogglePlay),
            ("Next frame", &[Bar(-0.9, -0.55), Arrow(-0.3, 0.9)], "Right", Action::Step(1)),
        ];
        ui.spacing_mut().item_spacing.x = 3.0;
        for (name, marks, key, action) in buttons {
            let is_play = matches!(action, Action::TogglePlay);
            let button = if is_play {
                widgets::primary("").min_size(vec2(40.0, 24.0))
            } else {
                Button::new("").min_size(vec2(28.0, 24.0))
            };
            let response = ui.add(button).accessible_name(name).on_hover_text(format!("{name} ({key})"));
            marks
                .iter()
                .for_each(|&mark| paint(ui, response.rect, mark, if is_play { Color32::WHITE } else { theme::TEXT }));
            actions.extend(response.clicked().then_some(action));
        }
        ui.spacing_mut().item_spacing.x = 6.0;
        ui.add_space(8.0);
        settings(scene, ui);
        ui.add_space(8.0);
        let is_wide = ui.available_width() > 460.0;
        let number = |frame| scene.document.frame_number(scene.shot.instance.playhead.clip, frame).to_string();
        let (current, last) = (number(scene.frame()), number(scene.clip().frame_count() - 1));
        ui.label(RichText::new(format!("{current:>0$} / {last}", last.len())).monospace().color(theme::BRIGHT))
            .on_hover_text("The frame on show, and the clip's last: by the source's numbers, or else counted from 0");
        ui.label(RichText::new(format!(" {:.2} s", scene.seconds())).monospace().weak());

        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let worst = ui.add_enabled(scene.has_source(), Button::new("Worst frame"));
            let worst = worst
                .on_hover_text("Go to the frame and vertex with the largest error (W)")
                .on_disabled_hover_text(NEEDS_SOURCE);
            actions.extend(worst.clicked().then_some(Action::ShowWorst));
            if scene.has_source() && is_wide {
                for (name, color) in [("RMS error", theme::BLUE), ("max error", theme::AMBER)] {
                    ui.add_space(6.0);
                    ui.label(RichText::new(name).small().weak());
                    widgets::swatch(ui, color);
                }
            }
        });
    });
}

fn settings(scene: &mut Scene, ui: &mut Ui) {
    let playhead = &mut scene.shot.instance.playhead;
    let name = |speed: f64| if speed < 0.0 { "Reverse".to_owned() } else { format!("{speed}×") };
    let speeds = ComboBox::from_id_salt("speed").width(54.0).selected_text(name(playhead.speed)).show_ui(ui, |ui| {
        for speed in SPEEDS {
            ui.selectable_value(&mut playhead.speed, speed, name(speed));
        }
    });
    speeds.response.accessible_name("Speed");

    let mut repeat = playhead.repeat;
    let current = REPEATS.iter().find(|(known, _)| *known == repeat).map_or("", |(_, name)| name);
    let repeats = ComboBox::from_id_salt("repeat").width(64.0).selected_text(current).show_ui(ui, |ui| {
        for (choice, name) in REPEATS {
            ui.selectable_value(&mut repeat, choice, name);
        }
    });
    repeats.response.accessible_name("At the end");
    if repeat != playhead.repeat {
        scene.set_repeat(repeat);
    }
}

fn paint(ui: &Ui, button: Rect, mark: Mark, color: Color32) {
    let at = |x: f32, y: f32| pos2(button.center().x + 5.5 * x, button.center().y + 5.5 * y);
    ui.painter().add(match mark {
        Mark::Arrow(base, tip) => {
            let side = (tip - base).signum();
            Shape::convex_polygon(vec![at(base, -side), at(tip, 0.0), at(base, side)], color, Stroke::NONE)
        }
        Mark::Bar(left, right) => Shape::rect_filled(Rect::from_min_max(at(left, -1.0), at(right, 1.0)), 0, color),
    });
}
