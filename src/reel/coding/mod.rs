//! The coded form of each section of a reel, as `docs/file-format.md` specifies it.

pub(crate) mod basis;
pub(crate) mod channel;
pub(crate) mod derived;
pub(crate) mod entropy;
pub(crate) mod fixed;
pub(crate) mod frame;
pub(crate) mod framing;
pub(crate) mod graph;
pub(crate) mod index;
pub(crate) mod layout;
pub(crate) mod mesh;
mod offsets;
pub(crate) mod parts;
pub(crate) mod pieces;
pub(crate) mod residual;
pub(crate) mod rigid;
pub(crate) mod root_motion;
mod sections;
pub(crate) mod shifts;
pub(crate) mod smoothing;
pub(crate) mod span_table;
pub(crate) mod subset;
pub(crate) mod values;
#[cfg(feature = "video")]
pub(crate) mod video;
pub(crate) mod weights;

pub(crate) use layout::Layout;
pub(crate) use sections::SegmentSections;
