//! Writing animations whose topology changes.

use meshreel::Animation;
use meshreel::animation::{Clip, Image, Material, Mesh, Snapshot};
use meshreel::formats::{self, WriteOptions};

use super::support::*;

/// The triangles of the fan in each frame.
const TRIANGLES: [u32; 7] = [2, 2, 2, 0, 3, 4, 4];

/// A fan that rises, with a texture that changes after frame 4.
fn fan(clip: usize, frame: usize) -> Snapshot {
    let (count, height) = (TRIANGLES[frame], 1.0 + clip as f32 + 0.1 * (frame * frame) as f32);
    if count == 0 {
        return Snapshot::empty();
    }
    let rim = (0..=count).map(|at| [(0.5 * at as f32).sin(), height, (0.5 * at as f32).cos()]);
    let triangles = (1..=count).map(|at| [0, at, at + 1]).collect();
    let mut fan = Snapshot::new([[0.0, 0.5, 0.0]].into_iter().chain(rim).collect(), triangles);
    let mut bytes = std::fs::read(fixture("checks.png")).unwrap();
    bytes.extend((frame > 4).then_some(0));
    let mut material = Material::new("skin");
    material.base_color_texture = Some(0);
    fan.mesh.uvs = vec![[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]; count as usize];
    (fan.mesh.materials, fan.mesh.images) = (vec![material], vec![Image::from_bytes(bytes).unwrap()]);
    fan.mesh.surfaces[0].material = Some(0);
    fan
}

fn clips() -> Vec<Clip> {
    ["one", "two"].map(|name| Clip::uniform(name, TRIANGLES.len(), 30.0)).into()
}

fn source(_: usize, clip: usize, frame: usize) -> meshreel::Result<Snapshot> {
    Ok(fan(clip, frame))
}

fn beside_a_floor() -> Animation {
    let floor = |_, _, positions: &mut [[f32; 3]]| {
        positions.copy_from_slice(&[[0.0, 0.0, 0.0], [0.0, 0.0, 2.0], [2.0, 0.0, 0.0]]);
        Ok(())
    };
    Animation::new(Mesh::new(3, vec![[0, 1, 2]]), clips(), floor).unwrap().with_remeshed(vec!["fan".to_owned()], source)
}

/// Of the triangles that are not scaled to a point.
fn corners(scene: &Snapshot) -> Vec<[f32; 3]> {
    let triangles = scene.mesh.triangles.iter().map(|corners| corners.map(|vertex| scene.positions[vertex as usize]));
    triangles.filter(|[a, b, _]| a != b).flatten().collect()
}

#[test]
fn obj_frames_have_their_own_faces_and_share_the_textures_that_stay() {
    let (scratch, fan_alone) = (Scratch::new(), Animation::remeshed(clips(), vec!["fan".to_owned()], source).unwrap());
    formats::write(&fan_alone, scratch.path("out/f_#.obj"), &WriteOptions::default()).unwrap();
    let files = std::fs::read_dir(scratch.path("out")).unwrap();
    let mut others: Vec<_> = files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    others.retain(|name| !name.ends_with(".obj"));
    others.sort();
    assert_eq!(others, ["f_0.mtl", "f_0_texture0.png", "f_5.mtl", "f_5_texture0.png"]);

    for (frame, &count) in TRIANGLES.iter().enumerate() {
        let text = std::fs::read_to_string(scratch.path(&format!("out/f_{frame}.obj"))).unwrap();
        assert_eq!(text.lines().filter(|line| line.starts_with("f ")).count(), count as usize);
        if count > 0 {
            let alone = formats::read(scratch.file("out/alone.obj", &text)).unwrap().snapshot(0, 0).unwrap();
            let wanted = fan(0, frame);
            assert_eq!((corners(&alone), alone.mesh.images), (corners(&wanted), wanted.mesh.images), "frame {frame}");
        }
    }
}

#[test]
fn a_glb_shows_each_span_in_turn_and_moves_the_long_ones() {
    let (scratch, animation) = (Scratch::new(), beside_a_floor());
    formats::write(&animation, scratch.path("a.glb"), &WriteOptions::default()).unwrap();
    let found = read_with(scratch.path("a.glb"), |options| options.fps = Some(30.0)).unwrap();
    assert_eq!(found.mesh().parts, ["mesh", "fan_0_0", "fan_0_4", "fan_0_5", "fan_1_0", "fan_1_4", "fan_1_5"]);
    assert_eq!(found.mesh().images.len(), 2);
    for (clip, frame) in (0..2).flat_map(|clip| (0..TRIANGLES.len()).map(move |frame| (clip, frame))) {
        let moment = found.clips()[clip].moment(frame as f64 / 30.0);
        let got = corners(&found.snapshot(clip, moment.frame).unwrap());
        let wanted = corners(&animation.snapshot(clip, frame).unwrap());
        assert_eq!(got.len(), wanted.len(), "clip {clip}, frame {frame}");
        let gaps = got.as_flattened().iter().zip(wanted.as_flattened()).map(|(got, wanted)| (got - wanted).abs());
        assert!(gaps.fold(0.0, f32::max) < 0.01, "clip {clip}, frame {frame}");
    }
}

#[test]
fn a_point_cache_is_refused_with_the_alternatives() {
    let scratch = Scratch::new();
    for name in ["a.pc2", "a.mdd"] {
        let error = formats::write(&beside_a_floor(), scratch.path(name), &WriteOptions::default()).unwrap_err();
        assert!(["\"fan\"", "f_####.obj", ".glb"].iter().all(|word| error.to_string().contains(word)), "{error}");
        assert!(!scratch.path(name).exists());
    }
}
