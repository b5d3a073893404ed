//! Compresses mesh animation within a guaranteed error, and plays it while it stays compressed on the GPU.
//!
//! An [`Animation`] is a mesh whose vertices move. Encoding makes a [`Reel`] of it, in which each cluster
//! of vertices shares a few principal trajectories. A vertex shader, or the CPU, rebuilds any vertex at
//! any time from those.
//!
//! ```no_run
//! use meshreel::{Reel, Settings, Tolerance};
//!
//! let animation = meshreel::formats::read("flag.abc")?;
//! meshreel::encode(&animation, &Settings::within(Tolerance::Distance(0.001)))?.save("flag.reel")?;
//!
//! let tip = Reel::open("flag.reel")?.position(0, 1.25, 42)?;
//! # Ok::<(), meshreel::Error>(())
//! ```
//!
//! | To | Start at | Feature |
//! |---|---|---|
//! | decode on the CPU | [`Reel`] | none |
//! | play in any engine | [`runtime`] | none |
//! | play on your wgpu device | `gpu::Player` | `gpu` |
//! | compress | `encode()` | `encode`, and `video` for geometry video |
//! | read and write other programs' files | `formats::read` | `formats`, and `scenes` for glTF, FBX and USD |
//! | draw pictures with no renderer of your own | `stage` | `render` |
//!
//! The default features give the whole tool. A game wants `default-features = false, features = ["gpu"]`.

pub mod animation;
#[cfg(feature = "render")]
pub mod bench;
#[cfg(feature = "encode")]
pub mod demo;
#[cfg(feature = "encode")]
pub mod encode;
#[cfg(feature = "scenes")]
#[doc(hidden)]
pub mod export;
#[cfg(feature = "formats")]
pub mod formats;
#[cfg(feature = "gpu")]
pub mod gpu;
pub mod output;
#[cfg(feature = "render")]
#[doc(hidden)]
pub mod readable;
pub mod reel;
pub mod runtime;
#[cfg(feature = "render")]
pub mod stage;
#[cfg(feature = "viewer")]
pub mod viewer;

mod error;
#[cfg(feature = "render")]
mod headless;
mod limits;
mod lists;
mod parallel;
#[cfg(any(feature = "encode", feature = "formats"))]
mod pattern;
#[cfg(any(test, feature = "encode"))]
mod random;
#[cfg(any(feature = "encode", feature = "formats"))]
mod rotation;
#[cfg(any(feature = "encode", feature = "formats"))]
mod union_find;
mod vector;
#[cfg(feature = "render")]
mod verify;

pub use animation::Animation;
#[cfg(feature = "encode")]
pub use encode::{Goal, Settings, Tolerance, encode};
pub use error::{Error, ErrorKind, Result};
pub use limits::Limits;
pub use reel::{Method, Reel};
