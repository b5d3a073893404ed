//! The stage's bind groups, and short ways to make what goes into them.

use wgpu::{BindGroupLayout, BindingType, TextureSampleType};

/// The groups in the order of `shaders/stage`. The reel has group 1.
pub(super) const SCENE_GROUP: u32 = 0;
pub(super) const MATERIAL_GROUP: u32 = 2;
pub(super) const SHADOW_GROUP: u32 = 3;

/// The device, with the layout of each group.
#[derive(Debug)]
pub(super) struct Bindings {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub scene: BindGroupLayout,
    pub material: BindGroupLayout,
    pub shadow: BindGroupLayout,
}

impl Bindings {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let layout = |types: &[BindingType]| {
            let visibility = wgpu::ShaderStages::VERTEX_FRAGMENT;
            let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
            let entries: Vec<_> = (0..).zip(types).map(entry).collect();
            device
                .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some("stage"), entries: &entries })
        };
        let uniform = BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let texture = |sample_type| BindingType::Texture {
            sample_type,
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let (color, filtering) = (TextureSampleType::Float { filterable: true }, wgpu::SamplerBindingType::Filtering);
        Self {
            device: device.clone(),
            queue: queue.clone(),
            scene: layout(&[uniform, texture(TextureSampleType::Uint)]),
            material: layout(&[uniform, texture(color), BindingType::Sampler(filtering)]),
            shadow: layout(&[
                texture(TextureSampleType::Depth),
                BindingType::Sampler(wgpu::SamplerBindingType::Comparison),
            ]),
        }
    }

    pub fn group(&self, layout: &BindGroupLayout, resources: &[wgpu::BindingResource<'_>]) -> wgpu::BindGroup {
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries: Vec<_> = (0..).zip(resources.iter().cloned()).map(entry).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: Some("stage"), layout, entries: &entries })
    }

    pub fn buffer(&self, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let (size, usage) = (contents.len() as u64, usage | wgpu::BufferUsages::COPY_DST);
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("stage"),
            size,
            usage,
            mapped_at_creation: false,
        });
        self.queue.write_buffer(&buffer, 0, contents);
        buffer
    }

    /// A view of a new texture.
    pub fn texture(&self, descriptor: &wgpu::TextureDescriptor<'_>) -> wgpu::TextureView {
        self.device.create_texture(descriptor).create_view(&Default::default())
    }

    /// Fills one level of a texture.
    pub fn write(&self, view: &wgpu::TextureView, mip_level: u32, bytes: &[u8]) {
        let size = view.texture().size().mip_level_size(mip_level, wgpu::TextureDimension::D2);
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some((bytes.len() / size.height as usize) as u32),
            ..Default::default()
        };
        let destination = wgpu::TexelCopyTextureInfo { mip_level, ..view.texture().as_image_copy() };
        self.queue.write_texture(destination, bytes, layout, size);
    }

    pub fn max_side(&self) -> u32 {
        self.device.limits().max_texture_dimension_2d
    }
}

/// A texture of one level and one sample a pixel.
pub(super) fn texture_2d(
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: Some("stage"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

/// The usage of a texture that the CPU fills and shaders read.
pub(super) const UPLOADED: wgpu::TextureUsages =
    wgpu::TextureUsages::TEXTURE_BINDING.union(wgpu::TextureUsages::COPY_DST);
