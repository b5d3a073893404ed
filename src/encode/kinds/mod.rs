//! Finds how each part and loose piece moves, and the error that each vertex may have.
//!
//! What never moves is stored once, and what keeps its shape as keys. Only the rest is left to a method.

mod alike;
mod bounds;
mod content;
mod extents;
mod groups;
mod key_format;
mod keys;
mod loose;
mod pieces;
mod rest_pose;
mod seams;
mod shape;
mod source;
mod still;
mod table;
mod tracks;

pub(super) use alike::Alike;
pub(super) use bounds::{ErrorBounds, FLOOR_SHARE, MERGE_SHARE, PART_SHARE, part_tolerances};
pub(super) use content::Content;
pub(super) use keys::Keyer;
pub(super) use pieces::Pieces;
pub(super) use source::Source;
