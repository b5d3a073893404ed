//! Runs each file in `examples/` and checks its picture.

#[expect(dead_code, reason = "its main only saves the picture")]
#[path = "../../examples/crowd.rs"]
mod crowd;
#[expect(dead_code, reason = "its main only saves the picture")]
#[path = "../../examples/minimal.rs"]
mod minimal;
#[expect(dead_code, reason = "its main only saves the picture")]
#[path = "../../examples/shadows.rs"]
mod shadows;

use std::sync::LazyLock;

use meshreel::Reel;
use meshreel::animation::Clip;
use meshreel::demo::Demo;
use meshreel::gpu::Playhead;

use super::fixtures::encode;
use super::rig::rigs;

type Picture = Vec<[u8; 4]>;

static CREATURE: LazyLock<Reel> = LazyLock::new(|| encode(&Demo::Creature.animation().unwrap(), |_| {}));

fn share(picture: &Picture, test: impl Fn([u8; 4]) -> bool) -> f64 {
    picture.iter().filter(|&&pixel| test(pixel)).count() as f64 / picture.len() as f64
}

fn differing(a: &Picture, b: &Picture) -> f64 {
    let differs = |(a, b): &(&[u8; 4], &[u8; 4])| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > 24);
    a.iter().zip(b).filter(differs).count() as f64 / a.len() as f64
}

#[test]
fn minimal_shows_a_flag_that_moves() {
    let reel = encode(&Demo::Flag.animation().unwrap(), |_| {});
    let rigs = rigs();
    let picture = |rig: usize, seconds| minimal::render(&rigs[rig].gpu, &reel, seconds).unwrap().pixels().unwrap();
    let first = picture(0, 1.5);
    let orange = share(&first, |[red, green, blue, _]| red > green && green > blue);
    assert!((0.03..0.5).contains(&orange), "{orange}");
    assert!(differing(&first, &picture(0, 2.1)) > 0.01);
    assert!(differing(&first, &picture(rigs.len() - 1, 1.5)) < 0.001);
}

#[test]
fn shadows_follow_the_creature() {
    let (run, rigs) = (Clip::find(CREATURE.clips(), "run").unwrap(), rigs());
    let picture = |rig: usize, seconds| {
        shadows::render(&rigs[rig].gpu, &CREATURE, Playhead::looping(run, seconds)).unwrap().pixels().unwrap()
    };
    // The floor's grey times the colour of shade, in sRGB.
    let is_shadow = |pixel: [u8; 4]| pixel.iter().zip([116, 128, 157]).all(|(got, wanted)| got.abs_diff(wanted) < 3);
    let (first, later) = (picture(0, 0.2), picture(0, 0.45));
    assert!((0.01..0.2).contains(&share(&first, is_shadow)), "{}", share(&first, is_shadow));
    assert!(first.iter().zip(&later).filter(|(a, b)| is_shadow(**a) != is_shadow(**b)).count() > 1000);
    assert!(differing(&first, &picture(rigs.len() - 1, 0.2)) < 0.001);
}

#[test]
fn the_crowd_fades_and_its_savings_do_not_show() {
    let crowd = crowd::simulate(&CREATURE, 1.2).unwrap();
    let rigs = rigs();
    let render = |crowd: &[_], thrift| {
        let (canvas, drawn) = crowd::render(&rigs[0].gpu, &CREATURE, crowd, thrift).unwrap();
        (canvas.pixels().unwrap(), drawn)
    };
    let ((thrifty, drawn), (full, all)) = (render(&crowd, true), render(&crowd, false));
    let covered = share(&full, |pixel| pixel != [255; 4]);
    assert!(covered > 0.1 && drawn < all, "{covered} covered by {drawn} of {all}");
    assert!(differing(&thrifty, &full) < 0.03 * covered);

    let mut cut = crowd;
    cut.iter_mut().for_each(|instance| instance.blend = None);
    assert!(differing(&thrifty, &render(&cut, true).0) > 0.002);
}
