//! Asking for files: by the system's dialog, or by a typed path where the system has none.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use eframe::egui::{self, Id, Key, Modal, RichText, TextEdit};

use super::{theme, widgets};
use crate::viewer::action::{Action, Purpose};
use crate::viewer::content::{self, CACHES, Content, MESHES};
use crate::viewer::task::Task;

impl Purpose {
    fn title(self) -> &'static str {
        match self {
            Self::Open => "Open a reel or a source",
            Self::OpenFolder => "Open a folder of frames",
            Self::Source => "Open this reel's source",
            Self::Save => "Save the reel",
        }
    }

    fn action(self, paths: Vec<PathBuf>) -> Option<Action> {
        let last = paths.last()?;
        Some(match self {
            Self::Open | Self::OpenFolder => Action::Open(Content::files(paths)),
            Self::Source => Action::AttachSource(paths),
            Self::Save => Action::Save(reel_path(last)),
        })
    }
}

/// `path` ending in `.reel`, so that saving can replace no source.
fn reel_path(path: &Path) -> PathBuf {
    if content::has_extension(path, &["reel"]) { path.to_owned() } else { path.with_added_extension("reel") }
}

pub struct Dialog {
    purpose: Purpose,
    /// The system's dialog, while it is open. Its result is `None` if it never showed.
    system: Option<Task<Option<Vec<PathBuf>>>>,
    typed: String,
    is_fresh: bool,
}

impl Dialog {
    /// `current` is the open document's path, or its name.
    pub fn new(purpose: Purpose, current: &Path, use_system: bool) -> Self {
        let proposed = std::path::absolute(current.with_extension("reel")).unwrap_or_default();
        let typed = if purpose == Purpose::Save { proposed.display().to_string() } else { String::new() };
        Self { purpose, system: use_system.then(|| ask_system(purpose, &proposed)), typed, is_fresh: true }
    }

    /// Whether it waits for the system, and so must be shown again soon.
    pub fn is_waiting(&self) -> bool {
        self.system.is_some()
    }

    /// Returns whether it is still open.
    pub fn show(&mut self, ctx: &egui::Context, actions: &mut Vec<Action>) -> bool {
        if let Some(Ok(Some(paths))) = Task::finish(&mut self.system) {
            actions.extend(self.purpose.action(paths));
            return false;
        }
        if self.is_waiting() {
            return true;
        }
        let modal = Modal::new(Id::unique("path")).frame(theme::card().inner_margin(18)).show(ctx, |ui| {
            ui.set_width(480.0);
            ui.label(RichText::new(self.purpose.title()).heading().color(theme::BRIGHT));
            let field = TextEdit::singleline(&mut self.typed).hint_text("Type or paste a path").margin(6);
            let field = ui.add(field.desired_width(f32::INFINITY)).accessible_name("Path");
            if std::mem::take(&mut self.is_fresh) {
                field.request_focus();
            }
            let path = PathBuf::from(self.typed.trim().trim_matches(['"', '\'']));
            let (is_given, replaces) =
                (!path.as_os_str().is_empty(), self.purpose == Purpose::Save && reel_path(&path).exists());
            if replaces {
                ui.colored_label(theme::AMBER, "This file exists, and will be replaced.");
            }
            let verb = if self.purpose == Purpose::Save { "Save" } else { "Open it" };
            ui.horizontal(|ui| {
                let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
                if (ui.add_enabled(is_given, widgets::primary(verb)).clicked() || entered) && is_given {
                    actions.extend(self.purpose.action(vec![path]));
                    ui.close();
                }
                if ui.button("Back").clicked() {
                    ui.close();
                }
            });
        });
        !modal.should_close()
    }
}

fn ask_system(purpose: Purpose, proposed: &Path) -> Task<Option<Vec<PathBuf>>> {
    /// A desktop without a dialog answers as if it had been cancelled, but sooner than any person.
    const REFLEX: Duration = Duration::from_millis(400);
    type Answer = std::pin::Pin<Box<dyn Future<Output = Option<Vec<rfd::FileHandle>>> + Send>>;
    let dialog =
        rfd::AsyncFileDialog::new().set_title(purpose.title()).set_directory(proposed.parent().unwrap_or(proposed));
    let (start, sources) = (Instant::now(), [MESHES, CACHES].concat());
    // macOS needs the dialog made on the main thread. Only the waiting moves to another.
    let answer: Answer = match purpose {
        Purpose::Open => {
            Box::pin(dialog.add_filter("Reels and sources", &[&["reel"], &sources[..]].concat()).pick_files())
        }
        Purpose::Source => Box::pin(dialog.add_filter("Sources", &sources).pick_files()),
        Purpose::OpenFolder => Box::pin(dialog.pick_folders()),
        Purpose::Save => {
            let file = dialog.add_filter("Reels", &["reel"]).set_file_name(content::name_of(proposed)).save_file();
            Box::pin(async { file.await.map(|file| vec![file]) })
        }
    };
    Task::spawn("The file dialog", move |_| {
        let paths: Vec<_> = pollster::block_on(answer).iter().flatten().map(|file| file.path().to_owned()).collect();
        Ok((!paths.is_empty() || start.elapsed() > REFLEX).then_some(paths))
    })
}
