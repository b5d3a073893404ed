//! The faults that users of other tools report, on files that Blender exported.

use std::collections::BTreeMap;

use glam::Vec3;
use meshreel::Animation;
use meshreel::animation::{Hidden, Smoothing};
use meshreel::formats;

use super::support::*;

const SCENES: [&str; 5] = ["stage.abc", "stage.fbx", "stage.usdz", "stage.glb", "stage-draco.glb"];

/// The stage from each format that has objects, at the rate that it was made for.
fn stages() -> impl Iterator<Item = (&'static str, Animation)> {
    SCENES.into_iter().chain(["stage.obj"]).map(|name| (name, read_with(fixture(name), |_| {}).unwrap()))
}

fn is_gem_color(color: &[u8; 4]) -> bool {
    color.iter().zip([200, 100, 50, 255]).all(|(a, b)| a.abs_diff(b) <= 2)
}

fn blender_poses() -> BTreeMap<String, Vec<Points>> {
    serde_json::from_slice(&std::fs::read(fixture("stage.json")).unwrap()).unwrap()
}

#[test]
fn every_object_is_where_blender_had_it_in_every_frame() {
    let poses = blender_poses();
    for (file, animation) in stages() {
        // The OBJ is one frame, so nothing moves in it.
        assert_eq!(animation.warnings().len(), usize::from(file == "stage.obj"), "{file}: {:?}", animation.warnings());
        assert_eq!(animation.mesh().parts.len(), 4, "{file}");
        assert_eq!(animation.frame_count(), if file == "stage.obj" { 1 } else { 9 }, "{file}");
        for (frame, positions) in frames(&animation).unwrap().iter().enumerate() {
            for (name, expected) in &poses {
                let found = corners(animation.mesh(), &part(animation.mesh(), name), positions);
                let (gap, limit) =
                    (gap(found.as_flattened(), &expected[frame]), if file.contains("draco") { 2e-3 } else { 1e-4 });
                assert!(gap < limit, "{name} in {file} is {gap} off in frame {frame}");
            }
        }
    }
}

#[test]
fn a_bending_cylinder_has_no_seam_or_crack_where_its_uvs_split() {
    for (file, animation) in stages() {
        let mesh = animation.mesh();
        let tube = part(mesh, "tube");
        assert_eq!(fan_count(mesh, &tube), 16, "{file}");
        let us = || tube.iter().flat_map(|&triangle| mesh.uvs[triangle]).map(|uv| uv[0]);
        assert!(us().any(|u| u < 0.01) && us().any(|u| u > 0.99), "{file} has lost the seam in its UVs");
        for positions in frames(&animation).unwrap() {
            assert!(mesh.welds.iter().all(|&[a, b]| positions[a as usize] == positions[b as usize]), "{file}");
        }
    }
}

#[test]
fn a_flat_cube_stays_flat_as_it_turns() {
    for (file, animation) in stages() {
        let (mesh, smoothing) = (animation.mesh(), Smoothing::of(animation.mesh()));
        let cube = part(mesh, "cube");
        assert_eq!(fan_count(mesh, &cube), 24, "{file}");
        for positions in frames(&animation).unwrap() {
            let normals = smoothing.normals(mesh, &positions);
            for (&triangle, corners) in cube.iter().zip(corners(mesh, &cube, &positions)) {
                let [a, b, c] = corners.map(Vec3::from);
                let facing = (b - a).cross(c - a).normalize();
                let fans = smoothing.corner_fans[triangle];
                assert!(fans.iter().all(|&fan| facing.dot(normals[fan as usize].into()) > 0.9999), "{file}");
            }
        }
    }
}

#[test]
fn closed_meshes_face_outward_under_a_mirrored_parent_too() {
    for (file, animation) in stages() {
        let (mesh, positions) = (animation.mesh(), animation.frame(0, 0).unwrap());
        let [cube, gem] = ["cube", "gem"].map(|name| volume(&corners(mesh, &part(mesh, name), &positions)));
        assert!((cube - 1.0).abs() < 0.01 && (gem - 0.317).abs() < 0.01, "{file}: {cube} and {gem}");
    }
}

#[test]
fn triangles_quads_and_concave_polygons_keep_their_uvs() {
    for (file, animation) in stages() {
        let (mesh, positions) = (animation.mesh(), animation.frame(0, 0).unwrap());
        let (plate, mut area) = (part(mesh, "plate"), 0.0);
        for (&triangle, corners) in plate.iter().zip(corners(mesh, &plate, &positions)) {
            let [a, b, c] = corners.map(Vec3::from);
            area += (b - a).cross(c - a).length() / 2.0;
            for ([x, _, z], [u, v]) in corners.into_iter().zip(mesh.uvs[triangle]) {
                assert!((u - x / 4.0).abs() < 2e-3 && (v - (1.0 + z / 4.0)).abs() < 2e-3, "{file}: {u} {v} at {x} {z}");
            }
        }
        assert!((area - 4.5).abs() < 0.01, "{file} covers {area}");
    }
}

#[test]
fn materials_textures_and_colours_survive() {
    let png = std::fs::read(fixture("checks.png")).unwrap();
    for (file, animation) in stages() {
        let mesh = animation.mesh();
        let find = |name: &str| mesh.materials.iter().position(|material| material.name == name).expect(file);
        let count = |name: &str| {
            let surfaces = mesh.surfaces.iter().filter(|surface| surface.material == Some(find(name) as u32));
            surfaces
                .filter(|surface| mesh.parts[surface.part as usize] == "cube")
                .map(|surface| surface.triangles.len())
                .sum::<usize>()
        };
        assert_eq!([count("red"), count("blue")], [10, 2], "{file}");
        // Alembic has only the names.
        if file != "stage.abc" {
            let [r, g, b, alpha] = mesh.materials[find("blue")].base_color;
            assert_near(&[[r, g, b], [alpha; 3]], &[[0.1, 0.1, 0.8], [1.0; 3]]);
            let checks = &mesh.materials[find("checks")];
            assert_eq!(checks.base_color, [1.0; 4], "{file}");
            assert_eq!(mesh.images[checks.base_color_texture.expect(file) as usize].bytes, png, "{file}");
        }
        assert!(!mesh.colors.is_empty(), "{file}");
        for color in part(mesh, "gem").into_iter().flat_map(|triangle| mesh.colors[triangle]) {
            assert!(is_gem_color(&color), "{file}: {color:?}");
        }
    }
}

#[test]
fn a_binary_ply_has_the_same_pose_and_colours() {
    let animation = formats::read(fixture("stage.ply")).unwrap();
    let expected: Points = blender_poses().into_values().flat_map(|frames| frames[0].clone()).collect();
    assert!(gap(&animation.frame(0, 0).unwrap(), &expected) < 1e-4);
    assert_eq!(animation.mesh().triangles.len(), 16 + 12 + 20 + 7);
    assert_eq!(animation.mesh().colors.iter().filter(|corners| corners.iter().all(is_gem_color)).count(), 20);
}

#[test]
fn rates_are_the_files_own_and_clips_start_at_their_first_frame() {
    let (pal, ntsc) = (25.0, 30.0 / 1.001);
    let files = [
        ("stage.abc", pal),
        ("stage.fbx", pal),
        ("stage.usdz", pal),
        ("ntsc.abc", ntsc),
        ("ntsc.fbx", ntsc),
        ("ntsc.usda", ntsc),
    ];
    for (file, fps) in files {
        let animation = formats::read(fixture(file)).unwrap();
        let clip = &animation.clips()[0];
        assert_eq!(clip.frame_count(), 9, "{file}: {:?}", clip.times);
        assert!((clip.duration() - 8.0 / fps).abs() < 1e-9, "{file}: {:?}", clip.fps());
        assert_ne!(animation.frame(0, 0), animation.frame(0, 1), "{file}");
    }
}

#[test]
fn objects_sampled_at_different_rates_stay_together() {
    let (animation, poses) = (formats::read(fixture("two-rates.abc")).unwrap(), blender_poses());
    let mesh = animation.mesh();
    assert_eq!(animation.clips()[0].fps().map(f64::round), Some(50.0));
    for (name, frame) in ["tube", "cube"].into_iter().flat_map(|name| (0..9).map(move |frame| (name, frame))) {
        let found = corners(mesh, &part(mesh, name), &animation.pose(0, frame as f64 / 25.0).unwrap());
        assert!(gap(found.as_flattened(), &poses[name][frame]) < 1e-4, "{name} in frame {frame}");
    }
    // Between its own samples the cube turns, and does not shrink.
    let between = corners(mesh, &part(mesh, "cube"), &animation.frame(0, 9).unwrap());
    assert!((volume(&between) - 1.0).abs() < 1e-4);
}

#[test]
fn an_object_that_is_hidden_for_a_while_stays_hidden_then() {
    let animation = formats::read(fixture("ntsc.abc")).unwrap();
    let part = animation.mesh().parts.iter().position(|name| name == "blink").unwrap() as u32;
    assert_eq!(animation.clips()[0].hidden, [Hidden { part, frames: 3..6 }]);
}

#[test]
fn stepped_keys_stay_steps_between_samples() {
    let animation = read_with(fixture("steps.glb"), |options| options.clips = vec!["jump".into()]).unwrap();
    let x = |seconds: f64| meshreel::animation::Bounds::of(&animation.pose(0, seconds).unwrap()).center()[0];
    assert_eq!([0.0, 7.0 / 24.0 - 1e-3, 7.0 / 24.0 + 1e-6, 0.5].map(x), [0.0, 0.0, 1.0, 1.0]);
}

#[test]
fn blenders_remeshed_object_reads_alike_from_alembic_and_usd() {
    let [alembic, usd] = ["growing.abc", "growing.usdc"].map(|file| formats::read(fixture(file)).unwrap());
    for animation in [&alembic, &usd] {
        assert_eq!(
            (animation.remeshed_parts(), &animation.mesh().parts[..]),
            (&["grid".into()][..], &["cube".into()][..])
        );
        assert_warns(animation.warnings(), &["topology", "\"grid\"", "export mistake", "vertex order"]);
    }
    let counts = triangle_counts(&usd);
    assert_eq!(triangle_counts(&alembic), counts);
    assert!(counts.is_sorted() && counts[0] < counts[8]);
    for (alembic, usd) in snapshots(&alembic).iter().zip(snapshots(&usd)) {
        assert_near(&alembic.positions, &usd.positions);
        assert_eq!(alembic.mesh.uvs.len(), usd.mesh.triangles.len());
    }
}

#[test]
fn changing_topology_can_be_refused_or_left_out() {
    for (file, frame) in [("growing.abc", "frame 2:"), ("growing.usdc", "frame 1003")] {
        let fixed = read_with(fixture(file), |options| options.fixed_topology = true);
        assert_refused(fixed, &["topology", "\"grid\"", frame, "--parts", file]);
        let cube = read_with(fixture(file), |options| options.parts = vec!["cube".into()]).unwrap();
        assert_eq!((cube.mesh().vertex_count, cube.frame_count()), (8, 9));
    }
}

#[test]
fn hdf5_and_unfinished_alembic_files_say_what_to_do() {
    let scratch = Scratch::new();
    assert_refused(scratch.read("old.abc", b"\x89HDF\r\n\x1a\n and the rest of it"), &["HDF5", "Ogawa"]);
    let mut bytes = std::fs::read(fixture("stage.abc")).unwrap();
    bytes[5] = 0;
    assert_refused(scratch.read("crashed.abc", bytes), &["never finished"]);
}
