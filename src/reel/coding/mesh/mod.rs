//! The coded form of a [`Mesh`], as `docs/file-format.md` specifies it.
//!
//! The topology is coded by a traversal that grows regions triangle by triangle. It numbers the
//! vertices as it meets them: a vertex's number is its *id*. The other sections speak of ids
//! and follow the traversal, so they do not depend on whether the source's numbering is kept.

mod attributes;
mod checks;
mod corners;
mod creases;
mod front;
mod images;
mod order;
mod recency;
mod sections;
#[cfg(any(test, feature = "encode"))]
mod source;
#[cfg(test)]
mod tests;
mod topology;

pub(crate) use attributes::{code_material, code_name};
pub(crate) use checks::{GROWTH, MemoryBudget};
#[cfg(any(test, feature = "encode"))]
pub(crate) use sections::decode;
pub(crate) use sections::{MeshSections, decode_beside};
#[cfg(any(test, feature = "encode"))]
pub(crate) use source::encode;
#[cfg(feature = "encode")]
pub(crate) use source::first_corners;
