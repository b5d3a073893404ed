//! The coded form of a mesh that lasts for one frame, as `docs/mesh-frames.md` specifies it.
//!
//! Such frames are decoded during playback, so speed counts as much as size. The encoder glues the triangles into a
//! manifold, across seams too. Its *points* have the positions. Whatever may differ among the corners at a point,
//! the vertex itself included, divides them into *wedges*.
//!
//! Each `code` function serves both directions, as the [entropy coder](super::entropy) describes.

mod attribute;
mod checks;
mod contents;
mod corner_table;
mod decode;
#[cfg(any(test, feature = "encode"))]
mod encode;
mod forecast;
#[cfg(any(test, feature = "encode"))]
mod gluing;
mod lattice;
mod materials;
mod normals;
mod partition;
mod positions;
mod shading;
#[cfg(any(test, feature = "encode"))]
mod snapping;
mod stencil;
#[cfg(test)]
mod tests;
mod topology;
mod vertices;
mod voxels;
mod wedges;

pub(crate) use decode::{DecodedFrame, decode};
#[cfg(any(test, feature = "encode"))]
pub(crate) use encode::{FrameBounds, encode};
pub(crate) use shading::{ShadedMesh, ShadedVertex};
