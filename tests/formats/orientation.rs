//! Scales that pass through 0: parts that turn inside out, and parts that start as a point.

use glam::Vec3;
use meshreel::{Animation, formats};
use serde_json::json;

use super::fbx;
use super::gltf::Gltf;
use super::support::*;

/// The z of the normal of each triangle that shows in a frame, summed.
fn shown_normal(animation: &Animation, clip: usize, frame: usize) -> f32 {
    let (mesh, positions) = (animation.mesh(), animation.frame(clip, frame).unwrap());
    let shown = mesh.surfaces.iter().filter(|surface| !animation.clips()[clip].is_hidden(surface.part as usize, frame));
    let triangles: Vec<usize> =
        shown.flat_map(|surface| surface.triangles.clone()).map(|index| index as usize).collect();
    let corners = corners(mesh, &triangles, &positions);
    corners.iter().map(|corners| corners.map(Vec3::from)).map(|[a, b, c]| (b - a).cross(c - a).z).sum()
}

#[test]
fn a_part_that_is_mirrored_in_mid_clip_faces_the_same_way_in_every_format() {
    let (scratch, mut gltf) = (Scratch::new(), Gltf::new());
    let scales = [1.0, 1.0, 1.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0];
    gltf.animate(json!({ "node": 0, "path": "scale" }), "LINEAR", &[0.0, 0.16, 0.32], &scales);
    let keys = [(0.0, 1.0), (0.16, -1.0), (0.32, 1.0)];
    let [objects, connections] = fbx::take(1, "Lcl Scaling", &keys);
    let [joint_objects, joint_connections] = fbx::take(3, "Lcl Scaling", &keys);
    let usd = r#"#usda 1.0
        (
            metersPerUnit = 1
            timeCodesPerSecond = 25
        )
        def Mesh "flag" {
            point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
            int[] faceVertexCounts = [3]
            int[] faceVertexIndices = [0, 1, 2]
            float3 xformOp:scale.timeSamples = { 0: (1, 1, 1), 4: (-1, 1, 1), 8: (1, 1, 1) }
            uniform token[] xformOpOrder = ["xformOp:scale"]
        }"#;
    let paths = [
        gltf.save(&scratch, "a.gltf"),
        scratch.file("a.fbx", fbx::scene(&objects, &connections)),
        scratch.file("skinned.fbx", fbx::scene(&(joint_objects + fbx::SKIN[0]), &(joint_connections + fbx::SKIN[1]))),
        scratch.file("a.usda", usd),
    ];
    for path in paths {
        let animation = formats::read(&path).unwrap();
        for (frame, area) in [1.0, 0.5, 0.0, 0.5, 1.0, 0.5, 0.0, 0.5, 1.0].into_iter().enumerate() {
            assert!((shown_normal(&animation, 0, frame) - area).abs() < 1e-4, "{path:?}, frame {frame}");
        }
        assert_warns(animation.warnings(), &["mirrored for a while"]);
    }
}

#[test]
fn a_mirrored_clip_beside_a_plain_one_faces_outward_and_stays_hidden_when_it_should() {
    let mut gltf = Gltf::new();
    gltf.animate(json!({ "node": 0, "path": "scale" }), "LINEAR", &[0.0], &[-1.0, 1.0, 1.0]);
    let pointer = json!({ "KHR_animation_pointer": { "pointer": "/nodes/0/extensions/KHR_node_visibility/visible" } });
    gltf.animate(json!({ "path": "pointer", "extensions": pointer }), "STEP", &[0.0, 0.1], &[1.0, 0.0]);
    gltf.start_animation();
    gltf.animate(json!({ "node": 0, "path": "scale" }), "LINEAR", &[0.0], &[1.0; 3]);
    let animation = gltf.read().unwrap();
    let normals = [(0, 0), (1, 0), (1, 2), (1, 3)].map(|(clip, frame)| shown_normal(&animation, clip, frame));
    assert_eq!(normals, [1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn an_input_that_starts_mirrored_faces_outward_beside_one_that_does_not() {
    let scratch = Scratch::new();
    let save = |name: &str, x: f32| {
        let mut gltf = Gltf::new();
        gltf.animate(json!({ "node": 0, "path": "scale" }), "STEP", &[0.0, 0.1], &[x, 1.0, 1.0, 1.0, 1.0, 1.0]);
        gltf.save(&scratch, name)
    };
    let (right, left) = (save("right.gltf", 1.0), save("left.gltf", -1.0));
    for paths in [[right.clone(), left.clone()], [left, right]] {
        let animation = formats::read_with(&paths, &Default::default()).unwrap();
        assert_eq!(
            [(0, 0), (0, 3), (1, 0), (1, 3)].map(|(clip, frame)| shown_normal(&animation, clip, frame)),
            [1.0; 4]
        );
    }
}

#[test]
fn a_part_that_grows_mirrored_from_nothing_needs_no_copy() {
    let mut gltf = Gltf::new();
    gltf.animate(json!({ "node": 0, "path": "scale" }), "LINEAR", &[0.0, 0.1], &[0.0, 0.0, 0.0, -1.0, 1.0, 1.0]);
    let animation = gltf.read().unwrap();
    assert_eq!((animation.mesh().vertex_count, shown_normal(&animation, 0, 3)), (3, 1.0));
}

#[test]
fn frames_that_start_as_a_point_have_the_mesh_of_their_full_size() {
    // A prism over a dart, whose caps are concave.
    let outline = [[0.0, 0.0], [2.0, 1.0], [4.0, 0.0], [2.0, 4.0]];
    let faces = [[4, 3, 2, 1], [5, 6, 7, 8], [1, 2, 6, 5], [2, 3, 7, 6], [3, 4, 8, 7], [4, 1, 5, 8]];
    let frame = |size: f32, has_normals: bool| {
        let mut text = String::from(if has_normals { "" } else { "s off\n" });
        for (z, [x, y]) in [0.0, 1.0].into_iter().flat_map(|z| outline.map(|point| (z, point))) {
            text += &format!("v {} {} {}\n", 7.0 + size * x, size * y, size * z);
        }
        for (face, corners) in (1u8..).zip(faces) {
            // Exporters give all faces without area the same normal.
            let (sin, cos) = (size.min(1.0) * f32::from(face)).sin_cos();
            let normal = if has_normals { format!("//{face}") } else { String::new() };
            text += &format!("vn {sin} {cos} 0\nf {}\n", corners.map(|vertex| format!("{vertex}{normal}")).join(" "));
        }
        text
    };
    for has_normals in [false, true] {
        let scratch = Scratch::new();
        let full = scratch.read("full.obj", frame(2.0, has_normals)).unwrap();
        for (index, size) in [0.0, 0.0, 2.0, 0.0].into_iter().enumerate() {
            scratch.file(&format!("grows/full_{index}.obj"), frame(size, has_normals));
        }
        assert_eq!(formats::read(scratch.path("grows")).unwrap().mesh(), full.mesh());
        assert_eq!(full.mesh().hard_edges.len(), 12);
    }
}
