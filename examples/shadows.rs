//! A material of your own, and a shadow pass. Both call the reel's WGSL module: see `shadows.wgsl`.
//!
//!     cargo run --release --example shadows        writes shadows.png

use glam::Vec3;
use glam::camera::rh::proj::directx::{orthographic, perspective};
use glam::camera::rh::view::look_at_mat4;
use meshreel::animation::Clip;
use meshreel::demo::Demo;
use meshreel::gpu::{Canvas, Headless, Instance, Player, Playhead};
use meshreel::{Reel, Result, Settings};
use wgpu::util::DeviceExt;

fn main() -> Result<()> {
    let reel = meshreel::encode(&Demo::Creature.animation()?, &Settings::default())?;
    render(&Headless::new()?, &reel, Playhead::looping(Clip::find(reel.clips(), "run")?, 0.2))?.save("shadows.png")
}

/// A bind group and its layout, with bindings numbered from 0.
fn group(
    device: &wgpu::Device,
    bindings: &[(wgpu::BindingType, wgpu::BindingResource<'_>)],
) -> (wgpu::BindGroup, wgpu::BindGroupLayout) {
    let visibility = wgpu::ShaderStages::VERTEX_FRAGMENT;
    let (types, entries): (Vec<_>, Vec<_>) = (0..)
        .zip(bindings.iter().cloned())
        .map(|(binding, (ty, resource))| {
            (
                wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None },
                wgpu::BindGroupEntry { binding, resource },
            )
        })
        .unzip();
    let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &types });
    (device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &layout, entries: &entries }), layout)
}

/// The `Scene` of `shadows.wgsl`.
fn scene(device: &wgpu::Device, reel: &Reel) -> Result<(wgpu::BindGroup, wgpu::BindGroupLayout)> {
    let (centre, size) = (Vec3::from(reel.bounds(0)?.center()), reel.size());
    let to_sun = Vec3::new(0.6, 0.8, 0.35).normalize();
    let camera = perspective(0.55, 1.6, 0.1 * size, 50.0 * size)
        * look_at_mat4(centre + Vec3::new(0.3, 0.75, 1.4) * size, centre, Vec3::Y);
    let sun = orthographic(-size, size, -size, size, -2.0 * size, 2.0 * size)
        * look_at_mat4(centre, centre - to_sun, Vec3::Y);
    let numbers = [&camera.to_cols_array()[..], &sun.to_cols_array(), &to_sun.extend(30.0 * size).to_array()].concat();
    let (contents, usage) = (bytemuck::cast_slice(&numbers), wgpu::BufferUsages::UNIFORM);
    let buffer = device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage });
    let ty = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset: false,
        min_binding_size: None,
    };
    Ok(group(device, &[(ty, buffer.as_entire_binding())]))
}

fn shadow_map(device: &wgpu::Device) -> (wgpu::TextureView, (wgpu::BindGroup, wgpu::BindGroupLayout)) {
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: 1024, height: 1024, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: Canvas::depth_test().format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING,
        view_formats: &[],
    });
    let view = texture.create_view(&Default::default());
    let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
        compare: Some(wgpu::CompareFunction::LessEqual),
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        ..Default::default()
    });
    let (sample_type, view_dimension) = (wgpu::TextureSampleType::Depth, wgpu::TextureViewDimension::D2);
    let bindings = [
        (
            wgpu::BindingType::Texture { sample_type, view_dimension, multisampled: false },
            wgpu::BindingResource::TextureView(&view),
        ),
        (wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Comparison), wgpu::BindingResource::Sampler(&sampler)),
    ];
    let group = group(device, &bindings);
    (view, group)
}

/// The reel at `playhead`, on a floor.
pub fn render(gpu: &Headless, reel: &Reel, playhead: Playhead) -> Result<Canvas> {
    let (device, canvas) = (&gpu.device, Canvas::new(gpu, 800, 500)?);
    let player = Player::new(&gpu.adapter, device, &gpu.queue)?;
    let mut creature = player.upload(reel)?;
    let (scene, scene_layout) = scene(device, reel)?;
    let (shadow_view, (shadows, shadows_layout)) = shadow_map(device);

    // A pipeline needs two things of the player: its WGSL, and its layout at `player.group()`.
    let source = wgpu::ShaderSource::Wgsl((player.wgsl() + include_str!("shadows.wgsl")).into());
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let groups = [Some(&scene_layout), Some(player.layout()), Some(&shadows_layout)];
    let targets = [Some(Canvas::FORMAT.into())];
    let pipeline = |vertex, fragment: Option<&str>| {
        let bind_group_layouts = if fragment.is_some() { &groups } else { &groups[..2] };
        let layout = wgpu::PipelineLayoutDescriptor { bind_group_layouts, ..Default::default() };
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&device.create_pipeline_layout(&layout)),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some(vertex),
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: fragment.map(|name| wgpu::FragmentState {
                module,
                entry_point: Some(name),
                compilation_options: Default::default(),
                targets: &targets,
            }),
            primitive: Default::default(),
            depth_stencil: Some(Canvas::depth_test()),
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        })
    };
    let (caster, skin, ground) =
        (pipeline("caster", None), pipeline("creature", Some("material")), pipeline("ground", Some("material")));

    // Each frame: prepare once, and draw in as many passes as you like.
    creature.prepare(&[Instance::default().playing(playhead)])?;

    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
            view: &shadow_view,
            depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Store }),
            stencil_ops: None,
        }),
        ..Default::default()
    });
    pass.set_pipeline(&caster);
    pass.set_bind_group(0, &scene, &[]);
    creature.draw(&mut pass);
    drop(pass);
    gpu.queue.submit([encoder.finish()]);

    canvas.draw(wgpu::Color::WHITE, |pass| {
        pass.set_bind_group(0, &scene, &[]);
        pass.set_bind_group(2, &shadows, &[]);
        pass.set_pipeline(&skin);
        creature.draw(pass);
        pass.set_pipeline(&ground);
        pass.draw(0..3, 0..1);
    });
    Ok(canvas)
}
