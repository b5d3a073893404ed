//! Reels from released versions, which every later version must open whole. `tools/make_golden.py` adds them.

mod remeshed;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use meshreel::Reel;
use meshreel::reel::MotionKind::{Deforming, Rigid, Still};

/// Those with one mesh for all frames.
fn reels() -> Vec<PathBuf> {
    all_reels().into_iter().filter(|path| !Reel::open(path).unwrap().is_remeshed()).collect()
}

fn all_reels() -> Vec<PathBuf> {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/reels")).unwrap();
    let mut reels: Vec<_> =
        files.map(|file| file.unwrap().path()).filter(|path| path.extension().unwrap() == "reel").collect();
    reels.sort();
    assert!(reels.len() >= 16);
    reels
}

#[test]
fn every_golden_reel_decodes_to_its_positions_bit_for_bit() {
    for path in reels() {
        let decoded = Reel::open(&path).unwrap().animation().unwrap();
        for (index, clip) in decoded.clips().iter().enumerate() {
            let frames = (0..clip.frame_count()).flat_map(|frame| decoded.frame(index, frame).unwrap());
            let bytes: Vec<u8> = frames.flatten().flat_map(f32::to_le_bytes).collect();
            // A PC2 file is a header of 32 bytes, and then the positions.
            assert!(
                bytes == fs::read(path.with_extension(format!("{index}.pc2"))).unwrap()[32..],
                "{}",
                path.display()
            );
        }
    }
}

/// A checksum of everything in a reel but its positions. It names each field, so that a new one leaves it alone.
fn fingerprint(reel: &Reel) -> u32 {
    let mesh = reel.mesh();
    let mut text =
        format!("{:?}", (&mesh.triangles, &mesh.uvs, &mesh.colors, &mesh.hard_edges, &mesh.welds, &mesh.parts));
    text += &format!(
        "{:?}",
        (reel.method().name(), reel.size(), reel.max_error(), reel.kg_error(), reel.partition().cluster_of())
    );
    let mut add = |fields: &dyn std::fmt::Debug| write!(text, "{fields:?}").unwrap();
    mesh.surfaces.iter().for_each(|surface| add(&(&surface.triangles, surface.part, surface.material)));
    mesh.materials
        .iter()
        .for_each(|m| add(&(&m.name, m.base_color, m.base_color_texture, m.wrap, m.alpha_mode, m.double_sided)));
    mesh.images.iter().for_each(|image| add(&image.bytes));
    (0..reel.max_rank()).for_each(|rank| add(&reel.max_error_at_rank(rank)));
    for (index, clip) in reel.clips().iter().enumerate() {
        add(&(&clip.name, &clip.times, &clip.holds, reel.is_closed(index), reel.bounds(index).unwrap().max));
        clip.hidden.iter().for_each(|hidden| add(&(hidden.part, &hidden.frames)));
    }
    for (index, channel) in reel.channels().iter().enumerate() {
        let max_error = reel.channel_info(index).unwrap().max_error;
        add(&(&channel.name, channel.kind, channel.width, &channel.corners, max_error));
        let decoded = reel.animation().unwrap();
        (0..reel.clips()[0].frame_count()).for_each(|frame| add(&decoded.channel_frame(index, 0, frame).unwrap()));
    }
    crc32fast::hash(text.as_bytes())
}

#[test]
fn every_golden_reel_keeps_its_mesh_looks_clips_and_errors() {
    let line = |path: &PathBuf| {
        format!("{} {:08x}\n", path.file_stem().unwrap().display(), fingerprint(&Reel::open(path).unwrap()))
    };
    let found: String = reels().iter().map(line).collect();
    assert!(found.lines().eq(include_str!("fingerprints.txt").lines()), "the fingerprints are now:\n{found}");
}

/// Its root is the cube of `tests/fixtures/stage.glb`, which goes from (2, 0, 0) to (2, 0.5, -1) and turns.
#[test]
fn the_golden_root_motion_keeps_its_name_and_transforms() {
    let reel = Reel::open(reels().iter().find(|path| path.ends_with("root-motion.reel")).unwrap()).unwrap();
    assert_eq!(reel.relative_to(), Some("cube"));
    let [x_axis, _, _, translation] = reel.root_motion(0, reel.clips()[0].duration()).unwrap();
    let expected = [[1.2f32.cos(), 0.0, -1.2f32.sin(), 0.0], [2.0, 0.5, -1.0, 1.0]];
    let found = [x_axis, translation];
    assert!(found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-5), "{found:?}");
}

#[test]
fn the_golden_reels_cover_every_method_and_feature() {
    let reels: Vec<Reel> = reels().iter().map(|path| Reel::open(path).unwrap()).collect();
    assert!(meshreel::Method::ALL.iter().all(|&method| reels.iter().any(|reel| reel.method() == method)));
    let features: [fn(&Reel) -> bool; 11] = [
        |reel| reel.segments().len() > 1,
        |reel| reel.is_reordered(),
        |reel| reel.clips().len() > 1,
        |reel| reel.clips().iter().any(|clip| !clip.holds.is_empty()),
        |reel| reel.clips().iter().any(|clip| !clip.hidden.is_empty()),
        |reel| !reel.mesh().images.is_empty() && !reel.mesh().uvs.is_empty(),
        |reel| !reel.mesh().colors.is_empty(),
        |reel| !reel.mesh().hard_edges.is_empty(),
        |reel| [Still, Rigid, Deforming].iter().all(|kind| reel.parts().iter().any(|part| part.kinds.contains(kind))),
        |reel| reel.section_bytes().iter().any(|section| section.0 == "shifts"),
        |reel| reel.section_bytes().iter().any(|section| section.0 == "channel_owners"),
    ];
    assert_eq!(features.map(|has| reels.iter().any(has)), [true; 11]);
}
