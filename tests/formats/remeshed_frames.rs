//! OBJ and PLY frames whose topology changes.

use std::path::PathBuf;

use meshreel::animation::Hidden;
use meshreel::formats::{self, ReadOptions, UpAxis};

use super::support::*;

/// An object of `count` triangles in a strip, at the height `y`.
fn strip(name: &str, count: usize, y: f32) -> String {
    let vertices = (0..count + 2).map(|index| format!("v {} {y} {}\n", index / 2, index % 2));
    let faces = (0..count).map(|face| format!("f -{} -{} -{}\n", face + 3, face + 2, face + 1));
    format!("o {name}\n{}", String::from_iter(vertices.chain(faces)))
}

/// Writes the frames, numbered from 1, and returns their folder.
fn folder(scratch: &Scratch, name: &str, extension: &str, frames: impl IntoIterator<Item = String>) -> PathBuf {
    for (number, text) in (1..).zip(frames) {
        scratch.file(&format!("{name}/{name}_{number:03}.{extension}"), text);
    }
    scratch.path(name)
}

/// A strip of each count of triangles. For 0, a file with nothing in it.
fn strips(scratch: &Scratch, name: &str, counts: &[usize]) -> PathBuf {
    let frame =
        |(frame, &count): (usize, &usize)| if count == 0 { String::new() } else { strip("", count, frame as f32) };
    folder(scratch, name, "obj", counts.iter().enumerate().map(frame))
}

/// A still floor, a fluid that is named after its frame, and a flag that rises from the second frame on.
fn scene(scratch: &Scratch) -> PathBuf {
    let frame = |frame: usize| {
        let flag = if frame > 0 { strip("flag.002", 3, frame as f32) } else { String::new() };
        strip(&format!("fluid_{:04}", frame + 1), 4 + frame, 1.0) + &strip("floor", 2, 0.0) + &flag
    };
    folder(scratch, "scene", "obj", (0..4).map(frame))
}

#[test]
fn counts_may_change_and_any_frame_may_be_empty() {
    let (scratch, counts) = (Scratch::new(), [0, 4, 4, 9, 0, 7, 3, 0]);
    let animation = formats::read(strips(&scratch, "drop", &counts)).unwrap();
    assert_eq!((triangle_counts(&animation), animation.remeshed_parts()), (counts.to_vec(), &["drop".into()][..]));
    assert!(animation.steady().is_none());
    assert_eq!(snapshots(&animation)[2].positions[5], [2.0, 2.0, 1.0]);
    assert_warns(
        animation.warnings(),
        &["drop_004.obj", "11 vertices, after 6", "cloth", "export mistake", "vertex order"],
    );
    let fixed =
        read_with(scratch.path("drop"), |options| (options.fixed_topology, options.frames) = (true, Some(1..4)));
    assert_refused(fixed, &["drop_004.obj", "11 vertices", "drop_002.obj has 6"]);
}

#[test]
fn faces_may_change_at_equal_counts_and_may_be_awkward() {
    let scratch = Scratch::new();
    let awkward = WEDGE.replace("f 1 4 3\nf 2 3 4", "f 1 2 2\nf 1 2 4");
    let animation = formats::read(folder(&scratch, "a", "obj", [WEDGE.to_owned(), awkward])).unwrap();
    assert_eq!(snapshots(&animation)[1].mesh.triangles, [[0, 2, 1], [0, 1, 3], [0, 1, 1], [0, 1, 3]]);
    assert_warns(animation.warnings(), &["a_002.obj", "other faces"]);
}

#[test]
fn only_the_object_that_changes_is_remeshed() {
    let scratch = Scratch::new();
    let animation = formats::read(scene(&scratch)).unwrap();
    assert_eq!((animation.remeshed_parts(), triangle_counts(&animation)), (&["fluid".into()][..], vec![4, 5, 6, 7]));
    let steady = animation.steady().unwrap();
    assert_eq!(steady.mesh().parts, ["floor", "flag.002"]);
    assert_eq!(steady.clips()[0].hidden, [Hidden { part: 1, frames: 0..1 }]);
    let heights = frames(&steady).unwrap().into_iter().map(|frame| [frame[0][1], frame[4][1]]);
    assert_eq!(Vec::from_iter(heights), [[0.0, 1.0], [0.0, 1.0], [0.0, 2.0], [0.0, 3.0]]);
    assert_warns(animation.warnings(), &["scene_001.obj lacks \"flag.002\""]);
}

#[test]
fn objects_are_chosen_by_their_lasting_names() {
    let scratch = Scratch::new();
    let only = |name: &str| read_with(scene(&scratch), |options| options.parts = vec![name.into()]);
    let (floor, fluid) = (only("floor").unwrap(), only("flu*").unwrap());
    assert_eq!((floor.is_remeshed(), floor.mesh().vertex_count), (false, 4));
    assert!(!floor.warnings().iter().any(|warning| warning.contains("topology")));
    assert!(fluid.is_remeshed() && fluid.steady().is_none());
    assert_refused(only("lake"), &["lake", "fluid", "floor"]);
}

#[test]
fn groups_that_share_vertices_stay_together() {
    let scratch = Scratch::new();
    let frame = |count: usize| strip("", count, 0.0).replace("o \n", "g head\n").replace("f -4", "g body\nf -4");
    let animation = formats::read(folder(&scratch, "a", "obj", [2, 3].map(frame))).unwrap();
    assert_eq!((animation.remeshed_parts().len(), animation.steady().is_none()), (1, true));
    assert_eq!(snapshots(&animation)[1].positions.len(), 5);
}

#[test]
fn frames_in_which_nothing_changes_are_an_ordinary_animation() {
    let scratch = Scratch::new();
    let path = strips(&scratch, "a", &[2, 5, 5, 5, 3]);
    let read = |frames| read_with(&path, |options| options.frames = Some(frames)).unwrap();
    let middle = read(2..4);
    assert_eq!((middle.is_remeshed(), middle.warnings()), (false, &[][..]));
    assert_eq!(
        Vec::from_iter(frames(&middle).unwrap().iter().map(|frame| frame[6])),
        [[3.0, 2.0, 0.0], [3.0, 3.0, 0.0]]
    );
    assert_eq!(triangle_counts(&read(3..9)), [5, 3]);
}

#[test]
fn an_object_that_is_only_empty_for_a_while_is_hidden() {
    let animation = formats::read(strips(&Scratch::new(), "a", &[0, 2, 2, 0]))
        .map(|own| (own.is_remeshed(), own.clips()[0].hidden.clone()));
    assert_eq!(animation.unwrap(), (false, [0..1, 3..4].map(|frames| Hidden { part: 0, frames }).to_vec()));
}

#[test]
fn the_frames_of_a_span_split_their_polygons_alike_and_may_leave_them_out() {
    let scratch = Scratch::new();
    let dart = |x: f32| format!("v 0 0 0\nv 2 {x} 0\nv 4 0 0\nv 2 {} 0\n", x + 1.0);
    let files = [WEDGE.to_owned(), dart(1.0) + "f 1 2 3 4\n", dart(-2.0) + "f 1 2 3 4\n", dart(3.0)];
    let path = folder(&scratch, "a", "obj", files);
    let all = snapshots(&formats::read(&path).unwrap());
    assert!(all[1].mesh == all[2].mesh && all[1].mesh == all[3].mesh);
    assert_eq!(all[3].positions[1], [2.0, 3.0, 0.0]);
    let last = read_with(&path, |options| options.frames = Some(3..4)).unwrap();
    assert_eq!((last.mesh().triangles.len(), last.frame(0, 0).unwrap()), (2, all[3].positions.clone()));
}

#[test]
fn a_capture_keeps_the_uvs_hard_edges_and_texture_of_each_frame() {
    let scratch = Scratch::new();
    let frame = |number: u8| {
        scratch.file(&format!("a/{number}.png"), marked_png(number));
        scratch.file(&format!("a/{number}.mtl"), format!("newmtl skin_{number}\nmap_Kd {number}.png"));
        let faces = format!("f 1/1 3/1 2/1\nf 1/1 2/1 4/1\n{}", if number == 3 { "f 1/1 4/1 3/1" } else { "" });
        format!(
            "mtllib {number}.mtl\nv 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 4\nvt 0.{number} 1\ns off\nusemtl skin_{number}\n{faces}"
        )
    };
    let path = folder(&scratch, "a", "obj", (1..=3).map(frame));
    let animation = formats::read(&path).unwrap();
    let all = snapshots(&animation);
    for (number, snapshot) in (1..).zip(&all) {
        let ([material], [image]) = (&snapshot.mesh.materials[..], &snapshot.mesh.images[..]) else {
            panic!("{snapshot:?}")
        };
        assert_eq!(
            (&material.name[..], material.base_color_texture, &image.bytes),
            ("skin", Some(0), &marked_png(number))
        );
    }
    assert_values(&snapshot_values(&all[1], "vt"), &[[0.2, 0.0]; 6]);
    assert_eq!((&all[2].mesh.uvs[..], fan_count(&all[2].mesh, &[0, 1, 2])), (&[[[0.3, 0.0]; 3]; 3][..], 9));
    assert!(animation.input_files().iter().any(|file| file.ends_with("2.png")));

    std::fs::remove_file(scratch.path("a/2.png")).unwrap();
    assert_warns(formats::read(&path).unwrap().warnings(), &["2.png", "missing"]);
}

fn ply(count: usize, velocity: [&str; 3]) -> String {
    let names = ["x", "y", "z", "nx", "ny", "nz", "red", "green", "blue", "age"].into_iter().chain(velocity);
    let properties = String::from_iter(names.map(|name| format!("property float {name}\n")));
    let vertices =
        String::from_iter((0..count).map(|index| format!("{} {} 1 0 0 1 1 0 0 {count} 1 2 3\n", index / 2, index % 2)));
    let faces = String::from_iter((2..count).map(|last| format!("3 {} {} {last}\n", last - 2, last - 1)));
    format!(
        "ply\nformat ascii 1.0\nelement vertex {count}\n{properties}element face {}\n\
         property list uchar int vertex_indices\nend_header\n{vertices}{faces}",
        count.saturating_sub(2)
    )
}

#[test]
fn ply_velocities_colours_and_attributes_follow_the_axes_and_the_scale() {
    for names in [["vx", "vy", "vz"], ["velocity_x", "velocity_y", "velocity_z"]] {
        let scratch = Scratch::new();
        let path = folder(&scratch, "a", "ply", [0, 3, 5].map(|count| ply(count, names)));
        assert_warns(formats::read(&path).unwrap().warnings(), &["left out: \"age\". Keep"]);
        let animation = read_with(&path, |options| {
            (options.up, options.scale, options.attributes) = (Some(UpAxis::Z), 2.0, vec!["age".into()]);
        });
        let last = snapshots(&animation.unwrap()).remove(2);
        assert_eq!((last.positions[3], &last.velocities[..]), ([2.0, 2.0, -2.0], &[[2.0, 6.0, -4.0]; 5][..]));
        assert_eq!(last.mesh.colors, [[[255, 0, 0, 255]; 3]; 3]);
        assert_values(&snapshot_values(&last, "age"), &[[5.0]; 9]);
        assert_values(&snapshot_values(&last, "normal"), &[[0.0, 1.0, 0.0]; 9]);
        assert_refused(with_attributes(&path, &["wet"]), &["no attribute \"wet\"", "age"]);
    }
}

#[test]
fn several_folders_are_the_clips_of_one_part() {
    let scratch = Scratch::new();
    let paths = [strips(&scratch, "pour", &[1, 2]), strips(&scratch, "drain", &[6, 5, 4])];
    let mut options = ReadOptions::default();
    (options.clips, options.fps) = (vec!["drain".into(), "pour".into()], Some(10.0));
    let animation = formats::read_with(&paths, &options).unwrap();
    assert_eq!((triangle_counts(&animation), animation.clips()[0].duration()), (vec![6, 5, 4], 0.2));
    assert_eq!((animation.remeshed_parts().len(), animation.snapshot(1, 1).unwrap().mesh.triangles.len()), (1, 2));
    let mixed = [paths[0].clone(), strips(&scratch, "still", &[2, 2])];
    assert_refused(formats::read_with(&mixed, &ReadOptions::default()), &["pour", "still", "topology"]);
}

#[test]
fn a_damaged_frame_names_its_file() {
    let scratch = Scratch::new();
    let path = strips(&scratch, "a", &[1, 2, 2, 3, 4, 5, 6]);
    scratch.file("a/a_003.obj", strip("", 2, f32::NAN));
    assert_refused(formats::read(&path), &["a_003.obj", "frame 2", "finite"]);
    scratch.file("a/a_003.obj", "v 0 0");
    assert_refused(formats::read(&path), &["a_003.obj", "cut off"]);
    scratch.file("a/a_003.obj", "v 0 0 0");
    assert_warns(formats::read(&path).unwrap().warnings(), &["a_003.obj", "no faces"]);
    assert_refused(read_with(&path, |options| options.frames = Some(1..3)), &["a_003.obj", "cut off"]);
}

#[test]
fn no_motion_is_fitted_to_a_remeshed_part() {
    let scratch = Scratch::new();
    let relative_to = |name: &str| read_with(scene(&scratch), |options| options.relative_to = Some(name.into()));
    assert_refused(relative_to("*"), &["\"fluid\"", "topology changes"]);
    // The flag rises by 2 up to the last frame, and the fluid stays where it is.
    let heights = snapshots(&relative_to("flag*").unwrap()).into_iter().map(|fluid| fluid.positions[0][1].round());
    assert_eq!(Vec::from_iter(heights), [0.0, 0.0, -1.0, -2.0]);
}
