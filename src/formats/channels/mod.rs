//! Colours, UVs, normals and attributes on their way from a file to [`Animation::with_channels`].
//!
//! A reader declares an [`ObjectChannel`] for each list of values that an object has, and later fills [`Slot`]s with a
//! frame's values. The objects' channels are joined into [`Channels`], which follow the mesh as it is cut and copied.
//!
//! [`Animation::with_channels`]: crate::Animation::with_channels

mod faces;
mod inputs;
mod names;
pub(super) mod normals;
mod objects;
mod set;

pub(super) use faces::Faces;
pub(super) use inputs::join_inputs;
pub(super) use names::{AttributeNames, FURTHER_COLORS, FURTHER_UVS};
pub(super) use objects::{Joiner, ObjectChannel, Slot, SlotReader};
pub(super) use set::{Channels, SourceChannel};
