//! Times the encoding of a wall of 5,000 bricks that collapses over 300 frames, as ratios within one run.
//!
//! ```text
//! cargo bench --bench destruction            # against a wall of a tenth of the bricks
//! cargo bench --bench destruction -- --xz    # and against `xz -6` on its point cache, which takes minutes
//! ```
//!
//! Ten times the bricks should take about ten times as long, and a quarter of the time of xz at most.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

use glam::{Quat, Vec3, Vec3Swizzles};
use meshreel::animation::{Animation, Mesh};
use meshreel::{Result, Settings};

const FRAMES: usize = 300;
const FPS: f32 = 30.0;
const BRICK: Vec3 = Vec3::new(0.4, 0.2, 0.25);
const FACES: [[u32; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

/// A vector with each lane from -1 to 1, which depends on `seed` alone.
fn scattered(seed: usize) -> Vec3 {
    let lane = |salt: usize| ((3 * seed + salt) as f64 * 12.9898).sin().mul_add(43_758.545_3, 1e5).fract() as f32;
    2.0 * Vec3::new(lane(0), lane(1), lane(2)) - 1.0
}

/// The corners of one brick in each frame. It waits for the blast, flies, bounces and comes to rest.
fn brick(index: usize, columns: usize) -> impl Iterator<Item = [[f32; 3]; 8]> {
    let mut centre = BRICK * Vec3::new((index % columns) as f32, (index / columns) as f32 + 0.5, 0.0);
    let start = 10 + 120 * (index % columns) / columns;
    let (mut velocity, mut spin) = (4.0 * scattered(2 * index) + 5.0 * Vec3::Z, 6.0 * scattered(2 * index + 1));
    let mut rotation = Quat::IDENTITY;
    (0..FRAMES).map(move |frame| {
        let is_at_rest = centre.y <= BRICK.y && velocity.length() < 0.3;
        if frame >= start && !is_at_rest {
            velocity.y -= 9.81 / FPS;
            centre += velocity / FPS;
            rotation = (Quat::from_scaled_axis(spin / FPS) * rotation).normalize();
            if centre.y < BRICK.y / 2.0 {
                (centre.y, velocity, spin) = (BRICK.y / 2.0, velocity * Vec3::new(0.7, -0.4, 0.7), 0.7 * spin.zxy());
            }
        }
        let side = |corner: usize, bit: usize| if corner & bit == 0 { -0.5 } else { 0.5 };
        std::array::from_fn(|corner| {
            (centre + rotation * (BRICK * Vec3::from([1, 2, 4].map(|bit| side(corner, bit))))).into()
        })
    })
}

/// All bricks as loose pieces of one mesh.
fn wall(bricks: usize) -> Result<Animation> {
    let mut frames = vec![Vec::new(); FRAMES];
    for index in 0..bricks {
        frames.iter_mut().zip(brick(index, bricks / 25)).for_each(|(frame, corners)| frame.extend(corners));
    }
    let quads = (0..bricks as u32).flat_map(|brick| FACES.map(|face| face.map(|corner| 8 * brick + corner)));
    let triangles = quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    Animation::from_frames(Mesh::new(8 * bricks, triangles), FPS.into(), frames)
}

fn encoding_seconds(wall: &Animation) -> Result<f64> {
    let start = Instant::now();
    let reel = meshreel::encode(wall, &Settings::default())?;
    let (seconds, pieces) = (start.elapsed().as_secs_f64(), reel.partition().cluster_count());
    println!("{pieces} pieces, {}: {seconds:.2} s, {} bytes", reel.parts()[0].kinds[0], reel.file_bytes());
    Ok(seconds)
}

fn xz_seconds(wall: &Animation) -> Result<f64> {
    let mut cache = Vec::new();
    for frame in 0..FRAMES {
        cache.extend(wall.frame(0, frame)?.into_iter().flatten().flat_map(f32::to_le_bytes));
    }
    let start = Instant::now();
    let mut xz = Command::new("xz").args(["-6", "-T1"]).stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?;
    xz.stdin.take().expect("its input is a pipe").write_all(&cache)?;
    assert!(xz.wait()?.success(), "xz failed");
    Ok(start.elapsed().as_secs_f64())
}

fn main() -> Result<()> {
    let large = wall(5000)?;
    let (small_seconds, seconds) = (encoding_seconds(&wall(500)?)?, encoding_seconds(&large)?);
    println!("ten times the pieces take {:.1} times as long", seconds / small_seconds);
    if std::env::args().any(|argument| argument == "--xz") {
        let xz = xz_seconds(&large)?;
        println!("xz -6 takes {xz:.1} s, and encoding {:.3} of that", seconds / xz);
    }
    Ok(())
}
