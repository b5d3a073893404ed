//! A picture to draw into.

use std::io::Write;

use super::device::Headless;
use crate::error::{Error, ErrorKind, Result};

/// An sRGB colour target with depth, one sample a pixel, that can be read back.
#[derive(Debug)]
pub struct Canvas {
    gpu: Headless,
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
}

pub(crate) fn attachment(
    device: &wgpu::Device,
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
) -> wgpu::TextureView {
    let readable = if format.has_color_aspect() { wgpu::TextureUsages::COPY_SRC } else { wgpu::TextureUsages::empty() };
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: Some("meshreel target"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | readable,
        view_formats: &[],
    });
    texture.create_view(&Default::default())
}

/// Clears the attachments, lets `draw` fill one pass, and submits it.
pub(crate) fn submit_pass(
    gpu: &Headless,
    (view, background): (&wgpu::TextureView, wgpu::Color),
    depth: Option<&wgpu::TextureView>,
    draw: impl FnOnce(&mut wgpu::RenderPass<'_>),
) {
    let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(background), store: wgpu::StoreOp::Store };
    let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Store });
    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    draw(&mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view,
            depth_slice: None,
            resolve_target: None,
            ops,
        })],
        depth_stencil_attachment: depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
            view,
            depth_ops,
            stencil_ops: None,
        }),
        ..Default::default()
    }));
    gpu.queue.submit([encoder.finish()]);
}

impl Canvas {
    /// The format of its colour.
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

    /// The depth test for pipelines that draw into it. Depth is cleared to 1.
    pub fn depth_test() -> wgpu::DepthStencilState {
        wgpu::DepthStencilState {
            format: wgpu::TextureFormat::Depth32Float,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Less),
            stencil: Default::default(),
            bias: Default::default(),
        }
    }

    /// A canvas of `width` by `height` pixels.
    pub fn new(gpu: &Headless, width: u32, height: u32) -> Result<Self> {
        let most = gpu.device.limits().max_texture_dimension_2d;
        if width.min(height) == 0 || width.max(height) > most {
            return Err(Error::argument(format!(
                "cannot draw {width} by {height} pixels: each side must be 1 to {most}"
            )));
        }
        let [color, depth] =
            [Self::FORMAT, Self::depth_test().format].map(|format| attachment(&gpu.device, [width, height], format));
        Ok(Self { gpu: gpu.clone(), color, depth })
    }

    /// Clears to a linear `background`, lets `draw` fill one render pass, and submits it.
    pub fn draw(&self, background: wgpu::Color, draw: impl FnOnce(&mut wgpu::RenderPass<'_>)) {
        submit_pass(&self.gpu, (&self.color, background), Some(&self.depth), draw);
    }

    /// Waits for the GPU, and returns the pixels as sRGB and alpha, top row first.
    pub fn pixels(&self) -> Result<Vec<[u8; 4]>> {
        Ok(self.gpu.read_texture(self.color.texture())?.as_chunks().0.to_vec())
    }

    /// Waits for the GPU, and writes the picture as a PNG file.
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<()> {
        let (pixels, size) = (self.pixels()?, self.color.texture().size());
        crate::output::write_whole(path.as_ref(), |file| {
            let mut encoder = png::Encoder::new(file.by_ref(), size.width, size.height);
            encoder.set_color(png::ColorType::Rgba);
            let written = encoder.write_header().and_then(|mut writer| {
                writer.write_image_data(pixels.as_flattened())?;
                writer.finish()
            });
            written.map_err(|error| Error::new(ErrorKind::Io, error.to_string()))
        })
    }
}
