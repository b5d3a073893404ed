//! Writing caches, OBJ frames and `.glb`.

use meshreel::animation::{Clip, Mesh, Smoothing};
use meshreel::formats::{self, WriteOptions};
use meshreel::{Animation, Error, ErrorKind};

use super::support::*;

fn write_glb(animation: &Animation, max_error: f32) -> (Animation, serde_json::Value) {
    let (scratch, mut options) = (Scratch::new(), WriteOptions::default());
    options.max_error = max_error;
    assert_eq!(formats::write(animation, scratch.path("a.glb"), &options).unwrap(), [] as [&str; 0]);
    let bytes = std::fs::read(scratch.path("a.glb")).unwrap();
    let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    let fps = Some(1.0 / animation.clips()[0].times[1]);
    (
        read_with(scratch.path("a.glb"), |options| options.fps = fps).unwrap(),
        serde_json::from_slice(&bytes[20..][..length]).unwrap(),
    )
}

#[test]
fn caches_and_obj_frames_come_back_exactly() {
    let (scratch, source) = (Scratch::new(), formats::read(fixture("stage.abc")).unwrap());
    formats::write_pose(source.mesh(), &source.frame(0, 0).unwrap(), scratch.path("base.obj")).unwrap();
    for (name, again) in [("a.pc2", "a.pc2"), ("a.MDD", "a.MDD"), ("new/folder/f_###.obj", "new/folder/f_008.obj")] {
        let warnings = formats::write(&source, scratch.path(name), &WriteOptions::default()).unwrap();
        let found = read_with(scratch.path(again), |options| options.mesh = Some(scratch.path("base.obj"))).unwrap();
        assert_eq!(frames(&found), frames(&source), "{name}");
        assert_eq!((&found.mesh().triangles, &found.mesh().parts), (&source.mesh().triangles, &source.mesh().parts));
        assert_eq!(Smoothing::of(found.mesh()), Smoothing::of(source.mesh()));
        if name == "a.MDD" {
            assert_eq!((&found.clips()[0].times, warnings.len()), (&source.clips()[0].times, 1));
            assert_warns(&warnings, &["normal channel", "left out"]);
        } else {
            assert_warns(&warnings, &["25 fps"]);
        }
    }
}

#[test]
fn a_failed_write_leaves_what_was_there_and_nothing_else() {
    let scratch = Scratch::new();
    let source = |_, frame: usize, _: &mut [[f32; 3]]| {
        if frame < 2 { Ok(()) } else { Err(Error::new(ErrorKind::InvalidData, "bad")) }
    };
    let animation = Animation::new(Mesh::new(3, vec![[0, 1, 2]]), vec![Clip::uniform("c", 3, 30.0)], source).unwrap();
    let old = ["a.pc2", "a.mdd", "a.glb", "f_0.obj"].map(|name| scratch.file(name, "old"));
    for name in ["a.pc2", "a.mdd", "a.glb", "f_#.obj", "new/er/f_#.obj", "f_0.obj", "a.txt"] {
        assert!(formats::write(&animation, scratch.path(name), &WriteOptions::default()).is_err(), "{name}");
    }
    assert!(old.iter().all(|path| std::fs::read(path).unwrap() == b"old"));
    assert_eq!(scratch.path("").read_dir().unwrap().count(), old.len());
}

#[test]
fn a_name_cannot_add_statements_to_an_obj() {
    let (scratch, mut mesh) = (Scratch::new(), Mesh::new(3, vec![[0, 1, 2]]));
    mesh.parts = vec!["a\nv 9 9 9\rmtllib b\\".into()];
    formats::write_pose(&mesh, &[[0.0; 3]; 3], scratch.path("a.obj")).unwrap();
    let found = formats::read(scratch.path("a.obj")).unwrap();
    assert_eq!((found.mesh().vertex_count, &found.mesh().triangles), (3, &mesh.triangles));
}

#[test]
fn a_glb_plays_within_the_bound_with_the_same_looks() {
    let source = formats::read(fixture("stage.usdz")).unwrap();
    let target_counts = [0.05, 1e-4].map(|bound| {
        let (found, json) = write_glb(&source, bound);
        let (mesh, all) = (found.mesh(), Vec::from_iter(0..source.mesh().triangles.len()));
        for (a, b) in frames(&source).unwrap().iter().zip(frames(&found).unwrap()) {
            let (a, b) = (corners(source.mesh(), &all, a), corners(mesh, &all, &b));
            assert!(a.as_flattened().iter().zip(b.as_flattened()).all(|(&a, &b)| gap(&[a], &[b]) <= bound));
        }
        assert_eq!(
            (&mesh.parts, &mesh.uvs, &mesh.colors),
            (&source.mesh().parts, &source.mesh().uvs, &source.mesh().colors)
        );
        assert_eq!((&mesh.images, fan_count(mesh, &all)), (&source.mesh().images, fan_count(source.mesh(), &all)));
        assert!(source.mesh().materials.iter().all(|material| mesh.materials.contains(material)));
        let targets = |name: &str| {
            &json["meshes"][mesh.parts.iter().position(|part| part == name).unwrap()]["primitives"][0]["targets"]
        };
        assert!(targets("plate").is_null(), "a part that stands still needs no targets");
        targets("cube").as_array().unwrap().len()
    });
    assert!(target_counts[0] < target_counts[1] && target_counts[1] < 9, "{target_counts:?}");
}

#[test]
fn a_glb_keeps_clips_holds_and_hidden_parts() {
    let source = formats::read(fixture("steps.glb")).unwrap();
    let (found, _) = write_glb(&source, 1e-4);
    for (index, clip) in source.clips().iter().enumerate() {
        assert_eq!(found.clips()[index].name, clip.name);
        for seconds in [0.1, 0.29, 0.295] {
            assert!(gap(&found.pose(index, seconds).unwrap(), &source.pose(index, seconds).unwrap()) < 2e-4);
        }
    }
    let (found, _) = write_glb(&formats::read(fixture("ntsc.abc")).unwrap(), 0.0);
    let size = |seconds| {
        volume(&corners(found.mesh(), &part(found.mesh(), "blink"), &found.pose(0, seconds).unwrap())).round()
    };
    assert_eq!([0.09, 0.11, 0.19, 0.21].map(size), [1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_glb_gives_a_bare_part_a_plain_material_and_shows_a_part_again_in_the_next_clip() {
    let mut clips = vec![Clip::uniform("hide", 3, 30.0), Clip::uniform("show", 3, 30.0)];
    clips[0].hidden = vec![meshreel::animation::Hidden { part: 0, frames: 1..3 }];
    let source = |_, frame: usize, out: &mut [[f32; 3]]| {
        out.copy_from_slice(&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, frame as f32]]);
        Ok(())
    };
    let (found, json) = write_glb(&Animation::new(Mesh::new(3, vec![[0, 1, 2]]), clips, source).unwrap(), 0.0);
    let material = &json["materials"][json["meshes"][0]["primitives"][0]["material"].as_u64().unwrap() as usize];
    assert!(material["doubleSided"] == true && material["pbrMetallicRoughness"]["metallicFactor"] == 0);
    let channels = json["animations"][1]["channels"].as_array().unwrap();
    assert!(channels.iter().any(|channel| channel["target"]["path"] == "scale"));
    assert_near(&[0, 1].map(|clip| found.frame(clip, 2).unwrap()[1]), &[[0.0; 3], [1.0, 0.0, 0.0]]);
}
