//! A cap on the rank holds together with the goal, and without a residual wherever anything else can do it.

use meshreel::{ErrorKind, Goal, Method, Reel, Settings, encode};

use super::made::*;

fn capped(max_rank: usize, change: impl FnOnce(&mut Settings)) -> Settings {
    with(|settings| {
        settings.max_rank = Some(max_rank);
        change(settings);
    })
}

fn has_residual(reel: &Reel) -> bool {
    reel.segments().iter().any(|info| info.has_residual)
}

fn assert_keeps(reel: &Reel, max_rank: usize) {
    assert!(reel.max_rank() <= max_rank, "rank {} under a cap of {max_rank}", reel.max_rank());
    assert!(!has_residual(reel), "a residual under a cap of {max_rank}");
}

#[test]
fn every_cap_keeps_the_bound() {
    let source = sheet(16, 30);
    assert!(encode_within(&source, 0.002, &Settings::default()).max_rank() > 5);
    for max_rank in 0..=5 {
        assert_keeps(&encode_within(&source, 0.002, &capped(max_rank, |_| ())), max_rank);
    }
}

#[test]
fn a_cap_that_is_never_reached_costs_next_to_nothing() {
    let source = sheet(16, 30);
    let free = encode_within(&source, 0.002, &Settings::default()).bpvf();
    for max_rank in [64, usize::MAX] {
        assert!(encode_within(&source, 0.002, &capped(max_rank, |_| ())).bpvf() < 1.05 * free);
    }
}

#[test]
fn a_kg_error_and_a_rate_are_met_under_a_cap() {
    let source = sheet(16, 30);
    for max_rank in [1, 3] {
        let reel = encode(&source, &capped(max_rank, |settings| settings.goal = Goal::KgError(0.2))).unwrap();
        assert_keeps(&reel, max_rank);
        assert!(reel.kg_error() <= 0.2);
        let reel = encode(&source, &capped(max_rank, |settings| settings.goal = Goal::Bpvf(4.0))).unwrap();
        assert_keeps(&reel, max_rank);
        assert!((3.0..=4.0).contains(&reel.bpvf()) && reel.kg_error() < 3.0, "{} {}", reel.bpvf(), reel.kg_error());
    }
}

#[test]
fn even_noise_needs_no_residual() {
    let mut dice = Dice(3);
    let frames = (0..12).map(|_| (0..64).map(|_| [(); 3].map(|()| dice.unit())).collect()).collect();
    assert_keeps(&encode_within(&of(grid(8), frames), 0.002, &capped(3, |_| ())), 3);
}

#[test]
fn motion_far_from_the_planned_chunk_needs_no_residual() {
    // The middle, on which the plan is made, is still.
    let frames = (0..60).map(|frame: i32| sheet_at(12, (frame - 48).max(0) as f32 / 5.0));
    let drifting = |(frame, mut positions): (usize, Vec<[f32; 3]>)| {
        positions.iter_mut().for_each(|position| position[0] += 0.01 * frame as f32);
        positions
    };
    let source = of(grid(12), frames.enumerate().map(drifting).collect());
    let reel = encode_within(&source, 0.002, &capped(3, |settings| settings.segment_frames = Some(10)));
    assert_keeps(&reel, 3);
    assert_eq!(reel.segments().len(), 6);
}

#[test]
fn fixed_clusters_get_shorter_segments_and_only_then_a_residual() {
    let source = sheet(12, 16);
    let coddyac = |max_rank| capped(max_rank, |settings| settings.method = Some(Method::Coddyac));
    let reel = encode_within(&source, 0.002, &coddyac(6));
    assert_keeps(&reel, 6);
    assert!(reel.segments().len() > 1);
    let reel = encode_within(&source, 0.002, &coddyac(1));
    assert!(reel.max_rank() <= 1 && has_residual(&reel) && reel.segments().len() == 1);
}

#[test]
fn other_methods_keep_a_cap_or_refuse_it() {
    let source = sheet(10, 10);
    for (method, max_rank) in [(Some(Method::Rigid), 3), (None, 3), (None, 2)] {
        assert_keeps(&encode_within(&source, 0.01, &capped(max_rank, |settings| settings.method = method)), max_rank);
    }
    for settings in [
        capped(2, |settings| settings.method = Some(Method::Rigid)),
        capped(2, |settings| settings.method = Some(Method::GeometryVideo)),
        capped(2, |settings| settings.goal = Goal::Components(3)),
    ] {
        let error = encode(&source, &settings).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidArgument && error.to_string().contains("max rank"), "{error}");
    }
}
