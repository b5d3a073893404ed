//! Reads vertices back from the shader that draws them, to check it against the CPU's decoder.
//! Users reach it through [`crate::gpu`].

mod cases;
mod channels;
mod checks;
mod decode;
pub(crate) mod pose_samples;
mod probe;

pub use checks::{Check, verify};
pub use decode::{decode_on_gpu, pose_on_gpu};
pub use probe::{Probe, ProbedVertex};
