//! Rigid and still pieces, alone and beside cloth.

use std::sync::LazyLock;

use glam::{Quat, Vec3};
use meshreel::Reel;
use meshreel::animation::Mesh;
use meshreel::gpu::{self, Instance, PackedReel, Playhead};

use super::fixtures::{animate, encode, grid, one_clip, ripple};
use super::rig::{backends, degrees, device, gap, normal_errors, rigs};

const BOXES: usize = 6;
const CLOTH_SIDE: usize = 9;
const FACES: [[u32; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

/// Boxes with hard edges. On each face, u rises from its first corner to its second.
fn boxes() -> Mesh {
    let faces: Vec<[u32; 4]> =
        (0..BOXES as u32).flat_map(|at| FACES.map(|face| face.map(|corner| 8 * at + corner))).collect();
    let mut mesh = Mesh::new(8 * BOXES, faces.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect());
    mesh.hard_edges = faces.iter().flat_map(|&[a, b, c, d]| [[a, b], [b, c], [c, d], [d, a]]).collect();
    let [a, b, c, d] = [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]];
    mesh.uvs = faces.iter().flat_map(|_| [[a, b, c], [a, c, d]]).collect();
    mesh
}

/// The first box never moves. Each other rests, tumbles at a radian a frame, and rests again, and the last one shrinks.
fn corner(vertex: usize, time: f32) -> [f32; 3] {
    let piece = vertex / 8;
    let local = Vec3::from([0, 1, 2].map(|axis| (vertex >> axis & 1) as f32 - 0.5)) * Vec3::new(0.3, 0.2, 0.25);
    let moved = if piece == 0 { 0.0 } else { (time - 0.1 * piece as f32).clamp(0.0, 0.8) };
    let rotation = Quat::from_axis_angle(Vec3::new(1.0, piece as f32, 2.0).normalize(), 20.0 * moved);
    let scale = if piece == BOXES - 1 { 1.0 - moved } else { 1.0 };
    (Vec3::new(0.5 * piece as f32, moved * (1.0 - moved), 2.0 + moved) + rotation * local * scale).into()
}

static DEBRIS: LazyLock<Reel> =
    LazyLock::new(|| encode(&animate(boxes(), one_clip(36), |_, vertex, time| corner(vertex, time)), |_| {}));

/// The boxes and a cloth, in several segments.
static MIXED: LazyLock<Reel> = LazyLock::new(|| {
    let (boxes, cloth) = (boxes(), grid(CLOTH_SIDE));
    let cloth_triangles = cloth.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + 8 * BOXES as u32));
    let triangles = boxes.triangles.iter().copied().chain(cloth_triangles).collect();
    let mut mesh = Mesh::new(boxes.vertex_count + cloth.vertex_count, triangles);
    mesh.hard_edges = boxes.hard_edges;
    let position = |_, vertex: usize, time| match vertex.checked_sub(8 * BOXES) {
        Some(of_cloth) => ripple(CLOTH_SIDE, of_cloth, time),
        None => corner(vertex, time),
    };
    encode(&animate(mesh, one_clip(36), position), |settings| settings.segment_frames = Some(12))
});

fn at(seconds: f64) -> Instance {
    Instance::default().playing(Playhead::once(0, seconds))
}

#[test]
fn a_piece_keeps_its_shape_its_normals_and_its_tangents_between_frames() {
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload(&DEBRIS).unwrap();
        let got = rig.read(&mut uploaded, at(0.625));
        let worst = normal_errors(&uploaded, &got, &at(0.625).positions(&DEBRIS).unwrap()).pop().unwrap();
        assert!(worst < 0.3, "{}: {worst} degrees", rig.name);

        let of_second_box = got.iter().filter(|vertex| vertex.source / 8 == 1);
        for (a, b) in of_second_box.clone().flat_map(|a| of_second_box.clone().map(move |b| (a, b))) {
            let at_rest = gap(corner(a.source as usize, 0.0), corner(b.source as usize, 0.0));
            assert!((gap(a.position, b.position) - at_rest).abs() < 5e-5, "{}: {a:?} and {b:?}", rig.name);
            let is_along_u = degrees(a.normal, b.normal) < 1.0 && a.uv[1] == b.uv[1] && a.uv[0] < b.uv[0];
            let edge = Vec3::from(b.position) - Vec3::from(a.position);
            assert!(
                !is_along_u || degrees(Vec3::from_slice(&a.tangent).into(), edge.into()) < 1.5,
                "{}: {a:?}",
                rig.name
            );
        }
    }
}

#[test]
fn a_piece_at_rest_does_not_move() {
    let rigs = rigs();
    let mut uploaded = rigs[0].player.upload(&DEBRIS).unwrap();
    for [earlier, later] in [[0.0, 0.07], [1.41, 1.73]] {
        let [a, b] = [earlier, later].map(|seconds| {
            uploaded.prepare(&[at(seconds)]).unwrap();
            rigs[0].probe.positions(&uploaded, 0).unwrap()
        });
        assert!(a.iter().zip(b).all(|(&a, b)| gap(a, b) < 3e-7), "from {earlier} to {later} s");
    }
}

#[test]
fn all_kinds_mix_in_one_draw_and_stream() {
    let crowd = [at(0.31), at(1.13), at(0.77).blended(Playhead::once(0, 0.1), 0.4)];
    for (rig, budget) in rigs().iter().zip([0, u64::MAX].into_iter().cycle()) {
        let packed = PackedReel::with_budget(&MIXED, budget).unwrap();
        rig.assert_agrees(&mut rig.player.upload_packed(&packed).unwrap(), &crowd);
    }
}

#[test]
fn the_specialised_shaders_play_them() {
    let _alone = rigs();
    let gpu = device(backends()[0], Some(wgpu::Limits::downlevel_webgl2_defaults()));
    for (reel, deforms) in [(&*DEBRIS, false), (&*MIXED, true)] {
        let wgsl = gpu.player(gpu::Path::Texture).unwrap().wgsl_for(PackedReel::new(reel).unwrap().features());
        assert_eq!((wgsl.contains("reel_rigid_point"), wgsl.contains("reel_deformed_point")), (true, deforms));
        let checks = gpu::verify(&gpu, reel, |_| Ok(())).unwrap();
        assert!(checks.iter().all(|check| check.passed()), "{checks:#?}");
    }
}
