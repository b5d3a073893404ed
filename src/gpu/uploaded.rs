//! A reel on the GPU, and its draws.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::bindings;
use super::context::Context;
use super::posed::{POSED_LAYOUT, PosedBuffers};
use super::stores::Stores;
use crate::animation::{Channel, ChannelKind};
use crate::error::{ErrorKind, Result};
use crate::reel::Reel;
use crate::runtime::{Features, Geometry, Instance, PackedReel, Playback, Usage};

/// A reel on the GPU, with the instances of the current frame. [`Player::upload`](super::Player::upload) makes one.
pub struct GpuReel {
    context: Arc<Context>,
    playback: Playback,
    stores: Stores,
    indices: wgpu::Buffer,
    index_format: wgpu::IndexFormat,
    /// Only on the compute path.
    posed: Option<PosedBuffers>,
    bind_groups: BindGroups,
    /// 0 until `prepare` has succeeded.
    instance_count: u32,
}

struct BindGroups {
    drawing: wgpu::BindGroup,
    computing: Option<wgpu::BindGroup>,
}

impl BindGroups {
    fn new(context: &Context, stores: &Stores, posed: Option<&PosedBuffers>) -> Self {
        let mut resources: Vec<_> = stores.bindings().collect();
        resources.extend(posed.map(|posed| posed.vertices.as_entire_binding()));
        let drawing = bindings::bind_group(&context.device, &context.layout, resources.clone());
        let computing = context.compute.as_ref().zip(posed).map(|(pipelines, posed)| {
            resources.extend([posed.rings.as_entire_binding(), posed.count.as_entire_binding()]);
            bindings::bind_group(&context.device, &pipelines.layout, resources)
        });
        Self { drawing, computing }
    }
}

fn index_buffer(context: &Context, geometry: &Geometry) -> Result<(wgpu::Buffer, wgpu::IndexFormat)> {
    let corners = geometry.triangles().as_flattened();
    let upload = |bytes: &[u8]| context.buffer(bytes, wgpu::BufferUsages::INDEX, "the mesh's indices");
    // WebGL2 always takes the highest index for the end of a strip.
    if geometry.vertex_count() > usize::from(u16::MAX) {
        return Ok((upload(bytemuck::cast_slice(corners))?, wgpu::IndexFormat::Uint32));
    }
    let mut short: Vec<u16> = corners.iter().map(|&vertex| vertex as u16).collect();
    short.resize(short.len().next_multiple_of(2), 0);
    Ok((upload(bytemuck::cast_slice(&short))?, wgpu::IndexFormat::Uint16))
}

impl GpuReel {
    pub(super) fn new(context: &Arc<Context>, packed: &PackedReel) -> Result<Self> {
        let (indices, index_format) = index_buffer(context, packed.geometry())?;
        let mut stores = Stores::new(context);
        let playback = Playback::new(packed, &mut stores)?;
        let posed = context.compute.as_ref().map(|_| PosedBuffers::new(context, packed.geometry())).transpose()?;
        stores.were_replaced = false;
        let bind_groups = BindGroups::new(context, &stores, posed.as_ref());
        Ok(Self {
            context: context.clone(),
            playback,
            stores,
            indices,
            index_format,
            posed,
            bind_groups,
            instance_count: 0,
        })
    }

    /// The reel that was uploaded.
    pub fn reel(&self) -> &Reel {
        self.playback.packed().reel()
    }

    /// The vertices and triangles that it draws.
    pub fn geometry(&self) -> &Geometry {
        self.playback.packed().geometry()
    }

    /// What it holds at the moment.
    pub fn usage(&self) -> Usage {
        let mut usage = self.playback.usage();
        usage.gpu_bytes += self.posed.as_ref().map_or(0, PosedBuffers::bytes);
        usage
    }

    /// Whether the whole reel is on the GPU. Only then can the shader's `reel_vertex_at` play it by time alone.
    pub fn is_resident(&self) -> bool {
        self.playback.is_resident()
    }

    /// Sets what the next draws show, in any number of passes. Call it before you record them, and
    /// submit them before you call it again.
    ///
    /// It writes 256 bytes an instance to the queue, and on the compute path submits that pass. A
    /// streaming reel waits here for a segment that is not ready. After an error, draws show nothing; but after
    /// one that is only [`Pending`](ErrorKind::Pending), they show what they did before.
    pub fn prepare(&mut self, instances: &[Instance]) -> Result<()> {
        let written = self.write(instances);
        if std::mem::take(&mut self.stores.were_replaced) {
            self.rebind();
        }
        self.instance_count = match &written {
            Ok(()) => instances.len() as u32,
            Err(error) if error.kind() == ErrorKind::Pending => self.instance_count,
            Err(_) => 0,
        };
        written
    }

    fn write(&mut self, instances: &[Instance]) -> Result<()> {
        self.playback.prepare(instances, &mut self.stores)?;
        let vertex_count = instances.len() as u64 * self.geometry().vertex_count() as u64;
        let Some(posed) = self.posed.as_mut().filter(|_| vertex_count > 0) else { return Ok(()) };
        let has_grown = posed.resize(&self.context, vertex_count)?;
        if std::mem::take(&mut self.stores.were_replaced) || has_grown {
            self.rebind();
        }
        if let (Some(pipelines), Some(bind_group)) = (&self.context.compute, &self.bind_groups.computing) {
            pipelines.run(&self.context.device, &self.context.queue, bind_group, vertex_count as u32);
        }
        Ok(())
    }

    fn rebind(&mut self) {
        self.bind_groups = BindGroups::new(&self.context, &self.stores, self.posed.as_ref());
    }

    /// The number of instances that were prepared.
    pub fn instance_count(&self) -> u32 {
        self.instance_count
    }

    /// What [a shader](super::Player::wgsl_for) needs to show the prepared instances exactly.
    pub fn features(&self) -> Features {
        self.playback.features()
    }

    /// Whether the module's cheaper `reel_bare_vertex` shows the prepared instances as `reel_vertex` does, UVs and parts aside.
    ///
    /// It does if the reel has no colours or authored normals, hides no parts and has no remeshed ones, and no instance is in a blend or looping from one
    /// segment back to another.
    pub fn is_bare(&self) -> bool {
        let hides = self.reel().clips().iter().any(|clip| !clip.hidden.is_empty());
        let shades = |channel: &Channel| matches!(channel.kind, ChannelKind::Color | ChannelKind::Normal);
        let has_attributes = !self.reel().mesh().colors.is_empty() || self.reel().channels().iter().any(shades);
        !has_attributes && !hides && !self.reel().is_remeshed() && !self.playback.blends()
    }

    /// Sets the reel's bind group and index buffer, for draws of your own.
    pub fn bind(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_bind_group(self.context.group, &self.bind_groups.drawing, &[]);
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
        let bytes = self.geometry().vertex_count() as u64 * POSED_LAYOUT.array_stride;
        let buffers = self.posed.as_ref().filter(|_| instance < self.instance_count)?;
        Some(buffers.vertices.slice(u64::from(instance) * bytes..u64::from(instance + 1) * bytes))
    }
}

impl fmt::Debug for GpuReel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GpuReel").field("reel", self.reel()).field("usage", &self.usage()).finish_non_exhaustive()
    }
}
