//! Playback on your own wgpu device, with the reel still compressed.
//!
//! A [`Player`] uploads a reel's integers once. Each frame, [`GpuReel::prepare`] writes a small record
//! for each [`Instance`], and one draw shows them all: the vertex shader rebuilds each position and
//! normal from its cluster's basis. Draw with the built-in [`Lit`] pipeline, or put
//! [`Player::wgsl`] in front of your own shader. `docs/renderer.md` has the details.
//!
//! ```no_run
//! use meshreel::gpu::{Instance, Lit, Player, Playhead};
//! # fn frame(adapter: &wgpu::Adapter, device: &wgpu::Device, queue: &wgpu::Queue, pass: &mut wgpu::RenderPass,
//! #     camera: [[f32; 4]; 4], seconds: f64) -> meshreel::Result<()> {
//! let player = Player::new(adapter, device, queue)?;
//! let lit = Lit::new(&player, wgpu::TextureFormat::Rgba8UnormSrgb, None, 1);
//! let mut flag = player.upload(&meshreel::Reel::open("flag.reel")?)?;
//!
//! // Each frame:
//! lit.set_scene(camera, [0.3, 1.0, 0.5], [1.0; 4]);
//! flag.prepare(&[Instance::default().playing(Playhead::looping(0, seconds))])?;
//! lit.draw(pass, &flag);
//! # Ok(()) }
//! ```

mod compute;
mod geometry;
mod instance;
mod lit;
mod order;
mod pack;
mod player;
mod playhead;
mod records;
mod residency;
mod shader;
mod store;
mod uploaded;

pub use compute::POSED_LAYOUT;
pub use geometry::Geometry;
pub use instance::{Blend, Instance};
pub use lit::Lit;
#[cfg(feature = "render")]
pub(crate) use pack::fetched_bytes;
pub use pack::{PackedReel, gpu_bytes, vat_bytes};
pub use player::{Path, Player, PlayerOptions};
pub use playhead::{Playhead, Repeat};
pub use uploaded::{GpuReel, Usage};

// Public paths for what is built on this module. No code in this folder uses them.
#[cfg(feature = "render")]
pub use crate::{
    bench,
    headless::{Canvas, Headless},
    verify::{Check, Probe, ProbedVertex, decode_on_gpu, pose_on_gpu, verify},
};
