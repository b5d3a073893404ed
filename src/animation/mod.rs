//! Uncompressed animation: a mesh, its clips, and frames that are read as they are needed.

mod bounds;
mod channel;
mod clip;
mod compare;
mod frames;
mod mesh;
mod relative;
mod remeshed;
mod rigid_transform;
mod root_motion;
mod smoothing;
mod snapshot;

pub use bounds::Bounds;
pub use channel::{Channel, ChannelKind, ChannelSource};
pub use clip::{Clip, Hidden, Moment};
pub use compare::{ChannelError, Comparison, FrameError, NormalError, PartError, compare};
#[cfg(feature = "render")]
pub(crate) use compare::{check_shapes, check_triangle_counts, matching::TriangleTree};
#[cfg(feature = "encode")]
pub(crate) use compare::{kg_error, squared_spread};
pub use frames::{Animation, FrameSource};
pub use mesh::{AlphaMode, Image, ImageFormat, Material, Mesh, Surface, Wrap};
pub use remeshed::RemeshedSource;
pub(crate) use remeshed::{remeshed_part, require_one_mesh};
pub(crate) use rigid_transform::RigidTransform;
pub(crate) use root_motion::{RootKey, RootMotion};
pub use smoothing::Smoothing;
pub use snapshot::Snapshot;
