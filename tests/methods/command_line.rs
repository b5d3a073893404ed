//! The flags of these methods.

use std::path::Path;
use std::process::{Command, Output};

use meshreel::formats::{self, WriteOptions};
use meshreel::{Method, Reel};
use serde_json::Value;

use super::scenes::sheet;

/// A folder that holds the frames of a sheet in `frames`.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("frames")).unwrap();
    formats::write(&sheet(12), folder.path().join("frames/f_##.obj"), &WriteOptions::default()).unwrap();
    folder
}

fn run(folder: &Path, line: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_meshreel")).args(line.split(' ')).current_dir(folder).output().unwrap()
}

fn json(folder: &Path, line: &str) -> Value {
    let output = run(folder, &format!("{line} --json"));
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn levels_of_detail_are_written_together_or_not_at_all() {
    let folder = folder();
    let folder = folder.path();
    let written = json(folder, "encode frames --method rigid --norm max --smooth-rings 1 --lod 1%,0.1 -o a.reel");
    assert_eq!(written["levels"][1]["path"], "a.lod2.reel");
    let snr = |name: &str| json(folder, &format!("compare frames {name}"))["snr_db"].as_f64().unwrap();
    let [full, middle, far] = ["a.reel", "a.lod1.reel", "a.lod2.reel"].map(snr);
    assert!(full > 60.0 && (40.0..full).contains(&middle) && far < middle, "{full} {middle} {far}");
    let far = Reel::open(folder.join("a.lod2.reel")).unwrap();
    assert!(far.method() == Method::Rigid && far.max_error() <= 0.1 && far.segments()[0].has_residual);

    assert_eq!(run(folder, "encode frames --method rigid --lod 1e-12 -o b.reel").status.code(), Some(1));
    assert!(!folder.join("b.reel").exists());
}

#[test]
fn geometry_images_are_written_as_pngs() {
    let folder = folder();
    let folder = folder.path();
    for codec in ["h264", "jpeg"] {
        json(folder, &format!("encode frames --method geometry-video --codec {codec} --clusters 2 -o a.reel"));
        assert!(run(folder, &format!("decode a.reel --geometry-images {codec}")).status.success());
        assert_eq!(folder.join(codec).read_dir().unwrap().count(), 12);
        let file = std::fs::read(folder.join(codec).join("geometry_0011.png")).unwrap();
        let image = Reel::open(folder.join("a.reel")).unwrap().geometry_images(0).unwrap().remove(11);
        let mut pixels = vec![0; 3 * image.pixels.len()];
        png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap().next_frame(&mut pixels).unwrap();
        assert_eq!(pixels, image.pixels.as_flattened());
    }
    json(folder, "encode frames -o b.reel");
    let refused = run(folder, "decode b.reel --geometry-images none");
    assert!(String::from_utf8_lossy(&refused.stderr).contains("geometry-video") && !folder.join("none").exists());
}
