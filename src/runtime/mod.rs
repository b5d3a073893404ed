//! Playback for any graphics API: the bytes to upload, the instances, streaming, and the shader's text.
//!
//! An engine implements [`Host`], which makes and fills two arrays of RGBA32F texels, as storage buffers or as
//! textures. It draws [`Geometry::triangles`] with a vertex shader that starts with [`shader_text`]. The texels are
//! opaque: they match the text of the same release, and their layout is not promised. `meshreel::gpu` is such a
//! host for wgpu, and `docs/hosts.md` shows how to write another.
//!
//! ```no_run
//! use meshreel::runtime::{Capacity, Extent, Host, Instance, PackedReel, Playback, Region, Store, Target, Texel};
//!
//! struct Engine;
//!
//! impl Host for Engine {
//!     fn capacity(&self) -> Capacity {
//!         Capacity::Texture { max_width: 4096, max_height: 4096 }
//!     }
//!     fn create(&mut self, store: Store, extent: Extent) -> meshreel::Result<()> {
//!         Ok(()) // glTexStorage2D
//!     }
//!     fn write(&mut self, store: Store, region: Region, texels: &[Texel]) {} // glTexSubImage2D
//! }
//!
//! let packed = PackedReel::new(&meshreel::Reel::open("flag.reel")?)?;
//! let glsl = meshreel::runtime::shader_text(packed.features(), Target::Glsl);
//! let mut playback = Playback::new(&packed, &mut Engine)?;
//!
//! // Each frame:
//! playback.prepare(&[Instance::default()], &mut Engine)?;
//! # Ok::<(), meshreel::Error>(())
//! ```

mod cost;
mod download;
mod features;
pub(crate) mod geometry;
mod host;
mod instance;
mod layout;
mod pack;
mod packed;
mod playback;
mod playhead;
mod prefetch;
mod records;
mod remote;
mod root_motion;
pub(crate) mod shader;
mod split;
mod store;
mod streaming;
mod texel;
mod vertex_cache;

pub use cost::Cost;
pub use download::Download;
pub use features::Features;
pub use geometry::Geometry;
pub use host::{Capacity, Extent, Host, Region, Store};
pub use instance::{Blend, Instance};
pub use packed::PackedReel;
pub use playback::{Playback, Usage};
pub use playhead::{Playhead, Repeat};
pub use prefetch::PackJob;
pub use shader::{Target, shader_text};
pub use texel::Texel;
#[cfg(feature = "gpu")]
pub(crate) use texel::{TEXEL_BYTES, check_size};
