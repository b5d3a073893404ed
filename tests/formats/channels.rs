//! The channels of frame folders, and how channels follow a mesh that is cut, joined and turned.

use std::path::PathBuf;

use meshreel::animation::ChannelKind::{Attribute, Color, Normal, Uv};
use meshreel::formats::{self, ReadOptions, UpAxis};

use super::support::*;

const POINTS: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

fn folder(scratch: &Scratch, name: &str, extension: &str, frames: &[String]) -> PathBuf {
    for (index, text) in frames.iter().enumerate() {
        scratch.file(&format!("{name}/f{index}.{extension}"), text);
    }
    scratch.path(name)
}

/// A triangle with a colour, a UV and a normal that all tell `share`.
fn painted(share: f32) -> String {
    format!(
        "v 0 0 0 {share} 0 0 0.5\nv 1 0 0 0 {share} 0 1\nv 0 1 0 0 0 1 1\nvt {share} 0.25\nvn {share} 0 1\nf 1/1/1 2/1/1 3/1/1\n"
    )
}

#[test]
fn obj_colours_uvs_and_normals_change_from_frame_to_frame() {
    let scratch = Scratch::new();
    let animation = formats::read(folder(&scratch, "a", "obj", &[0.0, 0.5, 0.0].map(painted))).unwrap();
    assert_values(
        &values(&animation, Color, 0, 1),
        &[[0.5, 0.0, 0.0, 0.5], [0.0, 0.5, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]],
    );
    assert_values(&values(&animation, Uv, 0, 1), &[[0.5, 0.75]; 3]);
    assert_values(&values(&animation, Normal, 0, 1), &[[0.5, 0.0, 1.0]; 3]);
    assert_eq!((animation.mesh().colors[0][0], animation.mesh().uvs[0][0]), ([0, 0, 0, 128], [0.0, 0.75]));
    assert_eq!(animation.warnings(), [] as [&str; 0]);
}

#[test]
fn later_frames_may_index_anew_reorder_their_faces_or_leave_them_out() {
    let (scratch, points) = (Scratch::new(), format!("{POINTS}v 1 1 0\n"));
    let frames = [
        "vn 0 0 1\nvn 0 1 0\nf 1//1 2//1 3//1\nf 2//2 4//2 3//2",
        "vn 2 0 0\nvn 3 0 0\nvn 4 0 0\nf 3//3 2//1 4//1\nf 1//2 2//2 3//2",
        "vn 5 0 0\nvn 6 0 0",
    ];
    let animation = formats::read(folder(&scratch, "a", "obj", &frames.map(|rest| points.clone() + rest))).unwrap();
    assert_values(&values(&animation, Normal, 0, 1), &[3.0, 3.0, 3.0, 2.0, 2.0, 4.0].map(|x| [x, 0.0, 0.0]));
    assert_values(&values(&animation, Normal, 0, 2), &[5.0, 5.0, 5.0, 6.0, 6.0, 6.0].map(|x| [x, 0.0, 0.0]));
}

#[test]
fn a_dark_frame_keeps_the_scale_of_colours_that_run_to_255() {
    let scratch = Scratch::new();
    let frames = [255, 2].map(|red| POINTS.replace('\n', &format!(" {red} 0 0\n")) + "f 1 2 3");
    let animation = formats::read(folder(&scratch, "a", "obj", &frames)).unwrap();
    assert_values(&values(&animation, Color, 0, 1), &[[2.0 / 255.0, 0.0, 0.0]; 3]);
}

#[test]
fn normals_of_one_frame_are_not_offered_and_edited_ones_are_warned_of() {
    let scratch = Scratch::new();
    for (normal, warnings) in [("0 0 1", 0), ("1 0 0", 1)] {
        let first = format!("{POINTS}vn {normal}\nf 1//1 2//1 3//1");
        let path = folder(&scratch, "a", "obj", &[first, POINTS.replace("v 1 0 0", "v 1 0 1")]);
        let cache = scratch.file("a.pc2", pc2(&frames(&formats::read(&path).unwrap()).unwrap(), 0.0, 1.0));
        for animation in [formats::read(&path), read_with(cache, |options| options.mesh = Some(path.join("f0.obj")))] {
            let animation = animation.unwrap();
            assert_eq!(animation.channels(), []);
            assert_eq!(animation.warnings().iter().filter(|text| text.contains("edited normals")).count(), warnings);
        }
    }
}

fn ply(age: f32, has_faces: bool) -> String {
    let floats = ["x", "y", "z", "age", "wind_x", "wind_y"].map(|name| format!("property float {name}\n")).concat();
    let (red, faces) = (age * 51.0, u8::from(has_faces));
    format!(
        "ply\nformat ascii 1.0\nelement vertex 3\n{floats}property uchar red\nproperty uchar green\nproperty uchar blue\n\
         element face {faces}\nproperty list uchar int vertex_indices\nproperty int piece\nend_header\n\
         0 0 0 {age} 1 2 {red} 0 0\n1 0 0 8 3 4 0 0 0\n0 1 0 9 5 {age} 0 255 0\n3 0 1 2 7\n"
    )
}

#[test]
fn ply_properties_are_attributes_on_request() {
    let scratch = Scratch::new();
    let path = folder(&scratch, "a", "ply", &[ply(0.0, true), ply(1.0, true)]);
    let animation = with_attributes(&path, &["wind", "piece"]).unwrap();
    assert_values(&attribute(&animation, "wind", 1), &[[1.0, 2.0], [3.0, 4.0], [5.0, 1.0]]);
    assert_values(&attribute(&animation, "piece", 1), &[[7.0]; 3]);
    assert_values(&values(&animation, Color, 0, 1), &[[0.2, 0.0, 0.0], [0.0; 3], [0.0, 1.0, 0.0]]);
    assert_eq!(animation.warnings(), ["attributes were left out: \"age\". Keep one with --attribute NAME."]);
    assert_refused(with_attributes(&path, &["wet"]), &["no attribute \"wet\"", "\"age\", \"piece\", \"wind\""]);

    scratch.file("a/f1.ply", ply(1.0, true).replace("float age", "float other"));
    let message = with_attributes(&path, &["age"]).unwrap().channel_frame(1, 0, 1).unwrap_err().to_string();
    assert!(message.contains("f1.ply") && message.contains("\"age\""), "{message}");
}

#[test]
fn frames_without_faces_bring_the_values_of_their_vertices_to_a_base_mesh() {
    let scratch = Scratch::new();
    let path = folder(&scratch, "a", "ply", &[ply(0.0, false), ply(1.0, false)]);
    let base = scratch.file("base.obj", format!("{POINTS}f 2 3 1"));
    let animation = read_with(path, |options| (options.mesh, options.attributes) = (Some(base), vec!["age".into()]));
    assert_values(&values(&animation.unwrap(), Attribute, 0, 1), &[[8.0], [9.0], [1.0]]);
}

#[test]
fn channels_follow_parts_frames_and_axes() {
    let scratch = Scratch::new();
    let frame = |share: f32| {
        format!("o other\n{}o kept\n{}", painted(1.0), painted(share).replace("1/1/1 2/1/1 3/1/1", "4/2/2 5/2/2 6/2/2"))
    };
    let animation = read_with(folder(&scratch, "a", "obj", &[0.0, 0.5, 0.75].map(frame)), |options| {
        (options.parts, options.frames, options.up, options.scale) =
            (vec!["kept".into()], Some(1..3), Some(UpAxis::Z), 9.0);
    });
    let animation = animation.unwrap();
    assert_values(&values(&animation, Normal, 0, 1), &[[0.6, 0.8, 0.0]; 3]);
    assert_values(&values(&animation, Uv, 0, 0), &[[0.5, 0.75]; 3]);
    assert!(animation.channels().iter().all(|channel| channel.value_count == 3));
}

#[test]
fn inputs_need_not_have_the_same_channels() {
    let scratch = Scratch::new();
    let still = scratch.file("still.obj", POINTS.replace('\n', " 0.2 0.4 0.6\n") + "f 2 3 1");
    let moving = folder(&scratch, "moving", "obj", &[0.25, 0.5].map(painted));
    let animation = formats::read_with(&[still, moving.clone()], &ReadOptions::default()).unwrap();
    assert_values(&values(&animation, Color, 0, 0), &[[0.2, 0.4, 0.6, 1.0]; 3]);
    assert_values(
        &values(&animation, Color, 1, 1),
        &[[0.0, 0.5, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0], [0.5, 0.0, 0.0, 0.5]],
    );
    assert_values(&values(&animation, Uv, 0, 0), &[[0.25, 0.75]; 3]);
    assert!(animation.channels().iter().all(|channel| channel.kind != Normal));
    assert_warns(animation.warnings(), &["still.obj", "no normals"]);

    let other = folder(&scratch, "other", "obj", &[0.75, 1.0].map(painted));
    let options = ReadOptions::default();
    let mut swapped = options.clone();
    swapped.clips = vec!["1".into(), "0".into()];
    for (options, x) in [(options, 1.0), (swapped, 0.5)] {
        let animation = formats::read_with(&[moving.clone(), other.clone()], &options).unwrap();
        assert_values(&values(&animation, Normal, 1, 1), &[[x, 0.0, 1.0]; 3]);
    }
}
