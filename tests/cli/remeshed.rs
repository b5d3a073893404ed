//! The commands, on frames whose topology changes.

use std::fmt::Write;
use std::fs;

use crate::Scratch;

/// The triangles in each frame: a long span, an empty frame, and two spans of one frame.
const TRIANGLES: [usize; 7] = [6, 6, 6, 6, 0, 9, 4];

/// With `fan/` and `fan.reel`.
fn with_fan() -> Scratch {
    let scratch = Scratch(tempfile::tempdir().unwrap());
    fs::create_dir(scratch.path("fan")).unwrap();
    for (frame, count) in TRIANGLES.into_iter().enumerate() {
        let mut text = String::from(if count > 0 { "v 0 0 0\n" } else { "# nothing\n" });
        for at in (0..=count).filter(|_| count > 0) {
            let (sin, cos) = (0.4 * at as f32).sin_cos();
            writeln!(text, "v {sin} {} {cos}", 0.5 + 0.05 * (frame * at % 5) as f32).unwrap();
        }
        (2..count + 2).for_each(|at| writeln!(text, "f 1 {at} {}", at + 1).unwrap());
        fs::write(scratch.path(&format!("fan/fan_{frame}.obj")), text).unwrap();
    }
    scratch.succeeds("encode fan -o fan.reel");
    scratch
}

fn lines(scratch: &Scratch, name: &str, keyword: &str) -> usize {
    fs::read_to_string(scratch.path(name)).unwrap().lines().filter(|line| line.starts_with(keyword)).count()
}

#[test]
fn info_counts_spans_and_triangles_beside_a_fluid_vat() {
    let scratch = with_fan();
    let info = scratch.json("info fan.reel");
    let (remeshed, bits) = (&info["remeshed"], 8.0 * info["file_bytes"].as_f64().unwrap());
    let lengths: Vec<_> = remeshed["spans"].as_array().unwrap().iter().map(|span| span["frames"].clone()).collect();
    assert_eq!(lengths, [4, 1, 1]);
    assert_eq!([&remeshed["triangles"], &info["triangles"], &info["vertices"]], [37, 9, 11]);
    assert_eq!([&info["segments"], &info["clusters"]], [0, 0], "they count steady parts");
    assert!((remeshed["bits_per_triangle"].as_f64().unwrap() - bits / 37.0).abs() < 1e-9);
    assert_eq!([&info["vat_bytes"], &info["lean_vat_bytes"]], [7 * (12 * 9 + 16 * 11), 7 * (12 * 9 + 8 * 11)]);
    let text = scratch.succeeds("info fan.reel");
    assert!(["3 spans", "bits a triangle", "fluid VAT", "1 remeshed"].iter().all(|word| text.contains(word)), "{text}");
}

#[test]
fn decoded_frames_compare_with_the_reel_as_the_source_does() {
    let scratch = with_fan();
    let (found, info) = (scratch.json("compare fan fan.reel"), scratch.json("info fan.reel"));
    let error = found["max_error"].as_f64().unwrap();
    assert!(error > 0.0 && error <= 1.001 * info["max_error"].as_f64().unwrap(), "{error}");
    assert!(found["normal_degrees"]["mean"].as_f64().is_some_and(|mean| mean > 0.0 && mean < 2.0), "{found}");

    scratch.succeeds("decode fan.reel --normals -o out/f_#.obj");
    for (frame, count) in TRIANGLES.into_iter().enumerate() {
        let name = format!("out/f_{frame}.obj");
        assert_eq!([lines(&scratch, &name, "f "), lines(&scratch, &name, "vn ")], [count, count + 2 * count.min(1)]);
    }
    assert_eq!(scratch.json("compare out fan.reel")["max_error"], 0.0);
}

#[test]
fn a_pose_is_of_the_frame_before_a_change() {
    let scratch = with_fan();
    for (seconds, count) in [(0.13, 6), (0.15, 0), (0.19, 9), (9.0, 4)] {
        scratch.succeeds(&format!("decode fan.reel --time {seconds} -o pose.obj"));
        assert_eq!(lines(&scratch, "pose.obj", "f "), count, "at {seconds} s");
    }
}

#[test]
fn what_needs_one_mesh_says_what_to_do_instead() {
    let scratch = with_fan();
    scratch.refuses(scratch.command("decode fan.reel -o fan.pc2"), 1, &["point cache", "f_####.obj", ".glb"]);
    scratch.refuses(scratch.command("decode fan.reel --clusters fan.csv"), 1, &["topology", "--clusters"]);
    scratch.refuses(scratch.command("bench fan"), 1, &["topology", "give the reel"]);
    fs::copy(scratch.path("fan/fan_6.obj"), scratch.path("fan/fan_5.obj")).unwrap();
    scratch.refuses(scratch.command("compare fan fan.reel"), 1, &["4 triangles", "frame 5", "the reel has 9"]);
}
