//! A sheet of particles in the wind, by position-based dynamics with many small steps.

use std::f32::consts::TAU;

use glam::Vec3;

pub(super) const COLUMNS: usize = 49;
pub(super) const ROWS: usize = 33;
/// In metres.
pub(super) const HEIGHT: f32 = 1.2;
const SPACING: f32 = HEIGHT / (ROWS - 1) as f32;

const STEPS_PER_FRAME: usize = 20;
const GRAVITY: Vec3 = Vec3::new(0.0, -9.81, 0.0);
/// The wind's mean speed, in metres a second.
const WIND: f32 = 6.8;
/// How fast the cloth takes on the air's velocity through it and along it, for each metre of air that passes.
const PRESSURE: f32 = 7.0;
const FRICTION: f32 = 0.5;

/// Threads, as columns and rows to the other particle and the share of a fault that one step mends:
/// warp and weft, shear, and bending.
const THREADS: [(usize, isize, f32); 6] =
    [(1, 0, 1.0), (0, 1, 1.0), (1, 1, 0.12), (1, -1, 0.12), (2, 0, 0.12), (0, 2, 0.3)];

/// Eddies that drift along the flag and push it sideways: their cycles in a period of the wind, their
/// cycles a metre along and up the flag, and their strength as a share of the wind.
const EDDIES: [(f32, f32, f32, f32); 5] = [
    (2.0, 0.1, 0.0, 0.1),
    (7.0, 0.6, 0.25, 0.2),
    (11.0, 1.05, 0.55, 0.34),
    (16.0, 1.55, -0.35, 0.16),
    (25.0, 2.3, 1.3, 0.22),
];

struct Link {
    ends: [u16; 2],
    length: f32,
    /// The share of a fault that each end mends.
    shares: [f32; 2],
}

/// Its first column is pinned.
pub(super) struct Cloth {
    positions: Vec<Vec3>,
    velocities: Vec<Vec3>,
    links: Vec<Link>,
    /// Seconds after which the wind repeats.
    period: f32,
    time: f32,
}

impl Cloth {
    /// A flat sheet that reaches along +X and down from `head`.
    pub fn new(head: Vec3, period: f32) -> Self {
        let flat =
            |index: usize| head + Vec3::new((index % COLUMNS) as f32, -((index / COLUMNS) as f32), 0.0) * SPACING;
        let positions: Vec<Vec3> = (0..COLUMNS * ROWS).map(flat).collect();
        let mut links = Vec::new();
        for (right, down, stiffness) in THREADS.into_iter().rev() {
            // Links that follow one another share no particle, so the processor can overlap them.
            let rows = (0..3).flat_map(|first| (first..ROWS).step_by(3));
            for (column, row) in (0..COLUMNS - right).flat_map(|column| rows.clone().map(move |row| (column, row))) {
                let Some(other_row) = row.checked_add_signed(down).filter(|&row| row < ROWS && column + right > 0)
                else {
                    continue;
                };
                let [a, b] = [row * COLUMNS + column, other_row * COLUMNS + column + right];
                let shares = if column == 0 { [0.0, stiffness] } else { [stiffness / 2.0; 2] };
                links.push(Link { ends: [a as u16, b as u16], length: positions[a].distance(positions[b]), shares });
            }
        }
        Self { velocities: vec![Vec3::ZERO; positions.len()], positions, links, period, time: 0.0 }
    }

    /// Simulates one frame, and returns the particles row by row.
    pub fn advance(&mut self, seconds: f32) -> &[Vec3] {
        let step = seconds / STEPS_PER_FRAME as f32;
        let wind: Vec<Vec3> = (0..self.positions.len()).map(|index| self.wind(index)).collect();
        for _ in 0..STEPS_PER_FRAME / 2 {
            self.blow(&wind, 2.0 * step);
            self.step(step);
            self.step(step);
        }
        self.time += seconds;
        &self.positions
    }

    fn wind(&self, index: usize) -> Vec3 {
        let (along, up) = ((index % COLUMNS) as f32 * SPACING, (index / COLUMNS) as f32 * -SPACING);
        let phase = self.time / self.period;
        let wave = |cycles: f32, shift: f32| (TAU * (cycles * phase - shift)).sin();
        let gust = 1.0 + 0.17 * wave(1.0, 0.03 * along) + 0.1 * wave(3.0, 0.4 + 0.1 * along);
        let sideways =
            EDDIES.map(|(cycles, x, y, strength)| strength * wave(cycles, x * along + y * up + 0.37 * cycles));
        Vec3::new(1.0, 0.1 + 0.06 * wave(4.0, 0.2 * along), sideways.iter().sum()) * (WIND * gust)
    }

    fn blow(&mut self, wind: &[Vec3], seconds: f32) {
        for (row, column) in (0..ROWS).flat_map(|row| (1..COLUMNS).map(move |column| (row, column))) {
            let at = |row: usize, column: usize| self.positions[row.min(ROWS - 1) * COLUMNS + column.min(COLUMNS - 1)];
            let (along, down) =
                (at(row, column + 1) - at(row, column - 1), at(row + 1, column) - at(row.max(1) - 1, column));
            let normal = along.cross(down).normalize_or_zero();
            let index = row * COLUMNS + column;
            let air = wind[index] - self.velocities[index];
            let drag = (normal * (normal.dot(air) * PRESSURE) + air * FRICTION) * air.length();
            self.velocities[index] += (drag + GRAVITY) * seconds;
        }
    }

    fn step(&mut self, seconds: f32) {
        let before = self.positions.clone();
        self.positions
            .iter_mut()
            .zip(&self.velocities)
            .for_each(|(position, &velocity)| *position += velocity * seconds);
        for link in &self.links {
            let [a, b] = link.ends.map(usize::from);
            let span = self.positions[b] - self.positions[a];
            let fault = span * (1.0 - link.length / span.length().max(1e-6));
            self.positions[a] += fault * link.shares[0];
            self.positions[b] -= fault * link.shares[1];
        }
        for ((velocity, &position), before) in self.velocities.iter_mut().zip(&self.positions).zip(before) {
            *velocity = (position - before) * seconds.recip();
        }
    }
}
