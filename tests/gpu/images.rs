//! Pictures from the GPU against a rasteriser on the CPU.

use std::ops::Range;

use glam::{Mat4, Vec2, Vec3};
use meshreel::Reel;
use meshreel::animation::Smoothing;
use meshreel::gpu::{Canvas, Instance, Lit, POSED_LAYOUT, Path, Playhead};

use super::fixtures::{CLOTH, DRESSED, FINE, NOISE, dressed};
use super::rig::{Rig, rigs};

const SIDE: usize = 128;
const SUN: Vec3 = Vec3::new(0.48, 0.6, 0.64);

/// An instance in clip space, whose front or back faces the camera.
fn placed(x: f32, scale: Vec3, turn: f32, seconds: f64) -> Instance {
    let transform = Mat4::from_translation(Vec3::new(x, 0.0, 0.0))
        * Mat4::from_rotation_y(turn)
        * Mat4::from_scale(scale)
        * Mat4::from_translation(Vec3::new(-0.5, -0.5, 0.0));
    Instance::new(transform.to_cols_array_2d()).playing(Playhead::once(0, seconds))
}

fn camera() -> Mat4 {
    Mat4::from_translation(Vec3::Z / 2.0) * Mat4::from_scale(Vec3::new(1.0, 1.0, -0.25))
}

/// The blue channel of the lit picture of some triangles, on black. It knows nothing of the GPU's vertices.
fn rasterise(reel: &Reel, instances: &[Instance], triangles: Range<usize>, albedo: f32) -> Vec<u8> {
    let (mut picture, mut nearest) = (vec![0; SIDE * SIDE], vec![f32::MIN; SIDE * SIDE]);
    let (mesh, smoothing) = (reel.mesh(), Smoothing::of(reel.mesh()));
    for instance in instances {
        let positions = instance.positions(reel).unwrap();
        let normals = smoothing.normals(mesh, &positions);
        for triangle in triangles.clone() {
            let corners = mesh.triangles[triangle].map(|vertex| Vec3::from(positions[vertex as usize]));
            let normals = smoothing.corner_fans[triangle].map(|fan| Vec3::from(normals[fan as usize]));
            let [a, b, c] = corners.map(Vec3::truncate);
            let area = (b - a).perp_dot(c - a);
            let cells =
                |low: f32, high: f32| ((low + 1.0) * 64.0) as usize..(((high + 1.0) * 64.0) as usize + 1).min(SIDE);
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            for (x, y) in cells(low.x, high.x).flat_map(|x| cells(low.y, high.y).map(move |y| (x, y))) {
                let point = (Vec2::new(x as f32, y as f32) + 0.5) / 64.0 - 1.0;
                let shares = Vec3::from([(b, c), (c, a), (a, b)].map(|(p, q)| (p - point).perp_dot(q - point) / area));
                let mix = |of: [Vec3; 3]| of[0] * shares.x + of[1] * shares.y + of[2] * shares.z;
                let pixel = (SIDE - 1 - y) * SIDE + x;
                if shares.min_element() >= 0.0 && mix(corners).z > nearest[pixel] {
                    let normal = mix(normals).normalize() * area.signum();
                    let light = albedo * (0.75 * normal.dot(SUN).max(0.0) + 0.17 + 0.08 * normal.y);
                    nearest[pixel] = mix(corners).z;
                    picture[pixel] = (255.0 * (1.055 * light.powf(1.0 / 2.4) - 0.055)).round() as u8;
                }
            }
        }
    }
    picture
}

#[track_caller]
fn assert_matches(rig: &Rig, canvas: &Canvas, wanted: &[u8]) {
    let covered = wanted.iter().filter(|&&blue| blue > 0).count();
    let differing =
        canvas.pixels().unwrap().iter().zip(wanted).filter(|(got, wanted)| got[2].abs_diff(**wanted) > 6).count();
    assert!(covered > 1000 && differing * 100 < covered, "{}: {differing} of {covered} pixels differ", rig.name);
}

#[test]
fn lit_pictures_match_the_cpu_from_the_front_from_behind_and_mirrored() {
    let size = Vec3::new(0.6, 1.6, 0.8);
    let instances = [
        placed(-0.65, size, 0.2, 0.33),
        placed(0.0, size, 3.0, 1.7),
        placed(0.65, size * Vec3::new(-1.0, 1.0, 1.0), 0.0, 2.51),
    ];
    // In frame 5 the second half of the triangles is hidden. Their blue is 128 in sRGB.
    let hiding = [placed(0.0, Vec3::splat(1.5), 0.0, 0.25)];
    let (white, whole) = (dressed(|mesh, _| mesh.colors.clear()), dressed(|_, clip| clip.hidden.clear()));
    let fading = [instances[0], instances[1].blended(Playhead::once(0, 0.4), 0.6)];
    let cases = [
        (&*CLOTH, &instances[..], 0..512, 1.0),
        (&*CLOTH, &fading, 0..512, 1.0),
        (&*FINE, &instances, 0..512, 1.0),
        (&*DRESSED, &hiding, 0..256, 0.2159),
        (&white, &hiding, 0..256, 1.0),
        (&whole, &hiding, 0..512, 0.2159),
    ];
    let cases = cases.map(|(reel, instances, shown, blue)| (reel, instances, rasterise(reel, instances, shown, blue)));
    for rig in rigs().iter() {
        let canvas = Canvas::new(&rig.gpu, SIDE as u32, SIDE as u32).unwrap();
        let lit = Lit::new(&rig.player, Canvas::FORMAT, Some(Canvas::depth_test()), 1);
        lit.set_scene(camera().to_cols_array_2d(), SUN.into(), [1.0; 4]);
        for (reel, instances, wanted) in &cases {
            let mut uploaded = rig.player.upload(reel).unwrap();
            uploaded.prepare(instances).unwrap();
            canvas.draw(wgpu::Color::BLACK, |pass| lit.draw(pass, &uploaded));
            assert_matches(rig, &canvas, wanted);
        }
    }
}

#[test]
fn a_reel_is_bare_only_while_every_instance_shows_one_cursor_and_no_colours() {
    let plain = Instance::default();
    let wrapping = |reel: &Reel| plain.playing(Playhead::looping(0, reel.clips()[0].duration() + 0.01));
    let cases = [
        (&*CLOTH, plain, true),
        (&*CLOTH, plain.blended(Playhead::once(0, 0.4), 0.5), false),
        (&*CLOTH, wrapping(&CLOTH), false),
        (&*FINE, wrapping(&FINE), true),
        (&*NOISE, plain, true),
        (&*DRESSED, plain, false),
    ];
    for rig in rigs().iter() {
        for (case, (reel, instance, is_bare)) in cases.into_iter().enumerate() {
            let mut uploaded = rig.player.upload(reel).unwrap();
            uploaded.prepare(&[plain, instance]).unwrap();
            assert_eq!(uploaded.is_bare(), is_bare, "{}: case {case}", rig.name);
        }
    }
}

#[test]
fn a_shader_that_knows_nothing_of_reels_draws_the_compute_paths_vertices() {
    const SHADER: &str = "
        struct Fragment { @builtin(position) clip: vec4f, @location(0) normal: vec3f }
        @vertex fn vertex(@location(0) position: vec3f, @location(1) normal: vec4f) -> Fragment {
            return Fragment(vec4(position.xy - 0.5, 0.5 - 0.25 * position.z, 1.0), normal.xyz);
        }
        @fragment fn fragment(in: Fragment) -> @location(0) vec4f {
            let normal = normalize(in.normal);
            return vec4(0.75 * max(dot(normal, vec3(0.48, 0.6, 0.64)), 0.0) + 0.17 + 0.08 * normal.y);
        }";
    let instances = [0.1, 1.23].map(|seconds| placed(0.0, Vec3::ONE, 0.0, seconds));
    let wanted = rasterise(&CLOTH, &instances[1..], 0..512, 1.0);
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload(&CLOTH).unwrap();
        uploaded.prepare(&instances).unwrap();
        assert_eq!(uploaded.posed_vertices(1).is_some(), rig.player.path() == Path::Compute);
        assert!(uploaded.posed_vertices(2).is_none());
        let Some(vertices) = uploaded.posed_vertices(1) else { continue };
        let source = wgpu::ShaderSource::Wgsl(SHADER.into());
        let module = &rig.gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let (buffers, targets) = (&[Some(POSED_LAYOUT)], &[Some(Canvas::FORMAT.into())]);
        let pipeline = rig.gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: None,
            vertex: wgpu::VertexState { module, entry_point: None, compilation_options: Default::default(), buffers },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets,
            }),
            primitive: Default::default(),
            depth_stencil: Some(Canvas::depth_test()),
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        let canvas = Canvas::new(&rig.gpu, SIDE as u32, SIDE as u32).unwrap();
        canvas.draw(wgpu::Color::BLACK, |pass| {
            let (indices, format) = uploaded.index_buffer();
            pass.set_pipeline(&pipeline);
            pass.set_vertex_buffer(0, vertices);
            pass.set_index_buffer(indices, format);
            pass.draw_indexed(0..3 * 512, 0, 0..1);
        });
        assert_matches(rig, &canvas, &wanted);
    }
}
