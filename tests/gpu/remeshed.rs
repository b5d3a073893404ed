//! Slots show the triangles of the span that is current.

use std::sync::LazyLock;

use glam::Vec3;
use meshreel::gpu::{Instance, PackedReel, Playhead, ProbedVertex};
use meshreel::{Reel, Settings, Tolerance};

use super::rig::{degrees, gap, rigs};
use crate::common::remeshed::{DOME, DOME_VELOCITY, FPS, GAP, SHEET, TEAR, scene};

static REEL: LazyLock<Reel> = LazyLock::new(|| meshreel::encode(&scene(), &Settings::default()).unwrap());

fn at_frame(frame: f64) -> Instance {
    Instance::default().playing(Playhead::once(0, frame / FPS))
}

/// The vertices of a remeshed part that show, in the order of its slots.
fn shown(vertices: &[ProbedVertex], part: usize) -> Vec<ProbedVertex> {
    vertices.iter().filter(|vertex| vertex.part as usize == 1 + part && !vertex.hidden).copied().collect()
}

fn assert_shows(reel: &Reel, vertices: &[ProbedVertex], frame: f64, rig: &str) {
    for part in [SHEET, DOME] {
        let (pose, got) = (reel.remeshed_pose(part, 0, frame / FPS).unwrap(), shown(vertices, part));
        assert_eq!(got.len(), 3 * pose.mesh.triangles.len(), "{rig}: part {part} in frame {frame}");
        // Velocities have ten bits on the GPU.
        let limit = if part == DOME && frame.fract() > 0.0 { 3e-4 } else { 3e-5 };
        for (vertex, &wanted) in got.iter().zip(pose.mesh.triangles.as_flattened()) {
            assert!(
                gap(vertex.position, pose.positions[wanted as usize]) < limit,
                "{rig}: {vertex:?} in frame {frame}"
            );
        }
    }
    assert!(vertices.iter().all(|vertex| !vertex.hidden || vertex.position == [0.0; 3]));
}

#[test]
fn instances_at_different_times_show_their_own_spans_resident_or_streamed() {
    let frames = [0.0, 2.5, GAP as f64, TEAR as f64 - 0.2, TEAR as f64, 9.25, 11.0];
    for (rig, budget) in rigs().iter().zip([0, u64::MAX].into_iter().cycle()) {
        let mut uploaded = rig.player.upload_packed(&PackedReel::with_budget(&REEL, budget).unwrap()).unwrap();
        assert_eq!(uploaded.is_resident(), budget > 0);
        for frames in [&frames[..2], &frames[2..]] {
            uploaded.prepare(&Vec::from_iter(frames.iter().map(|&frame| at_frame(frame)))).unwrap();
            for (instance, &frame) in (0..).zip(frames) {
                assert_shows(&REEL, &rig.probe.vertices(&uploaded, instance).unwrap(), frame, &rig.name);
            }
        }
    }
}

#[test]
fn a_lattice_of_more_than_fourteen_bits_keeps_its_precision() {
    let reel = meshreel::encode(&scene(), &Settings::within(Tolerance::Distance(5e-6))).unwrap();
    assert!(reel.spans().iter().any(|span| !span.is_temporal));
    let rigs = rigs();
    let vertices = rigs[0].read(&mut rigs[0].player.upload(&reel).unwrap(), at_frame(3.0));
    assert_shows(&reel, &vertices, 3.0, &rigs[0].name);
}

#[test]
fn slots_have_normals_tangents_uvs_colours_and_motion() {
    for rig in rigs().iter() {
        let vertices = rig.read(&mut rig.player.upload(&REEL).unwrap(), at_frame(9.0).after(&at_frame(8.5)));
        for vertex in shown(&vertices, DOME) {
            let (u, v) = (vertex.position[0] - 1.5, vertex.position[2]);
            let earlier = Vec3::from(vertex.position) - Vec3::from(DOME_VELOCITY) * 0.05;
            let [x, y, z, handedness] = vertex.tangent;
            let holds = degrees(vertex.normal, [2.0 * u - 1.0, 1.0, 2.0 * v - 1.0]) < 8.0
                && degrees([x, y, z], [1.0, 1.0 - 2.0 * u, 0.0]) < 8.0
                && handedness == 1.0
                && (vertex.uv[0] - u).abs().max((vertex.uv[1] - v).abs()) < 0.004
                && (vertex.color[1] - 0.1022).abs() < 1e-3
                && gap(vertex.previous_position, earlier.into()) < 0.003;
            assert!(holds, "{}: {vertex:?}", rig.name);
        }
        let earlier = REEL.remeshed_pose(SHEET, 0, 8.5 / FPS).unwrap();
        for (vertex, &wanted) in shown(&vertices, SHEET).iter().zip(earlier.mesh.triangles.as_flattened()) {
            let holds = (vertex.uv[0] - vertex.position[0] - 0.9).abs() < 0.004
                && vertex.normal[1] > 0.7
                && vertex.tangent[3] == 1.0
                && gap(vertex.previous_position, earlier.positions[wanted as usize]) < 3e-5;
            assert!(holds, "{}: {vertex:?}", rig.name);
        }
    }
}

#[test]
fn the_first_frame_of_a_span_has_a_motion_vector() {
    let (rigs, tear) = (rigs(), TEAR as f64);
    let vertices =
        rigs[0].read(&mut rigs[0].player.upload(&REEL).unwrap(), at_frame(tear).after(&at_frame(tear - 1.0)));
    let next = REEL.remeshed_pose(SHEET, 0, (tear + 1.0) / FPS).unwrap();
    for (vertex, &later) in shown(&vertices, SHEET).iter().zip(next.mesh.triangles.as_flattened()) {
        let mirrored = 2.0 * Vec3::from(vertex.position) - Vec3::from(next.positions[later as usize]);
        assert!(gap(vertex.previous_position, mirrored.into()) < 1e-4, "{vertex:?}");
    }
}
