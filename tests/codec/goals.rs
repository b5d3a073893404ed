//! The other ways to say what is wanted, and the control of a running encode.

use meshreel::animation::{Animation, compare};
use meshreel::encode::{Progress, encode_into, reordered};
use meshreel::{ErrorKind, Goal, Method, Settings, encode};

use super::made::*;

#[test]
fn a_kg_error_is_met_and_nearly_used_up() {
    let source = sheet(24, 50);
    for (percent, segment_frames) in [(0.02, None), (0.3, Some(16)), (2.0, None)] {
        let reel = encode(
            &source,
            &with(|settings| (settings.goal, settings.segment_frames) = (Goal::KgError(percent), segment_frames)),
        )
        .unwrap();
        let reached = compare(&source, &reel.animation().unwrap()).unwrap().kg_error;
        assert!((0.95 * percent..=percent).contains(&reached), "{reached} for {percent}");
        assert!((f64::from(reel.kg_error()) / reached - 1.0).abs() < 0.01);
        max_error(&source, &reel);
    }
}

#[test]
fn a_rate_is_met_and_nearly_used_up_or_else_refused() {
    let source = sheet(32, 60);
    for (rate, segment_frames) in [(0.8, None), (3.0, Some(25))] {
        let reel = encode(
            &source,
            &with(|settings| (settings.goal, settings.segment_frames) = (Goal::Bpvf(rate), segment_frames)),
        )
        .unwrap();
        assert!((0.93 * rate..=rate).contains(&reel.bpvf()), "{} for {rate}", reel.bpvf());
    }
    assert!(encode(&source, &Settings::new(Goal::Bpvf(0.01))).unwrap_err().to_string().contains("too few"));
}

#[test]
fn the_papers_setting_gives_exactly_those_clusters_and_components() {
    let source = sheet(24, 40);
    let errors = [(1, 6), (5, 6), (5, 9)].map(|(clusters, components)| {
        let reel = encode(&source, &Settings::fixed(clusters, components)).unwrap();
        assert_eq!(reel.segments().len(), 1);
        assert_eq!(reel.segments()[0].ranks, vec![components as u32; clusters]);
        assert!((0..clusters).all(|cluster| !reel.partition().members(cluster).is_empty()));
        reel.kg_error()
    });
    assert!(errors[1] < 0.5 * errors[0] && errors[2] < 0.5 * errors[1], "{errors:?}");
}

#[test]
fn as_many_clusters_as_vertices_are_allowed_and_more_are_not() {
    assert_eq!(encode(&sheet(4, 6), &Settings::fixed(16, 2)).unwrap().partition().cluster_count(), 16);
    assert_eq!(encode(&sheet(4, 6), &Settings::fixed(17, 2)).unwrap_err().kind(), ErrorKind::InvalidArgument);
}

#[test]
fn coddyac_is_one_cluster() {
    let reel = encode_within(&sheet(20, 40), 0.002, &with(|settings| settings.method = Some(Method::Coddyac)));
    assert_eq!((reel.method(), reel.partition().cluster_count()), (Method::Coddyac, 1));
}

#[test]
fn the_bytes_do_not_depend_on_the_number_of_threads() {
    let source = sheet(40, 48);
    for settings in [Settings::default(), Settings::new(Goal::KgError(0.2)), Settings::fixed(4, 6)] {
        let [one, many] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            bytes_of(&pool.install(|| encode(&source, &settings)).unwrap())
        });
        assert!(one == many, "{settings:?}");
    }
}

#[test]
fn reordering_drops_the_order_and_keeps_the_shape() {
    let (mut dice, mut mesh, mut places) = (Dice(5), grid(16), (0..256).collect::<Vec<usize>>());
    (1..256).for_each(|last| places.swap(last, dice.below(last + 1)));
    mesh.triangles
        .as_flattened_mut()
        .iter_mut()
        .for_each(|vertex| *vertex = places.iter().position(|&place| place == *vertex as usize).unwrap() as u32);
    let source =
        of(mesh, sheet_frames(16, 10).iter().map(|frame| places.iter().map(|&place| frame[place]).collect()).collect());
    let [kept, dropped] =
        [false, true].map(|reorder| encode(&source, &with(|settings| settings.reorder = reorder)).unwrap());
    assert!(dropped.is_reordered() && !kept.is_reordered() && dropped.file_bytes() + 200 < kept.file_bytes());
    let renumbered = reordered(&source).unwrap();
    assert_eq!(renumbered.mesh(), dropped.mesh());
    assert!(max_error(&renumbered, &dropped) <= f64::from(dropped.size()) / 1000.0);
}

#[test]
fn progress_reaches_the_end_and_cancelling_stops_the_work() {
    let progress = Progress::default();
    encode_into(Vec::new(), &sheet(8, 8), &Settings::default(), &progress).unwrap();
    assert!(progress.fraction() > 0.999);

    let (progress, source) = (Progress::default(), sheet(8, 100));
    let handle = progress.clone();
    let cancelling = Animation::new(grid(8), source.clips().to_vec(), move |_, frame, positions: &mut [[f32; 3]]| {
        assert!(frame < 20, "the encode went on");
        if frame == 10 {
            handle.cancel();
        }
        source.read_frame(0, frame, positions)
    });
    let stopped = encode_into(Vec::new(), &cancelling.unwrap(), &Settings::default(), &progress).unwrap_err();
    assert_eq!(stopped.kind(), ErrorKind::Cancelled);
}
