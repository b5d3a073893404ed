//! Cards over the picture: work in progress, errors and warnings.

use std::time::{Duration, Instant};

use eframe::egui::{
    Align, Align2, Area, Color32, Context, Id, Label, Layout, ProgressBar, Rect, RichText, ScrollArea, Stroke, Ui, vec2,
};

use super::theme;
use crate::error::Error;
use crate::readable::printable;
use crate::viewer::action::Action;
use crate::viewer::document::Loaded;
use crate::viewer::task::Task;

/// One of each kind at most, so they never bury the picture.
#[derive(Default)]
pub struct Notices {
    error: Option<String>,
    warnings: Vec<String>,
    /// And when it goes.
    success: Option<(String, Instant)>,
}

/// A message of the library's as a sentence. One that starts with a path keeps its case.
fn sentence(message: &str) -> String {
    let mut text = printable(message);
    let first_word = text.split(' ').next().unwrap_or("");
    if !first_word.is_empty() && first_word.bytes().all(|byte| byte.is_ascii_lowercase()) {
        text[..1].make_ascii_uppercase();
    }
    text
}

impl Notices {
    pub fn error(&mut self, error: &Error) {
        self.error = Some(sentence(&error.to_string()));
    }

    pub fn success(&mut self, message: String) {
        (self.error, self.success) = (None, Some((printable(message), Instant::now() + Duration::from_secs(5))));
    }

    /// Clears what was said about the last document.
    pub fn replace_with_warnings(&mut self, warnings: &[String]) {
        *self = Self { warnings: warnings.iter().map(|warning| sentence(warning)).collect(), ..Self::default() };
    }

    pub fn show(&mut self, ctx: &Context, over: Rect, loading: Option<&Task<Loaded>>, actions: &mut Vec<Action>) {
        self.success.take_if(|(_, until)| *until <= Instant::now());
        if loading.is_none() && self.error.is_none() && self.warnings.is_empty() && self.success.is_none() {
            return;
        }
        let area =
            Area::new(Id::unique("notices")).pivot(Align2::CENTER_TOP).fixed_pos(over.center_top() + vec2(0.0, 12.0));
        area.show(ctx, |ui| {
            ui.set_width((over.width() - 24.0).clamp(200.0, 440.0));
            ui.set_max_height(over.height().max(200.0));
            if let Some(task) = loading {
                let bar = |ui: &mut Ui| progress(ui, task.fraction());
                actions.extend(card(ui, theme::BLUE, &task.label, "Cancel", bar).then_some(Action::Cancel));
            }
            self.error.take_if(|error| {
                card(ui, theme::RED, "That did not work", "Dismiss", |ui| {
                    lines(ui, "error", std::slice::from_ref(error))
                })
            });
            let title = if self.warnings.len() == 1 {
                "Warning".to_owned()
            } else {
                format!("{} warnings", self.warnings.len())
            };
            if !self.warnings.is_empty()
                && card(ui, theme::AMBER, &title, "Got it", |ui| lines(ui, "warnings", &self.warnings))
            {
                self.warnings.clear();
            }
            self.success.take_if(|(message, until)| {
                ctx.request_repaint_after(until.saturating_duration_since(Instant::now()));
                card(ui, theme::GREEN, message, "OK", |_| ())
            });
        });
    }
}

pub fn progress(ui: &mut Ui, fraction: f32) {
    ui.add(ProgressBar::new(fraction).desired_height(6.0).fill(theme::BLUE)).accessible_name("Progress");
}

fn lines(ui: &mut Ui, id: &str, lines: &[String]) {
    ScrollArea::vertical().id_salt(id).max_height(120.0).show(ui, |ui| {
        for line in lines {
            ui.add(Label::new(line).wrap().selectable(true));
        }
    });
}

/// Returns whether its button was clicked.
fn card(ui: &mut Ui, color: Color32, title: &str, button: &str, body: impl FnOnce(&mut Ui)) -> bool {
    let heading = |ui: &mut Ui| {
        let clicked = ui.button(button).clicked();
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.add(Label::new(RichText::new(title).color(color)).truncate())
        });
        clicked
    };
    let card = theme::card().stroke(Stroke::new(1.0, color.gamma_multiply(0.45))).show(ui, |ui| {
        let clicked = ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), heading).inner).inner;
        body(ui);
        clicked
    });
    card.inner
}
