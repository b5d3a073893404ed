//! Normals, tangents, and all else that the WGSL module gives.

use std::collections::HashMap;

use glam::{Mat3, Mat4, Vec3};
use meshreel::gpu::{Instance, Path, Playhead};

use super::fixtures::{CLOTH, DRESSED, FINE, NOISE, SIDE, cube, grid, ripple};
use super::rig::{degrees, gap, mean, normal_errors, rigs};

fn at(seconds: f64) -> Instance {
    Instance::default().playing(Playhead::once(0, seconds))
}

#[test]
fn normals_follow_the_source_between_frames_and_across_clusters() {
    let source: Vec<_> = (0..SIDE * SIDE).map(|vertex| ripple(SIDE, vertex, 1.125)).collect();
    for rig in rigs().iter() {
        for reel in [&*CLOTH, &*FINE] {
            let mut uploaded = rig.player.upload(reel).unwrap();
            let got = rig.read(&mut uploaded, at(1.125));
            let errors = normal_errors(&uploaded, &got, &source);
            let (mean, worst) = (mean(&errors), errors[errors.len() - 1]);
            assert!(mean < 1.5 && worst < 6.0, "{}: {mean} degrees, at worst {worst}", rig.name);
        }
    }
}

#[test]
fn normals_hold_along_the_shifted_edges_of_a_tile() {
    let point = |vertex: usize, frame: usize| {
        let [u, v] = [vertex % 33, vertex / 33].map(|index| std::f32::consts::TAU * index as f32 / 32.0);
        let time = 0.2 * frame as f32;
        [3.0 * u + 0.3 * (u + v + time).cos(), (u + v + time).sin() + 0.5 * (2.0 * u - v - 1.7 * time).cos(), 3.0 * v]
    };
    let frames: Vec<Vec<_>> = (0..16).map(|frame| (0..33 * 33).map(|vertex| point(vertex, frame)).collect()).collect();
    let tile = meshreel::Animation::from_frames(grid(33), 1.0, frames.clone()).unwrap();
    let reel = meshreel::encode(&tile, &meshreel::Settings::default()).unwrap();
    assert!(reel.section_bytes().iter().any(|section| section.0 == "shifts"));
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload(&reel).unwrap();
        let got = rig.read(&mut uploaded, at(7.0));
        let worst = normal_errors(&uploaded, &got, &frames[7]).pop().unwrap();
        assert!(worst < 15.0, "{}: {worst} degrees", rig.name);
    }
}

#[test]
fn a_blend_within_a_segment_has_the_normals_of_the_blended_surface() {
    let (reel, instance) = (cube(1), at(0.0).blended(Playhead::once(0, 0.7), 0.3));
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload(&reel).unwrap();
        let got = rig.read(&mut uploaded, instance);
        let worst = normal_errors(&uploaded, &got, &instance.positions(&reel).unwrap()).pop().unwrap();
        assert!(worst < 2.0, "{}: {worst} degrees", rig.name);
    }
}

#[test]
fn normals_take_the_residual_into_account_and_the_compute_path_is_exact() {
    for rig in rigs().iter() {
        let mut cases = vec![(&*NOISE, at(0.5), 0.2)];
        if rig.player.path() == Path::Compute {
            cases.push((&*CLOTH, at(0.123).blended(Playhead::once(1, 0.9), 0.4), 0.02));
        }
        for (reel, instance, limit) in cases {
            let mut uploaded = rig.player.upload(reel).unwrap();
            let got = rig.read(&mut uploaded, instance);
            let worst = normal_errors(&uploaded, &got, &instance.positions(reel).unwrap()).pop().unwrap();
            assert!(worst < limit, "{}: {worst} degrees", rig.name);
        }
    }
}

#[test]
fn hard_edges_stay_sharp_even_where_each_vertex_is_a_cluster() {
    for reel in [cube(1), cube(8)] {
        for rig in rigs().iter() {
            let mut uploaded = rig.player.upload(&reel).unwrap();
            let got = rig.read(&mut uploaded, at(0.65));
            assert_eq!(got.len(), 24);
            let worst = normal_errors(&uploaded, &got, &at(0.65).positions(&reel).unwrap()).pop().unwrap();
            assert!(worst < 1.5, "{} with {} clusters: {worst} degrees", rig.name, reel.partition().cluster_count());
        }
    }
}

#[test]
fn copies_at_seams_agree_to_the_bit() {
    for rig in rigs().iter() {
        let got = rig.read(&mut rig.player.upload(&DRESSED).unwrap(), at(0.93));
        assert_eq!(got.len(), (SIDE + 1) * (SIDE + 1));
        let mut first = HashMap::new();
        for vertex in got {
            let shape = (vertex.position, vertex.normal);
            assert_eq!(*first.entry(vertex.source).or_insert(shape), shape, "{}", rig.name);
        }
    }
}

#[test]
fn looks_and_labels_reach_the_shader() {
    let linear = |srgb: f32| if srgb <= 0.04045 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) };
    let mut instance = at(0.0);
    instance.tag = 0xfeed_beef;
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload(&DRESSED).unwrap();
        let got = rig.read(&mut uploaded, instance);
        assert!(got.iter().map(|vertex| vertex.source).eq(uploaded.geometry().sources()));
        for vertex in &got {
            let [x, y] = [vertex.source as usize % SIDE, vertex.source as usize / SIDE].map(|at| at as f32);
            let [u, v] = vertex.uv.map(|value| (value * 64.0).round());
            let wanted = [15.0 * x, 15.0 * y, 128.0].map(|srgb| linear(srgb / 255.0));
            let [r, g, b, alpha] = vertex.color;
            assert!((u == x || u == 40.0 - x) && v == 32.0 - y, "{}: {vertex:?}", rig.name);
            assert!(gap([r, g, b], wanted) < 1e-3 && (alpha - 0.2).abs() < 1e-6, "{}: {vertex:?}", rig.name);
            assert_eq!(
                (vertex.tag, vertex.cluster),
                (instance.tag, DRESSED.partition().cluster_of()[vertex.source as usize])
            );
        }
        for surface in &DRESSED.mesh().surfaces {
            let triangles =
                &uploaded.geometry().triangles()[surface.triangles.start as usize..surface.triangles.end as usize];
            assert!(triangles.as_flattened().iter().all(|&vertex| got[vertex as usize].part == surface.part));
        }
    }
}

#[test]
fn tangents_point_along_u_and_bitangents_up_the_image() {
    let positions = at(0.9).positions(&DRESSED).unwrap();
    for rig in rigs().iter() {
        let mut errors = Vec::new();
        for vertex in rig.read(&mut rig.player.upload(&DRESSED).unwrap(), at(0.9)) {
            let source = vertex.source as usize;
            let (x, y) = (source % SIDE, source / SIDE);
            let point = |x: usize, y: usize| Vec3::from(positions[y.min(SIDE - 1) * SIDE + x.min(SIDE - 1)]);
            let (right, up) =
                (point(x + 1, y) - point(x.saturating_sub(1), y), point(x, y + 1) - point(x, y.saturating_sub(1)));
            let (is_mirrored, tangent) = (vertex.uv[0] > 0.3, Vec3::from_slice(&vertex.tangent));
            errors.push(degrees(tangent.into(), if is_mirrored { -right } else { right }.into()));
            let bitangent = Vec3::from(vertex.normal).cross(tangent) * vertex.tangent[3];
            assert!(degrees(bitangent.into(), up.into()) < 25.0, "{}: {vertex:?}", rig.name);
        }
        assert!(mean(&errors) < 2.0, "{}: {} degrees", rig.name, mean(&errors));
    }
}

#[test]
fn normals_pass_through_uneven_and_mirroring_transforms() {
    let transform = Mat4::from_rotation_x(0.7) * Mat4::from_scale(Vec3::new(-2.0, 0.5, 3.0));
    let mut moved = at(0.9);
    moved.transform = transform.to_cols_array_2d();
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload(&DRESSED).unwrap();
        for (plain, moved) in rig.read(&mut uploaded, at(0.9)).into_iter().zip(rig.read(&mut uploaded, moved)) {
            let wanted = Mat3::from_mat4(transform).inverse().transpose() * Vec3::from(plain.normal);
            assert!(degrees(moved.normal, wanted.into()) < 0.05, "{}: {moved:?}", rig.name);
            assert_eq!((moved.tangent[3], moved.local_position), (-plain.tangent[3], plain.position));
        }
    }
}

#[test]
fn a_hidden_part_collapses_for_its_frames_in_its_instance_only() {
    let cases = [(at(0.199), false), (at(0.2), true), (at(0.399), true), (at(0.4), false)];
    let blends =
        [(0.4, false), (0.6, true)].map(|(share, hidden)| (at(0.0).blended(Playhead::once(0, 0.3), share), hidden));
    let (instances, hidden): (Vec<_>, Vec<_>) = cases.into_iter().chain(blends).unzip();
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload(&DRESSED).unwrap();
        uploaded.prepare(&instances).unwrap();
        for (index, &hidden) in (0..).zip(&hidden) {
            for vertex in rig.probe.vertices(&uploaded, index).unwrap() {
                assert_eq!(vertex.hidden, hidden && vertex.part == 1, "{}: instance {index}", rig.name);
                assert_eq!(vertex.position, if vertex.hidden { [0.0; 3] } else { vertex.local_position });
            }
        }
    }
}
