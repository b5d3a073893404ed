//! How a rigid or still piece is quantised. It is the same in every segment.
//!
//! All steps are multiples of a power of two. So the rest key puts a vertex exactly on its lattice, and corners of
//! different pieces that share a point of it decode to the same bits.

use std::array::from_fn;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::rigid_piece::{RigidKey, RigidPiece};

/// The largest magnitude of a rest position, in steps.
pub(crate) const MAX_REST: i32 = (1 << 19) - 1;

fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// The points that a rest shape's vertices lie on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Lattice {
    /// The point that the piece turns about, in its rest pose.
    pub centre: [f32; 3],
    /// The step is 2 to this power, in the mesh's units.
    pub exponent: i32,
}

impl Lattice {
    pub const EXPONENTS: RangeInclusive<i32> = -100..=40;

    pub fn step(&self) -> f64 {
        power_of_two(self.exponent)
    }

    pub fn point(&self, steps: [i32; 3]) -> [f64; 3] {
        from_fn(|axis| f64::from(self.centre[axis]) + f64::from(steps[axis]) * self.step())
    }

    pub fn steps_to(&self, point: [f64; 3]) -> [f64; 3] {
        from_fn(|axis| (point[axis] - f64::from(self.centre[axis])) / self.step())
    }

    pub fn nearest(&self, point: [f64; 3]) -> [i32; 3] {
        self.steps_to(point).map(|steps| steps.round() as i32)
    }
}

/// How the keys of a piece that moves are quantised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct KeyFormat {
    /// A key's quaternion is a unit one times this, rounded.
    pub rotation_length: u32,
    /// The step of a translation, in steps of the lattice.
    pub lattice_steps: u32,
    /// The fractional bits of a scale. With none, the piece does not scale.
    pub scale_bits: u32,
    /// The translation of the rest pose. It is other than 0 only to centre a long path in the range of a key.
    pub rest_translation: [i32; 3],
}

impl KeyFormat {
    pub const ROTATION_BITS: RangeInclusive<u32> = 8..=15;
    pub const MAX_LATTICE_STEPS: u32 = 1 << 24;
    pub const MAX_SCALE_BITS: u32 = 20;
    const STILL: Self = Self { rotation_length: 127, lattice_steps: 1, scale_bits: 0, rest_translation: [0; 3] };

    /// The largest magnitudes of a rotation's lane, and of a translation or a scale.
    pub fn ranges(rotation_bits: u32) -> [u32; 2] {
        [(1 << (rotation_bits - 1)) - 1, (1 << (29 - rotation_bits)) - 1]
    }

    fn rotation_bits(&self) -> u32 {
        (self.rotation_length.ilog2() + 2).max(*Self::ROTATION_BITS.start())
    }

    pub fn scales(&self) -> bool {
        self.scale_bits > 0
    }

    /// The key of the rest pose.
    pub fn rest_key(&self) -> RigidKey {
        let rotation = [0, 0, 0, self.rotation_length as i32];
        RigidKey { rotation, translation: self.rest_translation, scale: 1 << self.scale_bits }
    }

    /// Whether a key is within the ranges of [`RigidKey`].
    pub fn holds(&self, RigidKey { rotation, translation, scale }: &RigidKey) -> bool {
        let [most_rotation, most] = Self::ranges(self.rotation_bits());
        *rotation != [0; 4]
            && rotation.iter().all(|lane| lane.unsigned_abs() <= most_rotation)
            && translation.iter().all(|steps| steps.unsigned_abs() <= most)
            && (0..=most as i32).contains(scale)
    }

    fn is_valid(&self) -> bool {
        (1..=Self::ranges(*Self::ROTATION_BITS.end())[0]).contains(&self.rotation_length)
            && (1..=Self::MAX_LATTICE_STEPS).contains(&self.lattice_steps)
            && self.scale_bits <= Self::MAX_SCALE_BITS
            && self.holds(&self.rest_key())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PieceFormat {
    pub lattice: Lattice,
    /// `None` for a still piece.
    pub keys: Option<KeyFormat>,
}

impl PieceFormat {
    /// Whether all that follows from it is finite and in range.
    pub fn is_valid(&self) -> bool {
        Lattice::EXPONENTS.contains(&self.lattice.exponent)
            && self.lattice.centre.iter().all(|value| value.abs() < 1e20)
            && self.keys.is_none_or(|keys| keys.is_valid())
    }

    /// The piece in its rest pose.
    pub fn at_rest(&self, rest: Arc<[[i32; 3]]>) -> RigidPiece {
        let (lattice, keys) = (self.lattice, self.keys.unwrap_or(KeyFormat::STILL));
        let translation_step = f64::from(keys.lattice_steps) * lattice.step();
        let shift = keys.rest_translation.map(|steps| f64::from(steps) * translation_step);
        RigidPiece {
            rest,
            origin: from_fn(|axis| (f64::from(lattice.centre[axis]) - shift[axis]) as f32),
            translation_step: translation_step as f32,
            scale_step: power_of_two(lattice.exponent - keys.scale_bits as i32) as f32,
            rotation_bits: keys.rotation_bits(),
            first_row: 0,
            keys: vec![keys.rest_key()],
        }
    }
}
