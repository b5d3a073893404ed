//! The shaders that are specialised for one reel, and playback by time alone.

use meshreel::gpu;
use meshreel::{Goal, Reel};

use super::fixtures::{FINE, SIDE, animate, encode, grid, one_clip, ripple};
use super::rig::{backends, device, rigs};

#[test]
fn each_length_of_the_loop_plays() {
    let _alone = rigs();
    // Within WebGL2's limits there is only one path, which keeps this quick.
    let gpu = device(backends()[0], Some(wgpu::Limits::downlevel_webgl2_defaults()));
    let animation = animate(grid(SIDE), one_clip(31), |_, vertex, time| ripple(SIDE, vertex, 3.0 * time));
    let of_rank = |rank| -> Reel {
        encode(&animation, |settings| (settings.goal, settings.clusters) = (Goal::Components(rank), Some(3)))
    };
    let reels = [of_rank(3), of_rank(4), of_rank(5), FINE.clone()];
    let features: Vec<_> = reels.iter().map(|reel| gpu::PackedReel::new(reel).unwrap().features()).collect();
    assert!(features[0] != features[3] && features[3].contains(features[0]), "{features:?}");
    for reel in &reels {
        let checks = gpu::verify(&gpu, reel, |_| Ok(())).unwrap();
        assert!(checks.iter().all(|check| check.passed()), "{checks:#?}");
        assert!(checks.iter().any(|check| check.case == "plain shader"));
    }
}
