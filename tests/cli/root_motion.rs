//! `--relative-to`, and getting the motion back.

use std::fs;

use super::Scratch;

#[test]
fn root_motion_is_stored_shown_written_and_put_back() {
    let scratch = Scratch::with_reel();
    fs::write(scratch.path("stage.glb"), include_bytes!("../fixtures/stage.glb")).unwrap();
    scratch
        .succeeds("encode stage.glb --relative-to cube --remove travel-and-turn --max-error 0.001 --reorder -o a.reel");
    assert_eq!(scratch.json("info a.reel")["relative_to"], "cube");
    assert!(scratch.succeeds("info a.reel").contains("relative to \"cube\""));
    for flags in ["", " --relative-to cube --remove travel-and-turn"] {
        assert!(scratch.json(&format!("compare stage.glb a.reel{flags}"))["max_error"].as_f64().unwrap() < 0.001_01);
    }

    scratch.succeeds("decode a.reel --root-motion root.csv");
    let table = fs::read_to_string(scratch.path("root.csv")).unwrap();
    assert_eq!(table.lines().count(), 10);
    assert!(table.lines().last().unwrap().starts_with("0,8,0.32,2,0,-1,"), "{table}");

    scratch.succeeds("encode wave.pc2 --mesh wave.obj --relative-to * --max-error 0.001 -o b.reel");
    scratch.succeeds("decode b.reel --apply-root-motion -o back.pc2");
    scratch.succeeds("decode b.reel --apply-root-motion --time 0 -o back.obj");
    let first_frame = |name: &str| meshreel::formats::read(scratch.path(name)).unwrap().frame(0, 0).unwrap();
    let [back, wave] = ["back.obj", "wave.obj"].map(first_frame);
    assert!(back.as_flattened().iter().zip(wave.as_flattened()).all(|(a, b)| (a - b).abs() < 0.001_01));
    assert!(scratch.json("compare back.pc2 --mesh wave.obj wave.reel")["max_error"].as_f64().unwrap() < 0.0025);

    scratch.refuses(scratch.command("decode wave.reel --root-motion none.csv"), 1, &["no root motion"]);
    scratch.refuses(scratch.command("encode stage.glb --remove travel -o c.reel"), 2, &["--relative-to"]);
}
