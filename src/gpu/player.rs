//! The choice of a path, and the uploading of reels.

use std::sync::Arc;

use super::context::Context;
use super::path::Path;
use super::uploaded::GpuReel;
use super::wgsl;
use crate::error::{Error, Result};
use crate::reel::Reel;
use crate::runtime::{Features, PackedReel};

/// How a [`Player`] fits into your renderer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlayerOptions {
    /// Default: `None`, which takes [`Path::Storage`] on a GPU and [`Path::Image`] on a software
    /// adapter, or [`Path::Texture`] where the device lacks that.
    pub path: Option<Path>,
    /// The index of the one bind group that a reel takes in your pipelines. Default: 1.
    pub group: u32,
}

impl Default for PlayerOptions {
    fn default() -> Self {
        Self { path: None, group: 1 }
    }
}

impl From<Path> for PlayerOptions {
    fn from(path: Path) -> Self {
        Self { path: Some(path), ..Self::default() }
    }
}

/// Plays reels on one device. A pipeline that is built for it draws any of them. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Player(pub(super) Arc<Context>);

impl Player {
    /// A player with the default [options](PlayerOptions).
    pub fn new(adapter: &wgpu::Adapter, device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        Self::with_options(adapter, device, queue, PlayerOptions::default())
    }

    /// Fails if the device lacks the path or the bind group that `options` ask for.
    pub fn with_options(
        adapter: &wgpu::Adapter,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        options: PlayerOptions,
    ) -> Result<Self> {
        let (info, limits) = (adapter.get_info(), device.limits());
        let best = if info.device_type == wgpu::DeviceType::Cpu { Path::Image } else { Path::Storage };
        let default = if best.is_supported(adapter, device) { best } else { Path::Texture };
        let path = options.path.unwrap_or(default);
        if !path.is_supported(adapter, device) {
            return Err(Error::unsupported(format!(
                "{} cannot take the {path} path within this device's limits. The texture path works everywhere.",
                info.name
            )));
        }
        if options.group >= limits.max_bind_groups {
            let (group, count) = (options.group, limits.max_bind_groups);
            return Err(Error::argument(format!(
                "there is no bind group {group}: the device has {count}, counted from 0"
            )));
        }

        Ok(Self(Arc::new(Context::new(device, queue, path, options.group))))
    }

    /// The path in use.
    pub fn path(&self) -> Path {
        self.0.path
    }

    /// The index of the bind group that a reel takes.
    pub fn group(&self) -> u32 {
        self.0.group
    }

    /// The layout to put at [`group`](Self::group) in your pipeline layouts. No vertex buffer is needed.
    pub fn layout(&self) -> &wgpu::BindGroupLayout {
        &self.0.layout
    }

    /// WGSL to join to your own shader, which then draws any reel in any way. [`wgsl_for`](Self::wgsl_for) is
    /// cheaper to run. Its functions take the built-in vertex and instance indices:
    ///
    /// ```wgsl
    /// fn reel_vertex(vertex_index: u32, instance_index: u32) -> ReelVertex
    /// fn reel_position(vertex_index: u32, instance_index: u32) -> vec3<f32>
    /// fn reel_previous_position(vertex_index: u32, instance_index: u32) -> vec3<f32>
    /// ```
    ///
    /// A `ReelVertex` has `position`, `normal` and `tangent` in world space, and `local_position`, `uv`,
    /// `color`, `part`, `cluster`, `source`, `tag`, `hidden` and `mirrored`.
    pub fn wgsl(&self) -> String {
        self.wgsl_for(Features::ALL)
    }

    /// Like [`wgsl`](Self::wgsl), with only what `features` ask for. The bind group's layout is the same.
    ///
    /// [`PackedReel::features`] gives those of plain playback, and [`GpuReel::features`] those that the prepared
    /// instances need.
    pub fn wgsl_for(&self, features: Features) -> String {
        wgsl::module(self.path(), self.group(), features)
    }

    /// Packs a reel and copies it to the GPU. One upload serves all its instances.
    pub fn upload(&self, reel: &Reel) -> Result<GpuReel> {
        self.upload_packed(&PackedReel::new(reel)?)
    }

    /// Copies a packed reel to the GPU. Fails, with the numbers, if the device cannot hold one segment.
    pub fn upload_packed(&self, packed: &PackedReel) -> Result<GpuReel> {
        GpuReel::new(&self.0, packed)
    }
}
