//! Positions on every path, for every kind of reel.

use glam::{Mat4, Vec3};
use meshreel::animation::{Mesh, compare};
use meshreel::gpu::{self, Instance, Playhead};
use meshreel::{Reel, Settings};

use super::fixtures::{self, CLOTH, DRESSED, FINE, NOISE, SIDE, animate, encode, grid, one_clip, ripple};
use super::rig::{gap, rigs, tolerance};

fn at(seconds: f64) -> Instance {
    Instance::default().playing(Playhead::once(0, seconds))
}

fn assert_plays(reel: &Reel) {
    let duration = reel.clips()[0].duration();
    for rig in rigs().iter() {
        rig.assert_agrees(
            &mut rig.player.upload(reel).unwrap(),
            &[0.0, 0.31, 0.77, 1.0].map(|share| at(share * duration)),
        );
    }
}

#[test]
fn the_shader_gives_what_the_reference_decoder_does() {
    for reel in [&*CLOTH, &*FINE, &*NOISE] {
        let mut wanted = vec![[0.0; 3]; SIDE * SIDE];
        for rig in rigs().iter() {
            let mut uploaded = rig.player.upload(reel).unwrap();
            for seconds in [0.0, 0.74, 0.75, 1.013, 99.0] {
                reel.read_pose(0, seconds, &mut wanted).unwrap();
                uploaded.prepare(&[at(seconds)]).unwrap();
                for (got, &wanted) in rig.probe.positions(&uploaded, 0).unwrap().into_iter().zip(&wanted) {
                    assert!(gap(got, wanted) < 1e-6, "{} at {seconds} s: {got:?} is not {wanted:?}", rig.name);
                }
            }
        }
    }
}

#[test]
fn every_level_of_detail_drops_exactly_the_last_components() {
    for reel in [&*CLOTH, &*FINE] {
        let level = |max_rank| {
            let mut instance = at(0.83);
            instance.max_rank = max_rank;
            instance
        };
        let levels: Vec<_> = (0..=reel.max_rank().min(20)).map(level).collect();
        for rig in rigs().iter() {
            rig.assert_agrees(&mut rig.player.upload(reel).unwrap(), &levels);
        }
    }
}

#[test]
fn blocks_of_every_length_are_read_back() {
    let animation = animate(grid(SIDE), one_clip(31), |_, vertex, time| ripple(SIDE, vertex, 3.0 * time));
    for rank in [1, 3, 4, 5, 6, 7, 8, 9, 40] {
        assert_plays(&meshreel::encode(&animation, &Settings::fixed(3, rank)).unwrap());
    }
}

#[test]
fn a_crowd_mixes_clips_segments_blends_and_transforms() {
    let member = |index: u32| {
        let (angle, seconds) = (index as f32, 0.37 * f64::from(index));
        let transform = Mat4::from_translation(Vec3::splat(angle)) * Mat4::from_rotation_z(angle);
        let instance =
            Instance::new(transform.to_cols_array_2d()).playing(Playhead::looping(index as usize % 2, seconds));
        if index.is_multiple_of(3) {
            instance
        } else {
            instance.blended(Playhead::looping(0, 3.02 - seconds), angle / 24.0)
        }
    };
    let crowd: Vec<_> = (0..24).map(member).collect();
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload(&CLOTH).unwrap();
        rig.assert_agrees(&mut uploaded, &crowd[..2]);
        rig.assert_agrees(&mut uploaded, &crowd);

        let thousands: Vec<_> = crowd.iter().copied().cycle().take(3000).collect();
        uploaded.prepare(&thousands).unwrap();
        assert_eq!(rig.probe.vertices(&uploaded, 2999).unwrap(), rig.probe.vertices(&uploaded, 2999 % 24).unwrap());
    }
}

#[test]
fn awkward_meshes_play() {
    let soup = || Mesh::new(7, vec![[0, 1, 2], [0, 1, 3], [1, 0, 4], [2, 2, 2], [3, 3, 4], [0, 2, 1]]);
    let moving = |_, vertex: usize, time: f32| ripple(3, vertex, time);
    for animation in [
        animate(soup(), one_clip(9), moving),
        animate(soup(), one_clip(1), moving),
        animate(soup(), one_clip(9), |_, vertex, _| ripple(3, vertex, 0.0)),
        animate(soup(), one_clip(3), |_, _, _| [1.0; 3]),
        animate(Mesh::new(5, Vec::new()), one_clip(9), moving),
    ] {
        assert_plays(&encode(&animation, |_| {}));
    }
}

#[test]
fn any_scale_and_distance_from_the_origin_plays_with_normals() {
    for (scale, offset) in [(1e-12, 0.0), (1e11, 0.0), (1.0, 500.0)] {
        let place = move |_, vertex, time| ripple(SIDE, vertex, time).map(|value| value * scale + offset);
        let reel = encode(&animate(grid(SIDE), one_clip(12), place), |settings| settings.clusters = Some(3));
        assert_plays(&reel);
        for rig in rigs().iter() {
            let mut uploaded = rig.player.upload(&reel).unwrap();
            let got = rig.read(&mut uploaded, at(0.3));
            let errors = super::rig::normal_errors(&uploaded, &got, &at(0.3).positions(&reel).unwrap());
            assert!(super::rig::mean(&errors) < 2.0, "{} at scale {scale}", rig.name);
        }
    }
}

#[test]
fn a_mesh_beyond_16_bit_indices_plays() {
    // With UVs and this many clusters, the source vertices no longer fit beside the weights.
    let mut mesh = grid(260);
    mesh.uvs = mesh
        .triangles
        .iter()
        .map(|triangle| triangle.map(|at| [at % 260, at / 260].map(|at| at as f32 / 256.0)))
        .collect();
    let animation = animate(mesh, one_clip(2), |_, vertex, time| ripple(260, vertex, time));
    let reel = meshreel::encode(&animation, &{
        let mut settings = Settings::fixed(33, 3);
        settings.effort = 1;
        settings
    });
    let packed = gpu::PackedReel::new(&reel.unwrap()).unwrap();
    for rig in rigs().iter() {
        let mut uploaded = rig.player.upload_packed(&packed).unwrap();
        assert_eq!(uploaded.index_buffer().1, wgpu::IndexFormat::Uint32);
        rig.assert_agrees(&mut uploaded, &[at(0.02)]);
    }
}

#[test]
fn decoding_on_the_gpu_returns_the_source_order() {
    let _alone = rigs();
    let found = compare(&DRESSED.animation().unwrap(), &gpu::decode_on_gpu(&DRESSED).unwrap()).unwrap();
    assert!(found.max_error < 1e-6, "{}", found.max_error);
    let pose = gpu::pose_on_gpu(&CLOTH, 1, 0.5).unwrap();
    assert!(gap(pose[77], CLOTH.position(1, 0.5, 77).unwrap()) < tolerance(&CLOTH, pose[77]));
}

#[test]
fn verify_passes_on_each_device() {
    let (cube, rigs) = (fixtures::cube(1), rigs());
    let mut devices: Vec<_> = rigs.iter().map(|rig| &rig.gpu).collect();
    devices.dedup_by(|a, b| (a.name(), a.device.limits()) == (b.name(), b.device.limits()));
    for (gpu, reel) in devices.into_iter().zip([&*DRESSED, &*NOISE, &*CLOTH, &cube]) {
        let checks = gpu::verify(gpu, reel, |_| Ok(())).unwrap();
        assert!(checks.len() >= 5 && checks.iter().all(|check| check.passed() && check.poses > 0), "{checks:#?}");
    }
}
