//! The window in which to scrub, judge and tune a reel. `docs/viewer.md` is its manual.
//!
//! ```no_run
//! use meshreel::viewer::{self, Content};
//!
//! viewer::run(Some(Content::files(["flag.reel"])))?;
//! # Ok::<(), meshreel::Error>(())
//! ```
//!
//! [`Viewer`] is the same user interface without the window, for an egui program of your own.

mod action;
mod app;
mod camera_control;
mod content;
mod document;
mod inspect;
mod part_errors;
mod scene;
mod screen;
mod task;
mod transport;
mod tuning;
mod ui;
mod window;

pub use app::Viewer;
pub use content::Content;
/// The version of eframe, and through it of egui and egui-wgpu, that [`Viewer`] takes.
pub use eframe;
pub use window::run;
