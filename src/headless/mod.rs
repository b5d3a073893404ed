//! A device without a window, and ways to get results back from it. Users reach its types through [`crate::gpu`].

mod canvas;
mod device;
pub(crate) mod pipeline;

pub use canvas::Canvas;
pub(crate) use canvas::{attachment, submit_pass};
pub use device::Headless;
