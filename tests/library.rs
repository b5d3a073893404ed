//! The tests that need no graphics adapter. Each area is built when its features are, so a small build has tests too.

#[cfg(all(feature = "encode", feature = "formats"))]
mod codec;
#[cfg(all(feature = "encode", feature = "formats"))]
mod common;
#[cfg(feature = "scenes")]
mod formats;
#[cfg(feature = "video")]
mod golden;
#[cfg(all(feature = "gpu", feature = "scenes", feature = "video"))]
mod hostile;
#[cfg(all(feature = "encode", feature = "video"))]
mod methods;
mod runtime;
