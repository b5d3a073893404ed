//! What buttons and keys ask for.

use std::path::PathBuf;

use eframe::egui::{self, Event, Key, Modifiers};

use super::content::Content;
use crate::gpu::Path;
use crate::stage::Shading;

/// What files are asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Open,
    OpenFolder,
    Source,
    Save,
}

#[derive(Clone, Debug)]
pub(super) enum Action {
    Open(Content),
    /// Asks for files.
    Choose(Purpose),
    AttachSource(Vec<PathBuf>),
    Save(PathBuf),
    Encode,
    Cancel,
    ShowVersion(usize),
    SetPath(Path),
    TogglePlay,
    Step(isize),
    ToStart,
    ToEnd,
    CycleClip(isize),
    Frame,
    /// One part, or all.
    SelectPart(Option<usize>),
    ToggleIsolate,
    Shade(Shading),
    ToggleSideBySide,
    ShowWorst,
    ToggleBenchmark,
    TogglePanels,
    ToggleHelp,
}

/// Takes the keys that mean something out of the input, in the order they were pressed.
/// A binding with Shift comes before the same without.
pub(super) fn from_keys(input: &mut egui::InputState) -> Vec<Action> {
    let (plain, shift, command) = (Modifiers::NONE, Modifiers::SHIFT, Modifiers::COMMAND);
    let bindings = [
        (command, Key::O, Action::Choose(Purpose::Open)),
        (command, Key::S, Action::Choose(Purpose::Save)),
        (command, Key::E, Action::Encode),
        (shift, Key::ArrowLeft, Action::Step(-10)),
        (shift, Key::ArrowRight, Action::Step(10)),
        (plain, Key::Space, Action::TogglePlay),
        (plain, Key::Home, Action::ToStart),
        (plain, Key::End, Action::ToEnd),
        (plain, Key::ArrowLeft, Action::Step(-1)),
        (plain, Key::ArrowRight, Action::Step(1)),
        (plain, Key::ArrowUp, Action::CycleClip(-1)),
        (plain, Key::ArrowDown, Action::CycleClip(1)),
        (plain, Key::F, Action::Frame),
        (plain, Key::I, Action::ToggleIsolate),
        (plain, Key::S, Action::ToggleSideBySide),
        (plain, Key::W, Action::ShowWorst),
        (plain, Key::H, Action::TogglePanels),
        (plain, Key::F1, Action::ToggleHelp),
    ];
    let digits = [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6];
    let shadings = digits.into_iter().zip(Shading::ALL).map(|(key, &shading)| (plain, key, Action::Shade(shading)));
    let bindings: Vec<_> = bindings.into_iter().chain(shadings).collect();
    let mut actions = Vec::new();
    input.events.retain(|event| {
        let &Event::Key { key, modifiers, pressed: true, .. } = event else { return true };
        let bound = bindings.iter().find(|(wanted, known, _)| *known == key && modifiers.matches_logically(*wanted));
        actions.extend(bound.map(|(.., action)| action.clone()));
        bound.is_none()
    });
    actions
}

/// The keys and the mouse, for people.
pub(super) const HELP: &[(&str, &str)] = &[
    ("Space", "Play or pause"),
    ("Left, Right", "One frame back or on; ten with Shift"),
    ("Home, End", "The first or the last frame"),
    ("Up, Down", "The clip before or after"),
    ("Drag", "Orbit"),
    ("Right drag, Shift drag", "Pan"),
    ("Scroll, pinch", "Zoom"),
    ("F, double click", "Frame the clip, or the selected part"),
    ("I", "Draw the selected part alone"),
    ("1 to 6", "The shadings"),
    ("S", "Source and reel side by side"),
    ("W", "The worst frame and vertex"),
    ("H", "Hide or show the panels"),
    ("Ctrl+O, Ctrl+S", "Open, and save the reel"),
    ("Ctrl+E", "Encode again"),
    ("Ctrl+Q", "Quit"),
];
