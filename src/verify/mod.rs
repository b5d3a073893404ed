//! Reads vertices back from the shader that draws them, to check it against the CPU's decoder.
//! Users reach it through [`crate::gpu`].

mod cases;
mod channels;
mod checks;
mod decode;
mod expected;
pub(crate) mod pose_samples;
mod probe;
mod readback;
mod shaded_pose;
pub(crate) mod slots;

pub use checks::{Check, verify};
pub use decode::{decode_on_gpu, pose_on_gpu};
pub(crate) use expected::expected_positions;
pub use probe::{Probe, ProbedVertex};
pub use readback::{Readback, RemeshedProbe};
pub use shaded_pose::{shaded_animation, shaded_pose};
