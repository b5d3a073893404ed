//! A depth pre-pass, and a colour pass that tests for equal depth.

use meshreel::gpu::{Canvas, Instance, Playhead};

use super::fixtures::DRESSED;
use super::rig::{Rig, rigs};

const SHADER: &str = "
const CAMERA = mat4x4(1.1, 0.2, 0.1, 0.3, -0.1, 1.3, 0.2, 0.1, 0.3, 0.1, 0.4, 0.5, -0.5, -0.7, 0.4, 1.0);

@vertex
fn depth(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> @builtin(position) @invariant vec4f {
    return CAMERA * vec4(reel_position(vertex, instance), 1.0);
}

struct Fragment {
    @builtin(position) @invariant clip: vec4f,
    @location(0) color: vec3f,
}

@vertex
fn color(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Fragment {
    let v = reel_vertex(vertex, instance);
    return Fragment(CAMERA * vec4(v.position, 1.0), abs(v.normal + v.tangent.xyz) * v.color.rgb);
}

@fragment
fn red() -> @location(0) vec4f {
    return vec4(1.0, 0.0, 0.0, 1.0);
}

@fragment
fn green(@location(0) color: vec3f) -> @location(0) vec4f {
    return vec4(0.0, 1.0, dot(color, color), 1.0);
}
";

fn pipeline(rig: &Rig, wgsl: &str, [vertex, fragment]: [&str; 2], test: wgpu::CompareFunction) -> wgpu::RenderPipeline {
    let device = &rig.gpu.device;
    let source = wgpu::ShaderSource::Wgsl(format!("{wgsl}{SHADER}").into());
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let mut groups = vec![None; rig.player.group() as usize];
    groups.push(Some(rig.player.layout()));
    let layout = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &groups, ..Default::default() };
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: Some(&device.create_pipeline_layout(&layout)),
        vertex: wgpu::VertexState {
            module,
            entry_point: Some(vertex),
            compilation_options: Default::default(),
            buffers: &[],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: Some(fragment),
            compilation_options: Default::default(),
            targets: &[Some(Canvas::FORMAT.into())],
        }),
        primitive: Default::default(),
        depth_stencil: Some(wgpu::DepthStencilState { depth_compare: Some(test), ..Canvas::depth_test() }),
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}

#[test]
fn the_colour_pass_has_the_depth_of_the_pre_pass_to_the_bit() {
    let plain = Instance::default().playing(Playhead::once(0, 0.83));
    let instances = [plain, plain.blended(Playhead::once(0, 1.11), 0.3)];
    for (rig, &instance) in rigs().iter().zip(instances.iter().cycle()) {
        let mut uploaded = rig.player.upload(&DRESSED).unwrap();
        uploaded.prepare(&[instance]).unwrap();
        let wgsl = rig.player.wgsl_for(uploaded.features());
        let passes = [
            pipeline(rig, &wgsl, ["depth", "red"], wgpu::CompareFunction::Less),
            pipeline(rig, &wgsl, ["color", "green"], wgpu::CompareFunction::Equal),
        ];
        let canvas = Canvas::new(&rig.gpu, 128, 128).unwrap();
        canvas.draw(wgpu::Color::BLACK, |pass| {
            for pipeline in &passes {
                pass.set_pipeline(pipeline);
                uploaded.draw(pass);
            }
        });
        let pixels = canvas.pixels().unwrap();
        let [missed, matched] = [0, 1].map(|channel| pixels.iter().filter(|pixel| pixel[channel] == 255).count());
        assert!(missed == 0 && matched > 1000, "{}: {missed} pixels missed, {matched} matched", rig.name);
    }
}
