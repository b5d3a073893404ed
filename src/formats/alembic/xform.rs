//! Alembic's transforms: a stack of operations, and samples of their values.

use glam::{DAffine3, DMat4, DVec3};

use super::archive::{Archive, Compound};
use super::ogawa::{Ogawa, damaged};
use super::property::Property;
use crate::error::Result;

pub(super) struct Xform {
    /// Outermost first, with the kind in the high four bits.
    operations: Vec<u8>,
    pub values: Option<Property>,
    /// Whether the parent's transform applies.
    pub inherits: bool,
}

impl Xform {
    pub fn read(archive: &Archive, properties: &Compound) -> Result<Self> {
        let schema = archive.compound(properties, ".xform")?;
        let first =
            |name: &str| archive.property(&schema, name)?.map_or(Ok(Vec::new()), |found| found.bytes(archive.ogawa, 0));
        let (operations, inherits) = (first(".ops")?, first(".inherits")?);
        archive.charge(operations.len() + inherits.len())?;
        Ok(Self { operations, values: archive.property(&schema, ".vals")?, inherits: inherits.first() != Some(&0) })
    }

    pub fn matrix(&self, ogawa: &Ogawa, values: &Property, sample: usize) -> Result<DAffine3> {
        if values.len(ogawa, sample)? > 16 * self.operations.len() {
            return Err(damaged("a transform has more values than operations"));
        }
        let values = values.numbers(ogawa, sample, |value| value)?;
        let mut values = values.as_slice();
        let mut take = |count: usize| values.split_off(..count).ok_or_else(|| damaged("a transform lacks values"));
        self.operations.iter().try_fold(DAffine3::IDENTITY, |outer, operation| {
            let inner = match operation >> 4 {
                0 => DAffine3::from_scale(DVec3::from_slice(take(3)?)),
                1 => DAffine3::from_translation(DVec3::from_slice(take(3)?)),
                2 => {
                    let (axis, degrees) = (DVec3::from_slice(take(3)?).try_normalize(), take(1)?[0]);
                    axis.map_or(DAffine3::IDENTITY, |axis| DAffine3::from_axis_angle(axis, degrees.to_radians()))
                }
                // The rows of a matrix for row vectors are the columns of one for column vectors.
                3 => DAffine3::from_mat4(DMat4::from_cols_slice(take(16)?)),
                axis @ 4..=6 => DAffine3::from_axis_angle(DVec3::AXES[usize::from(axis - 4)], take(1)?[0].to_radians()),
                _ => return Err(damaged("a transform has an unknown operation")),
            };
            Ok(outer * inner)
        })
    }
}
