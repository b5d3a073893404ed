//! `meshreel export`: its files and its refusals. `tools/check_export.py` plays what it writes.

use std::fs;

use meshreel::{Reel, formats};
use serde_json::Value;

use super::Scratch;

fn manifest(scratch: &Scratch, path: &str) -> Value {
    serde_json::from_slice(&fs::read(scratch.path(path)).unwrap()).unwrap()
}

#[test]
fn the_manifest_lists_every_file_and_the_texture_takes_the_reels_gpu_memory() {
    let scratch = Scratch::with_wave(900, 24);
    scratch.succeeds("encode wave.pc2 --mesh wave.obj -o wave.reel");
    let gpu_bytes = scratch.json("info wave.reel")["gpu_bytes"].as_f64().unwrap();
    for format in ["exr", "png"] {
        scratch.succeeds(&format!("export wave.reel -o out/{format} --texture-format {format}"));
        let manifest = manifest(&scratch, &format!("out/{format}/wave.json"));
        let files = manifest["files"].as_array().unwrap();
        let folder = scratch.path(&format!("out/{format}"));
        assert!(files.iter().all(|file| folder.join(file.as_str().unwrap()).is_file()), "{files:?}");
        assert_eq!(fs::read_dir(folder).unwrap().count(), files.len());

        let bytes: f64 = ["width", "height", "bytes_per_texel"]
            .map(|key| manifest["textures"][0][key].as_f64().unwrap())
            .iter()
            .product();
        assert!((1.0..1.1).contains(&(bytes / gpu_bytes)), "{bytes} of {gpu_bytes}");
    }
}

#[test]
fn a_reel_that_does_not_fit_gets_advice_and_no_folder() {
    let scratch = Scratch::with_wave(900, 24);
    scratch.succeeds("encode wave.pc2 --mesh wave.obj -o wave.reel");
    let words = ["wave.reel", "16 by 15 holds 3,824", "--max-size", "--max-error"];
    scratch.refuses(scratch.command("export wave.reel -o out --max-size 16"), 1, &words);
    scratch.refuses(scratch.command("export wave.reel -o out --max-size 15"), 2, &["--max-size"]);
}

#[test]
fn only_an_earlier_exports_files_are_replaced() {
    let scratch = Scratch::with_reel();
    fs::write(scratch.path("wave.hlsl"), "mine").unwrap();
    scratch.refuses(scratch.command("export wave.reel -o ."), 1, &["wave.hlsl", "--force"]);
    assert_eq!(fs::read(scratch.path("wave.hlsl")).unwrap(), b"mine");
    scratch.refuses(scratch.command("export wave.reel -o wave.obj"), 1, &["wave.obj"]);

    scratch.succeeds("export wave.reel -o . --force");
    let first = fs::read(scratch.path("wave.hlsl")).unwrap();
    fs::write(scratch.path("wave.hlsl"), "stale").unwrap();
    scratch.succeeds("export wave.reel -o .");
    assert_eq!(fs::read(scratch.path("wave.hlsl")).unwrap(), first);
}

#[test]
fn root_motion_is_in_the_manifest_as_decode_gives_it() {
    let scratch = Scratch::with_reel();
    scratch.succeeds("encode wave.pc2 --mesh wave.obj --relative-to * -o moved.reel");
    scratch.succeeds("export moved.reel -o out");
    scratch.succeeds("decode moved.reel --root-motion motion.csv");
    let (keys, table) = (manifest(&scratch, "out/moved.json"), fs::read_to_string(scratch.path("motion.csv")).unwrap());
    let keys = keys["clips"][0]["root_motion"].as_array().unwrap();
    assert_eq!(keys.len(), 24);
    for (key, row) in keys.iter().zip(table.lines().skip(1)) {
        let translation: Vec<f32> = row.split(',').skip(3).take(3).map(|cell| cell.parse().unwrap()).collect();
        assert_eq!(serde_json::from_value::<Vec<f32>>(key["translation"].clone()).unwrap(), translation);
    }
}

#[test]
fn a_remeshed_reel_gets_a_mesh_for_each_span_and_a_file_for_each_frame_texture() {
    let scratch = Scratch::with_wave(4, 2);
    fs::copy("tests/golden/reels/capture.reel", scratch.path("capture.reel")).unwrap();
    let reel = Reel::open(scratch.path("capture.reel")).unwrap();
    scratch.succeeds("export capture.reel -o out");
    let described = manifest(&scratch, "out/capture.json");
    let path = |file: &Value| scratch.path("out").join(file.as_str().unwrap());

    let spans = formats::read(path(&described["spans"])).unwrap();
    let steady_triangles = reel.steady().map_or(0, |steady| steady.mesh().triangles.len());
    let span_triangles: usize = reel.spans().iter().map(|span| span.triangles).sum();
    assert_eq!(spans.mesh().triangles.len(), steady_triangles + span_triangles);

    let track = &described["clips"][0]["frame_textures"][0];
    let material = (0..reel.mesh().materials.len()).find(|&material| reel.has_frame_textures(material)).unwrap();
    let primitive = track["material"].as_u64().unwrap() as usize;
    assert_eq!(described["materials"][primitive]["name"], reel.mesh().materials[material].name);
    for &seconds in &reel.clips()[0].times {
        let key = track["keys"].as_array().unwrap().iter().rfind(|key| key["time"].as_f64().unwrap() <= seconds + 1e-9);
        let written =
            key.map(|key| &key["file"]).filter(|file| !file.is_null()).map(|file| fs::read(path(file)).unwrap());
        let texture = reel.frame_texture(material, 0, seconds).unwrap();
        assert_eq!(written, texture.map(|texture| reel.read_frame_texture(texture).unwrap().bytes));
    }

    scratch.succeeds("export capture.reel -o lean --no-spans");
    assert!(manifest(&scratch, "lean/capture.json")["spans"].is_null() && !scratch.path("lean/capture_spans").exists());
}
