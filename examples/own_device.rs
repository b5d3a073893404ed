//! A player that needs only the feature `gpu`: it makes its own device, and prints two moments of a reel as text.
//!
//!     cargo run --release --example own_device -- tests/golden/reels/wavelet.reel

use std::error::Error;

use meshreel::Reel;
use meshreel::gpu::{Instance, Lit, Player, Playhead};

/// 64 pixels of 4 bytes fill a row of a copy exactly.
const SIZE: wgpu::Extent3d = wgpu::Extent3d { width: 64, height: 24, depth_or_array_layers: 1 };
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

fn main() -> Result<(), Box<dyn Error>> {
    let reel = Reel::open(std::env::args().nth(1).ok_or("name a reel")?)?;
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;

    let player = Player::new(&adapter, &device, &queue)?;
    let (lit, mut uploaded) = (Lit::new(&player, FORMAT, None, 1), player.upload(&reel)?);
    // An orthographic view from the front and a little above.
    let ([x, y, z], zoom) = (reel.bounds(0)?.center(), 2.0 / reel.size());
    let shift = [-zoom * x, zoom * (0.5 * z - y), 0.5, 1.0];
    let camera = [[zoom, 0.0, 0.0, 0.0], [0.0, zoom, 0.0, 0.0], [0.0, -0.5 * zoom, 0.0, 0.0], shift];
    lit.set_scene(camera, [-0.6, 0.6, 0.5], [1.0; 4]);

    let mut pictures = Vec::new();
    for seconds in [0.0, 0.5 * reel.clips()[0].duration()] {
        uploaded.prepare(&[Instance::default().playing(Playhead::looping(0, seconds))])?;
        let picture = draw(&device, &queue, |pass| lit.draw(pass, &uploaded))?;
        println!("At {seconds:.2} s:\n{picture}");
        pictures.push(picture);
    }
    if pictures[0] == pictures[1] || pictures.iter().any(|picture| picture.trim().is_empty()) {
        return Err("nothing was drawn, or nothing moved".into());
    }
    Ok(())
}

/// Runs one render pass, and returns its pixels as characters.
fn draw(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    fill: impl FnOnce(&mut wgpu::RenderPass<'_>),
) -> Result<String, Box<dyn Error>> {
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: SIZE,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
    });
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: u64::from(4 * SIZE.width * SIZE.height),
        usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
        mapped_at_creation: false,
    });
    let (view, mut encoder) =
        (&texture.create_view(&Default::default()), device.create_command_encoder(&Default::default()));
    let color =
        wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops: Default::default() };
    fill(
        &mut encoder
            .begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments: &[Some(color)], ..Default::default() }),
    );
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIZE.width), ..Default::default() };
    encoder.copy_texture_to_buffer(
        texture.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
        SIZE,
    );
    queue.submit([encoder.finish()]);
    buffer.map_async(wgpu::MapMode::Read, .., drop);
    device.poll(wgpu::PollType::wait_indefinitely())?;

    let shade = |pixel: &[u8]| if pixel[3] == 0 { ' ' } else { char::from(b".:-=+*#%"[usize::from(pixel[1] / 32)]) };
    let line = |row: &[u8]| row.chunks(4).map(shade).chain(['\n']).collect::<String>();
    Ok(buffer.get_mapped_range(..)?.chunks(4 * SIZE.width as usize).map(line).collect())
}
