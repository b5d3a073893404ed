//! Other exporters' files, from the folder that `MESHREEL_CORPUS` names.

use std::collections::BTreeMap;

use meshreel::animation::Bounds;
use meshreel::formats;

use super::support::*;
use crate::common::corpus_folder;

#[derive(serde::Deserialize, Clone)]
struct Pose {
    clip: usize,
    time: f64,
    min: [f32; 3],
    max: [f32; 3],
    points: Points,
}

#[test]
fn poses_match_those_of_three_js_and_blender() {
    let Some(corpus) = corpus_folder() else { return };
    let mut files: BTreeMap<String, Vec<Pose>> =
        serde_json::from_slice(&std::fs::read(corpus.join("poses.json")).unwrap()).unwrap();
    for (copy, original) in [
        ("gltf/Fox-meshopt.glb", "gltf/Fox.glb"),
        ("gltf/RiggedFigure-draco/RiggedFigure.gltf", "gltf/RiggedFigure.gltf"),
    ] {
        files.insert(copy.into(), files[original].clone());
    }
    for (file, poses) in files {
        let animation = formats::read(corpus.join(&file)).unwrap();
        for Pose { clip, time, min, max, points } in poses {
            let found = animation.pose(clip, time).unwrap();
            let bounds = Bounds::of(&found);
            let off = reach(&points, &found).max(gap(&[bounds.min, bounds.max], &[min, max])) / bounds.diagonal();
            assert!(off < 0.005, "{file}, clip {clip} at {time} s: {off} of its size");
        }
    }
}

#[test]
fn fbx_poses_match_their_exporters_own() {
    let Some(corpus) = corpus_folder() else { return };
    // The file, the take, the OBJ's name, its frames, the frame that the take starts at, and its unit in metres.
    let cases = [
        ("blender440_shape_weight_anim_7400_binary", "0", "blender440_shape_weight_anim", &[5, 15, 25][..], 0, 1.0),
        ("maya_game_sausage_7500_binary_combined", "wiggle", "maya_game_sausage_wiggle", &[10, 18], 1, 0.01),
        ("maya_game_sausage_7500_binary_combined", "spin", "maya_game_sausage_spin", &[7, 15], 0, 0.01),
        ("maya_game_sausage_7500_binary_combined", "deform", "maya_game_sausage_deform", &[8, 15], 0, 0.01),
        ("maya_kenney_character_7700_binary", "0", "maya_kenney_character", &[4, 9], 0, 0.01),
    ];
    let scratch = Scratch::new();
    for (file, take, stem, frames, start, unit) in cases {
        let animation =
            read_with(corpus.join(format!("fbx/{file}.fbx")), |options| options.clips = vec![take.into()]).unwrap();
        for frame in frames {
            let alone =
                scratch.file("pose.obj", std::fs::read(corpus.join(format!("fbx/{stem}_{frame}.obj"))).unwrap());
            let expected = read_with(alone, |options| options.scale = unit).unwrap().frame(0, 0).unwrap();
            let off = gap(&animation.frame(0, frame - start).unwrap(), &expected) / Bounds::of(&expected).diagonal();
            assert!(off < 0.005, "{stem} in frame {frame}: {off} of its size");
        }
    }
}
