//! What one reel needs on the compute path: a vertex buffer for all its instances, and its adjacency.

use super::bindings;
use super::context::Context;
use crate::error::Result;
use crate::runtime::{Geometry, TEXEL_BYTES, check_size};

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

pub(super) struct PosedBuffers {
    pub vertices: wgpu::Buffer,
    pub rings: wgpu::Buffer,
    /// How many of the vertices are in use.
    pub count: wgpu::Buffer,
}

impl PosedBuffers {
    pub fn new(context: &Context, geometry: &Geometry) -> Result<Self> {
        let first_corner = geometry.vertex_count();
        let ranges = geometry.vertices.iter().map(|vertex| {
            let range = vertex.fan.map_or(0..0, |fan| geometry.fans.range(fan));
            [range.start, range.end].map(|at| (first_corner + at) as u32)
        });
        let corners = geometry.fans.items().iter().map(|&corner| geometry.triangle_at(corner));
        let rings: Vec<[u32; 2]> = ranges.chain(corners.map(|[_, a, b]| [a, b])).collect();
        Ok(Self {
            rings: context.buffer(bytemuck::cast_slice(&rings), wgpu::BufferUsages::STORAGE, "the mesh's adjacency")?,
            vertices: vertex_buffer(context, geometry.vertex_count() as u64, 0)?,
            count: bindings::uniform_buffer::<[u32; 4]>(&context.device),
        })
    }

    /// Makes room for `count` vertices in all. Returns whether that took a new buffer.
    pub fn resize(&mut self, context: &Context, count: u64) -> Result<bool> {
        let grows = count * POSED_LAYOUT.array_stride > self.vertices.size();
        if grows {
            self.vertices = vertex_buffer(context, count, self.vertices.size() / 2 * 3)?;
        }
        context.queue.write_buffer(&self.count, 0, bytemuck::bytes_of(&(count as u32)));
        Ok(grows)
    }

    pub fn bytes(&self) -> u64 {
        self.vertices.size() + self.rings.size() + self.count.size()
    }
}

/// Room for `count` vertices, or for `preferred_bytes` if that is more and the device allows it.
fn vertex_buffer(context: &Context, count: u64, preferred_bytes: u64) -> Result<wgpu::Buffer> {
    let texels = count * POSED_LAYOUT.array_stride / TEXEL_BYTES;
    let max_texels = context.max_storage_bytes() / TEXEL_BYTES;
    check_size(texels, max_texels, "the compute path's vertices")?;
    let size = (preferred_bytes / TEXEL_BYTES).clamp(texels, max_texels) * TEXEL_BYTES;
    let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::COPY_SRC;
    let descriptor = wgpu::BufferDescriptor { label: Some("meshreel posed"), size, usage, mapped_at_creation: false };
    context.allocate(size, |device| device.create_buffer(&descriptor))
}
