//! Animations that the tests make, and an error measure of the tests' own.

use meshreel::animation::{Animation, Mesh};
use meshreel::{Reel, Settings, Tolerance};

pub type Frames = Vec<Vec<[f32; 3]>>;

/// A linear congruential generator.
pub struct Dice(pub u64);

impl Dice {
    /// Uniform in `0.0..1.0`.
    pub fn unit(&mut self) -> f32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 40) as f32 / (1 << 24) as f32
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.unit() * count as f32) as usize
    }
}

pub fn grid(side: usize) -> Mesh {
    let corners = (0..side * (side - 1)).filter(|corner| corner % side != side - 1).map(|corner| corner as u32);
    let side32 = side as u32;
    Mesh::new(
        side * side,
        corners.flat_map(|at| [[at, at + side32, at + 1], [at + 1, at + side32, at + side32 + 1]]).collect(),
    )
}

/// A sheet from -1 to 1 with a bump that wanders over it, so that no low rank fits it all.
pub fn sheet_at(side: usize, time: f32) -> Vec<[f32; 3]> {
    let point = |vertex: usize| {
        let [x, z] = [vertex % side, vertex / side].map(|index| 2.0 * index as f32 / (side - 1) as f32 - 1.0);
        let near = (x - 0.7 * (1.3 * time).cos()).powi(2) + (z - 0.7 * (2.1 * time).sin()).powi(2);
        [x + 0.1 * (time + 2.0 * z).sin(), 0.5 * (-5.0 * near).exp() + 0.1 * (3.0 * x + 4.0 * time).sin(), z]
    };
    (0..side * side).map(point).collect()
}

pub fn sheet_frames(side: usize, frames: usize) -> Frames {
    (0..frames).map(|frame| sheet_at(side, frame as f32 / 30.0)).collect()
}

pub fn of(mesh: Mesh, frames: Frames) -> Animation {
    Animation::from_frames(mesh, 30.0, frames).unwrap()
}

pub fn sheet(side: usize, frames: usize) -> Animation {
    of(grid(side), sheet_frames(side, frames))
}

pub fn distance(a: [f32; 3], b: [f32; 3]) -> f64 {
    (0..3).map(|axis| (f64::from(a[axis]) - f64::from(b[axis])).powi(2)).sum::<f64>().sqrt()
}

pub fn gap(a: &[[f32; 3]], b: &[[f32; 3]]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(&a, &b)| distance(a, b)).inspect(|distance| assert!(distance.is_finite())).fold(0.0, f64::max)
}

pub fn bytes_of(reel: &Reel) -> Vec<u8> {
    let mut bytes = Vec::new();
    reel.write_to(&mut bytes).unwrap();
    bytes
}

/// The largest distance in any frame of any clip. It also checks the reel's own claims.
pub fn max_error(source: &Animation, reel: &Reel) -> f64 {
    let (mut worst, mut decoded) = (0.0f64, vec![[0.0; 3]; source.mesh().vertex_count]);
    assert_eq!(source.clips(), reel.clips());
    for (index, clip) in source.clips().iter().enumerate() {
        for (frame, &time) in clip.times.iter().enumerate() {
            reel.read_frame(index, frame, &mut decoded).unwrap();
            worst = worst.max(gap(&source.frame(index, frame).unwrap(), &decoded));
            let boxes = [reel.bounds(index).unwrap(), reel.bounds_at(index, time).unwrap()];
            assert!(decoded.iter().all(|&point| boxes.iter().all(|bounds| bounds.contains(point))));
        }
    }
    assert!(worst <= f64::from(reel.max_error()), "the reel claims {}, and is {worst} off", reel.max_error());
    worst
}

/// Encodes with `settings` but within `bound`, and asserts that it holds.
pub fn encode_within(source: &Animation, bound: f64, settings: &Settings) -> Reel {
    let mut settings = settings.clone();
    settings.goal = meshreel::Goal::MaxError(Tolerance::Distance(bound));
    let reel = meshreel::encode(source, &settings).unwrap();
    let error = max_error(source, &reel);
    assert!(error <= bound, "{error} is over {bound} with {settings:?}");
    reel
}

pub fn with(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}
