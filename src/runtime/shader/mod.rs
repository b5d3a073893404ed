//! The shader's text: one WGSL source, specialised for a reel and translated for the host.

mod specialise;
mod text;
mod translate;

pub use text::{Target, shader_text};
#[cfg(feature = "gpu")]
pub(crate) use text::{WgslParts, wgsl_bindings};
