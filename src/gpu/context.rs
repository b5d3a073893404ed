//! What all reels on one device share.

use std::task::{Poll, Waker};

use super::path::{FORMAT, Path};
use super::{bindings, compute};
use crate::error::{Count, Error, ErrorKind, Result};
use crate::runtime::{TEXEL_BYTES, check_size};

#[derive(Debug)]
pub(super) struct Context {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub limits: wgpu::Limits,
    pub path: Path,
    pub group: u32,
    pub layout: wgpu::BindGroupLayout,
    /// Only on the compute path.
    pub compute: Option<compute::Pipelines>,
}

impl Context {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue, path: Path, group: u32) -> Self {
        let buffer = bindings::buffer_type(wgpu::BufferBindingType::Storage { read_only: true });
        let view_dimension = wgpu::TextureViewDimension::D2;
        let sample_type = wgpu::TextureSampleType::Float { filterable: false };
        let texture = wgpu::BindingType::Texture { sample_type, view_dimension, multisampled: false };
        let access = wgpu::StorageTextureAccess::ReadOnly;
        let storage_texture = wgpu::BindingType::StorageTexture { access, format: FORMAT, view_dimension };
        let types: &[_] = match path {
            Path::Storage => &[buffer; 2],
            Path::Texture => &[texture; 2],
            Path::Image => &[storage_texture; 2],
            Path::Compute => &[buffer; 3],
        };
        Self {
            device: device.clone(),
            queue: queue.clone(),
            limits: device.limits(),
            path,
            group,
            layout: bindings::layout(device, wgpu::ShaderStages::VERTEX, types),
            compute: (path == Path::Compute).then(|| compute::Pipelines::new(device)),
        }
    }

    /// The largest storage buffer that can be bound whole, and addressed by the shader.
    pub fn max_storage_bytes(&self) -> u64 {
        self.limits.max_storage_buffer_binding_size.min(self.limits.max_buffer_size).min(1 << 31)
    }

    /// Runs `create`, and turns a lack of memory into an error where wgpu would panic.
    pub fn allocate<T>(&self, bytes: u64, create: impl FnOnce(&wgpu::Device) -> T) -> Result<T> {
        let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let created = create(&self.device);
        // Native back ends answer at once. A browser answers later, and does not panic.
        let answer = std::pin::pin!(scope.pop()).poll(&mut std::task::Context::from_waker(Waker::noop()));
        if let Poll::Ready(Some(_)) = answer {
            return Err(Error::new(ErrorKind::Gpu, format!("the GPU has no memory left for {} bytes", Count(bytes))));
        }
        Ok(created)
    }

    /// A buffer that holds `contents`, and at least four bytes. `what` names them, for people.
    pub fn buffer(&self, contents: &[u8], usage: wgpu::BufferUsages, what: &str) -> Result<wgpu::Buffer> {
        let size = (contents.len() as u64).max(1).next_multiple_of(wgpu::COPY_BUFFER_ALIGNMENT);
        let is_storage = usage.contains(wgpu::BufferUsages::STORAGE);
        let max_bytes = if is_storage { self.max_storage_bytes() } else { self.limits.max_buffer_size };
        check_size(size.div_ceil(TEXEL_BYTES), max_bytes / TEXEL_BYTES, what)?;
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        let descriptor = wgpu::BufferDescriptor { label: Some(what), size, usage, mapped_at_creation: false };
        let buffer = self.allocate(size, |device| device.create_buffer(&descriptor))?;
        self.queue.write_buffer(&buffer, 0, contents);
        Ok(buffer)
    }
}
