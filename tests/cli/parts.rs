//! Bounds and reports by part.

use std::fmt::Write;
use std::fs;

use super::Scratch;

/// With a folder `set` of a large still floor, a tiny moth that flaps, and a tile that spins.
fn with_set() -> Scratch {
    let scratch = Scratch(tempfile::tempdir().unwrap());
    fs::create_dir(scratch.path("set")).unwrap();
    for frame in 0..10 {
        let (sin, cos) = (0.3 * frame as f32).sin_cos();
        let mut text = "o floor\nv 0 0 0\nv 0 0 50\nv 50 0 0\nf -3 -2 -1\n".to_owned();
        write!(text, "o tile\nv 0 2 0\nv 0 2 1\nv {cos} {} 0\nf -3 -2 -1\no moth\n", 2.0 + sin).unwrap();
        for corner in 0..12 {
            let (x, z) = (0.01 * (corner / 2) as f32, 0.02 * (corner % 2) as f32);
            writeln!(text, "v {x} {} {z}", 1.0 + 0.02 * (frame as f32 + 70.0 * x + 30.0 * z).sin()).unwrap();
            text += if corner >= 2 { "f -3 -2 -1\n" } else { "" };
        }
        fs::write(scratch.path(&format!("set/{frame}.obj")), text).unwrap();
    }
    scratch
}

fn share(part: &serde_json::Value) -> f64 {
    part["max_error"].as_f64().unwrap() / part["size"].as_f64().unwrap()
}

#[test]
fn info_and_compare_report_each_part_and_a_glb_keeps_the_small_one() {
    let scratch = with_set();
    scratch.succeeds("encode set -o set.reel");
    for line in ["info set.reel", "compare set set.reel"] {
        let (parts, text) = (scratch.json(line)["by_part"].clone(), scratch.succeeds(line));
        for (index, (name, kind)) in [("floor", "still"), ("tile", "rigid"), ("moth", "deforming")].iter().enumerate() {
            let part = &parts[index];
            assert!(part["name"] == *name && part["kind"] == *kind && share(part) <= 0.005, "{part}");
            assert!(part["max_error"].as_f64() <= part["bound"].as_f64());
            assert!(text.lines().any(|line| line.contains(name) && line.contains(kind)), "{text}");
        }
    }

    scratch.succeeds("decode set.reel -o set.glb");
    let read = |name: &str| {
        let mut options = meshreel::formats::ReadOptions::default();
        (options.fps, options.parts) = (Some(30.0), vec!["moth".to_owned()]);
        meshreel::formats::read_with(&[scratch.path(name)], &options).unwrap()
    };
    let (source, exported) = (read("set"), read("set.glb"));
    for frame in 0..10 {
        let exported = exported.frame(0, frame).unwrap();
        let has =
            |point: &[f32; 3]| exported.iter().any(|other| (0..3).all(|axis| (other[axis] - point[axis]).abs() < 7e-4));
        assert!(source.frame(0, frame).unwrap().iter().all(has));
    }
}

#[test]
fn a_bound_that_is_large_beside_a_part_warns_until_the_part_has_its_own() {
    let scratch = with_set();
    for (flags, warns) in [("", true), (" --max-error m*=0.2%", false)] {
        let output =
            scratch.command(&format!("encode set --fps 30 -o set.reel --max-error 0.01%{flags}")).output().unwrap();
        assert!(output.status.success());
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("large beside part \"moth\""), warns);
    }
    assert!(share(&scratch.json("info set.reel")["by_part"][2]) <= 0.002);
    scratch.refuses(scratch.command("encode set -o other.reel --max-error bat=1%"), 1, &["bat", "\"moth\""]);
    scratch.refuses(scratch.command("encode set -o other.reel --max-error 1% --max-error 2%"), 2, &["PART=ERROR"]);
}
