//! What all rows share: the camera, the grid of instances, the material and the draw.

use std::f64::consts::GOLDEN_RATIO;

use glam::{Mat4, Vec3};

use super::options::Options;
use crate::error::Result;
use crate::gpu::{Features, GpuReel, Instance, Player, Playhead};
use crate::headless::pipeline::{PipelineDescriptor, UniformGroup};
use crate::headless::{Canvas, Headless};
use crate::reel::Reel;

/// Twin of `Scene` in `shaders/bench/material.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Uniforms {
    view_projection: [[f32; 4]; 4],
    to_sun: [f32; 3],
    normal_offset: f32,
}

/// Instances stand in a grid of cells of side 1, which an orthographic camera just holds.
pub(super) struct Scene {
    pub gpu: Headless,
    pub canvas: Canvas,
    uniforms: UniformGroup,
    instances: usize,
    columns: usize,
    vertex_bound: bool,
}

impl Scene {
    pub fn new(gpu: &Headless, options: &Options) -> Result<Self> {
        options.check()?;
        let canvas = Canvas::new(gpu, options.width, options.height)?;
        let (instances, aspect) = (options.instances, options.width as f32 / options.height as f32);
        let columns = ((instances as f32 * aspect).sqrt().ceil() as usize).clamp(1, instances);
        let grid_height = (instances.div_ceil(columns) as f32).max(columns as f32 / aspect);
        let scale = Vec3::new(2.0 / (grid_height * aspect), 2.0 / grid_height, -0.25);
        // Behind the camera, a triangle is dropped before it is set up. That costs llvmpipe less than one of no area.
        let depth = if options.vertex_bound { -5.0 } else { 0.5 };
        let camera = Mat4::from_translation(depth * Vec3::Z) * Mat4::from_scale(scale);

        let values = Uniforms {
            view_projection: camera.to_cols_array_2d(),
            to_sun: Vec3::new(0.4, 0.7, 0.6).normalize().into(),
            normal_offset: 0.01,
        };
        let uniforms = UniformGroup::new::<Uniforms>(&gpu.device);
        gpu.queue.write_buffer(&uniforms.buffer, 0, bytemuck::bytes_of(&values));
        Ok(Self { gpu: gpu.clone(), canvas, uniforms, instances, columns, vertex_bound: options.vertex_bound })
    }

    pub fn instance_count(&self) -> usize {
        self.instances
    }

    /// Gives each instance a cell that it fills, and a time in the first `span` seconds that differs in each round.
    pub fn arrange(&self, reel: &Reel, span: f64, round: usize) -> Result<Vec<Instance>> {
        let (columns, rows) = (self.columns, self.instances.div_ceil(self.columns));
        let view = Mat4::from_rotation_x(0.35) * Mat4::from_rotation_y(0.6);
        let centred = |cell: usize, cells: usize| cell as f32 - (cells - 1) as f32 / 2.0;
        let instance = |index: usize| {
            let seconds = ((index + 7 * round) as f64 * GOLDEN_RATIO + 0.1).fract() * span;
            let bounds = reel.bounds_at(0, seconds)?;
            let cell = Vec3::new(centred(index % columns, columns), centred(index / columns, rows), 0.0);
            let transform = Mat4::from_translation(cell)
                * view
                * Mat4::from_scale(Vec3::splat(bounds.diagonal().max(1e-30).recip()))
                * Mat4::from_translation(-Vec3::from(bounds.center()));
            Ok(Instance::new(transform.to_cols_array_2d()).playing(Playhead::once(0, seconds)))
        };
        (0..self.instances).map(instance).collect()
    }

    /// A pipeline of the material and the vertex shader in `vertex_wgsl`, whose bind group 1 is laid out as `layout`.
    pub fn pipeline(
        &self,
        vertex_wgsl: &str,
        layout: &wgpu::BindGroupLayout,
        buffers: &[Option<wgpu::VertexBufferLayout<'_>>],
    ) -> wgpu::RenderPipeline {
        let material = include_str!("../../shaders/bench/material.wgsl");
        let descriptor = PipelineDescriptor {
            wgsl: &format!("{vertex_wgsl}\nconst VERTEX_BOUND = {};\n{material}", self.vertex_bound),
            groups: &[Some(&self.uniforms.layout), Some(layout)],
            buffers,
            topology: wgpu::PrimitiveTopology::TriangleList,
            color: Canvas::FORMAT,
            depth: Some(Canvas::depth_test()),
        };
        descriptor.create(&self.gpu.device)
    }

    /// Submits one frame of `instances` of the geometry of `reel`. `bind` sets the pipeline, and what it reads.
    pub fn draw(&self, reel: &GpuReel, instances: usize, bind: impl FnOnce(&mut wgpu::RenderPass<'_>)) {
        let (geometry, instances) = (reel.geometry(), 0..instances as u32);
        self.canvas.draw(wgpu::Color::BLACK, |pass| {
            bind(pass);
            pass.set_bind_group(0, &self.uniforms.bind_group, &[]);
            if self.vertex_bound {
                pass.draw(0..geometry.vertex_count() as u32, instances);
            } else {
                let (indices, format) = reel.index_buffer();
                pass.set_index_buffer(indices, format);
                pass.draw_indexed(0..3 * geometry.triangles().len() as u32, 0, instances);
            }
        });
    }
}

/// The vertex shader for the prepared instances of `reel`: the one that [`Lit`](crate::gpu::Lit) would pick,
/// or if `general` the one that draws any reel.
pub(super) fn reel_wgsl(player: &Player, reel: &GpuReel, general: bool) -> String {
    let features = if general { Features::ALL } else { reel.features() };
    player.wgsl_for(features) + include_str!("../../shaders/bench/reel.wgsl")
}
