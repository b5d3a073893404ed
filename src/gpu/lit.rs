//! A ready-made pipeline, to see a reel before you write a shader for it.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::bindings;
use super::player::Player;
use super::uploaded::GpuReel;
use crate::runtime::Features;

/// Twin of `Scene` in `shaders/gpu/lit.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Uniforms {
    view_projection: [[f32; 4]; 4],
    to_sun: [f32; 3],
    gamma: f32,
    color: [f32; 4],
}

/// Draws reels in one colour times their vertex colours, two-sided, under a sun and a sky at +Y.
///
/// It builds a pipeline for each set of [`Features`] when it first meets it, or when you [ask](Self::warm_up).
#[derive(Debug)]
pub struct Lit {
    player: Player,
    uniforms: wgpu::Buffer,
    scene: wgpu::BindGroup,
    layout: wgpu::PipelineLayout,
    format: wgpu::TextureFormat,
    depth: Option<wgpu::DepthStencilState>,
    samples: u32,
    pipelines: Mutex<HashMap<Features, wgpu::RenderPipeline>>,
}

/// The group of its own uniforms: the lowest that the reel leaves free.
fn scene_group(player: &Player) -> u32 {
    u32::from(player.group() == 0)
}

impl Lit {
    /// A pipeline for passes with one colour attachment of `format`, this `depth` test, and `samples` a pixel.
    pub fn new(
        player: &Player,
        format: wgpu::TextureFormat,
        depth: Option<wgpu::DepthStencilState>,
        samples: u32,
    ) -> Self {
        let device = &player.0.device;
        let uniforms = bindings::uniform_buffer::<Uniforms>(device);
        let uniform = bindings::buffer_type(wgpu::BufferBindingType::Uniform);
        let scene_layout = bindings::layout(device, wgpu::ShaderStages::VERTEX_FRAGMENT, &[uniform]);
        let scene = bindings::bind_group(device, &scene_layout, [uniforms.as_entire_binding()]);

        let mut groups = vec![None; player.group().max(1) as usize + 1];
        groups[player.group() as usize] = Some(player.layout());
        groups[scene_group(player) as usize] = Some(&scene_layout);
        let layout = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &groups, ..Default::default() };
        let layout = device.create_pipeline_layout(&layout);
        Self { player: player.clone(), uniforms, scene, layout, format, depth, samples, pipelines: Mutex::default() }
    }

    /// Sets the camera (column by column), the direction towards the sun, and a linear RGBA colour,
    /// for all draws in the next submission.
    pub fn set_scene(&self, view_projection: [[f32; 4]; 4], to_sun: [f32; 3], color: [f32; 4]) {
        use wgpu::TextureFormat::{Bgra8Unorm, Rgb10a2Unorm, Rgba8Unorm};
        let length = crate::vector::distance(to_sun, [0.0; 3]).max(1e-30) as f32;
        let gamma = if matches!(self.format, Rgba8Unorm | Bgra8Unorm | Rgb10a2Unorm) { 1.0 / 2.2 } else { 1.0 };
        let uniforms = Uniforms { view_projection, to_sun: to_sun.map(|value| value / length), gamma, color };
        self.player.0.queue.write_buffer(&self.uniforms, 0, bytemuck::bytes_of(&uniforms));
    }

    /// Builds the pipeline for `features` now, so that the first cross-fade, say, does not wait for the compiler.
    pub fn warm_up(&self, features: Features) {
        self.pipeline(features);
    }

    fn pipeline(&self, features: Features) -> wgpu::RenderPipeline {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        pipelines.entry(features).or_insert_with(|| self.build(features)).clone()
    }

    /// Draws all prepared instances of a reel that the same player uploaded.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, reel: &GpuReel) {
        pass.set_pipeline(&self.pipeline(reel.features()));
        pass.set_bind_group(scene_group(&self.player), &self.scene, &[]);
        reel.draw(pass);
    }

    fn build(&self, features: Features) -> wgpu::RenderPipeline {
        let device = &self.player.0.device;
        let group = format!("const SCENE_GROUP: u32 = {}u;", scene_group(&self.player));
        let source = [&self.player.wgsl_for(features), &group, include_str!("../../shaders/gpu/lit.wgsl")].join("\n");
        let module = &bindings::compile(device, source);
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("meshreel"),
            layout: Some(&self.layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some("vertex"),
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: Some("fragment"),
                compilation_options: Default::default(),
                targets: &[Some(self.format.into())],
            }),
            primitive: Default::default(),
            depth_stencil: self.depth.clone(),
            multisample: wgpu::MultisampleState { count: self.samples, ..Default::default() },
            multiview_mask: None,
            cache: None,
        })
    }
}
