//! What the rigid method finds.

use meshreel::encode::{BasisCoding, Norm};
use meshreel::{Animation, Method, Reel};

use super::scenes::{animate, debris, grid, sheet, wave};
use super::{encoded, within};

#[test]
fn each_body_is_one_piece_and_stays_rigid() {
    for (norm, segment_frames) in [(Norm::Max, None), (Norm::L2, None), (Norm::Max, Some(16))] {
        let mut settings = within(Method::Rigid, 0.001);
        (settings.rigid.norm, settings.segment_frames) = (Some(norm), segment_frames);
        let (reel, _) = encoded(&debris(60), &settings);
        let pieces = reel.partition().cluster_of();
        assert_eq!(reel.partition().cluster_count(), 12);
        assert!(pieces.chunks(16).all(|body| body.iter().all(|&piece| piece == body[0])));
        if norm == Norm::Max && segment_frames.is_none() {
            let decoded = reel.animation().unwrap();
            let [before, after] = [0, 59].map(|frame| {
                let frame = decoded.frame(0, frame).unwrap();
                (0..3).map(|axis| (frame[0][axis] - frame[9][axis]).powi(2)).sum::<f32>().sqrt()
            });
            assert!((before / after - 1.0).abs() < 2e-4 && !reel.segments()[0].has_residual);
        }
    }
}

#[test]
fn a_hinge_in_one_surface_is_two_pieces() {
    let hinge = animate(grid(24), 20, |vertex, frame| {
        let ([x, y, _], (sin, cos)) = (wave(vertex, 0), (frame as f32 / 9.0).sin_cos());
        if x < 0.48 { [x, y, 0.0] } else { [0.48 + (x - 0.48) * cos, y, (x - 0.48) * sin] }
    });
    assert_eq!(encoded(&hinge, &within(Method::Rigid, 0.001)).0.partition().cluster_count(), 2);
}

#[test]
fn wider_tolerances_give_fewer_pieces_and_bytes_down_to_one_piece() {
    let levels = [0.002, 0.01, 0.05, 0.5].map(|bound| encoded(&sheet(40), &within(Method::Rigid, bound)).0);
    let size = |reel: &Reel| (reel.partition().cluster_count(), reel.file_bytes());
    assert!(levels.windows(2).all(|pair| size(&pair[0]).0 > size(&pair[1]).0 && size(&pair[0]).1 > size(&pair[1]).1));
    assert_eq!(size(&levels[3]).0, 1);
}

#[test]
fn transforms_merge_while_a_piece_only_trembles() {
    let trembling =
        animate(grid(24), 30, |vertex, frame| wave(vertex, 0).map(|value| value + 0.002 * (frame as f32).sin()));
    let mut settings = within(Method::Rigid, 0.02);
    settings.tools.basis = BasisCoding::Cobra;
    let reel = encoded(&trembling, &settings).0;
    let decoded = reel.animation().unwrap();
    assert!(reel.segments()[0].rows > 3);
    assert!((1..30).all(|frame| decoded.frame(0, frame).unwrap() == decoded.frame(0, 0).unwrap()));
}

/// The summed squares of the error's second differences, from vertex to vertex and from frame to frame.
fn roughness(source: &Animation, reel: &Reel) -> [f32; 2] {
    let frames =
        |animation: &Animation| (0..40).flat_map(|frame| animation.frame(0, frame).unwrap()).collect::<Vec<_>>();
    let (wanted, got) = (frames(source), frames(&reel.animation().unwrap()));
    let errors: Vec<f32> = wanted.iter().zip(&got).map(|(a, b)| a[2] - b[2]).collect();
    let in_space =
        errors.chunks(24).flat_map(|line| line.windows(3)).map(|run| (run[0] - 2.0 * run[1] + run[2]).powi(2));
    let in_time = errors.windows(2 * 576 + 1).map(|run| (run[0] - 2.0 * run[576] + run[2 * 576]).powi(2));
    [in_space.sum(), in_time.sum()]
}

#[test]
fn smoothing_softens_seams_and_jerks_for_few_bytes() {
    let sheet = sheet(40);
    let encode = |bound: f64, rings: u32, frames: u32| {
        let mut settings = within(Method::Rigid, bound);
        settings.tools.basis = BasisCoding::Cobra;
        (settings.rigid.smooth_rings, settings.rigid.smooth_frames) = (rings, frames);
        encoded(&sheet, &settings).0
    };
    // Smoothing takes a quarter of the bound, so the transforms of all three are equally exact.
    let reels = [encode(0.75 * 0.03, 0, 0), encode(0.03, 1, 0), encode(0.03, 0, 2)];
    let [rough, in_space, in_time] = reels.each_ref().map(|reel| roughness(&sheet, reel));
    assert!(in_space[0] < 0.5 * rough[0] && in_time[1] < 0.3 * rough[1], "{rough:?} {in_space:?} {in_time:?}");
    let residual = |reel: &Reel| reel.section_bytes().into_iter().find(|section| section.0 == "residual").unwrap().1;
    assert!(reels[1..].iter().all(|reel| residual(reel) < 40 + reel.partition().cluster_count() as u64));
}

#[cfg(feature = "formats")]
#[test]
fn a_fractured_wall_is_smaller_than_with_clustered_pca() {
    let Some(corpus) = crate::common::corpus_folder() else { return };
    let wall = meshreel::formats::read(corpus.join("alembic/Destruction.abc")).unwrap();
    let [rigid, cpca] = [Method::Rigid, Method::ClusteredPca]
        .map(|method| meshreel::encode(&wall, &super::settings(method, meshreel::Settings::default().goal)).unwrap());
    assert!(rigid.file_bytes() < cpca.file_bytes());
    assert!(rigid.partition().cluster_count() < 40 && !rigid.segments()[0].has_residual);
}
