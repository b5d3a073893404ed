//! Still, rigid and deforming parts, and the bounds that follow them.

use meshreel::animation::{Animation, Bounds, Clip, Hidden, compare};
use meshreel::reel::MotionKind::{Deforming, Rigid, Still};
use meshreel::{ErrorKind, Goal, Method, Reel, Settings, Tolerance};

use super::made::{Dice, bytes_of, distance, gap, grid, max_error, of, sheet, with};
use super::scene::{Point, Scene, add, scaled, turned};

fn encode(source: &Animation, settings: &Settings) -> Reel {
    let reel = meshreel::encode(source, settings).unwrap();
    max_error(source, &reel);
    reel
}

fn pose(reel: &Reel, frame: f64) -> Vec<Point> {
    let mut positions = vec![[0.0; 3]; reel.mesh().vertex_count];
    reel.read_pose(0, frame / 30.0, &mut positions).unwrap();
    positions
}

fn version(reel: &Reel) -> u8 {
    bytes_of(reel)[8]
}

/// Each object's max error over its own size.
fn shares(scene: &Scene, reel: &Reel) -> Vec<f64> {
    let decoded: Vec<_> = (0..scene.frames.len()).map(|frame| pose(reel, frame as f64)).collect();
    let share = |object: &std::ops::Range<usize>| {
        let size = scene.frames.iter().map(|frame| Bounds::of(&frame[object.clone()]).diagonal()).fold(0.0, f32::max);
        let errors = scene.frames.iter().zip(&decoded).map(|(a, b)| gap(&a[object.clone()], &b[object.clone()]));
        errors.fold(0.0, f64::max) / f64::from(size)
    };
    scene.objects.iter().map(share).collect()
}

#[test]
fn each_kind_is_found_and_keeps_its_share_under_any_setting() {
    let scene = Scene::mixed(24);
    let changes: [fn(&mut Settings); 5] = [
        |_| {},
        |settings| settings.segment_frames = Some(5),
        |settings| settings.max_rank = Some(4),
        |settings| settings.memory = 25 << 20,
        |settings| settings.effort = 1,
    ];
    for settings in changes.map(with) {
        let reel = encode(&scene.animation(), &settings);
        let (parts, shares) = (reel.parts(), shares(&scene, &reel));
        let kinds: Vec<_> = parts.iter().flat_map(|part| part.kinds.clone()).collect();
        assert_eq!(kinds, [&[Still, Deforming, Deforming][..], &[Rigid; 12]].concat());
        assert!(shares[0] <= 2e-5 && shares.iter().all(|&share| share <= 0.005), "{shares:?} with {settings:?}");
        assert!(parts[1].bound.unwrap() < 0.007, "the ground, of size 115, has set the scale");
        assert!(reel.max_rank() <= settings.max_rank.unwrap_or(99) && version(&reel) == 2);
        assert!(reel.segments().len() > 1 || settings.memory > 25 << 20);

        let measured = compare(&scene.animation(), &reel.animation().unwrap()).unwrap().parts;
        for (part, measured) in parts.iter().zip(measured) {
            assert!(part.size == Some(measured.size) && part.max_error <= part.bound);
            // A frame on a border is in two segments, and the reel records the worse.
            let recorded = f64::from(part.max_error.unwrap());
            assert!(
                measured.max_error <= recorded && (reel.segments().len() > 1 || recorded < 1.001 * measured.max_error)
            );
        }
    }
}

#[test]
fn kinds_are_found_at_any_scale_and_far_from_the_origin() {
    for (factor, at) in [(1e-4, 0.0), (1e4, 0.0), (1.0, 300.0)] {
        let scene = Scene::mixed(16).moved(|point| add(scaled(point, factor), [at, 0.0, -at]));
        let reel = encode(&scene.animation(), &Settings::default());
        assert_eq!([0, 1, 3, 14].map(|part| reel.parts()[part].kinds[0]), [Still, Deforming, Rigid, Rigid]);
        assert!(shares(&scene, &reel).iter().all(|&share| share <= 0.005));
    }
}

#[test]
fn a_wall_keeps_its_shape_rests_and_shows_no_crack() {
    for (is_one_part, is_reversed) in [(false, false), (true, false), (true, true)] {
        let mut scene = Scene::new(30);
        scene.add_wall(18, 4.0..20.0, is_one_part);
        if is_reversed {
            scene.frames.reverse();
        }
        let reel = encode(&scene.animation(), &with(|settings| settings.segment_frames = Some(7)));
        assert!(shares(&scene, &reel).iter().all(|&share| share <= 0.005));
        assert!(pose(&reel, 0.0) == pose(&reel, 4.0) && pose(&reel, 25.0) == pose(&reel, 29.0));

        let whole = if is_reversed { 28 } else { 1 };
        let (source, decoded) = (&scene.frames[whole], pose(&reel, whole as f64));
        let pairs = (0..source.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let touching: Vec<_> = pairs.filter(|&(a, b)| distance(source[a], source[b]) < 1e-5).collect();
        assert!(touching.len() > 100 && touching.iter().all(|&(a, b)| decoded[a] == decoded[b]));

        for frame in (0..58).map(|half| f64::from(half) / 2.0) {
            let (between, bounds) = (pose(&reel, frame), reel.bounds_at(0, frame / 30.0).unwrap());
            assert!(between.chunks(8).all(|cube| (distance(cube[0], cube[7]) - 0.31 * 3f64.sqrt()).abs() < 1e-4));
            assert!(between.iter().all(|&point| bounds.contains(point)));
            assert_eq!(reel.position(0, frame / 30.0, 77).unwrap(), between[77]);
        }
    }
}

#[test]
fn the_box_holds_the_arc_of_a_fast_turn() {
    let mut scene = Scene::new(3);
    scene.add_cube("blade", |[x, y, z], frame| {
        let (sin, cos) = (2.8 * frame).sin_cos();
        [x * cos - 0.02 * y * sin, x * sin + 0.02 * y * cos, 0.02 * z]
    });
    let reel = encode(&scene.animation(), &Settings::default());
    let (between, bounds) = (pose(&reel, 0.5), reel.bounds_at(0, 0.5 / 30.0).unwrap());
    assert!(between[1][1] > 0.95 && between.iter().all(|&point| bounds.contains(point)));
}

#[test]
fn a_piece_that_trembles_at_rest_stays_put_and_costs_next_to_nothing() {
    let bytes = |frames: usize| {
        let mut scene = Scene::new(frames);
        scene.add_wall(18, 0.0..10.0, false);
        scene.add_cube("ball", |corner, frame| add(scaled(corner, 0.2), [0.01 * frame, 0.0, 0.0]));
        for (frame, positions) in scene.frames.iter_mut().enumerate() {
            positions[..18 * 8].iter_mut().for_each(|point| point[1] += 1e-5 * (frame % 2) as f32);
        }
        let reel =
            encode(&scene.animation(), &with(|settings| settings.goal = Goal::MaxError(Tolerance::Distance(0.002))));
        assert_eq!(pose(&reel, 10.0)[..18 * 8], pose(&reel, frames as f64 - 1.0)[..18 * 8]);
        reel.section_bytes().into_iter().find(|section| section.0 == "keys").unwrap().1
    };
    assert!(bytes(112) < bytes(12) + 150);
}

#[test]
fn a_piece_may_grow_from_nothing_and_shrink_to_it() {
    let mut scene = Scene::new(20);
    for spark in 0..5 {
        scene.add_cube("sparks", |corner, frame| {
            let size = (0.03 * (frame - spark as f32)).min(0.05 * (17.0 - frame)).max(0.0);
            add(turned(scaled(corner, size), 0.3 * frame + spark as f32), [0.1 * frame, spark as f32, 0.0])
        });
    }
    let reel = encode(&scene.animation(), &Settings::default());
    assert!(reel.parts()[0].kinds == [Rigid] && shares(&scene, &reel).iter().all(|&share| share <= 0.005));
    assert!([0.0, 18.5].iter().all(|&frame| pose(&reel, frame).chunks(8).all(|cube| cube[0] == cube[7])));
}

#[test]
fn pieces_that_move_as_one_share_their_keys_and_one_that_stretches_deforms() {
    let mut scene = Scene::new(12);
    for bolt in 0..40 {
        let (at, spin) = (turned([1.0, 0.0, 0.0], bolt as f32), [0.1, -0.2][bolt % 2]);
        scene.add_cube("wheels", |corner, frame| turned(add(scaled(corner, 0.05), at), spin * frame));
    }
    scene.add_cube("wheels", |[x, y, z], frame| scaled([x * (1.0 + 0.002 * frame), y, z], 0.002));
    let reel = encode(&scene.animation(), &Settings::default());
    assert!(reel.parts()[0].kinds == [Rigid, Deforming] && reel.partition().cluster_count() == 3);
    let shares = shares(&scene, &reel);
    assert!(shares[..40].iter().all(|&share| share <= 0.005) && shares[40] <= 0.03, "{shares:?}");
}

#[test]
fn tiny_pieces_on_a_few_bones_make_few_clusters() {
    let (mut scene, mut dice) = (Scene::new(10), Dice(5));
    for leaf in 0..600 {
        let at = [(); 3].map(|()| 2.0 * dice.unit() - 1.0);
        let corners = [(); 3].map(|()| add(at, [(); 3].map(|()| 0.06 * dice.unit())));
        let pose = |frame: f32| corners.map(|corner| turned(corner, [0.1, -0.2, 0.3][leaf % 3] * frame)).to_vec();
        scene.add("leaves", meshreel::animation::Mesh::new(3, vec![[0, 1, 2]]), pose);
    }
    let reel = encode(&scene.animation(), &Settings::default());
    assert!(shares(&scene, &reel).iter().all(|&share| share <= 0.005));
    assert!(reel.partition().cluster_count() < 100, "{}", reel.partition().cluster_count());
}

#[test]
fn a_soup_is_one_piece_and_a_plain_reel_keeps_the_first_version() {
    let whole = sheet(8, 10);
    let corners = whole.mesh().triangles.as_flattened();
    let split = |frame| corners.iter().map(|&vertex| whole.frame(0, frame).unwrap()[vertex as usize]).collect();
    let triangles = (0..corners.len() as u32 / 3).map(|index| [0, 1, 2].map(|corner| 3 * index + corner)).collect();
    let soup = of(meshreel::animation::Mesh::new(corners.len(), triangles), (0..10).map(split).collect());
    for source in [whole.clone(), soup] {
        let reel = encode(&source, &Settings::default());
        assert!(version(&reel) == 1 && reel.section_bytes().iter().all(|section| section.0 != "parts"));
    }
}

#[test]
fn other_methods_goals_and_a_number_of_clusters_find_no_kinds() {
    let changes: [fn(&mut Settings); 3] = [
        |settings| settings.method = Some(Method::Rigid),
        |settings| settings.goal = Goal::KgError(0.1),
        |settings| settings.clusters = Some(5),
    ];
    for settings in changes.map(with) {
        let reel = encode(&Scene::mixed(12).animation(), &settings);
        assert!(version(&reel) == 1 && reel.parts().iter().all(|part| part.kinds == [Deforming]));
        assert!(settings.clusters.is_none_or(|count| count == reel.partition().cluster_count()));
    }
}

#[test]
fn an_explicit_bound_is_of_the_whole_and_a_part_may_have_its_own() {
    let source = Scene::mixed(12).animation();
    for method in [Method::ClusteredPca, Method::Coddyac, Method::Rigid] {
        let mut settings = Settings::within(Tolerance::Percent(0.05));
        settings.method = Some(method);
        settings.part_errors = vec![("*".into(), Tolerance::Auto), ("m*h".into(), Tolerance::Percent(1.0))];
        settings.part_errors.push(("brick1".into(), Tolerance::Distance(0.001)));
        let reel = encode(&source, &settings);
        let parts = reel.parts();
        let wanted = [(1, 5e-4 * reel.size()), (2, 0.01 * parts[2].size.unwrap()), (3, 5e-4 * reel.size()), (4, 0.001)];
        for (part, bound) in wanted {
            assert!((parts[part].bound.unwrap() / bound - 1.0).abs() < 1e-5 && parts[part].max_error <= Some(bound));
        }
    }
    let refusal = |goal, pattern: &str, tolerance| {
        let mut settings = Settings::new(goal);
        settings.part_errors.push((pattern.into(), Tolerance::Distance(tolerance)));
        let error = meshreel::encode(&source, &settings).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        error.to_string()
    };
    let default = Settings::default().goal;
    assert!(refusal(default, "bat", 0.1).contains("no part \"bat\""));
    assert!(refusal(default, "moth", 1e-12).contains("\"moth\""));
    assert!(refusal(default, "moth", -1.0).contains("above 0"));
    assert!(refusal(Goal::Bpvf(9.0), "moth", 0.1).contains("max error"));
}

#[test]
fn kinds_mix_with_clips_holds_hidden_parts_and_a_new_order() {
    let scene = Scene::mixed(20);
    let mut clips = vec![Clip::uniform("forth", 20, 30.0), Clip::uniform("back", 10, 30.0)];
    (clips[0].holds, clips[1].hidden) = (vec![8], vec![Hidden { part: 4, frames: 2..5 }]);
    let frames = scene.frames.clone();
    let source = Animation::new(scene.mesh.clone(), clips, move |clip, frame: usize, positions: &mut [Point]| {
        positions.copy_from_slice(&frames[if clip == 0 { frame } else { 19 - 2 * frame }]);
        Ok(())
    });
    let source = source.unwrap();
    let reel = meshreel::encode(&source, &with(|settings| settings.reorder = true)).unwrap();
    let reordered = meshreel::encode::reordered(&source).unwrap();
    max_error(&reordered, &reel);
    let parts = compare(&reordered, &reel.animation().unwrap()).unwrap().parts;
    assert!(parts.iter().all(|part| part.max_error <= 0.005 * f64::from(part.size)));
    assert_eq!(pose(&reel, 8.0), pose(&reel, 8.7));
}

#[test]
fn a_program_that_sums_the_components_gets_the_frames_of_every_kind() {
    let reel = encode(&Scene::mixed(12).animation(), &Settings::default());
    for frame in [0, 5, 11] {
        let (cursor, wanted) = (reel.frame_cursor(0, frame).unwrap(), pose(&reel, frame as f64));
        let segment = reel.segment(cursor.segment).unwrap();
        for (index, cluster) in segment.clusters().iter().enumerate() {
            assert_eq!(cluster.components.len(), reel.segments()[cursor.segment].ranks[index] as usize);
            for (member, &vertex) in reel.partition().members(index).iter().enumerate() {
                let terms = cluster.components.iter().map(|c| scaled(c.basis_at(&cursor), c.weights[member] as f32));
                assert!(distance(terms.fold(cluster.mean_at(&cursor), add), wanted[vertex as usize]) < 2e-5);
            }
        }
    }
}

/// Waves that repeat every 20 units, with `fault` added to one edge in one frame.
fn tile(fault: f32) -> Animation {
    let point = |vertex: usize, frame: usize| {
        let [u, v] = [vertex % 17, vertex / 17].map(|index| std::f32::consts::TAU * index as f32 / 16.0);
        let (time, off) = (0.2 * frame as f32, if vertex % 17 == 16 && frame == 3 { fault } else { 0.0 });
        let height = (u + v + time).sin() + 0.5 * (2.0 * u - v - 1.7 * time).cos() + 0.2 * (3.0 * v + 2.3 * time).sin();
        [3.1831 * u + 0.3 * (u + v + time).cos(), height + off, 3.1831 * v + 0.3 * (v - time).sin()]
    };
    of(grid(17), (0..24).map(|frame| (0..17 * 17).map(|vertex| point(vertex, frame)).collect()).collect())
}

#[test]
fn a_tile_still_tiles() {
    for settings in
        [Settings::default(), with(|settings| (settings.max_rank, settings.segment_frames) = (Some(6), Some(9)))]
    {
        let reel = encode(&tile(0.0), &settings);
        assert!(reel.max_error() > 0.01 && reel.max_rank() <= settings.max_rank.unwrap_or(99));
        for sea in [0.0, 3.0, 10.5, 23.0].map(|frame| pose(&reel, frame)) {
            for index in 0..17 {
                assert!(distance(add(sea[17 * index], [20.0, 0.0, 0.0]), sea[17 * index + 16]) < 2e-4);
                assert!(distance(add(sea[index], [0.0, 0.0, 20.0]), sea[17 * 16 + index]) < 2e-4);
            }
        }
    }
}

/// The largest step between opposite edges of a tile of 17 by 17 vertices, which are the first of its mesh.
fn seam(source: &Animation) -> f64 {
    let reel = encode(source, &Settings::default());
    let steps = |sea: Vec<Point>| {
        (0..17).flat_map(move |index| {
            let across = distance(add(sea[17 * index], [20.0, 0.0, 0.0]), sea[17 * index + 16]);
            [across, distance(add(sea[index], [0.0, 0.0, 20.0]), sea[17 * 16 + index])]
        })
    };
    [0.0, 3.0, 10.5, 23.0].into_iter().flat_map(|frame| steps(pose(&reel, frame))).fold(0.0, f64::max)
}

fn tile_frames() -> Vec<Vec<Point>> {
    let sea = tile(0.0);
    (0..24).map(|frame| sea.frame(0, frame).unwrap()).collect()
}

#[test]
fn a_tile_of_two_loose_pieces_tiles() {
    let mut triangles = grid(17).triangles;
    triangles.retain(|triangle| triangle.iter().all(|vertex| vertex % 17 != 8));
    let mut frames = tile_frames();
    // The vertices between the two are unused, and stand still.
    for (frame, row) in (0..24).flat_map(|frame| (0..17).map(move |row| (frame, row))) {
        frames[frame][17 * row + 8] = [10.0, 0.0, 1.25 * row as f32];
    }
    assert!(seam(&of(meshreel::animation::Mesh::new(17 * 17, triangles), frames)) < 2e-4);
}

#[test]
fn a_tile_with_sides_and_a_bottom_tiles() {
    let edges: [fn(u32) -> u32; 4] = [|at| at, |at| 16 + 17 * at, |at| 17 * 17 - 1 - at, |at| 17 * (16 - at)];
    let rim = Vec::from_iter(edges.into_iter().flat_map(|edge| (0..16).map(edge)));
    let below = |index: usize| (17 * 17 + index % 64) as u32;
    let mut triangles = grid(17).triangles;
    for index in 0..64 {
        let next = rim[(index + 1) % 64];
        triangles.extend([[rim[index], next, below(index)], [next, below(index + 1), below(index)]]);
        triangles.push([below(index), below(index + 1), 17 * 17 + 64]);
    }
    let mut frames = tile_frames();
    let bottom = Vec::from_iter(rim.iter().map(|&vertex| frames[0][vertex as usize]).map(|[x, _, z]| [x, -5.0, z]));
    frames.iter_mut().for_each(|frame| frame.extend(bottom.iter().chain(&[[10.0, -5.0, 10.0]])));
    assert!(seam(&of(meshreel::animation::Mesh::new(17 * 17 + 65, triangles), frames)) < 2e-4);
}

#[test]
fn a_tile_whose_edges_are_calm_or_still_tiles() {
    for edge_share in [0.005, 0.0] {
        let mut frames = tile_frames();
        for frame in &mut frames {
            for (vertex, point) in frame.iter_mut().enumerate() {
                let [column, row] = [vertex % 17, vertex / 17];
                let share = if column % 16 == 0 || row % 16 == 0 { edge_share } else { 0.3 };
                *point = [1.25 * column as f32, share * point[1], 1.25 * row as f32];
            }
        }
        assert!(seam(&of(grid(17), frames)) < 2e-4, "{edge_share}");
    }
}

#[test]
fn copies_of_one_cloth_are_no_tile() {
    let (cloth, mut scene) = (sheet(8, 10), Scene::new(10));
    for copy in 0..3 {
        let moved = |point: Point| add(point, [3.0 * copy as f32, 0.0, 0.0]);
        let pose = |frame: f32| cloth.frame(0, frame as usize).unwrap().into_iter().map(moved).collect();
        scene.add("flags", cloth.mesh().clone(), pose);
    }
    let has_shifts = |source: &Animation| {
        encode(source, &Settings::default()).section_bytes().iter().any(|section| section.0 == "shifts")
    };
    assert!(has_shifts(&tile(0.0)) && !has_shifts(&scene.animation()));
}

#[test]
fn edges_that_differ_in_one_frame_are_not_taken_to_be_alike() {
    for fault in [0.002, 0.5] {
        let reel = encode(&tile(fault), &Settings::default());
        assert!(reel.max_error() <= 0.001 * reel.size());
        assert!(reel.segments().iter().all(|info| !info.has_residual));
    }
}
