//! One piece through one segment: its exact transforms, and their quantised and merged form.

use std::f64::consts::{PI, TAU};

use glam::{Affine3A, DMat3, DQuat, DVec3, Mat3A, Vec3A};

use super::fit::{LEAST_RIGID, Member, Pose};
use crate::encode::piecewise::{quantise, values};
use crate::encode::settings::Norm;
use crate::reel::coding::basis::{Curve, Domain};
use crate::reel::coding::rigid::rotation;

/// What all pieces of a segment share.
#[derive(Clone, Copy)]
pub(super) struct Stage<'a> {
    pub rows: &'a [&'a [[f32; 3]]],
    pub origin: DVec3,
    pub domain: &'a Domain,
    /// The fractional bits of a matrix entry.
    pub precision: u32,
}

pub(super) struct Track {
    pub members: Vec<Member>,
    /// For each row.
    translations: Vec<DVec3>,
    /// For each row, in turns.
    angles: Vec<DVec3>,
    /// About how far a member moves in a turn of one radian.
    pub radius: f64,
}

/// A piece's translation and angles, and the transforms that the decoder makes of them.
pub(super) struct Quantised {
    pub curves: [Curve; 2],
    pub transforms: Vec<Affine3A>,
}

/// The angles of `rotation` about x, y and z in turns, of all that describe it the nearest to `previous`.
fn angles(rotation: DQuat, previous: DVec3) -> DVec3 {
    let matrix = DMat3::from_quat(rotation);
    let forward = matrix.z_axis;
    // Straight up or down, the angle about y is open, and the one about z makes up for any.
    let y = if forward.x.hypot(forward.z) < 1e-6 { previous.y * TAU } else { forward.x.atan2(forward.z) };
    let rest = DMat3::from_rotation_y(-y) * matrix;
    let (x, z) = ((-rest.z_axis.y).atan2(rest.z_axis.z), (-rest.y_axis.x).atan2(rest.x_axis.x));
    let [plain, flipped] = [DVec3::new(x, y, z), DVec3::new(PI - x, y + PI, z + PI)]
        .map(|radians| radians / TAU + (previous - radians / TAU).round());
    if plain.distance_squared(previous) <= flipped.distance_squared(previous) { plain } else { flipped }
}

impl Track {
    /// Fits every row by least squares, or where that leaves a member beyond `tolerance`, more evenly.
    pub fn fit(members: Vec<Member>, rows: &[&[[f32; 3]]], tolerance: f32) -> Self {
        let (mut translations, mut turns, mut pose) = (Vec::new(), Vec::new(), Pose::default());
        for row in rows {
            pose = Pose::fit_within(&members, row, tolerance, pose.rotation);
            translations.push(pose.translation);
            turns.push(angles(pose.rotation, turns.last().copied().unwrap_or_default()));
        }
        let spread: f64 = members.iter().map(|member| member.rest.as_dvec3().length_squared()).sum();
        Self { radius: (2.0 / 3.0 * spread / members.len() as f64).sqrt(), members, translations, angles: turns }
    }

    /// The members' error in one row.
    pub fn error(&self, norm: Norm, transform: &Affine3A, row: &[[f32; 3]]) -> f32 {
        let misses = self.members.iter().map(|member| member.miss(transform, row));
        match norm {
            Norm::Max => misses.fold(0.0, f32::max).sqrt(),
            Norm::L2 => (misses.sum::<f32>() / self.members.len() as f32).sqrt(),
        }
    }

    /// Quantises so that each of the six parameters moves the members by about `step`.
    fn rounded(&self, stage: Stage<'_>, step: f64) -> Quantised {
        let Stage { domain, origin, precision, rows } = stage;
        let translations: Vec<DVec3> = self.translations.iter().map(|translation| translation - origin).collect();
        let turn = if self.members.len() < LEAST_RIGID { 1.0 } else { step / self.radius / TAU };
        let curves = [quantise(domain, &translations, step), quantise(domain, &self.angles, turn.min(0.125))];
        let (angles, unit) = (domain.samples(&curves[1], rows.len()), 0.5f32.powi(precision as i32));
        let transform = |(translation, &triple): (DVec3, &[i32; 3])| {
            let columns = rotation(triple, angles.scale, precision);
            let [x, y, z] = columns.map(|column| Vec3A::from(column.map(|entry| entry as f32)) * unit);
            Affine3A { matrix3: Mat3A::from_cols(x, y, z), translation: (origin + translation).as_vec3a() }
        };
        let transforms = values(domain, &curves[0]).into_iter().zip(&angles.values).map(transform).collect();
        Quantised { curves, transforms }
    }

    /// The paper's aggregation: a row takes the transform before it if that is within `allowed` of its own error.
    fn merge(&self, stage: Stage<'_>, quantised: &mut Quantised, norm: Norm, allowed: impl Fn(f32) -> f32) {
        let Quantised { curves, transforms } = quantised;
        for (index, row) in stage.rows.iter().enumerate().skip(1).filter(|_| *stage.domain == Domain::Time) {
            if self.error(norm, &transforms[index - 1], row) <= allowed(self.error(norm, &transforms[index], row)) {
                transforms[index] = transforms[index - 1];
                curves.iter_mut().for_each(|curve| curve.coefficients[index] = curve.coefficients[index - 1]);
            }
        }
    }

    /// Quantises with a given step, and merges where that adds no more than the rounding does.
    pub fn at_step(&self, stage: Stage<'_>, step: f64) -> Quantised {
        let mut quantised = self.rounded(stage, step);
        self.merge(stage, &mut quantised, Norm::L2, |own| own.hypot(0.7 * step as f32));
        quantised
    }

    /// Quantises with the coarsest step that keeps every row within `bound`, and merges within it too.
    /// If no step does, it is a fine one.
    pub fn within(&self, stage: Stage<'_>, norm: Norm, bound: f32) -> Quantised {
        // Steps are tried in quarters of an octave, from a 64th of the bound up to 4 times it.
        let step = |quarters: u32| f64::from(bound) * (f64::from(quarters) / 4.0 - 6.0).exp2();
        let (mut low, mut high, mut best) = (0, 32, None);
        while high - low > 1 {
            let middle = (low + high) / 2;
            let tried = self.rounded(stage, step(middle));
            if tried.transforms.iter().zip(stage.rows).all(|(at, row)| self.error(norm, at, row) <= bound) {
                (low, best) = (middle, Some(tried));
            } else {
                high = middle;
            }
        }
        let mut best = best.unwrap_or_else(|| self.rounded(stage, step(8)));
        self.merge(stage, &mut best, norm, |_| bound);
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reel::coding::fixed::Scale;

    #[test]
    fn angles_run_on_through_whole_turns_and_poles_and_decode_to_their_rotation() {
        for axis in [DVec3::X, DVec3::Y, DVec3::Z, DVec3::new(0.6, 0.0, 0.8)] {
            let mut previous = DVec3::ZERO;
            for step in 0..100 {
                let turned = DQuat::from_axis_angle(axis, f64::from(step) * TAU / 32.0);
                let found = angles(turned, previous);
                assert!(found.distance(previous) < 0.1, "{axis} {step}");
                let scale = Scale::near(0.5f64.powi(20));
                let columns = rotation((found / scale.value()).round().as_ivec3().into(), scale, 20);
                let decoded = DMat3::from_cols_array_2d(&columns.map(|column| column.map(f64::from))) * scale.value();
                assert!(decoded.abs_diff_eq(DMat3::from_quat(turned), 2e-5), "{axis} {step}");
                previous = found;
            }
        }
    }
}
