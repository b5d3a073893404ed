//! Playback on your own wgpu device, with the reel still compressed.
//!
//! A [`Player`] uploads a reel's integers once. Each frame, [`GpuReel::prepare`] writes a small record
//! for each [`Instance`], and one draw shows them all: the vertex shader rebuilds each position and
//! normal from its cluster's basis. Draw with the built-in [`Lit`] pipeline, or put
//! [`Player::wgsl_for`] in front of your own shader. `docs/renderer.md` has the details.
//!
//! It is a thin host on [`runtime`](crate::runtime), and stays on wgpu 30.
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

mod bindings;
mod compute;
mod context;
mod lit;
mod memory;
mod path;
mod player;
mod posed;
mod stores;
mod uploaded;
mod wgsl;

pub use lit::Lit;
pub use memory::{gpu_bytes, lean_vat_bytes, vat_bytes};
pub use path::Path;
pub use player::{Player, PlayerOptions};
pub use posed::POSED_LAYOUT;
pub use uploaded::GpuReel;

pub use crate::runtime::{Blend, Features, Geometry, Instance, PackedReel, Playhead, Repeat, Usage};

// Public paths for what is built on this module. No code in this folder uses them.
#[cfg(feature = "render")]
pub use crate::{
    bench,
    headless::{Canvas, Headless},
    verify::{
        Check, Probe, ProbedVertex, Readback, RemeshedProbe, decode_on_gpu, pose_on_gpu, shaded_animation, shaded_pose,
        verify,
    },
};
