//! The pool's surface: linear gravity waves in a round basin, as a sum of its Bessel modes.

use std::array::from_fn;
use std::f32::consts::PI;
use std::sync::LazyLock;

/// The basin's inner radius, and the height of the water at rest, in metres.
pub(super) const RADIUS: f32 = 0.8;
pub(super) const LEVEL: f32 = 0.26;
/// In metres a second squared. It is low, so the splash is in slow motion.
pub(super) const GRAVITY: f32 = 3.5;

const MODES: usize = 24;
/// The radii at which the surface is tabulated, and the step between them.
const RINGS: usize = 128;
const RING_STEP: f32 = 1.1 * RADIUS / (RINGS - 1) as f32;

/// A blow to the pool, all around a circle.
pub(super) struct Impact {
    /// Seconds since it struck.
    pub age: f32,
    /// The circle's radius, and how far to either side of it the surface is pushed down, in metres.
    pub radius: f32,
    pub width: f32,
    /// How fast it pushes the circle down, in metres a second.
    pub speed: f32,
}

/// The surface at one moment: for each ring, its height and how fast that rises.
pub(super) struct Waves([[f32; 2]; RINGS]);

impl Waves {
    pub fn after(impacts: &[Impact]) -> Self {
        static SHAPES: LazyLock<[[f32; RINGS]; MODES]> =
            LazyLock::new(|| from_fn(|mode| from_fn(|ring| bessel_j0(wavenumber(mode) * ring as f32 * RING_STEP))));
        let mut rings = [[LEVEL, 0.0]; RINGS];
        for &Impact { age, radius, width, speed } in impacts.iter().filter(|impact| impact.age > 0.0) {
            // The spectrum of a Gaussian pulse of pressure.
            let on_circle = |mode: usize| SHAPES[mode][(radius / RING_STEP) as usize];
            let weight = |mode: usize| {
                on_circle(mode) * wavenumber(mode).powi(2) * (-(wavenumber(mode) * width / 2.0).powi(2)).exp()
            };
            let total: f32 = (0..MODES).map(|mode| weight(mode) * on_circle(mode)).sum();
            for (mode, shape) in SHAPES.iter().enumerate() {
                let frequency = (GRAVITY * wavenumber(mode)).sqrt();
                let damping = 0.75 + 0.008 * wavenumber(mode);
                let amplitude = -speed * weight(mode) / total / frequency * (-damping * age).exp();
                let (sin, cos) = (frequency * age).sin_cos();
                for ([height, rise], share) in rings.iter_mut().zip(shape) {
                    *height += share * amplitude * sin;
                    *rise += share * amplitude * (frequency * cos - damping * sin);
                }
            }
        }
        Self(rings)
    }

    /// The height at a distance from the centre, and how fast it rises.
    pub fn at(&self, radius: f32) -> [f32; 2] {
        let along = (radius / RING_STEP).min((RINGS - 2) as f32);
        let (inner, outer) = (self.0[along as usize], self.0[along as usize + 1]);
        from_fn(|lane| inner[lane] + (outer[lane] - inner[lane]) * along.fract())
    }
}

/// A mode is level at the wall, so these are close to the zeros of J₁ over the radius.
fn wavenumber(mode: usize) -> f32 {
    (mode as f32 + 1.25) * PI / RADIUS
}

/// By the midpoint rule on Bessel's integral, which is exact to rounding for arguments up to about 100.
fn bessel_j0(x: f32) -> f32 {
    const STEPS: usize = 64;
    let term = |step: usize| (x * (PI * (step as f32 + 0.5) / STEPS as f32).sin()).cos();
    (0..STEPS).map(term).sum::<f32>() / STEPS as f32
}
