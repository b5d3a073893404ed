//! The compute path: two dispatches fill a vertex buffer with positions and exact normals.

use super::geometry::Geometry;
use super::pack::check_size;
use super::store::{Store, TEXEL_BYTES};
use super::{Player, shader};
use crate::error::Result;

/// Twin of the constant in `shaders/compute.wgsl`.
pub(super) const WORKGROUP: u32 = 64;

/// The vertices of [`GpuReel::posed_vertices`](super::GpuReel::posed_vertices), in the mesh's own space.
///
/// | Location | Attribute | Format |
/// |---|---|---|
/// | 0 | position | `Float32x3` |
/// | 1 | normal | `Snorm16x4` |
/// | 2 | UV | `Float32x2` |
/// | 3 | tangent and handedness | `Snorm8x4` |
/// | 4 | sRGB colour | `Unorm8x4` |
/// | 5 | previous position | `Float32x3` |
pub const POSED_LAYOUT: wgpu::VertexBufferLayout<'static> = {
    use wgpu::VertexFormat::{Float32x2, Float32x3, Snorm8x4, Snorm16x4, Unorm8x4};
    const fn at(shader_location: u32, offset: u64, format: wgpu::VertexFormat) -> wgpu::VertexAttribute {
        wgpu::VertexAttribute { format, offset, shader_location }
    }
    const ATTRIBUTES: &[wgpu::VertexAttribute] = &[
        at(0, 0, Float32x3),
        at(1, 32, Snorm16x4),
        at(2, 40, Float32x2),
        at(3, 28, Snorm8x4),
        at(4, 12, Unorm8x4),
        at(5, 16, Float32x3),
    ];
    wgpu::VertexBufferLayout { array_stride: 48, step_mode: wgpu::VertexStepMode::Vertex, attributes: ATTRIBUTES }
};

#[derive(Debug)]
pub(super) struct Pipelines {
    pub layout: wgpu::BindGroupLayout,
    stages: [wgpu::ComputePipeline; 2],
}

impl Pipelines {
    pub fn new(device: &wgpu::Device) -> Self {
        let storage = |read_only| shader::buffer_type(wgpu::BufferBindingType::Storage { read_only });
        let uniform = shader::buffer_type(wgpu::BufferBindingType::Uniform);
        let bindings = [uniform, storage(true), storage(true), storage(false), storage(true)];
        let layout = shader::layout(device, wgpu::ShaderStages::COMPUTE, &bindings);
        let groups = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&layout)], ..Default::default() };
        let groups = device.create_pipeline_layout(&groups);
        let module = shader::compile(device, "meshreel compute", shader::compute());
        let stages = ["pose", "shade"].map(|name| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(name),
                layout: Some(&groups),
                module: &module,
                entry_point: Some(name),
                compilation_options: Default::default(),
                cache: None,
            })
        });
        Self { layout, stages }
    }

    /// Submits both stages for `vertices` in all.
    pub fn run(&self, player: &Player, bindings: &wgpu::BindGroup, vertices: u32) {
        let groups = vertices.div_ceil(WORKGROUP);
        let height = groups.div_ceil(player.limits().max_compute_workgroups_per_dimension);
        let mut encoder = player.device().create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_bind_group(0, bindings, &[]);
        for stage in &self.stages {
            pass.set_pipeline(stage);
            pass.dispatch_workgroups(groups.div_ceil(height), height, 1);
        }
        drop(pass);
        player.queue().submit([encoder.finish()]);
    }
}

/// What one reel needs on this path.
pub(super) struct Buffers {
    pub posed: wgpu::Buffer,
    pub rings: wgpu::Buffer,
}

impl Buffers {
    pub fn new(player: &Player, geometry: &Geometry) -> Result<Self> {
        let start = geometry.vertex_count();
        let ranges = geometry.vertices.iter().map(|vertex| {
            let range = vertex.fan.map_or(0..0, |fan| geometry.fans.range(fan));
            [range.start, range.end].map(|at| (start + at) as u32)
        });
        let corners = geometry.fans.items().iter().map(|&corner| geometry.triangle_at(corner));
        let rings: Vec<[u32; 2]> = ranges.chain(corners.map(|[_, a, b]| [a, b])).collect();
        Ok(Self {
            rings: player.buffer(bytemuck::cast_slice(&rings), wgpu::BufferUsages::STORAGE, "the mesh's adjacency")?,
            posed: Self::posed(player, geometry.vertex_count() as u64, 0)?,
        })
    }

    /// Makes room for `vertices` in all. Returns whether that took a new buffer.
    pub fn reserve(&mut self, player: &Player, vertices: u64) -> Result<bool> {
        let grows = vertices * POSED_LAYOUT.array_stride > self.posed.size();
        if grows {
            self.posed = Self::posed(player, vertices, self.posed.size() / 2 * 3)?;
        }
        Ok(grows)
    }

    fn posed(player: &Player, vertices: u64, wished_bytes: u64) -> Result<wgpu::Buffer> {
        let (texels, most) = (vertices * POSED_LAYOUT.array_stride / TEXEL_BYTES, Store::max_texels(player));
        check_size(texels, most, "the compute path's vertices")?;
        let size = (wished_bytes / TEXEL_BYTES).clamp(texels, most) * TEXEL_BYTES;
        let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::COPY_SRC;
        let descriptor =
            wgpu::BufferDescriptor { label: Some("meshreel posed"), size, usage, mapped_at_creation: false };
        player.allocate(size, |device| device.create_buffer(&descriptor))
    }
}
