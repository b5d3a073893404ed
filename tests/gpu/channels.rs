//! Colours, UVs and normals that move, a second UV set, and a named attribute.

use std::sync::LazyLock;

use glam::Vec3;
use meshreel::Reel;
use meshreel::animation::{Channel, ChannelKind};
use meshreel::gpu::{self, Instance, PackedReel, Playhead};

use super::fixtures::{SIDE, animate, encode, grid, one_clip, ripple};
use super::rig::{backends, degrees, device, rigs};

const KINDS: [(ChannelKind, usize); 5] = [
    (ChannelKind::Color, 4),
    (ChannelKind::Uv, 2),
    (ChannelKind::Normal, 3),
    (ChannelKind::SecondUv, 2),
    (ChannelKind::Attribute, 1),
];

fn value(kind: ChannelKind, vertex: usize, time: f32) -> [f32; 4] {
    let [x, y, z] = ripple(SIDE, vertex, time);
    let [u, v] = [vertex % SIDE, vertex / SIDE].map(|at| at as f32 / SIDE as f32);
    match kind {
        ChannelKind::Color => [0.5 + z, 0.2 + 0.6 * v, 0.5 + 0.4 * (3.0 * time + 5.0 * u).sin(), 1.0 - 0.5 * time * u],
        ChannelKind::Uv => [u + 0.3 * time, v, 0.0, 0.0],
        ChannelKind::Normal => Vec3::new(x - 0.5, y - 0.5, z + 0.6).normalize().extend(0.0).into(),
        ChannelKind::SecondUv => [0.5 * v, 0.25 * u, 0.0, 0.0],
        _ => [40.0 * time * v, 0.0, 0.0, 0.0],
    }
}

static PAINTED: LazyLock<Reel> = LazyLock::new(|| {
    let mut mesh = grid(SIDE);
    let uv = |vertex: u32| std::array::from_fn(|lane| value(ChannelKind::Uv, vertex as usize, 0.0)[lane]);
    mesh.uvs = mesh.triangles.iter().map(|triangle| triangle.map(uv)).collect();
    let channels = KINDS.map(|(kind, width)| Channel::per_vertex(kind.name(), kind, width, &mesh)).to_vec();
    let values = |channel: usize, _, frame: usize, values: &mut [[f32; 4]]| {
        for (vertex, out) in values.iter_mut().enumerate() {
            *out = value(KINDS[channel].0, vertex, frame as f32 / 20.0);
        }
        Ok(())
    };
    let animation = animate(mesh, one_clip(24), |_, vertex, time| ripple(SIDE, vertex, time));
    encode(&animation.with_channels(channels, values).unwrap(), |settings| settings.segment_frames = Some(8))
});

#[test]
fn a_vertex_has_the_colour_the_uv_and_the_normal_of_the_source() {
    let linear = |srgb: f32| if srgb <= 0.04045 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) };
    for (rig, budget) in rigs().iter().zip([0, u64::MAX].into_iter().cycle()) {
        let mut uploaded = rig.player.upload_packed(&PackedReel::with_budget(&PAINTED, budget).unwrap()).unwrap();
        for seconds in [0.25, 1.0] {
            for vertex in rig.read(&mut uploaded, Instance::default().playing(Playhead::once(0, seconds))) {
                let source = |kind| value(kind, vertex.source as usize, seconds as f32);
                let [color, uv, [x, y, z, _]] = [ChannelKind::Color, ChannelKind::Uv, ChannelKind::Normal].map(source);
                let allowed = |lane: usize| linear(color[lane] - 4.1 / 255.0)..linear(color[lane] + 4.1 / 255.0);
                let color_holds = (0..3).all(|lane| allowed(lane).contains(&vertex.color[lane]));
                let alpha_holds = (vertex.color[3] - color[3]).abs() <= 4.1 / 255.0;
                let uv_holds = (0..2).all(|lane| (vertex.uv[lane] - uv[lane]).abs() < 2e-4);
                let normal_holds = degrees(vertex.normal, [x, y, z]) < 3.0;
                assert!(
                    color_holds && alpha_holds && uv_holds && normal_holds,
                    "{} at {seconds} s: {vertex:?}",
                    rig.name
                );
            }
        }
    }
}

#[test]
fn verify_checks_every_channel_in_every_way() {
    let _alone = rigs();
    assert_eq!(PAINTED.channels().len(), KINDS.len());
    let gpu = device(backends()[0], Some(wgpu::Limits::downlevel_webgl2_defaults()));
    let checks = gpu::verify(&gpu, &PAINTED, |_| Ok(())).unwrap();
    assert!(checks.iter().all(|check| check.passed()), "{checks:#?}");
    assert_eq!(checks.iter().filter(|check| check.case.starts_with("channels")).count(), 2);
}
