//! The stage's picture as a texture of egui's, drawn again only when the shot changes.

use eframe::egui::TextureId;
use eframe::egui_wgpu::RenderState;

use crate::error::Result;
use crate::gpu::Path;
use crate::stage::{Shot, Stage, Subject};

pub(super) struct Screen {
    gpu: RenderState,
    stage: Stage,
    texture: Option<(TextureId, wgpu::TextureView)>,
    drawn: Option<(Shot, [u32; 2])>,
}

impl Screen {
    pub fn new(gpu: &RenderState, subject: &Subject) -> Result<Self> {
        let stage = Stage::new(&gpu.adapter, &gpu.device, &gpu.queue, None, subject)?;
        Ok(Self { gpu: gpu.clone(), stage, texture: None, drawn: None })
    }

    pub fn stage(&self) -> &Stage {
        &self.stage
    }

    pub fn set_subject(&mut self, subject: &Subject) -> Result<()> {
        self.drawn = None;
        self.stage.set_subject(subject)
    }

    pub fn supports(&self, path: Path) -> bool {
        path.is_supported(&self.gpu.adapter, &self.gpu.device)
    }

    pub fn set_path(&mut self, path: Path) -> Result<()> {
        let RenderState { adapter, device, queue, .. } = &self.gpu;
        self.stage = Stage::new(adapter, device, queue, Some(path), self.stage.subject())?;
        self.drawn = None;
        Ok(())
    }

    pub fn adapter(&self) -> wgpu::AdapterInfo {
        self.gpu.adapter.get_info()
    }

    pub fn is_software(&self) -> bool {
        self.adapter().device_type == wgpu::DeviceType::Cpu
    }

    /// The pixels to draw in place of `size` while the picture moves. A software adapter pays for each.
    pub fn size_in_motion(&self, size: [u32; 2]) -> [u32; 2] {
        const SOFTWARE_PIXELS: f32 = 420_000.0;
        let scale =
            if self.is_software() { (SOFTWARE_PIXELS / (size[0] * size[1]) as f32).sqrt().min(1.0) } else { 1.0 };
        size.map(|side| ((side as f32 * scale) as u32).max(2))
    }

    /// The most vertices to draw in a frame. More would hold up the window for seconds, or make the system reset the GPU.
    pub fn vertex_budget(&self) -> usize {
        if self.is_software() { 8_000_000 } else { 200_000_000 }
    }

    pub fn max_side(&self) -> u32 {
        self.gpu.device.limits().max_texture_dimension_2d.min(Stage::MAX_SIDE)
    }

    /// The last picture that was drawn.
    pub fn texture(&self) -> Option<TextureId> {
        self.texture.as_ref().map(|(id, _)| *id)
    }

    /// Draws, unless the picture would be the same. One that fails is not tried again either.
    pub fn draw(&mut self, shot: &Shot, size: [u32; 2]) -> Result<()> {
        if self.drawn == Some((*shot, size)) {
            return Ok(());
        }
        self.drawn = Some((*shot, size));
        let view = self.stage.draw(shot, size)?;
        let (mut renderer, filter) = (self.gpu.renderer.write(), wgpu::FilterMode::Linear);
        match &mut self.texture {
            Some((_, known)) if known == view => {}
            Some((id, known)) => {
                renderer.update_egui_texture_from_wgpu_texture(&self.gpu.device, view, filter, *id);
                *known = view.clone();
            }
            None => {
                self.texture = Some((renderer.register_native_texture(&self.gpu.device, view, filter), view.clone()))
            }
        }
        Ok(())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        if let Some(id) = self.texture() {
            self.gpu.renderer.write().free_texture(&id);
        }
    }
}
