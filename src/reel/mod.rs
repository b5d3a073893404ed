//! The model, its reference decoder on the CPU, and the `.reel` file.
//!
//! A [`Reel`] is a mesh, its clips, and the [`Segment`]s that hold their motion. Opening one decodes
//! the mesh and a small index. Each segment is decoded on its own, when it is first needed.

mod animation;
#[cfg(feature = "encode")]
mod arrival;
mod asset;
pub(crate) mod channels;
pub(crate) mod coding;
pub(crate) mod composition;
pub(crate) mod container;
mod file;
#[cfg(feature = "video")]
mod geometry_image;
pub(crate) mod index;
mod method;
mod partition;
mod parts;
pub(crate) mod piece_format;
pub(crate) mod playback_cost;
pub(crate) mod remeshed;
pub(crate) mod rigid_piece;
mod root_motion;
pub(crate) mod segment;
pub(crate) mod span_table;
mod spans;
pub(crate) mod structure;

pub use asset::Reel;
pub(crate) use asset::{ChannelData, Span};
pub use channels::ChannelInfo;
#[cfg(feature = "video")]
pub use geometry_image::GeometryImage;
pub use index::SegmentInfo;
pub use method::Method;
pub use partition::Partition;
pub use parts::{MotionKind, PartInfo};
pub use segment::{Cluster, Component, Cursor, Residual, Segment};
pub use span_table::SpanInfo;
