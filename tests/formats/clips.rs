//! Clips that belong together, and clips from files that hold only motion.

use meshreel::formats::{self, ReadOptions};
use meshreel::{Animation, Result};
use serde_json::json;

use super::fbx;
use super::gltf::Gltf;
use super::support::*;

fn slide(gltf: &mut Gltf, node: usize, x: f32) {
    gltf.animate(json!({ "node": node, "path": "translation" }), "LINEAR", &[0.0, 1.0], &[0.0, 0.0, 0.0, x, 0.0, 0.0]);
}

fn read_all(paths: &[&std::path::PathBuf]) -> Result<Animation> {
    formats::read_with(&Vec::from_iter(paths.iter().copied().cloned()), &ReadOptions::default())
}

fn names(animation: &Animation) -> Vec<&str> {
    animation.clips().iter().map(|clip| clip.name.as_str()).collect()
}

#[test]
fn an_action_for_each_object_warns_and_can_play_as_one_clip() {
    let (scratch, mut gltf) = (Scratch::new(), Gltf::new());
    gltf.json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 0 }]);
    slide(&mut gltf, 0, 1.0);
    gltf.start_animation();
    slide(&mut gltf, 1, 2.0);
    assert_warns(gltf.read().unwrap().warnings(), &["2 clips", "--merge-clips"]);
    let merged = read_with(gltf.save(&scratch, "shot.gltf"), |options| options.merge_clips = true).unwrap();
    let end = merged.pose(0, 1.0).unwrap();
    assert_eq!((names(&merged), end[0][0], end[3][0], merged.warnings().len()), (vec!["shot"], 1.0, 2.0, 0));

    // Clips that drive the same node are alternatives.
    slide(&mut gltf, 0, 3.0);
    assert_eq!(gltf.read().unwrap().warnings(), [] as [&str; 0]);
    let merged = read_with(gltf.save(&scratch, "shot.gltf"), |options| options.merge_clips = true).unwrap();
    assert_eq!(merged.pose(0, 1.0).unwrap()[0][0], 3.0);
    assert_warns(merged.warnings(), &["earlier clip", "left out"]);
}

#[test]
fn gltf_motion_moves_the_nodes_of_the_same_name() {
    let (scratch, mut hero, mut walk) = (Scratch::new(), Gltf::new(), Gltf::new());
    hero.json["nodes"] = json!([{ "name": "rig:hip", "children": [1] }, { "name": "body", "mesh": 0 }]);
    slide(&mut hero, 1, 1.0);
    walk.json["nodes"] = json!([{ "name": "tail" }, { "name": "other" }, { "name": "rig1:hip" }]);
    slide(&mut walk, 0, 9.0);
    let (hero, stranger) = (hero.save(&scratch, "hero.gltf"), walk.save(&scratch, "stranger.gltf"));
    slide(&mut walk, 2, 3.0);
    let walk = walk.save(&scratch, "walk.gltf");
    for paths in [[&hero, &walk], [&walk, &hero]] {
        let animation = read_all(&paths).unwrap();
        assert_eq!(names(&animation), ["hero", "walk"]);
        assert_eq!([0, 1].map(|clip| animation.pose(clip, 1.0).unwrap()[0][0]), [1.0, 3.0]);
        assert_warns(animation.warnings(), &["walk.gltf", "tail", "left out"]);
    }
    assert_refused(read_all(&[&hero, &stranger]), &["stranger.gltf", "tail", "same skeleton"]);
    assert_refused(read_all(&[&walk]), &["walk.gltf", "only motion", "character"]);
    assert_refused(read_all(&[&scratch.file("a.obj", WEDGE), &walk]), &["walk.gltf", "same format"]);
}

/// An FBX file in centimetres, without a mesh.
fn fbx_motion(object: &str, [objects, connections]: [String; 2]) -> String {
    format!(
        "; FBX 7.4.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 7400\n}}\n\
         Objects: {{\n{object} {{\n}}\n{objects}\n}}\nConnections: {{\n{connections}\n}}\n"
    )
}

#[test]
fn fbx_motion_moves_joints_and_blend_shapes_in_the_characters_units() {
    let scratch = Scratch::new();
    let blend_shape = r#"Deformer: 6, "Deformer::", "BlendShape" {
    }
    Deformer: 7, "SubDeformer::smile", "BlendShapeChannel" {
    }
    Geometry: 8, "Geometry::smile", "Shape" {
        Indexes: *1 { a: 0 }
        Vertices: *3 { a: 0,0,2 }
    }"#;
    let connections = [fbx::SKIN[1], "C: \"OO\",6,2\nC: \"OO\",7,6\nC: \"OO\",8,7"].concat();
    let hero = scratch.file("hero.fbx", fbx::scene(&[fbx::SKIN[0], blend_shape].concat(), &connections));
    let walk = fbx::take(20, "Lcl Translation", &[(0.0, 0.0), (1.0, 300.0)]);
    let walk = scratch.file("walk.fbx", fbx_motion(r#"Model: 20, "Model::rig1:hip", "LimbNode""#, walk));
    let talk = fbx::take(20, "DeformPercent", &[(0.0, 0.0), (1.0, 100.0)]);
    let talk = scratch.file("talk.fbx", fbx_motion(r#"Deformer: 20, "SubDeformer::smile", "BlendShapeChannel""#, talk));
    let animation = read_all(&[&hero, &walk, &talk]).unwrap();
    assert_eq!((names(&animation), animation.warnings()), (vec!["walk", "talk"], &[][..]));
    assert_near(&[0, 1].map(|clip| animation.pose(clip, 0.5).unwrap()[0]), &[[1.5, 0.0, 0.0], [0.0, 0.0, 1.0]]);
    assert_refused(read_all(&[&walk]), &["only motion"]);
}
