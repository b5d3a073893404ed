//! Base meshes whose vertices an exporter split.

use glam::Vec3;
use meshreel::formats::{self, WriteOptions};
use meshreel::{Animation, Result};

use super::support::*;

fn cube() -> Animation {
    read_with(fixture("stage.abc"), |options| options.parts = vec!["cube".into()]).unwrap()
}

/// The wedge with three vertices for each face, as a flat export has it. Positions first appear in their own order.
fn on_split_wedge(cache: &[Points]) -> Result<Animation> {
    let points: Vec<&str> = WEDGE.lines().take(4).collect();
    let corners = [0, 1, 2, 0, 3, 1, 0, 2, 3, 1, 3, 2].map(|vertex| points[vertex]).join("\n");
    let (scratch, obj) = (Scratch::new(), corners + "\nf 1 3 2\nf 4 6 5\nf 7 9 8\nf 10 12 11\n");
    read_with(scratch.file("a.pc2", pc2(cache, 0.0, 1.0)), |options| options.mesh = Some(scratch.file("base.obj", obj)))
}

#[test]
fn a_gltf_object_takes_a_cache_in_any_vertex_order_and_keeps_its_shading() {
    let scratch = Scratch::new();
    let source = read_with(fixture("stage.glb"), |options| options.parts = vec!["cube".into()]).unwrap();
    let mut cache = frames(&cube()).unwrap();
    cache.iter_mut().for_each(|frame| frame.rotate_left(3));
    formats::write(&source, scratch.path("base.glb"), &WriteOptions::default()).unwrap();
    let path = scratch.file("cube.pc2", pc2(&cache, 0.0, 1.0));
    let animation = read_with(path, |options| options.mesh = Some(scratch.path("base.glb"))).unwrap();
    let (mesh, all) = (animation.mesh(), Vec::from_iter(0..12));
    assert!(source.mesh().vertex_count > mesh.vertex_count);
    assert_eq!((frames(&animation).unwrap(), animation.warnings()), (cache.clone(), &[][..]));
    assert_eq!((&mesh.uvs, fan_count(mesh, &all)), (&source.mesh().uvs, fan_count(source.mesh(), &all)));
    let last = cache.len() - 1;
    let expected = corners(source.mesh(), &all, &source.pose(0, 9.0).unwrap());
    assert_near(corners(mesh, &all, &cache[last]).as_flattened(), expected.as_flattened());
}

#[test]
fn a_cache_in_other_axes_or_another_pose_is_matched_and_one_in_another_order_too_is_refused() {
    let rest = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 4.0]];
    let z_up: Points = rest.iter().rev().map(|&[x, y, z]| [x, -z, y].map(|value| 100.0 * value)).collect();
    let animation = on_split_wedge(&[z_up]).unwrap();
    assert_eq!((animation.mesh().triangles[0], animation.mesh().hard_edges.len()), ([3, 1, 2], 6));
    assert_warns(animation.warnings(), &["other axes"]);

    let rotation = glam::Quat::from_rotation_z(0.3);
    let mut posed: Points = rest.iter().map(|&point| (rotation * Vec3::from(point)).into()).collect();
    let animation = on_split_wedge(std::slice::from_ref(&posed)).unwrap();
    assert_eq!(animation.mesh().triangles, [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]);
    assert_warns(animation.warnings(), &["matched by their order"]);
    posed.reverse();
    assert_refused(on_split_wedge(&[posed]), &["a.pc2 has 4", "base.obj has 12", "first pose"]);
}

#[test]
fn vertices_that_coincide_in_the_cache_are_matched_by_order_unless_they_part() {
    let rest = [[0.0; 3], [1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 4.0]];
    let posed: Points =
        rest.iter().map(|&point| (glam::Quat::from_rotation_z(0.3) * Vec3::from(point)).into()).collect();
    let animation = on_split_wedge(std::slice::from_ref(&posed)).unwrap();
    assert_eq!(animation.mesh().triangles, [[0, 3, 1], [0, 1, 4], [0, 4, 3], [1, 3, 4]]);

    let mut parted = posed.clone();
    parted[2][1] += 0.5;
    assert_refused(on_split_wedge(&[posed, parted]), &["a.pc2 has 5", "coincide at first", "OBJ"]);
}
