//! Every variant of both methods meets every goal, on awkward input too.

use meshreel::animation::Mesh;
use meshreel::encode::{BasisCoding, ImageCodec, Norm};
use meshreel::{ErrorKind, Goal, Method, Settings, Tolerance};

use super::scenes::{animate, grid, noise, sheet, wave};
use super::{bytes, encoded, settings, within};

fn variants(goal: Goal) -> [Settings; 6] {
    let mut all = [0, 0, 0, 0, 1, 1].map(|index| settings([Method::Rigid, Method::GeometryVideo][index], goal));
    all[1].rigid.norm = Some(Norm::L2);
    (all[2].rigid.norm, all[2].tools.basis) = (Some(Norm::Max), BasisCoding::Cobra);
    (all[3].rigid.smooth_rings, all[3].rigid.smooth_frames) = (1, 2);
    all[5].codec = ImageCodec::Jpeg;
    all
}

fn distance(bound: f64) -> Goal {
    Goal::MaxError(Tolerance::Distance(bound))
}

#[test]
fn goals_are_met_without_waste() {
    let sheet = sheet(40);
    for goal in [distance(0.004), Goal::KgError(0.5), Goal::Bpvf(3.0)] {
        for settings in variants(goal) {
            let (reel, found) = encoded(&sheet, &settings);
            let used = match goal {
                Goal::KgError(percent) => found.kg_error / percent,
                Goal::Bpvf(rate) => reel.bpvf() / rate,
                _ => found.max_error / 0.004,
            };
            assert!(used > 0.8, "{used}: {settings:?}");
        }
    }
}

#[test]
fn goals_hold_over_many_segments_when_the_motion_starts_late() {
    let late = animate(grid(24), 48, |vertex, frame| wave(vertex, 2 * frame.saturating_sub(32)));
    let early = animate(grid(24), 48, |vertex, frame| wave(vertex, frame * frame / 40));
    for goal in [distance(0.004), Goal::KgError(0.5), Goal::Bpvf(6.0)] {
        for mut settings in variants(goal) {
            settings.segment_frames = Some(10);
            assert!(encoded(&early, &settings).0.segments().len() > 3);
            encoded(&late, &settings);
        }
    }
}

#[test]
fn the_bound_holds_on_awkward_meshes_and_motions() {
    let of = |count: usize, triangles: Vec<[u32; 3]>| animate(Mesh::new(count, triangles), 9, wave);
    let moved =
        |map: fn([f32; 3], usize) -> [f32; 3]| animate(grid(24), 9, |vertex, frame| map(wave(vertex, frame), frame));
    let holed = grid(24).triangles.into_iter().filter(|triangle| triangle[0] % 7 != 0).collect();
    let cases = [
        (of(1, Vec::new()), 1e-3),
        (of(300, Vec::new()), 1e-3),
        (of(300, (0..100).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect()), 1e-3),
        (of(300, (2..300).map(|at| [0, 1, at]).collect()), 1e-3),
        (of(576, holed), 1e-3),
        (sheet(1), 1e-3),
        (sheet(9), 1e-6),
        (sheet(9), 1e6),
        (moved(|_, _| [1.0; 3]), 1e-3),
        (moved(|[x, ..], frame| [x * (frame as f32).cos(), x * (frame as f32).sin(), 0.0]), 1e-3),
        (moved(|point, frame| point.map(|value| value * frame as f32 / 8.0)), 1e-3),
        (moved(|point, frame| point.map(|value| if frame % 2 == 0 { value } else { -value })), 1e-3),
        (moved(|point, _| point.map(|value| value + 1000.0)), 1e-3),
        (moved(|point, _| point.map(|value| value * 1e11)), 1e8),
        (moved(|point, _| point.map(|value| value * 1e-9)), 1e-12),
    ];
    for (animation, bound) in &cases {
        variants(distance(*bound)).iter().for_each(|settings| drop(encoded(animation, settings)));
    }
}

#[test]
fn noise_takes_no_more_than_plain_packing() {
    let random = animate(grid(24), 20, |vertex, frame| [0, 1, 2].map(|axis| noise(3 * (576 * frame + vertex) + axis)));
    let packed = 3.0 * (2.0 / (0.001 * 2.0 / 3f64.sqrt())).log2();
    for settings in variants(distance(0.001)) {
        assert!(encoded(&random, &settings).0.bpvf() < packed + 1.5, "{settings:?}");
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let sheet = sheet(20);
    for settings in variants(distance(0.004)) {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| bytes(&meshreel::encode(&sheet, &settings).unwrap()))
        });
        assert!(one == three, "{settings:?}");
    }
}

#[test]
fn settings_that_a_method_lacks_are_refused() {
    let refused = |method, change: fn(&mut Settings), word: &str| {
        let mut settings = within(method, 0.01);
        change(&mut settings);
        let error = meshreel::encode(&sheet(2), &settings).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidArgument && error.to_string().contains(word), "{error}");
    };
    refused(Method::Rigid, |settings| settings.goal = Goal::Components(3), "components");
    refused(Method::Rigid, |settings| settings.clusters = Some(3), "pieces");
    refused(Method::Rigid, |settings| settings.rigid.smooth_rings = 4, "3 rings");
    refused(Method::Rigid, |settings| settings.codec = ImageCodec::Jpeg, "codec");
    refused(Method::Rigid, |settings| settings.goal = Goal::Bpvf(1e-3), "bpvf");
    refused(Method::GeometryVideo, |settings| settings.tools.basis = BasisCoding::SecondPca(None), "second PCA");
    refused(Method::ClusteredPca, |settings| settings.rigid.smooth_frames = 1, "smoothing");
}
