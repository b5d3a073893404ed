//! A ready-made renderer for looking at a reel: lights, a floor, shadings, crowds, and the source beside it.
//!
//! A [`Subject`] is a reel that is ready to be shown, and a [`Shot`] says how. A [`Stage`] draws them
//! into a texture on your device; [`Offscreen`] brings its own device and writes pictures. It is built
//! on the public API of [`gpu`](crate::gpu) alone, so it also shows how a full renderer uses that.
//!
//! ```no_run
//! use meshreel::stage::{Offscreen, Shading, Shot, Subject};
//!
//! let subject = Subject::new(&meshreel::Reel::open("flag.reel")?)?;
//! let mut shot = Shot::default();
//! shot.shading = Shading::Clusters;
//! shot.frame_pose(&subject, [960, 540])?;
//! Offscreen::new(&subject)?.save_png(&shot, [960, 540], "clusters.png")?;
//! # Ok::<(), meshreel::Error>(())
//! ```

mod bindings;
mod camera;
mod caption;
mod crowd;
mod frame_textures;
mod framing;
mod gif_writer;
mod images;
mod materials;
mod offscreen;
mod pipelines;
mod remeshed_source;
mod renderer;
mod shot;
mod source;
mod space;
mod subject;
mod targets;
mod uniforms;

pub use camera::Camera;
pub use offscreen::Offscreen;
pub use renderer::Stage;
pub use shot::{Shading, Shot};
pub use subject::Subject;
