//! Segments: where they are cut, that they stand alone, and that they bound memory.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use meshreel::{ErrorKind, Reel, Settings, encode};

use super::made::*;

struct Counting(Cursor<Vec<u8>>, Arc<AtomicUsize>);

impl Read for Counting {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|&count| _ = self.1.fetch_add(count, Relaxed))
    }
}

impl Seek for Counting {
    fn seek(&mut self, to: SeekFrom) -> std::io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn seeking_reads_one_segment_and_borders_show_no_step() {
    let source = sheet(24, 161);
    let reel = encode_within(&source, 0.002, &with(|settings| settings.segment_frames = Some(16)));
    assert_eq!(reel.segments().len(), 10);
    let read = Arc::new(AtomicUsize::new(0));
    let lazy = Reel::from_reader(Counting(Cursor::new(bytes_of(&reel)), read.clone())).unwrap();
    lazy.position(0, 4.0, 7).unwrap();
    assert!(5 * read.load(Relaxed) < reel.file_bytes() as usize);

    let mut pose = vec![[0.0; 3]; 576];
    for step in 0..640 {
        let time = f64::from(step) / 120.0;
        lazy.read_pose(0, time, &mut pose).unwrap();
        assert!(gap(&pose, &source.pose(0, time).unwrap()) <= 0.002_001);
        assert_eq!(lazy.position(0, time, 300).unwrap(), pose[300]);
    }
}

#[test]
fn motion_that_never_repeats_its_shapes_is_cut_and_steady_motion_is_not() {
    let mut dice = Dice(2);
    let waves: Vec<[f32; 3]> =
        (0..400).map(|_| [24.0 * dice.unit() - 12.0, 24.0 * dice.unit() - 12.0, 6.0 * dice.unit()]).collect();
    // Each wave lives for a few frames, so a long segment pays for every one of them in every frame.
    let height = |x: f32, z: f32, frame: usize| {
        waves[3 * frame..][..12].iter().map(|[a, b, phase]| 0.02 * (a * x + b * z + phase).sin()).sum()
    };
    let frames = (0..128).map(|frame| {
        sheet_at(24, 0.0).iter().map(|&[x, _, z]| [x, height(x, z, frame / 2), z + 0.001 * frame as f32]).collect()
    });
    let chaotic = encode_within(&of(grid(24), frames.collect()), 0.002, &with(|settings| settings.clusters = Some(2)));
    assert!(chaotic.segments().len() > 1 && chaotic.mean_rank() < 32.0, "{}", chaotic.mean_rank());

    let turned = |frame: usize| {
        let (sin, cos) = (0.04 * frame as f32).sin_cos();
        sheet_at(24, 0.0).iter().map(|&[x, y, z]| [x * cos - y * sin, x * sin + y * cos, z]).collect()
    };
    let steady = encode_within(&of(grid(24), (0..128).map(turned).collect()), 0.002, &Settings::default());
    assert!(steady.segments().len() == 1 && steady.max_rank() <= 3);
}

#[test]
fn less_memory_makes_shorter_segments_and_too_little_is_refused() {
    let source = sheet(20, 120);
    let tight = encode_within(&source, 0.003, &with(|settings| settings.memory = 28 << 20));
    assert!(tight.segments().len() >= 4 && tight.segments().iter().all(|info| info.rows <= 34));
    let refused = encode(&source, &with(|settings| settings.memory = 1 << 20)).unwrap_err();
    assert!(refused.kind() == ErrorKind::LimitExceeded && refused.to_string().contains("at least 25 MiB"), "{refused}");
}

#[test]
fn a_repeated_frame_is_stored_once() {
    let cycle = sheet_frames(16, 20);
    let reel =
        encode_within(&of(grid(16), cycle.iter().cycle().take(81).cloned().collect()), 0.002, &Settings::default());
    assert_eq!(reel.segments().iter().map(|info| info.rows).collect::<Vec<_>>(), [20]);
    assert_eq!(reel.frame_cursor(0, 19).unwrap().rows, [19, 0]);
    assert!(reel.is_closed(0) && !encode(&of(grid(16), cycle), &Settings::default()).unwrap().is_closed(0));
}
