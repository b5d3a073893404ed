//! What `encode`, `decode`, `info` and `compare` print and refuse.

use std::fs;

use meshreel::animation::{Animation, Clip, Mesh};

use crate::Scratch;

#[test]
fn a_cache_goes_through_every_command_within_its_bound() {
    let scratch = Scratch::with_wave(60, 24);
    let summary = scratch.succeeds("encode wave.pc2 --mesh wave.obj --max-error 0.002 --fps 24 -o wave.reel");
    assert!(
        ["source", "bpvf", "max error", "KG error", "a lean VAT takes"].iter().all(|word| summary.contains(word)),
        "{summary}"
    );

    let info = scratch.json("info wave.reel");
    assert_eq!([&info["vertices"], &info["triangles"], &info["frames"]], [120, 118, 24]);
    assert_eq!((&info["method"], &info["clips"][0]["fps"]), (&"cpca".into(), &24.0.into()));
    let sections: u64 = info["sections"].as_object().unwrap().values().map(|bytes| bytes.as_u64().unwrap()).sum();
    assert_eq!(
        [sections, info["file_bytes"].as_u64().unwrap()],
        [fs::metadata(scratch.path("wave.reel")).unwrap().len(); 2]
    );

    let found = scratch.json("compare wave.pc2 --mesh wave.obj wave.reel");
    let error = found["max_error"].as_f64().unwrap();
    assert!((0.0005..=0.002).contains(&error) && (error / info["max_error"].as_f64().unwrap() - 1.0).abs() < 1e-6);
    assert_eq!(found["frames"].as_array().unwrap().len(), 24);

    for (output, input) in [
        ("back.pc2", "back.pc2 --mesh wave.obj"),
        ("back.mdd", "back.mdd --mesh wave.obj"),
        ("back/f_####.obj", "back"),
    ] {
        scratch.succeeds(&format!("decode wave.reel -o {output}"));
        assert!(scratch.json(&format!("compare {input} wave.reel"))["max_error"].as_f64().unwrap() < 1e-6, "{output}");
    }
    scratch.succeeds("decode wave.reel --time 0.5 -o pose.obj --clusters clusters.csv");
    assert_eq!(
        fs::read_to_string(scratch.path("pose.obj")).unwrap().lines().filter(|line| line.starts_with("v ")).count(),
        120
    );
    assert_eq!(fs::read_to_string(scratch.path("clusters.csv")).unwrap().lines().count(), 121);
}

#[test]
fn a_reordered_reel_is_compared_in_its_own_order() {
    let scratch = Scratch::with_wave(60, 8);
    scratch.succeeds("encode wave.pc2 --mesh wave.obj --reorder --max-error 0.001 -o wave.reel");
    assert!(scratch.json("info wave.reel")["sections"].get("order").is_none());
    assert!(scratch.json("compare wave.pc2 --mesh wave.obj wave.reel")["max_error"].as_f64().unwrap() <= 0.001);
}

#[test]
fn a_wrong_call_exits_with_2() {
    let scratch = Scratch::with_wave(4, 2);
    for flags in
        ["--max-error 0", "--max-error 1% --bpvf 2", "--effort 10", "--method zip", "--memory lots", "--clusters 0"]
    {
        scratch.refuses(
            scratch.command(&format!("encode wave.pc2 --mesh wave.obj -o out.reel {flags}")),
            2,
            &["error"],
        );
    }
    for line in ["encode wave.pc2", "decode wave.reel", "compare wave.reel", "rewind"] {
        scratch.refuses(scratch.command(line), 2, &["error"]);
    }
}

#[test]
fn bad_input_exits_with_1_and_names_the_file_and_the_cause() {
    let scratch = Scratch::with_reel();
    let [mut cache, mut reel] = ["wave.pc2", "wave.reel"].map(|name| fs::read(scratch.path(name)).unwrap());
    cache[32 + 12 * (5 * 120 + 7)..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
    fs::write(scratch.path("hole.pc2"), cache).unwrap();
    let middle = reel.len() / 2;
    fs::write(scratch.path("cut.reel"), &reel[..middle]).unwrap();
    reel[middle] ^= 4;
    fs::write(scratch.path("flipped.reel"), reel).unwrap();
    for (line, words) in [
        ("encode hole.pc2 --mesh wave.obj -o out.reel", &["hole.pc2", "frame 5", "vertex 7"][..]),
        ("encode gone.abc -o out.reel", &["gone.abc"]),
        ("encode wave.pc2 --mesh wave.obj --max-error 1e-12 -o out.reel", &["32-bit floats"]),
        ("info wave.obj", &["wave.obj", "not a reel"]),
        ("info cut.reel", &["cut.reel", "cut off"]),
        ("decode flipped.reel -o out.pc2", &["flipped.reel", "checksum"]),
        ("decode wave.reel --clip run -o out.pc2", &["no clip \"run\""]),
        ("decode wave.reel -o out.zip", &["out.zip", ".pc2"]),
        ("compare wave.pc2 --mesh wave.obj --frames 0-3 wave.reel", &["4 frames", "24 frames"]),
    ] {
        scratch.refuses(scratch.command(line), 1, words);
    }
}

#[test]
fn names_from_a_file_stay_text() {
    const NAME: &str = "../\"a\"\n\u{1b}[2J<b>";
    let (scratch, mut mesh) = (Scratch::with_wave(4, 2), Mesh::new(3, vec![[0, 1, 2]]));
    mesh.parts = vec![NAME.into()];
    let source = |_, _, positions: &mut [[f32; 3]]| {
        positions.copy_from_slice(&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        Ok(())
    };
    let animation = Animation::new(mesh, vec![Clip::uniform(NAME, 2, 30.0)], source).unwrap();
    meshreel::encode(&animation, &Default::default()).unwrap().save(scratch.path("named.reel")).unwrap();

    let info = scratch.json("info named.reel");
    assert_eq!([&info["parts"][0], &info["clips"][0]["name"]], [NAME; 2]);
    assert!(!scratch.succeeds("info named.reel").contains('\u{1b}'));
    scratch.succeeds("decode named.reel --time 0 -o pose.obj");
    let pose = fs::read_to_string(scratch.path("pose.obj")).unwrap();
    assert!(
        !pose.contains('\u{1b}')
            && pose.lines().all(|line| ["v ", "f ", "o ", "g ", "s ", "#"].iter().any(|start| line.starts_with(start))),
        "{pose}"
    );
    assert_eq!(scratch.names(), ["named.reel", "pose.obj", "wave.obj", "wave.pc2"]);
}

#[test]
fn only_the_long_help_lists_the_flags_for_experiments() {
    let scratch = Scratch::with_wave(4, 2);
    let help = |flag| String::from_utf8(scratch.command(&format!("encode {flag}")).output().unwrap().stdout).unwrap();
    let [short, plain, long] = ["-h", "--help", "--help-all"].map(help);
    assert!(short == plain && short.contains("--max-rank") && short.contains("--help-all"), "{short}");
    for flag in ["--components", "--basis", "--second-pca", "--steps", "--no-prediction", "--norm ", "--codec"] {
        assert!(long.contains(flag) && !short.contains(flag), "{flag}");
    }
}

#[test]
fn a_cap_on_the_rank_warns_only_when_it_takes_a_residual() {
    let scratch = Scratch::with_wave(60, 24);
    for (flags, warns) in [("--max-rank 1", false), ("--max-rank 1 --clusters 1", true)] {
        let output =
            scratch.command(&format!("encode wave.pc2 --mesh wave.obj -o wave.reel {flags}")).output().unwrap();
        assert!(output.status.success());
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("residual"), warns, "{flags}");
    }
}
