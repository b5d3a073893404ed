//! Turns a reel into the texels that the shader reads.

mod frames;
mod halo;
mod packed_ids;
mod packer;
mod page;
mod projection;
mod resident;
mod residual;
mod segment;
mod tables;
mod tangent_only;
mod tangents;
mod terms;

pub(super) use packer::Packer;
pub(super) use page::{Page, PageId};
pub(super) use resident::Resident;
