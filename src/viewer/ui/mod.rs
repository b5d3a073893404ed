//! The panels, a file each.

mod benchmark;
mod controls;
pub(super) mod dialog;
mod figures;
mod menu;
mod notices;
pub(super) mod panels;
mod parts;
mod playback;
pub(super) mod theme;
mod timeline;
mod tuning;
mod viewport;
mod welcome;
mod widgets;
