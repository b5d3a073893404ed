//! Compresses mesh animation within a guaranteed error, and plays it while it stays compressed on the GPU.

pub mod animation;
#[cfg(feature = "encode")]
pub mod demo;
#[cfg(feature = "encode")]
pub mod encode;
#[cfg(feature = "formats")]
pub mod formats;
#[cfg(feature = "gpu")]
pub mod gpu;
pub mod output;
#[cfg(feature = "render")]
#[doc(hidden)]
pub mod readable;
pub mod reel;
#[cfg(feature = "render")]
pub mod stage;
#[cfg(feature = "viewer")]
pub mod viewer;

mod error;
mod limits;
#[cfg(any(test, feature = "encode"))]
mod random;
mod vector;

pub use animation::Animation;
#[cfg(feature = "encode")]
pub use encode::{Goal, Settings, Tolerance, encode};
pub use error::{Error, ErrorKind, Result};
pub use limits::Limits;
pub use reel::{Method, Reel};
