//! The max error is a guarantee.

use meshreel::animation::Mesh;
use meshreel::reel::Cursor;
use meshreel::{ErrorKind, Method, Settings, Tolerance, encode};

use super::made::*;

fn oriented(mesh: &Mesh) -> Vec<[u32; 3]> {
    let least_rotation = |&[a, b, c]: &[u32; 3]| [[a, b, c], [b, c, a], [c, a, b]].into_iter().min().unwrap();
    let mut triangles: Vec<_> = mesh.triangles.iter().map(least_rotation).collect();
    triangles.sort_unstable();
    triangles
}

#[test]
fn the_bound_holds_on_seeded_soups_at_any_scale_and_setting() {
    for seed in 0..120 {
        let mut dice = Dice(seed);
        let (vertices, frames) = (1 + dice.below(120), 1 + dice.below(40));
        let triangles = (0..dice.below(3 * vertices)).map(|_| [(); 3].map(|()| dice.below(vertices) as u32)).collect();
        let (scale, offset) = (10f32.powf(12.0 * dice.unit() - 6.0), [0.0, 0.0, 30.0][dice.below(3)]);
        let (noise, spikes) = ([0.0, 0.0, 1e-3, 0.3][dice.below(4)], [0.0, 0.002][dice.below(2)]);
        let rest: Vec<[f32; 3]> = (0..vertices).map(|_| [(); 3].map(|()| dice.unit())).collect();
        let mut moved = |[x, y, z]: [f32; 3], time: f32| {
            let smooth = [
                x * time.cos() - y * time.sin(),
                x * time.sin() + y * time.cos(),
                z + 0.2 * (7.0 * x + 3.0 * time).sin(),
            ];
            smooth.map(|value| {
                scale * (offset + value + noise * dice.unit() + if dice.unit() < spikes { 5.0 } else { 0.0 })
            })
        };
        let frames =
            (0..frames).map(|frame| rest.iter().map(|&point| moved(point, 0.1 * frame as f32)).collect()).collect();
        let source = of(Mesh::new(vertices, triangles), frames);
        let settings = with(|settings| {
            settings.effort = 1 + dice.below(9) as u8;
            settings.segment_frames = (dice.below(3) == 0).then(|| 1 + dice.below(12));
            settings.method = Some([Method::ClusteredPca, Method::Coddyac][dice.below(2)]);
        });
        let reel = encode_within(&source, f64::from(scale * 10f32.powf(-0.5 - 4.0 * dice.unit())), &settings);
        assert_eq!(oriented(reel.mesh()), oriented(source.mesh()), "seed {seed}");
    }
}

#[test]
fn awkward_meshes_encode_at_the_default_bound() {
    let frames = sheet_frames(8, 12);
    let shifted =
        frames.iter().map(|frame| frame.iter().map(|&[x, y, z]| [x + 2000.0, y, z - 900.0]).collect()).collect();
    let cases = [
        ("one frame", of(grid(8), frames[..1].to_vec())),
        ("no motion", of(grid(8), vec![frames[0].clone(); 9])),
        ("far from the origin", of(grid(8), shifted)),
        ("no triangles", of(Mesh::new(64, Vec::new()), frames)),
        ("one point", of(Mesh::new(1, Vec::new()), (0..5).map(|frame| vec![[frame as f32, 1.0, 2.0]]).collect())),
        ("all at the origin", of(grid(3), vec![vec![[0.0; 3]; 9]; 4])),
        ("more vertices than 16 bits index", sheet(260, 3)),
    ];
    for (name, source) in cases {
        let reel = encode(&source, &Settings::default()).unwrap();
        assert!(max_error(&source, &reel) <= f64::from(reel.size() / 1000.0).max(2e-6), "{name}");
    }
}

#[test]
fn the_tightest_bound_that_floats_can_hold_is_met_and_a_tighter_one_is_refused() {
    let source = sheet(12, 10);
    encode_within(&source, 6e-7, &Settings::default());
    let refused = encode(&source, &Settings::within(Tolerance::Distance(2e-7))).unwrap_err();
    assert!(refused.kind() == ErrorKind::InvalidArgument && refused.to_string().contains("32-bit floats"), "{refused}");
}

#[test]
fn an_explosion_takes_its_default_bound_from_its_first_frame() {
    let grown = |frame: usize| {
        sheet_at(10, 0.1 * frame as f32).iter().map(|point| point.map(|value| value * (1.0 + frame as f32))).collect()
    };
    let source = of(grid(10), (0..20).map(grown).collect());
    let first = meshreel::animation::Bounds::of(&source.frame(0, 0).unwrap()).diagonal();
    assert!(max_error(&source, &encode(&source, &Settings::default()).unwrap()) <= f64::from(first) / 1000.0);
    assert!(encode(&source, &Settings::within(Tolerance::Percent(0.1))).unwrap().max_error() > first / 200.0);
}

#[test]
fn noise_is_no_larger_than_plain_quantisation() {
    let (mut dice, bound) = (Dice(1), 0.002);
    let source = of(grid(30), (0..24).map(|_| (0..900).map(|_| [(); 3].map(|()| dice.unit())).collect()).collect());
    // Cubic cells whose corners are at the bound, numbered in as few bits as can be, and 1% for the mesh.
    let plain = 3.0 * (3f64.sqrt() / (2.0 * bound) + 1.0).log2();
    let rate = encode_within(&source, bound, &Settings::default()).bpvf();
    assert!(rate <= 1.01 * plain, "{rate} against {plain}");
}

#[test]
fn vertices_with_one_trajectory_decode_to_the_same_bits() {
    let whole = grid(12);
    let corners = whole.triangles.as_flattened();
    let split =
        Mesh::new(corners.len(), (0..corners.len() as u32 / 3).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect());
    let frames = sheet_frames(12, 20)
        .iter()
        .map(|frame| corners.iter().map(|&vertex| frame[vertex as usize]).collect())
        .collect();
    let reel = encode_within(&of(split, frames), 0.01, &with(|settings| settings.clusters = Some(6)));
    let (mut pose, mut seen) = (vec![[0.0; 3]; corners.len()], vec![None; 144]);
    reel.read_pose(0, 0.31, &mut pose).unwrap();
    assert!(corners.iter().zip(pose).all(|(&vertex, point)| *seen[vertex as usize].get_or_insert(point) == point));
}

#[test]
fn each_level_of_detail_has_the_error_that_the_reel_states() {
    let source = sheet(16, 40);
    let reel = encode_within(&source, 0.002, &with(|settings| settings.segment_frames = Some(15)));
    let mut decoded = vec![[0.0; 3]; 256];
    for rank in 0..=reel.max_rank() {
        let mut error_in = |cursor: Cursor| {
            reel.segment(cursor.segment).unwrap().positions(&cursor, rank, &mut decoded);
            gap(&decoded, &source.frame(0, cursor.frame).unwrap())
        };
        let error = (0..40).map(|frame| error_in(reel.frame_cursor(0, frame).unwrap())).fold(0.0, f64::max);
        let stated = f64::from(reel.max_error_at_rank(rank));
        assert!(error <= stated && stated <= 1.5 * error, "rank {rank}: {error} against {stated}");
    }
}
