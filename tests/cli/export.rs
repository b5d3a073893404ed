//! `meshreel export`: its files and its refusals. `tools/check_export.py` plays what it writes.

use std::fs;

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
