//! A reel on the GPU, and its draws.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::pack::{self, PackedReel, Source};
use super::records::{self, Records};
use super::residency::Residency;
use super::store::{Store, TEXEL_BYTES};
use super::{Geometry, Instance, POSED_LAYOUT, Player, compute, shader};
use crate::error::Result;
use crate::reel::Reel;

/// Twin of `ReelHeader` in `shaders/model.wgsl`.
#[derive(Clone, Copy, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Header {
    vertex_count: u32,
    instance_count: u32,
    sources: u32,
    cluster_bits: u32,
    turn_mask: u32,
    padding: [u32; 3],
}

/// What a [`GpuReel`] holds at the moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// The size of its buffers and textures, beyond a static mesh's indices, UVs and colours.
    pub gpu_bytes: u64,
    /// The segments that are on the GPU.
    pub resident_segments: usize,
    /// How often a streaming reel needed a segment that it had not foreseen, as after a seek.
    pub stalls: u64,
}

/// A reel on the GPU, with the instances of the current frame. [`Player::upload`] makes one.
pub struct GpuReel {
    player: Player,
    source: Arc<Source>,
    residency: Residency,
    records: Records,
    instances: Store,
    header: Header,
    header_buffer: wgpu::Buffer,
    indices: wgpu::Buffer,
    index_format: wgpu::IndexFormat,
    compute: Option<compute::Buffers>,
    /// For drawing, and for the compute pass. `None` after a buffer was replaced.
    bindings: Option<(wgpu::BindGroup, Option<wgpu::BindGroup>)>,
    /// 0 until `prepare` has succeeded.
    instance_count: u32,
}

impl GpuReel {
    pub(super) fn new(player: &Player, packed: &PackedReel) -> Result<Self> {
        let geometry = packed.geometry();
        let corners = geometry.triangles().as_flattened();
        let upload = |bytes: &[u8]| player.buffer(bytes, wgpu::BufferUsages::INDEX, "the mesh's indices");
        // WebGL2 always takes the highest index for the end of a strip.
        let (indices, index_format) = if geometry.vertex_count() <= usize::from(u16::MAX) {
            let mut short: Vec<u16> = corners.iter().map(|&vertex| vertex as u16).collect();
            short.resize(short.len().next_multiple_of(2), 0);
            (upload(bytemuck::cast_slice(&short))?, wgpu::IndexFormat::Uint16)
        } else {
            (upload(bytemuck::cast_slice(corners))?, wgpu::IndexFormat::Uint32)
        };
        let mut reel = Self {
            player: player.clone(),
            source: packed.source.clone(),
            residency: Residency::new(player, packed)?,
            records: Records::default(),
            instances: Store::new(player, records::plain_length(&packed.source.reel), "one instance")?,
            header: Header::default(),
            header_buffer: shader::uniform_buffer::<Header>(player.device()),
            indices,
            index_format,
            compute: player.compute().map(|_| compute::Buffers::new(player, geometry)).transpose()?,
            bindings: None,
            instance_count: 0,
        };
        reel.rebind();
        Ok(reel)
    }

    /// The reel that was uploaded.
    pub fn reel(&self) -> &Reel {
        &self.source.reel
    }

    /// The vertices and triangles that it draws.
    pub fn geometry(&self) -> &Geometry {
        &self.source.geometry
    }

    /// What it holds at the moment.
    pub fn usage(&self) -> Usage {
        let stores = (self.residency.store.texels() + self.instances.texels()) * TEXEL_BYTES;
        let compute = self.compute.as_ref().map_or(0, |buffers| buffers.posed.size() + buffers.rings.size());
        let looks = pack::static_bytes(self.reel(), self.geometry().vertex_count());
        Usage {
            gpu_bytes: stores + compute + self.header_buffer.size() - looks,
            resident_segments: self.residency.resident_segments(),
            stalls: self.residency.stalls,
        }
    }

    /// Sets what the next draws show, in any number of passes. Call it before you record them, and
    /// submit them before you call it again.
    ///
    /// It writes 176 bytes an instance to the queue, and on the compute path submits that pass. A
    /// streaming reel waits here for a segment that is not ready. After an error, draws show nothing.
    pub fn prepare(&mut self, instances: &[Instance]) -> Result<()> {
        self.instance_count = 0;
        if instances.is_empty() {
            return Ok(());
        }
        let written = self.write(instances);
        self.rebind();
        written?;
        self.instance_count = instances.len() as u32;
        if let (Some(pipelines), Some((_, Some(bindings)))) = (self.player.compute(), &self.bindings) {
            pipelines.run(&self.player, bindings, self.instance_count * self.header.vertex_count);
        }
        Ok(())
    }

    fn write(&mut self, instances: &[Instance]) -> Result<()> {
        let Self { player, source, records, residency, .. } = self;
        records.gather(source, instances)?;
        let mut replaced = |is_new: bool| drop(self.bindings.take_if(|_| is_new));
        let texels = records.texels.len() as u64;
        if texels > self.instances.texels() {
            let roomy = (texels + texels / 2).min(Store::max_texels(player)).max(texels);
            self.instances = Store::new(player, roomy, "the instances")?;
            replaced(true);
        }
        let vertex_count = source.geometry.vertex_count();
        if let Some(buffers) = &mut self.compute {
            replaced(buffers.reserve(player, instances.len() as u64 * vertex_count as u64)?);
        }
        replaced(residency.require(player, &records.needs)?);
        residency.look_ahead(instances)?;
        records.link(residency);
        self.instances.write(player.queue(), 0, &records.texels);

        let header = Header {
            vertex_count: vertex_count as u32,
            instance_count: instances.len() as u32,
            sources: source.tables.sources,
            cluster_bits: source.tables.labels.cluster_bits,
            turn_mask: source.tables.labels.turn_mask,
            padding: [0; 3],
        };
        if std::mem::replace(&mut self.header, header) != header {
            player.queue().write_buffer(&self.header_buffer, 0, bytemuck::bytes_of(&header));
        }
        Ok(())
    }

    fn rebind(&mut self) {
        self.bindings.get_or_insert_with(|| {
            let shared =
                [self.header_buffer.as_entire_binding(), self.residency.store.binding(), self.instances.binding()];
            let posed = self.compute.as_ref().map(|buffers| buffers.posed.as_entire_binding());
            let rings = self.compute.as_ref().map(|buffers| buffers.rings.as_entire_binding());
            let (device, drawing) = (self.player.device(), shared.into_iter().chain(posed));
            let compute =
                self.player.compute().map(|c| shader::bind_group(device, &c.layout, drawing.clone().chain(rings)));
            (shader::bind_group(device, self.player.layout(), drawing), compute)
        });
    }

    /// The number of instances that were prepared.
    pub fn instance_count(&self) -> u32 {
        self.instance_count
    }

    /// Whether the module's cheaper `reel_bare_vertex` shows the prepared instances as `reel_vertex` does, UVs and parts aside.
    ///
    /// It does if the reel has no colours and hides no parts, and no instance is in a blend, in a segment
    /// with a residual, or looping from one segment back to another.
    pub fn is_bare(&self) -> bool {
        let hides = self.reel().clips().iter().any(|clip| !clip.hidden.is_empty());
        self.reel().mesh().colors.is_empty() && !hides && self.records.are_single(self.instance_count as usize)
    }

    /// Sets the reel's bind group and index buffer, for draws of your own.
    pub fn bind(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_bind_group(self.player.group(), self.bindings.as_ref().map(|(drawing, _)| drawing), &[]);
        let (indices, format) = self.index_buffer();
        pass.set_index_buffer(indices, format);
    }

    /// Draws all triangles of all instances with the pipeline that is set, in one draw.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        self.draw_triangles(pass, 0..u32::MAX, 0..u32::MAX);
    }

    /// Draws some triangles of some instances, in one draw. To bind a material for each
    /// [surface](crate::animation::Mesh::surfaces), pass its `triangles`. Both ranges are cut to what exists.
    pub fn draw_triangles(&self, pass: &mut wgpu::RenderPass<'_>, triangles: Range<u32>, instances: Range<u32>) {
        let triangles = triangles.start..triangles.end.min(self.geometry().triangles().len() as u32);
        let instances = instances.start..instances.end.min(self.instance_count);
        if !triangles.is_empty() && !instances.is_empty() {
            self.bind(pass);
            pass.draw_indexed(3 * triangles.start..3 * triangles.end, 0, instances);
        }
    }

    /// The indices of [`Geometry::triangles`], and their format.
    pub fn index_buffer(&self) -> (wgpu::BufferSlice<'_>, wgpu::IndexFormat) {
        (self.indices.slice(..), self.index_format)
    }

    /// One instance as a plain vertex buffer in [`POSED_LAYOUT`], for shaders that know nothing of reels.
    /// Its transform and its hidden parts are left to you.
    ///
    /// `None` unless the path is [`Compute`](super::Path::Compute) and the instance was prepared.
    pub fn posed_vertices(&self, instance: u32) -> Option<wgpu::BufferSlice<'_>> {
        let bytes = u64::from(self.header.vertex_count) * POSED_LAYOUT.array_stride;
        let buffers = self.compute.as_ref().filter(|_| instance < self.instance_count)?;
        Some(buffers.posed.slice(u64::from(instance) * bytes..u64::from(instance + 1) * bytes))
    }
}

impl fmt::Debug for GpuReel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GpuReel").field("reel", self.reel()).field("usage", &self.usage()).finish_non_exhaustive()
    }
}
