//! A remeshed reel that streams.

use meshreel::animation::{Animation, Clip};
use meshreel::runtime::{Cost, Instance, PackedReel, Playback, Playhead, Repeat};
use meshreel::{Reel, Settings};

use super::host::MemoryHost;
use crate::common::remeshed::{FPS, patch};

const FRAMES: usize = 40;

fn fluid() -> Reel {
    let frame = |_, _, frame: usize| {
        let mut snapshot = patch(40 + frame % 3, |u, v| [u, (u * v + 0.1 * frame as f32).sin(), v]);
        snapshot.mesh.uvs.clear();
        Ok(snapshot)
    };
    let animation = Animation::remeshed(vec![Clip::uniform("flow", FRAMES, FPS)], vec!["fluid".to_owned()], frame);
    meshreel::encode(&animation.unwrap(), &Settings::default()).unwrap()
}

#[test]
fn spans_are_decoded_ahead_of_the_playhead_and_few_are_kept() {
    let reel = fluid();
    let whole = Cost::of(&reel).unwrap().gpu_bytes;
    assert!(whole <= 10 * reel.spans().iter().map(|span| span.triangles as u64).sum::<u64>());
    for (repeat, speed) in [(Repeat::Loop, 1.0), (Repeat::Loop, -1.0), (Repeat::PingPong, 2.0)] {
        let mut host = MemoryHost::with_buffers();
        let mut playback = Playback::new(&PackedReel::with_budget(&reel, whole / 2).unwrap(), &mut host).unwrap();
        let mut instance = Instance::default().playing(Playhead::new(0, 3.01, repeat).at_speed(speed));
        for _ in 0..4 * FRAMES {
            playback.prepare(&[instance], &mut host).unwrap();
            host.jobs.drain(..).for_each(|job| job.run());
            instance.advance(0.4 / FPS);
        }
        // Only the span that it started in was not foreseen.
        assert_eq!(playback.usage().stalls, 1, "{repeat:?} at {speed}");
        assert!(playback.usage().gpu_bytes < whole / 10);
    }
}

#[test]
fn the_cost_is_what_a_resident_reel_takes() {
    let reel = fluid();
    let playback = Playback::new(&PackedReel::new(&reel).unwrap(), &mut MemoryHost::with_buffers()).unwrap();
    assert_eq!(playback.usage().gpu_bytes, Cost::of(&reel).unwrap().gpu_bytes);
}
