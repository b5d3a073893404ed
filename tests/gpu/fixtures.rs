//! Small reels, each made for one property.

use std::sync::LazyLock;

use glam::{Quat, Vec3};
use meshreel::animation::{Animation, Clip, Hidden, Mesh, Surface};
use meshreel::{Method, Reel, Settings, Tolerance};

pub const SIDE: usize = 17;

pub fn grid(side: usize) -> Mesh {
    let (corners, row) = ((0..side - 1).flat_map(|y| (0..side - 1).map(move |x| (y * side + x) as u32)), side as u32);
    Mesh::new(side * side, corners.flat_map(|at| [[at, at + 1, at + row], [at + 1, at + row + 1, at + row]]).collect())
}

/// A vertex of a grid that faces +Z and ripples, with more than a few components.
pub fn ripple(side: usize, vertex: usize, time: f32) -> [f32; 3] {
    let [x, y] = [vertex % side, vertex / side].map(|at| at as f32 / (side - 1) as f32);
    let lift = 0.09 * (5.0 * x + 2.0 * y * time.cos() - 4.0 * time).sin()
        + 0.04 * (7.0 * y + 3.0 * x * time + 6.1 * time).cos();
    (Quat::from_rotation_y(0.4 * (1.7 * time).sin()) * Vec3::new(x, y, lift)).into()
}

/// `position` takes a clip, a vertex and seconds.
pub fn animate(
    mesh: Mesh,
    clips: Vec<Clip>,
    position: impl Fn(usize, usize, f32) -> [f32; 3] + Send + Sync + 'static,
) -> Animation {
    let times = clips.clone();
    let source = move |clip: usize, frame: usize, out: &mut [[f32; 3]]| {
        let seconds = times[clip].times[frame] as f32;
        out.iter_mut().enumerate().for_each(|(vertex, out)| *out = position(clip, vertex, seconds));
        Ok(())
    };
    Animation::new(mesh, clips, source).unwrap()
}

pub fn one_clip(frames: usize) -> Vec<Clip> {
    vec![Clip::uniform("only", frames, 20.0)]
}

pub fn encode(animation: &Animation, change: impl FnOnce(&mut Settings)) -> Reel {
    let mut settings = Settings::default();
    settings.effort = 1;
    change(&mut settings);
    meshreel::encode(animation, &settings).unwrap()
}

/// Cloth in 5 clusters and several segments. Clip 0 is even and open, and clip 1 uneven, with a hold on frame 3.
pub static CLOTH: LazyLock<Reel> = LazyLock::new(|| {
    let mut uneven = Clip::new("uneven", (0..12).map(|frame| f64::from(frame * (frame + 9)) / 200.0).collect());
    uneven.holds = vec![3];
    let clips = vec![Clip::uniform("even", 61, 20.0), uneven];
    let animation = animate(grid(SIDE), clips, |clip, vertex, time| ripple(SIDE, vertex, time + 0.3 * clip as f32));
    let reel = encode(&animation, |settings| (settings.clusters, settings.segment_frames) = (Some(5), Some(16)));
    assert!(reel.segments().len() > 3 && reel.max_rank() > 3 && !reel.is_closed(0));
    reel
});

/// The same cloth in one segment, so finely quantised that its integers need more than 16 bits.
pub static FINE: LazyLock<Reel> = LazyLock::new(|| {
    let animation = animate(grid(SIDE), one_clip(60), |_, vertex, time| ripple(SIDE, vertex, time));
    let reel = encode(&animation, |settings| {
        *settings = Settings::within(Tolerance::Distance(5e-5));
        (settings.effort, settings.clusters, settings.segment_frames) = (1, Some(2), Some(60));
    });
    let segment = reel.segment(0).unwrap();
    let mut weights = segment.clusters().iter().flat_map(|cluster| &cluster.components).flat_map(|c| &c.weights);
    assert!(weights.any(|&weight| i16::try_from(weight).is_err()));
    reel
});

/// A grid that shakes at random, as geometry video: affine pieces and a residual.
pub static NOISE: LazyLock<Reel> = LazyLock::new(|| {
    let animation = animate(grid(SIDE), one_clip(90), |_, vertex, time| {
        let rest = ripple(SIDE, vertex, 0.0);
        std::array::from_fn(|axis| {
            let seed = (vertex as u64 * 3 + axis as u64) << 32 | u64::from(time.to_bits());
            let hash = (0..3).fold(seed, |hash, _| (hash ^ hash >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            rest[axis] + 0.03 * (hash >> 48) as f32 / 65_536.0
        })
    });
    let reel = encode(&animation, |settings| {
        (settings.method, settings.segment_frames) = (Some(Method::GeometryVideo), Some(46))
    });
    assert!(reel.segments().iter().all(|segment| segment.has_residual));
    reel
});

/// Cloth with colours and two parts, the second hidden in frames 4 to 7. Its right half has a UV
/// island of its own, which is mirrored.
pub static DRESSED: LazyLock<Reel> = LazyLock::new(|| dressed(|_, _| ()));

/// [`DRESSED`], after a change to its mesh or its clip.
pub fn dressed(change: impl FnOnce(&mut Mesh, &mut Clip)) -> Reel {
    let mut mesh = grid(SIDE);
    for triangle in mesh.triangles.clone() {
        let is_right = triangle.iter().any(|&vertex| vertex as usize % SIDE > SIDE / 2);
        let cells = triangle.map(|vertex| [vertex as usize % SIDE, vertex as usize / SIDE]);
        let uv = |[x, y]: [usize; 2]| [if is_right { 40 - x } else { x }, 32 - y].map(|at| at as f32 / 64.0);
        mesh.uvs.push(cells.map(uv));
        mesh.colors.push(cells.map(|[x, y]| [15 * x as u8, 15 * y as u8, 128, 51]));
    }
    let (half, all) = (mesh.triangles.len() as u32 / 2, mesh.triangles.len() as u32);
    mesh.parts = vec!["lower".to_owned(), "upper".to_owned()];
    mesh.surfaces = vec![
        Surface { triangles: 0..half, part: 0, material: None },
        Surface { triangles: half..all, part: 1, material: None },
    ];
    let mut clips = one_clip(30);
    clips[0].hidden = vec![Hidden { part: 1, frames: 4..8 }];
    change(&mut mesh, &mut clips[0]);
    encode(&animate(mesh, clips, |_, vertex, time| ripple(SIDE, vertex, time)), |settings| settings.clusters = Some(4))
}

/// A cube with hard edges that turns once round. Its last frame repeats its first.
pub fn cube(clusters: usize) -> Reel {
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let mut mesh = Mesh::new(8, faces.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect());
    mesh.hard_edges = faces.iter().flat_map(|&[a, b, c, d]| [[a, b], [b, c], [c, d], [d, a]]).collect();
    let animation = animate(mesh, one_clip(41), |_, vertex, time| {
        let corner = Vec3::from([0, 1, 2].map(|axis| (vertex >> axis & 1) as f32 - 0.5));
        (Quat::from_axis_angle(Vec3::new(0.6, 0.8, 0.0), time % 2.0 * std::f32::consts::PI) * corner).into()
    });
    encode(&animation, |settings| (settings.clusters, settings.segment_frames) = (Some(clusters), Some(41)))
}
