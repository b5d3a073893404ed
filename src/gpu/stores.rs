//! The runtime's host on wgpu: two storage buffers or two textures, and threads for streaming.

use std::sync::Arc;

use super::context::Context;
use super::path::{FORMAT, Path};
use crate::error::Result;
use crate::runtime::{Capacity, Extent, Host, PackJob, Region, Store, TEXEL_BYTES, Texel};

enum Resource {
    Buffer(wgpu::Buffer),
    Texture(wgpu::TextureView),
}

pub(super) struct Stores {
    context: Arc<Context>,
    /// In the order of [`Store`], which is that of the bindings.
    resources: [Option<Resource>; 2],
    /// Whether bind groups of them are out of date.
    pub were_replaced: bool,
}

impl Stores {
    pub fn new(context: &Arc<Context>) -> Self {
        Self { context: context.clone(), resources: [None, None], were_replaced: false }
    }

    pub fn bindings(&self) -> impl Iterator<Item = wgpu::BindingResource<'_>> {
        self.resources.iter().flatten().map(|resource| match resource {
            Resource::Buffer(buffer) => buffer.as_entire_binding(),
            Resource::Texture(view) => wgpu::BindingResource::TextureView(view),
        })
    }
}

impl Host for Stores {
    fn capacity(&self) -> Capacity {
        let side = self.context.limits.max_texture_dimension_2d;
        match self.context.path {
            Path::Storage | Path::Compute => Capacity::Buffer { max_bytes: self.context.max_storage_bytes() },
            Path::Texture | Path::Image => Capacity::Texture { max_width: side, max_height: side },
        }
    }

    fn create(&mut self, store: Store, extent: Extent) -> Result<()> {
        let size = u64::from(extent.width) * u64::from(extent.height) * TEXEL_BYTES;
        let resource = self.context.allocate(size, |device| match self.context.path {
            Path::Storage | Path::Compute => storage_buffer(device, size),
            Path::Texture => texture(device, extent, wgpu::TextureUsages::TEXTURE_BINDING),
            Path::Image => texture(device, extent, wgpu::TextureUsages::STORAGE_BINDING),
        })?;
        self.resources[store as usize] = Some(resource);
        self.were_replaced = true;
        Ok(())
    }

    fn write(&mut self, store: Store, Region { x, y, extent }: Region, texels: &[Texel]) {
        let (queue, bytes) = (&self.context.queue, bytemuck::cast_slice(texels));
        match &self.resources[store as usize] {
            Some(Resource::Buffer(buffer)) => queue.write_buffer(buffer, u64::from(x) * TEXEL_BYTES, bytes),
            Some(Resource::Texture(view)) => {
                let origin = wgpu::Origin3d { x, y, z: 0 };
                let destination = wgpu::TexelCopyTextureInfo { origin, ..view.texture().as_image_copy() };
                let bytes_per_row = Some(extent.width * TEXEL_BYTES as u32);
                let layout = wgpu::TexelCopyBufferLayout { bytes_per_row, ..Default::default() };
                queue.write_texture(destination, bytes, layout, size_3d(extent));
            }
            None => unreachable!("the runtime makes a store before it writes to it"),
        }
    }

    fn spawn(&mut self, job: PackJob) {
        // Where there are no threads, the job is dropped, and the segment is packed when it is needed.
        drop(std::thread::Builder::new().name("meshreel loader".to_owned()).spawn(|| job.run()));
    }
}

fn size_3d(Extent { width, height }: Extent) -> wgpu::Extent3d {
    wgpu::Extent3d { width, height, depth_or_array_layers: 1 }
}

fn storage_buffer(device: &wgpu::Device, size: u64) -> Resource {
    Resource::Buffer(device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("meshreel store"),
        size,
        usage: wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_DST,
        mapped_at_creation: false,
    }))
}

fn texture(device: &wgpu::Device, extent: Extent, usage: wgpu::TextureUsages) -> Resource {
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: Some("meshreel store"),
        size: size_3d(extent),
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: usage | wgpu::TextureUsages::COPY_DST,
        view_formats: &[],
    });
    Resource::Texture(texture.create_view(&Default::default()))
}
