//! The textures that the stage draws into, and their passes.

use wgpu::TextureUsages as Usage;

use super::bindings::{Bindings, texture_2d};
use crate::error::{Error, Result};

/// It holds sRGB values, but the shaders encode them: edges then resolve evenly, and egui can show it as it is.
pub(super) const COLOR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
pub(super) const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
pub(super) const SAMPLES: u32 = 4;
pub(super) const SHADOW_SIDE: u32 = 1024;

#[derive(Debug)]
pub(super) struct RenderTarget {
    pub size: [u32; 2],
    pub resolved: wgpu::TextureView,
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
}

impl RenderTarget {
    pub const MAX_SIDE: u32 = 8192;

    pub fn new(gpu: &Bindings, size: [u32; 2]) -> Result<Self> {
        let ([width, height], most) = (size, gpu.max_side().min(Self::MAX_SIDE));
        if width.min(height) < 2 || width.max(height) > most {
            return Err(Error::argument(format!(
                "cannot draw {width} by {height} pixels: each side must be 2 to {most}"
            )));
        }
        let sampled = |format| {
            gpu.texture(&wgpu::TextureDescriptor {
                sample_count: SAMPLES,
                ..texture_2d(size, format, Usage::RENDER_ATTACHMENT)
            })
        };
        let resolved =
            gpu.texture(&texture_2d(size, COLOR, Usage::RENDER_ATTACHMENT | Usage::TEXTURE_BINDING | Usage::COPY_SRC));
        Ok(Self { size, resolved, color: sampled(COLOR), depth: sampled(DEPTH) })
    }

    /// Depth is reversed: 0 is infinitely far.
    pub fn pass<'a>(&self, encoder: &'a mut wgpu::CommandEncoder) -> wgpu::RenderPass<'a> {
        let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: wgpu::StoreOp::Discard };
        let color = wgpu::RenderPassColorAttachment {
            view: &self.color,
            depth_slice: None,
            resolve_target: Some(&self.resolved),
            ops,
        };
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(color)],
            depth_stencil_attachment: Some(depth(&self.depth, 0.0, wgpu::StoreOp::Discard)),
            ..Default::default()
        })
    }
}

#[derive(Debug)]
pub(super) struct ShadowMap {
    pub group: wgpu::BindGroup,
    depth: wgpu::TextureView,
}

impl ShadowMap {
    pub fn new(gpu: &Bindings) -> Self {
        let depth =
            gpu.texture(&texture_2d([SHADOW_SIDE; 2], DEPTH, Usage::RENDER_ATTACHMENT | Usage::TEXTURE_BINDING));
        let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            compare: Some(wgpu::CompareFunction::LessEqual),
            ..Default::default()
        });
        let resources = [wgpu::BindingResource::TextureView(&depth), wgpu::BindingResource::Sampler(&sampler)];
        Self { group: gpu.group(&gpu.shadow, &resources), depth }
    }

    pub fn pass<'a>(&self, encoder: &'a mut wgpu::CommandEncoder) -> wgpu::RenderPass<'a> {
        let depth_stencil_attachment = Some(depth(&self.depth, 1.0, wgpu::StoreOp::Store));
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor { depth_stencil_attachment, ..Default::default() })
    }
}

fn depth(view: &wgpu::TextureView, clear: f32, store: wgpu::StoreOp) -> wgpu::RenderPassDepthStencilAttachment<'_> {
    let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Clear(clear), store });
    wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None }
}
