//! The choice of a path, and what all reels on one device share.

use std::fmt;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::{GpuReel, PackedReel, compute, shader, store};
use crate::error::{Count, Error, ErrorKind, Result};
use crate::reel::Reel;

/// Where vertices are rebuilt. The WGSL that callers use is the same for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Path {
    /// In the vertex shader, from storage buffers.
    Storage,
    /// In the vertex shader, from textures and uniforms. It works within WebGL2's limits.
    Texture,
    /// In the vertex shader, from read-only storage textures. Mesa's software adapters read these
    /// about three times as fast as sampled textures, and those again faster than storage buffers.
    Image,
    /// In a compute pass that writes 48 bytes for each vertex of each instance, with exact normals.
    /// It suits several passes over few instances, and shaders that cannot be changed.
    Compute,
}

impl Path {
    /// Every path.
    pub const ALL: &[Self] = &[Self::Storage, Self::Texture, Self::Image, Self::Compute];

    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Storage => "storage",
            Self::Texture => "texture",
            Self::Image => "image",
            Self::Compute => "compute",
        }
    }

    /// Whether a device can take this path.
    pub fn is_supported(self, adapter: &wgpu::Adapter, device: &wgpu::Device) -> bool {
        let (flags, limits) = (adapter.get_downlevel_capabilities().flags, device.limits());
        let storage = |buffers| {
            flags.contains(wgpu::DownlevelFlags::VERTEX_STORAGE)
                && limits.max_storage_buffers_per_shader_stage >= buffers
        };
        match self {
            Self::Storage => storage(2),
            Self::Texture => true,
            Self::Image => {
                let format = adapter.get_texture_format_features(store::FORMAT);
                storage(0)
                    && limits.max_storage_textures_per_shader_stage >= 2
                    && format.flags.contains(wgpu::TextureFormatFeatureFlags::STORAGE_READ_ONLY)
            }
            Self::Compute => {
                storage(4)
                    && flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
                    && limits.max_compute_workgroups_per_dimension > 0
                    && limits.max_compute_workgroup_size_x.min(limits.max_compute_invocations_per_workgroup)
                        >= compute::WORKGROUP
            }
        }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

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
pub struct Player(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    device: wgpu::Device,
    queue: wgpu::Queue,
    limits: wgpu::Limits,
    path: Path,
    group: u32,
    layout: wgpu::BindGroupLayout,
    compute: Option<compute::Pipelines>,
}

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
        let path = options.path.unwrap_or(if best.is_supported(adapter, device) { best } else { Path::Texture });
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

        let uniform = shader::buffer_type(wgpu::BufferBindingType::Uniform);
        let storage = shader::buffer_type(wgpu::BufferBindingType::Storage { read_only: true });
        let (texture, _) = shader::texture_type(path, store::FORMAT);
        let bindings: &[_] = match path {
            Path::Storage => &[uniform, storage, storage],
            Path::Texture | Path::Image => &[uniform, texture, texture],
            Path::Compute => &[uniform, storage, storage, storage],
        };
        Ok(Self(Arc::new(Shared {
            device: device.clone(),
            queue: queue.clone(),
            limits,
            path,
            group: options.group,
            layout: shader::layout(device, wgpu::ShaderStages::VERTEX, bindings),
            compute: (path == Path::Compute).then(|| compute::Pipelines::new(device)),
        })))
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

    /// WGSL to join to your own shader. Its functions take the built-in vertex and instance indices:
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
        shader::module(self.path(), self.group())
    }

    /// Packs a reel and copies it to the GPU. One upload serves all its instances.
    pub fn upload(&self, reel: &Reel) -> Result<GpuReel> {
        self.upload_packed(&PackedReel::new(reel)?)
    }

    /// Copies a packed reel to the GPU. Fails, with the numbers, if the device cannot hold one segment.
    pub fn upload_packed(&self, packed: &PackedReel) -> Result<GpuReel> {
        GpuReel::new(self, packed)
    }

    pub(super) fn device(&self) -> &wgpu::Device {
        &self.0.device
    }

    pub(super) fn queue(&self) -> &wgpu::Queue {
        &self.0.queue
    }

    pub(super) fn limits(&self) -> &wgpu::Limits {
        &self.0.limits
    }

    pub(super) fn compute(&self) -> Option<&compute::Pipelines> {
        self.0.compute.as_ref()
    }

    /// Runs `create`, and turns a lack of memory into an error where wgpu would panic.
    pub(super) fn allocate<T>(&self, bytes: u64, create: impl FnOnce(&wgpu::Device) -> T) -> Result<T> {
        let scope = self.device().push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let created = create(self.device());
        // Native back ends answer at once. A browser answers later, and does not panic.
        match std::pin::pin!(scope.pop()).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(Some(_)) => {
                Err(Error::new(ErrorKind::Gpu, format!("the GPU has no memory left for {} bytes", Count(bytes))))
            }
            _ => Ok(created),
        }
    }

    /// A buffer that holds `contents`, and at least four bytes. `what` names them, for people.
    pub(super) fn buffer(&self, contents: &[u8], usage: wgpu::BufferUsages, what: &str) -> Result<wgpu::Buffer> {
        let size = (contents.len() as u64).max(1).next_multiple_of(wgpu::COPY_BUFFER_ALIGNMENT);
        let storage =
            usage.contains(wgpu::BufferUsages::STORAGE).then_some(self.limits().max_storage_buffer_binding_size);
        let most = self.limits().max_buffer_size.min(storage.unwrap_or(u64::MAX));
        super::pack::check_size(size.div_ceil(store::TEXEL_BYTES), most / store::TEXEL_BYTES, what)?;
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        let descriptor = wgpu::BufferDescriptor { label: Some(what), size, usage, mapped_at_creation: false };
        let buffer = self.allocate(size, |device| device.create_buffer(&descriptor))?;
        self.queue().write_buffer(&buffer, 0, contents);
        Ok(buffer)
    }
}
