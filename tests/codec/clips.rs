//! Clips, their times and the mesh's looks come back as they went in.

use meshreel::animation::{Animation, Clip, Hidden, Material, Surface};
use meshreel::{ErrorKind, Reel};

use super::made::*;

fn several_clips() -> Animation {
    let mut mesh = grid(10);
    mesh.parts = vec!["left".into(), "rechts é".into()];
    mesh.materials = vec![Material::new("cloth")];
    mesh.surfaces = vec![
        Surface { triangles: 0..80, part: 0, material: Some(0) },
        Surface { triangles: 80..162, part: 1, material: None },
    ];
    let mut uneven = Clip::new("uneven", vec![0.0, 0.01, 0.5, f64::from(0.7f32), 3.0]);
    (uneven.holds, uneven.hidden) = (vec![1, 3], vec![Hidden { part: 1, frames: 2..4 }]);
    let clips = vec![Clip::uniform("ntsc", 30, 30_000.0 / 1001.0), Clip::uniform("", 1, 30.0), uneven];
    let source = |clip: usize, frame: usize, positions: &mut [[f32; 3]]| {
        positions.copy_from_slice(&sheet_at(10, clip as f32 + 0.05 * frame as f32));
        Ok(())
    };
    Animation::new(mesh, clips, source).unwrap()
}

#[test]
fn clips_keep_their_times_holds_and_hidden_parts_however_they_are_cut() {
    let source = several_clips();
    for segment_frames in [None, Some(1), Some(7), Some(30)] {
        let reel = encode_within(&source, 0.002, &with(|settings| settings.segment_frames = segment_frames));
        let (mesh, wanted) = (reel.mesh(), source.mesh());
        assert_eq!(
            (&mesh.parts, &mesh.materials, &mesh.surfaces),
            (&wanted.parts, &wanted.materials, &wanted.surfaces)
        );
        let mut pose = vec![[0.0; 3]; 100];
        for (clip, time) in [(0, 0.4), (0, 9.0), (1, 0.5), (2, 0.005), (2, 0.49), (2, 0.6), (2, 2.9), (2, -1.0)] {
            reel.read_pose(clip, time, &mut pose).unwrap();
            assert!(gap(&pose, &source.pose(clip, time).unwrap()) <= 0.002_001, "clip {clip} at {time}");
        }
    }
}

#[test]
fn a_saved_reel_opens_and_wrong_arguments_are_errors() {
    let folder = tempfile::tempdir().unwrap();
    let made = encode_within(&several_clips(), 0.01, &with(|_| ()));
    made.save(folder.path().join("a.reel")).unwrap();
    let reel = Reel::open(folder.path().join("a.reel")).unwrap();
    assert_eq!(bytes_of(&reel), bytes_of(&made));
    assert_eq!(reel.section_bytes().iter().map(|section| section.1).sum::<u64>(), reel.file_bytes());
    let wrong = [
        reel.position(3, 0.0, 0).map(drop),
        reel.position(0, 0.0, 100).map(drop),
        reel.read_frame(1, 1, &mut [[0.0; 3]; 100]),
        reel.read_pose(0, 0.0, &mut [[0.0; 3]; 99]),
        reel.segment(99).map(drop),
    ];
    assert!(wrong.into_iter().all(|result| result.unwrap_err().kind() == ErrorKind::InvalidArgument));
}
