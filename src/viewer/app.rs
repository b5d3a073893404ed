//! The viewer's state, and one frame of it.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use eframe::egui;
use eframe::egui_wgpu::RenderState;

use super::action::{self, Action, Purpose};
use super::content::Content;
use super::document::{Document, Loaded};
use super::inspect;
use super::scene::Scene;
use super::task::Task;
use super::ui::dialog::Dialog;
use super::ui::panels::Panels;
use super::ui::theme;
use crate::error::Result;
use crate::stage::{Shading, Shot, Stage};

/// The viewer's user interface. It sets the style of the egui context that it is shown in.
pub struct Viewer {
    gpu: RenderState,
    scene: Option<Scene>,
    loading: Option<Task<Loaded>>,
    saving: Option<Task<PathBuf>>,
    dialog: Option<Dialog>,
    pub(super) panels: Panels,
    actions: Vec<Action>,
    /// Whether files are asked for by the system's dialogs, and not by a typed path.
    pub(super) system_dialogs: bool,
    is_styled: bool,
    was_moving: bool,
}

impl Viewer {
    /// How often progress is looked at.
    const POLL: Duration = Duration::from_millis(100);

    /// An empty viewer that draws on egui's device.
    pub fn new(gpu: &RenderState) -> Self {
        Self {
            gpu: gpu.clone(),
            scene: None,
            loading: None,
            saving: None,
            dialog: None,
            panels: Panels::default(),
            actions: Vec::new(),
            system_dialogs: false,
            is_styled: false,
            was_moving: false,
        }
    }

    /// Starts to open something in the background. What is on show stays until that has succeeded.
    pub fn open(&mut self, content: Content) {
        let label = format!("{} {}", if content.is_encoded() { "Opening" } else { "Encoding" }, content.name());
        self.loading = Some(Task::spawn(label, |progress| Document::open(content, progress).map(Loaded::Other)));
    }

    /// Whether it is opening, encoding, saving or running the benchmark.
    pub fn is_busy(&self) -> bool {
        self.loading.is_some() || self.saving.is_some() || self.panels.benchmark.is_running()
    }

    /// What draws the open reel, and the shot that it draws.
    pub fn showing(&self) -> Option<(&Stage, &Shot)> {
        self.scene.as_ref().map(|scene| (scene.screen.stage(), &scene.shot))
    }

    /// Runs one frame, and fills `ui`. It asks for the next only while something moves.
    pub fn ui(&mut self, ui: &mut egui::Ui) {
        let ctx = ui.ctx().clone();
        if !self.is_styled {
            self.is_styled = true;
            theme::apply(&ctx);
            ui.set_style(ctx.global_style());
        }
        self.collect();
        self.read_input(&ctx);
        self.act();
        self.tick(&ctx);
        self.panels.show(ui, self.scene.as_mut(), self.loading.as_ref(), &mut self.actions);
        self.dialog.take_if(|dialog| !dialog.show(&ctx, &mut self.actions));

        let is_moving = |scene: &Scene| {
            (scene.is_running() && !self.panels.benchmark.is_running()) || scene.camera_control.is_moving()
        };
        self.was_moving = self.scene.as_ref().is_some_and(|scene| is_moving(scene) || scene.scrubbing);
        if self.was_moving || !self.actions.is_empty() {
            ctx.request_repaint();
        } else if self.is_busy() || self.dialog.as_ref().is_some_and(Dialog::is_waiting) {
            ctx.request_repaint_after(Self::POLL);
        }
    }

    /// The window's title.
    pub(super) fn title(&self) -> String {
        let subject =
            self.loading.as_ref().map(|task| &task.label).or(self.scene.as_ref().map(|scene| &scene.document.name));
        subject.map_or("meshreel".to_owned(), |subject| format!("{subject} - meshreel"))
    }

    /// Takes in what the workers have finished.
    fn collect(&mut self) {
        if let Some(loaded) = Task::finish(&mut self.loading)
            && let Err(error) = loaded.and_then(|loaded| self.show_loaded(loaded))
        {
            self.panels.notices.error(&error);
        }
        match Task::finish(&mut self.saving) {
            Some(Ok(path)) => self.panels.notices.success(format!("Saved {}", path.display())),
            Some(Err(error)) => self.panels.notices.error(&error),
            None => {}
        }
        if let Err(error) = self.panels.benchmark.collect() {
            self.panels.notices.error(&error);
        }
    }

    fn show_loaded(&mut self, loaded: Loaded) -> Result<()> {
        let scene = match (loaded, &mut self.scene) {
            (Loaded::Version(document), Some(scene)) => scene.add_version(document).map(|()| scene)?,
            (Loaded::Version(document) | Loaded::Other(document), slot) => {
                let scene = slot.insert(Scene::new(&self.gpu, document)?);
                self.panels.benchmark = Default::default();
                scene
            }
        };
        self.panels.notices.replace_with_warnings(&scene.document.warnings);
        Ok(())
    }

    fn read_input(&mut self, ctx: &egui::Context) {
        let dropped: Vec<_> =
            ctx.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        if !dropped.is_empty() {
            self.actions.push(Action::Open(Content::files(dropped)));
        }
        // A widget that was reached with Tab, or a field being typed in, keeps its keys.
        if self.dialog.is_none() && !ctx.egui_wants_keyboard_input() {
            self.actions.extend(ctx.input_mut(action::from_keys));
        }
    }

    fn tick(&mut self, ctx: &egui::Context) {
        let Some(scene) = self.scene.as_mut().filter(|_| self.was_moving && !self.panels.benchmark.is_running()) else {
            return;
        };
        let seconds = ctx.input(|input| input.unstable_dt);
        if scene.is_running() || scene.scrubbing {
            scene.record_frame_time(seconds);
        }
        if scene.is_running() && !scene.scrubbing {
            // After a stall, as while minimised, playback goes on from where it was.
            scene.advance(seconds.min(0.5).into());
        }
    }

    fn act(&mut self) {
        for action in std::mem::take(&mut self.actions) {
            if let Err(error) = self.apply(action) {
                self.panels.notices.error(&error);
            }
        }
    }

    fn apply(&mut self, action: Action) -> Result<()> {
        match (action, &mut self.scene) {
            (Action::Open(content), _) => self.open(content),
            (Action::Cancel, _) => self.loading = None,
            (Action::TogglePanels, _) => self.panels.hides_sides ^= true,
            (Action::ToggleHelp, _) => self.panels.shows_help ^= true,
            (Action::Choose(Purpose::Save | Purpose::Source), None) => {}
            (Action::Choose(purpose), scene) => {
                let document = scene.as_ref().map(|scene| &scene.document);
                let current =
                    document.map(|document| document.path.clone().unwrap_or_else(|| document.name.clone().into()));
                self.dialog =
                    Some(Dialog::new(purpose, &current.unwrap_or_else(|| "untitled".into()), self.system_dialogs));
            }
            (_, None) => {}
            (Action::AttachSource(paths), Some(scene)) => {
                let document = Document::clone(&scene.document);
                let work =
                    move |progress: &_| document.with_source(paths, Default::default(), progress).map(Loaded::Version);
                self.loading = Some(Task::spawn("Reading the source", work));
            }
            (Action::Encode, Some(scene)) => {
                let (document, settings) = (Document::clone(&scene.document), scene.tuning.settings());
                let label = format!("Encoding {}", document.name);
                self.loading = Some(Task::spawn(label, move |progress| {
                    document.encoded_again(&settings, progress).map(Loaded::Version)
                }));
            }
            (Action::Save(path), Some(scene)) => {
                let reel = scene.document.reel().clone();
                self.saving = Some(Task::spawn("Saving", move |_| reel.save(&path).map(|()| path)));
            }
            (Action::ShowVersion(index), Some(scene)) => {
                if let Some(version) = scene.versions.get(index).cloned() {
                    scene.show(version)?;
                }
            }
            (Action::SetPath(path), Some(scene)) => {
                scene.screen.set_path(path)?;
                scene.frame_times.clear();
            }
            (Action::ToggleBenchmark, Some(_)) => self.panels.benchmark.toggle(),
            (Action::TogglePlay, Some(scene)) => scene.toggle_play(),
            (Action::Step(frames), Some(scene)) => scene.step(frames),
            (Action::ToStart, Some(scene)) => scene.seek(0.0),
            (Action::ToEnd, Some(scene)) => {
                scene.seek(f64::INFINITY);
                scene.playing = false;
            }
            (Action::CycleClip(clips), Some(scene)) => scene.cycle_clip(clips),
            (Action::Frame, Some(scene)) => scene.camera_control.frame(),
            (Action::Shade(Shading::Error) | Action::ToggleSideBySide, Some(scene)) if !scene.has_source() => {}
            (Action::Shade(shading), Some(scene)) => scene.shot.shading = shading,
            (Action::ToggleSideBySide, Some(scene)) => scene.shot.side_by_side ^= true,
            (Action::ShowWorst, Some(scene)) => inspect::show_worst(scene)?,
            (Action::SelectPart(part), Some(scene)) => inspect::select_part(scene, part)?,
            (Action::ToggleIsolate, Some(scene)) => scene.shot.isolate ^= scene.shot.part.is_some(),
        }
        Ok(())
    }
}

impl fmt::Debug for Viewer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Viewer").field("title", &self.title()).finish_non_exhaustive()
    }
}
