//! A ready-made pipeline, to see a reel before you write a shader for it.

use super::shader::{self, Recipe, Scene};
use super::{GpuReel, Path, Player};

pub(super) const SHADING: &str = include_str!("../../shaders/lit.wgsl");
/// The module's functions that give a vertex: for any reel, and for one that is [bare](GpuReel::is_bare).
pub(super) const VARIANTS: [&str; 2] = ["reel_vertex", "reel_bare_vertex"];

/// The whole shader, for one of the [`VARIANTS`].
pub(super) fn source(path: Path, group: u32, variant: &str) -> String {
    let vertex =
        format!("fn lit_vertex(index: u32, instance: u32) -> ReelVertex {{ return {variant}(index, instance); }}");
    shader::with_module(path, group, &[SHADING, &vertex, include_str!("../../shaders/lit_reel.wgsl")])
}

/// Twin of `Scene` in `shaders/lit.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Uniforms {
    view_projection: [[f32; 4]; 4],
    to_sun: [f32; 3],
    gamma: f32,
    color: [f32; 4],
}

/// Draws reels in one colour times their vertex colours, two-sided, under a sun and a sky at +Y.
#[derive(Debug)]
pub struct Lit {
    player: Player,
    /// One for each of the [`VARIANTS`].
    pipelines: [wgpu::RenderPipeline; 2],
    pub(super) scene: Scene,
    format: wgpu::TextureFormat,
}

impl Lit {
    /// A pipeline for passes with one colour attachment of `format`, this `depth` test, and `samples` a pixel.
    pub fn new(
        player: &Player,
        format: wgpu::TextureFormat,
        depth: Option<wgpu::DepthStencilState>,
        samples: u32,
    ) -> Self {
        let scene = Scene::new::<Uniforms>(player.device(), player.group());
        let recipe = Recipe { buffers: &[], topology: Default::default(), color: format, depth, samples };
        let pipelines = VARIANTS.map(|variant| {
            let source = source(player.path(), player.group(), variant);
            scene.pipeline(player.device(), player.layout(), source, recipe.clone())
        });
        Self { player: player.clone(), pipelines, scene, format }
    }

    /// Sets the camera (column by column), the direction towards the sun, and a linear RGBA colour,
    /// for all draws in the next submission.
    pub fn set_scene(&self, view_projection: [[f32; 4]; 4], to_sun: [f32; 3], color: [f32; 4]) {
        use wgpu::TextureFormat::{Bgra8Unorm, Rgb10a2Unorm, Rgba8Unorm};
        let length = crate::vector::distance(to_sun, [0.0; 3]).max(1e-30) as f32;
        let gamma = if matches!(self.format, Rgba8Unorm | Bgra8Unorm | Rgb10a2Unorm) { 1.0 / 2.2 } else { 1.0 };
        let uniforms = Uniforms { view_projection, to_sun: to_sun.map(|value| value / length), gamma, color };
        self.player.queue().write_buffer(&self.scene.buffer, 0, bytemuck::bytes_of(&uniforms));
    }

    /// Draws all prepared instances of a reel that the same player uploaded.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, reel: &GpuReel) {
        pass.set_pipeline(&self.pipelines[usize::from(reel.is_bare())]);
        self.scene.bind(pass);
        reel.draw(pass);
    }
}
