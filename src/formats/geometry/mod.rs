//! Turns the polygons of any format into one mesh.

mod assemble;
mod builder;
mod collapsed;
mod color;
#[cfg(feature = "scenes")]
pub(super) mod deform;
mod edges;
mod edited_normals;
mod handedness;
pub(super) mod motion;
mod polygons;
mod triangulate;

pub(super) use assemble::reverse;
pub(super) use builder::{MeshBuilder, with_texture_in};
pub(super) use collapsed::clear_collapsed_normals;
#[cfg(feature = "scenes")]
pub(super) use color::to_srgb;
pub(super) use color::{srgb, to_byte};
pub(super) use polygons::{Polygons, Scope, indexed};
