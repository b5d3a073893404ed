//! The viewer in a window of its own.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, sync_channel};

use eframe::egui::{self, ViewportBuilder, ViewportCommand};
use eframe::egui_wgpu::{RenderState, SurfaceConfig, WgpuConfiguration, WgpuSetupCreateNew};

use super::app::Viewer;
use super::content::Content;
use super::ui;
use crate::error::{Error, ErrorKind, Result};

/// Opens the viewer's window, and returns when it is closed. Call it on the main thread.
///
/// Fails with [`ErrorKind::Unsupported`] if there is no display, and with [`ErrorKind::Gpu`] if nothing
/// can draw to it. An error in `content` is shown in the window.
pub fn run(content: Option<Content>) -> Result<()> {
    let mut setup = WgpuSetupCreateNew::without_display_handle();
    // egui asks for little. Large reels, and the storage paths on GL, need all that the adapter has.
    setup.device_descriptor = Arc::new(|adapter| wgpu::DeviceDescriptor {
        label: Some("meshreel"),
        required_limits: adapter.limits(),
        ..Default::default()
    });
    let viewport = ViewportBuilder::default().with_app_id("meshreel").with_icon(ui::theme::icon());
    let options = eframe::NativeOptions {
        viewport: viewport
            .with_inner_size([1280.0, 720.0])
            .with_min_inner_size([880.0, 520.0])
            .with_drag_and_drop(true),
        wgpu_options: WgpuConfiguration {
            wgpu_setup: setup.into(),
            surface: SurfaceConfig::LOW_LATENCY,
            ..Default::default()
        },
        ..Default::default()
    };
    let create = |context: &eframe::CreationContext<'_>| {
        let gpu = context.wgpu_render_state.as_ref().ok_or("the window has no wgpu device")?;
        Ok(Box::new(Window::new(gpu, content)) as Box<dyn eframe::App>)
    };
    eframe::run_native("meshreel", options, Box::new(create)).map_err(|error| match error {
        eframe::Error::Winit(_) | eframe::Error::WinitEventLoop(_) => {
            Error::unsupported("there is no display to open a window on")
        }
        error => Error::new(
            ErrorKind::Gpu,
            format!("cannot draw to the window: {error}. Install a GPU driver, or Mesa's software one."),
        ),
    })
}

struct Window {
    viewer: Viewer,
    title: String,
    /// What the GPU reports, which would otherwise end the program.
    failures: Receiver<String>,
}

impl Window {
    fn new(gpu: &RenderState, content: Option<Content>) -> Self {
        let (sender, failures) = sync_channel(1);
        let lost = sender.clone();
        gpu.device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| drop(sender.try_send(error.to_string()))));
        gpu.device.set_device_lost_callback(move |_, cause| drop(lost.try_send(cause)));
        let mut viewer = Viewer::new(gpu);
        viewer.system_dialogs = true;
        if let Some(content) = content {
            viewer.open(content);
        }
        Self { viewer, title: String::new(), failures }
    }
}

impl eframe::App for Window {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        if let Ok(cause) = self.failures.try_recv() {
            self.viewer.panels.notices.error(&Error::new(ErrorKind::Gpu, format!("the GPU failed: {cause}")));
        }
        self.viewer.ui(ui);
        let title = self.viewer.title();
        if title != self.title {
            ui.ctx().send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}
