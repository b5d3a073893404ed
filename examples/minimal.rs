//! The smallest player: upload a reel, prepare an instance, draw it.
//!
//!     cargo run --release --example minimal        writes minimal.png
//!
//! `Headless` and `Canvas` stand in for your own device and render pass.

use glam::Vec3;
use glam::camera::rh::{proj::directx::perspective, view::look_at_mat4};
use meshreel::demo::Demo;
use meshreel::gpu::{Canvas, Headless, Instance, Lit, Player, Playhead};
use meshreel::{Reel, Result, Settings};

fn main() -> Result<()> {
    // A game would call `Reel::open("flag.reel")`.
    let reel = meshreel::encode(&Demo::Flag.animation()?, &Settings::default())?;
    render(&Headless::new()?, &reel, 1.5)?.save("minimal.png")
}

/// The reel at `seconds`.
pub fn render(gpu: &Headless, reel: &Reel, seconds: f64) -> Result<Canvas> {
    // Once:
    let canvas = Canvas::new(gpu, 640, 400)?;
    let player = Player::new(&gpu.adapter, &gpu.device, &gpu.queue)?;
    let lit = Lit::new(&player, Canvas::FORMAT, Some(Canvas::depth_test()), 1);
    let mut flag = player.upload(reel)?;

    let (centre, size) = (Vec3::from(reel.bounds(0)?.center()), reel.size());
    let view = look_at_mat4(centre + Vec3::new(0.3, 0.2, 1.4) * size, centre, Vec3::Y);
    let camera = perspective(0.6, 1.6, 0.1 * size, 10.0 * size) * view;

    // Each frame:
    lit.set_scene(camera.to_cols_array_2d(), [-0.6, 0.6, 0.5], [0.9, 0.3, 0.1, 1.0]);
    flag.prepare(&[Instance::default().playing(Playhead::looping(0, seconds))])?;
    canvas.draw(wgpu::Color::WHITE, |pass| lit.draw(pass, &flag));
    Ok(canvas)
}
