use std::collections::HashMap;
use std::sync::LazyLock;

use glam::Vec3;

use super::Demo;
use crate::animation::{Animation, Mesh};

fn animation(demo: Demo) -> &'static Animation {
    static ALL: LazyLock<HashMap<Demo, Animation>> =
        LazyLock::new(|| Demo::ALL.iter().map(|&demo| (demo, demo.animation().unwrap())).collect());
    &ALL[&demo]
}

fn frames(animation: &Animation, clip: usize) -> Vec<Vec<Vec3>> {
    let frame = |frame| animation.snapshot(clip, frame).unwrap().positions.into_iter().map(Vec3::from).collect();
    (0..animation.clips()[clip].frame_count()).map(frame).collect()
}

fn farthest_move(from: &[Vec3], to: &[Vec3]) -> f32 {
    from.iter().zip(to).map(|(from, to)| from.distance(*to)).fold(0.0, f32::max)
}

fn sides(mesh: &Mesh) -> impl Iterator<Item = [usize; 2]> {
    mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).map(|side| side.map(|end| end as usize))
}

#[test]
fn every_clip_moves_and_stands_on_the_ground() {
    for &demo in Demo::ALL {
        for clip in 0..animation(demo).clips().len() {
            let frames = frames(animation(demo), clip);
            let lowest = frames.iter().flatten().map(|point| point.y).fold(f32::MAX, f32::min);
            let farthest = frames.iter().flatten().map(|point| point.length()).fold(0.0, f32::max);
            assert!(lowest.abs() < 0.005 && farthest < 5.0, "{demo:?} {clip}: {lowest} and {farthest} m");
            assert!(frames.iter().any(|frame| farthest_move(frame, &frames[0]) > 0.2), "{demo:?} {clip}");
        }
    }
}

#[test]
fn a_second_run_gives_the_same() {
    for &demo in Demo::ALL {
        let again = demo.animation().unwrap();
        assert!(again.mesh() == animation(demo).mesh() && frames(&again, 0) == frames(animation(demo), 0), "{demo:?}");
    }
}

#[test]
fn loops_close_without_a_hitch() {
    for demo in [Demo::Flag, Demo::Creature] {
        for clip in 0..animation(demo).clips().len() {
            let frames = frames(animation(demo), clip);
            let period = frames.len() - 1;
            assert!(frames[0] == frames[period], "{demo:?} {clip}");
            let jolt = |frame: usize| {
                let [before, now, after] = [period - 1, 0, 1].map(|step| &frames[(frame + step) % period]);
                (0..now.len()).map(|at| (before[at] + after[at] - 2.0 * now[at]).length()).sum::<f32>()
            };
            let elsewhere = (1..period - 1).map(jolt).fold(0.0, f32::max);
            assert!(jolt(0).max(jolt(period - 1)) < 1.1 * elsewhere, "{demo:?} {clip}");
        }
    }
}

#[test]
fn the_flag_flies_without_stretching_far() {
    let flag = animation(Demo::Flag);
    let cloth = &flag.mesh().triangles[..flag.mesh().surfaces[0].triangles.end as usize];
    for frame in frames(flag, 0) {
        let corners = cloth.iter().map(|triangle| triangle.map(|vertex| frame[vertex as usize]));
        let area: f32 = corners.map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum();
        assert!((area / (1.8 * 1.2) - 1.0).abs() < 0.08, "{area} square metres");
        assert!(frame.iter().any(|point| point.x > 1.3));
    }
}

#[test]
fn the_flags_picture_decodes() {
    let bytes = &animation(Demo::Flag).mesh().images[0].bytes;
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    let colors = reader.info().palette.as_ref().unwrap().len() / 3;
    assert!(colors > 5 && pixels.into_iter().max().map(usize::from) == Some(colors - 1));
}

#[test]
fn solids_are_closed_and_face_outwards() {
    for demo in [Demo::Creature, Demo::Shatter] {
        let (mesh, pose) = (animation(demo).mesh(), animation(demo).frame(0, 0).unwrap());
        let (mut forward, mut backward): (Vec<_>, Vec<_>) = sides(mesh).map(|[a, b]| ([a, b], [b, a])).unzip();
        forward.sort_unstable();
        backward.sort_unstable();
        assert!(forward == backward, "{demo:?}");
        for surface in &mesh.surfaces {
            let corners = surface
                .triangles
                .clone()
                .map(|at| mesh.triangles[at as usize].map(|vertex| Vec3::from(pose[vertex as usize])));
            assert!(corners.map(|[a, b, c]| a.cross(b).dot(c)).sum::<f32>() > 0.0, "{demo:?} {surface:?}");
        }
    }
}

#[test]
fn pieces_stay_rigid_and_come_to_rest() {
    let shatter = animation(Demo::Shatter);
    let frames = frames(shatter, 0);
    for [a, b] in sides(shatter.mesh()) {
        let length = frames[0][a].distance(frames[0][b]);
        assert!(frames.iter().all(|frame| (frame[a].distance(frame[b]) - length).abs() < 1e-5));
    }
    let [.., before, last] = &frames[..] else { panic!("too few frames") };
    let moving = before.iter().zip(last).filter(|(before, last)| before.distance(**last) > 0.002).count();
    assert!(last.iter().all(|point| point.y < 1.2) && moving < last.len() / 10, "{moving} vertices still move");
}

#[test]
fn the_water_is_remeshed_in_a_closed_loop_and_faces_up() {
    let liquid = animation(Demo::Liquid);
    let water = |frame| liquid.remeshed_frame(0, 0, frame).unwrap();
    assert!(liquid.steady().is_some_and(|basin| basin.mesh().parts == ["basin"]));
    let top = |frame| water(frame).positions.iter().map(|point| point[1]).fold(0.0, f32::max);
    let [before, first, second] = [liquid.frame_count() - 1, 0, 1].map(top);
    assert!(((before - first) - (first - second)).abs() < 0.02, "the drop falls by {before}, {first}, {second}");
    for frame in [0, 20, 45] {
        let (now, next) = (water(frame), water(frame + 1));
        assert!(now.mesh.triangles != next.mesh.triangles, "frame {frame}");
        let corners = now.mesh.triangles.iter().map(|corners| corners.map(|at| Vec3::from(now.positions[at as usize])));
        let area: Vec3 = corners.map(|[a, b, c]| (b - a).cross(c - a) / 2.0).sum();
        assert!((area.y / (std::f32::consts::PI * 0.82 * 0.82) - 1.0).abs() < 0.05, "frame {frame}: {area}");
    }
}

#[test]
fn the_drops_velocity_takes_it_to_the_next_frame() {
    let water = |frame| animation(Demo::Liquid).remeshed_frame(0, 0, frame).unwrap();
    let top = |heights: &mut dyn Iterator<Item = f32>| heights.fold(0.0, f32::max);
    let (now, next) = (water(2), water(3));
    let moved = top(&mut now.positions.iter().zip(&now.velocities).map(|(at, velocity)| at[1] + velocity[1] / 30.0));
    let [now, next] = [now, next].map(|frame| top(&mut frame.positions.iter().map(|at| at[1])));
    assert!(now - next > 0.05 && (moved - next).abs() < 0.012, "from {now} to {next}, not {moved}");
}
