//! The coded form of a mesh that lasts for one frame, as `docs/mesh-frames.md` specifies it.
//!
//! Vertices at one position are merged into a *point*, and the triangles over points are coded as any reel's
//! [mesh](super::mesh) is. So neither a seam nor a soup cuts the surface that predictions run along. Whatever may
//! differ among the corners at a point, the vertex itself included, divides them into *wedges*.

mod adjacency;
mod attribute;
mod contents;
mod creases;
mod decode;
#[cfg(any(test, feature = "encode"))]
mod encode;
mod lattice;
mod normals;
mod positions;
mod shading;
#[cfg(any(test, feature = "encode"))]
mod snapping;
mod stencil;
#[cfg(test)]
mod tests;
mod wedges;

pub(crate) use decode::{DecodedFrame, decode};
#[cfg(any(test, feature = "encode"))]
pub(crate) use encode::{CodedFrame, FrameBounds, encode};
pub(crate) use shading::{ShadedMesh, ShadedVertex};

use crate::error::Error;

/// `fault` completes "a frame's mesh".
fn damaged(fault: &str) -> Error {
    Error::invalid(format!("the reel is damaged: a frame's mesh {fault}"))
}
