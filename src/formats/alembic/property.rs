//! The samples of a scalar or array property.

use std::ops::Range;
use std::sync::Arc;

use super::ogawa::{Child, Fields, Ogawa, damaged};
use crate::error::{Error, Result};
use crate::formats::scalar::Scalar;

/// Every sample begins with a hash of its values.
const KEY: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Layout {
    is_array: bool,
    element: usize,
    /// The numbers in one value, such as 3 for a point.
    pub extent: usize,
    /// Samples, repeated ones included.
    pub count: usize,
    /// The first and the last sample that differ from the one before. Both are 0 if none does.
    changes: [usize; 2],
    /// An index into the archive's samplings.
    pub sampling: usize,
}

impl Layout {
    pub fn read(info: usize, width: usize, fields: &mut Fields) -> Result<Self> {
        let flag = |bit: u32| info >> bit & 1 == 1;
        let count = fields.integer(width)?;
        let changes = match (flag(9), flag(11)) {
            (true, _) => [fields.integer(width)?, fields.integer(width)?],
            (false, false) if count > 1 => [1, count - 1],
            _ => [0, 0],
        };
        let sampling = if flag(8) { fields.integer(width)? } else { 0 };
        Ok(Self {
            is_array: info & 3 != 1,
            element: info >> 4 & 15,
            extent: info >> 12 & 255,
            count,
            changes,
            sampling,
        })
    }
}

/// Cheap to clone.
#[derive(Clone)]
pub(super) struct Property {
    pub layout: Layout,
    /// The samples that are stored: at least one. Repeats at the start and the end are not.
    stored: Arc<[Child]>,
}

impl Property {
    pub fn new(layout: Layout, children: Vec<Child>) -> Result<Self> {
        // An array's dimensions follow each sample, and add nothing to its length.
        let mut stored: Vec<Child> = children.into_iter().step_by(1 + usize::from(layout.is_array)).collect();
        let needed = match layout.changes {
            [0, 0] => 1,
            [first, last] if 0 < first && first <= last && last < layout.count => last - first + 2,
            _ => usize::MAX,
        };
        if stored.len() < needed {
            return Err(damaged("a property has fewer samples than it declares"));
        }
        stored.truncate(needed);
        Ok(Self { layout, stored: stored.into() })
    }

    pub fn is_constant(&self) -> bool {
        self.stored.len() == 1
    }

    /// Whether some of `samples` are stored apart, and so may differ.
    pub fn changes_in(&self, mut samples: Range<usize>) -> bool {
        let first = self.place(samples.start);
        !self.is_constant() && samples.any(|sample| self.place(sample) != first)
    }

    /// The samples after the first that may differ from the one before them.
    pub fn changes(&self) -> impl Iterator<Item = usize> {
        (self.layout.changes[0]..).take(self.stored.len() - 1)
    }

    /// Where a sample is stored. Equal samples often share their place.
    pub fn place(&self, sample: usize) -> Child {
        self.stored[(sample + 1).saturating_sub(self.layout.changes[0]).min(self.stored.len() - 1)]
    }

    fn scalar(&self) -> Result<Scalar> {
        Ok(match self.layout.element {
            0 | 1 => Scalar::U8,
            2 => Scalar::I8,
            3 => Scalar::U16,
            4 => Scalar::I16,
            5 => Scalar::U32,
            6 => Scalar::I32,
            10 => Scalar::F32,
            11 => Scalar::F64,
            _ => {
                return Err(Error::unsupported(
                    "a property has a kind of number that is not read. Export 32-bit values.",
                ));
            }
        })
    }

    pub fn is_numeric(&self) -> bool {
        self.scalar().is_ok()
    }

    pub fn is_float(&self) -> bool {
        matches!(self.scalar(), Ok(Scalar::F32 | Scalar::F64))
    }

    /// How many numbers a sample holds.
    pub fn len(&self, ogawa: &Ogawa, sample: usize) -> Result<usize> {
        Ok(ogawa.data_len(self.place(sample))?.saturating_sub(KEY) / self.scalar()?.size())
    }

    pub fn bytes(&self, ogawa: &Ogawa, sample: usize) -> Result<Vec<u8>> {
        ogawa.data(self.place(sample), KEY)
    }

    pub fn numbers<T>(&self, ogawa: &Ogawa, sample: usize, convert: impl Fn(f64) -> T) -> Result<Vec<T>> {
        let scalar = self.scalar()?;
        Ok(self.bytes(ogawa, sample)?.chunks_exact(scalar.size()).map(|bytes| convert(scalar.read(bytes))).collect())
    }

    /// A negative index becomes one that is out of range.
    pub fn indices(&self, ogawa: &Ogawa, sample: usize) -> Result<Vec<u32>> {
        self.numbers(ogawa, sample, |value| value as i64 as u32)
    }

    /// Reads a sample that is known to hold as many points as `points`.
    pub fn read_points(&self, ogawa: &Ogawa, sample: usize, points: &mut [[f32; 3]]) -> Result<()> {
        if self.scalar()? == Scalar::F32 && cfg!(target_endian = "little") {
            return ogawa.read_into(self.place(sample), KEY, bytemuck::cast_slice_mut(points));
        }
        let values = self.numbers(ogawa, sample, |value| value as f32)?;
        points.as_flattened_mut().iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
        Ok(())
    }
}
