//! Turns a reel into the texels that the shader reads.

mod attributes;
mod blocks;
mod channels;
mod frames;
mod halo;
mod header;
mod mesh_span;
mod model;
mod packed_ids;
mod packer;
mod page;
mod pages;
mod projection;
mod resident;
mod residual;
mod rigid;
mod segment;
mod slots;
mod span_page;
mod tables;
mod tangent_only;
mod tangents;
mod terms;

pub(super) use model::Model;
pub(super) use packer::Packer;
pub(super) use page::{Page, PageId, Pages, SegmentId};
pub(super) use pages::resident_features;
pub(super) use resident::Resident;
