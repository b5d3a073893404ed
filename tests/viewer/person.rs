//! A viewer without a window, worked through its widgets' names, the mouse and the keys.

use std::time::Duration;

use egui_kittest::kittest::{Queryable, by};
use egui_kittest::wgpu::{WgpuTestRenderer, create_render_state};
use egui_kittest::{Harness, Node};
use meshreel::stage::Shot;
use meshreel::viewer::eframe::egui::{Key, Pos2, Rect, Role};
use meshreel::viewer::eframe::egui_wgpu::{RenderState, RendererOptions, WgpuSetupCreateNew};
use meshreel::viewer::{Content, Viewer};

/// The seconds that pass in each frame.
pub const TICK: f32 = 0.05;

pub struct Person {
    pub harness: Harness<'static, Viewer>,
    pub gpu: RenderState,
}

impl Person {
    /// Before an empty viewer of `size` points.
    pub fn new(size: [f32; 2]) -> Self {
        meshreel::gpu::Headless::new().expect("these tests need an adapter");
        let mut setup = WgpuSetupCreateNew::without_display_handle();
        setup.device_descriptor = std::sync::Arc::new(|adapter| wgpu::DeviceDescriptor {
            required_limits: adapter.limits(),
            ..Default::default()
        });
        let gpu = create_render_state(setup.into(), RendererOptions::PREDICTABLE);
        let builder =
            Harness::builder().with_size(size).with_step_dt(TICK).with_max_steps(60).with_render_cursor(false);
        let builder = builder.renderer(WgpuTestRenderer::from_render_state(gpu.clone()));
        Self { harness: builder.build_ui_state(|ui, viewer: &mut Viewer| viewer.ui(ui), Viewer::new(&gpu)), gpu }
    }

    /// Opens something, and pauses it at its start.
    pub fn open(&mut self, content: Content) {
        self.harness.state_mut().open(content);
        self.wait();
        self.press(Key::Space);
        self.press(Key::Home);
    }

    /// Runs frames until the background work is done.
    pub fn wait(&mut self) {
        while self.harness.state().is_busy() {
            std::thread::sleep(Duration::from_millis(20));
            self.harness.step();
        }
        self.harness.step();
    }

    pub fn press(&mut self, key: Key) {
        self.harness.key_press(key);
        self.harness.step();
    }

    /// The one widget with this name that is more than text.
    pub fn widget<'a>(&'a self, name: &'a str) -> Node<'a> {
        self.harness.get(by().label(name).predicate(|node| node.role() != Role::Label))
    }

    pub fn rect(&self, name: &str) -> Rect {
        self.widget(name).rect()
    }

    /// The point at a share of a widget's width.
    pub fn along(&self, name: &str, share: f32) -> Pos2 {
        self.rect(name).lerp_inside([share, 0.5])
    }

    /// Presses the mouse button, and keeps it down.
    pub fn grab(&mut self, at: Pos2) {
        self.harness.hover_at(at);
        self.harness.drag_at(at);
        self.harness.step();
    }

    pub fn move_to(&mut self, to: Pos2) {
        self.harness.hover_at(to);
        self.harness.step();
    }

    pub fn release(&mut self, at: Pos2) {
        self.harness.drop_at(at);
        self.harness.run_steps(2);
    }

    pub fn shot(&self) -> Shot {
        *self.harness.state().showing().expect("nothing is open").1
    }
}
