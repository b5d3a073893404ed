//! The shader's text: one WGSL source, specialised for a reel and translated for the host.

pub(crate) mod specialise;
mod text;
pub(crate) mod translate;

pub use text::{Target, shader_text};
#[cfg(feature = "gpu")]
pub(crate) use text::{WgslParts, wgsl_bindings};
