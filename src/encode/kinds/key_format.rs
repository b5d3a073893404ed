//! Chooses the steps of a rigid piece's rest shape and keys, so that it stays within its bound.

use glam::DVec3;

use super::bounds::MERGE_SHARE;
use super::shape::widened;
use super::tracks::Track;
use crate::reel::piece_format::{KeyFormat, Lattice, MAX_REST};

/// The furthest that rounding takes a point, in steps.
pub(super) const ROUNDING: f64 = 0.8661;
/// The furthest that rounding a quaternion turns a piece, in radians times the quaternion's length.
const TURNING: f64 = 2.01;
/// A key's scale changes only once it is this many steps off, so that a steady one cannot flicker.
pub(super) const SCALE_HYSTERESIS: f64 = 0.6;
/// The keys aim for this share of the error that is left to them. The rest lets a piece that rests keep its key.
const KEY_SHARE: f64 = 0.7;
/// Of that, the share of the scale, in a piece that scales.
const SCALE_SHARE: f64 = 0.15;

/// The lattice about `centre` with the largest step that is at most `step`.
pub(super) fn lattice(centre: DVec3, step: f64) -> Lattice {
    let exponent = (step.log2().floor() as i32).clamp(*Lattice::EXPONENTS.start(), *Lattice::EXPONENTS.end());
    let step = Lattice { exponent, ..Lattice::default() }.step();
    Lattice { centre: ((centre / step).round() * step).as_vec3().to_array(), exponent }
}

/// How a rigid piece is stored.
#[derive(Clone, Copy)]
pub(super) struct Quantisation {
    pub lattice: Lattice,
    pub keys: KeyFormat,
    /// How far a vertex of the rest shape may be from its source.
    pub rest_error: f64,
}

/// Pieces get `common_step` where it suits them, so that their corners can meet.
fn rest_lattice(track: &Track, bound: f64, common_step: f64) -> Lattice {
    let coarsest = (1e-3 * track.shape.radius).min(bound / 16.0 / track.scales[1]);
    // Rounding down to a power of two may halve it.
    let finest = 2.1 * track.shape.radius / f64::from(MAX_REST);
    lattice(track.shape.centroid, common_step.min(coarsest).max(finest))
}

/// `None` if keys cannot keep the piece within `bound`. Corners that are nearer than `touch` may be made to meet.
pub(super) fn quantisation(track: &Track, bound: f64, common_step: f64, touch: f64) -> Option<Quantisation> {
    let lattice = rest_lattice(track, bound, common_step);
    let ([least_scale, most_scale], centre) = (track.scales, widened(lattice.centre));
    let rest_error = (ROUNDING * lattice.step()).max((2.0 * touch).min(0.08 * bound / most_scale));
    let off_centre = centre.distance(track.shape.centroid);
    let rest_radius = track.shape.radius + off_centre + rest_error;
    if rest_radius / lattice.step() > f64::from(MAX_REST) {
        return None;
    }
    let radius = rest_radius * most_scale;
    let path = [track.path[0] - centre, track.path[1] - centre];
    let travel = path[0].abs().max(path[1].abs()).max_element();
    let float_error = f64::from(f32::EPSILON) * (track.reach + 3.0 * travel + 16.0 * radius);
    // A change of scale that is within the tolerance of the shape is noise.
    let swelling = (most_scale - 1.0).max(1.0 - least_scale) * rest_radius;
    let scales = swelling > track.tolerance();
    let shape_error = track.deviation + rest_error * most_scale + if scales { 0.0 } else { swelling };
    let room = (1.0 - 1.1 * f64::from(MERGE_SHARE)) * bound - shape_error - float_error;
    if room <= 0.0 {
        return None;
    }

    let wanted_scale_bits = (SCALE_HYSTERESIS * rest_radius / (SCALE_SHARE * KEY_SHARE * room)).log2().ceil();
    let scale_bits = if scales { wanted_scale_bits.clamp(6.0, KeyFormat::MAX_SCALE_BITS.into()) } else { 0.0 };
    let scale_error = if scales { SCALE_HYSTERESIS * rest_radius / scale_bits.exp2() } else { 0.0 };
    let each = (KEY_SHARE * room - scale_error).max(0.1 * room) / 2.0;
    let margin = off_centre * (1.0 + most_scale) + float_error;
    let half_path = (path[1] - path[0]).max_element() / 2.0 + margin;

    // The more bits a rotation takes, the fewer are left for a translation.
    let split = |rotation_bits: u32| {
        let [most_length, most] = KeyFormat::ranges(rotation_bits).map(f64::from);
        let length = (TURNING * radius / each).ceil().max(127.0).min(most_length);
        let least_steps = (half_path / (most - 2.0) / lattice.step()).ceil();
        let steps = (each / ROUNDING / lattice.step()).floor().min(MAX_REST.into()).max(least_steps).max(1.0);
        let step = steps * lattice.step();
        let fits_as_it_is = (travel + margin) / step < most - 1.0;
        let rest_translation = if fits_as_it_is { DVec3::ZERO } else { (-path[0].midpoint(path[1]) / step).round() };
        let keys = KeyFormat {
            rotation_length: length as u32,
            lattice_steps: steps as u32,
            scale_bits: scale_bits as u32,
            rest_translation: rest_translation.as_ivec3().to_array(),
        };
        let error = TURNING * radius / length + ROUNDING * step + scale_error;
        let fits = most_scale * scale_bits.exp2() < most - 1.0 && steps <= KeyFormat::MAX_LATTICE_STEPS.into();
        (fits && error <= room).then_some((error, keys))
    };
    let (_, keys) = KeyFormat::ROTATION_BITS.filter_map(split).min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Quantisation { lattice, keys, rest_error })
}
