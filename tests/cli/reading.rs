//! The flags and figures that concern the source.

use std::fs;

use crate::Scratch;

/// A triangle that makes a quarter turn in one frame, and is mirrored in the next.
const SPIN: &str = r#"#usda 1.0
(
    metersPerUnit = 1
)
def Mesh "blade" {
    point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
    int[] faceVertexCounts = [3]
    int[] faceVertexIndices = [0, 1, 2]
    float xformOp:rotateZ.timeSamples = { 0: 0.0, 1: 90.0 }
    float3 xformOp:scale.timeSamples = { 1: (1, 1, 1), 2: (-1, 1, 1) }
    uniform token[] xformOpOrder = ["xformOp:rotateZ", "xformOp:scale"]
}"#;

fn with_spin() -> Scratch {
    let scratch = Scratch::with_wave(2, 2);
    fs::write(scratch.path("spin.usda"), SPIN).unwrap();
    scratch
}

#[test]
fn encode_and_compare_report_the_error_between_frames() {
    let scratch = with_spin();
    for line in ["encode spin.usda -o spin.reel", "compare spin.usda spin.reel"] {
        let error = scratch.json(line)["sampling_error"].as_f64().unwrap();
        assert!((error - (1.0 - 0.5f64.sqrt())).abs() < 1e-4, "{line}: {error}");
        assert!(scratch.succeeds(line).lines().any(|row| row.starts_with("sampling") && row.contains("0.293")));
    }
    assert!(scratch.json("encode wave.pc2 --mesh wave.obj -o wave.reel")["sampling_error"].is_null());
}

#[test]
fn a_pose_has_only_the_faces_that_show() {
    let scratch = with_spin();
    scratch.succeeds("encode spin.usda -o spin.reel");
    for (time, face) in [("0", "f 1 2 3"), ("0.084", "f 4 6 5")] {
        scratch.succeeds(&format!("decode spin.reel --time {time} -o pose.obj"));
        let pose = fs::read_to_string(scratch.path("pose.obj")).unwrap();
        assert_eq!(Vec::from_iter(pose.lines().filter(|line| line.starts_with("f "))), [face]);
    }
}

#[test]
fn a_scene_over_the_limit_names_the_flag_that_raises_it() {
    let scratch = with_spin();
    scratch.refuses(scratch.command("encode spin.usda --source-limit 100 -o a.reel"), 1, &["--source-limit"]);
    scratch.succeeds("encode spin.usda --source-limit 16G -o a.reel");
    // The file is sparse, and is refused before it is read.
    #[cfg(unix)]
    for name in ["huge.glb", "huge.fbx", "huge.usdc"] {
        fs::File::create(scratch.path(name)).unwrap().set_len(3 << 30).unwrap();
        scratch.refuses(scratch.command(&format!("encode {name} -o a.reel")), 1, &[name, "--source-limit"]);
    }
}
