//! The shifts section: a constant offset for each deforming vertex that moves as another does, some way off.
//!
//! Such a vertex is a duplicate of the other, so the two have the same errors, and a tile's opposite edges still meet.

use super::entropy::{Coder, Flag, Number, Reader};
use crate::error::{Error, Result};
use crate::reel::segment::MAX_INTEGER;

#[derive(Clone, Debug, Default)]
pub(crate) struct Shifts {
    /// Turns an offset into the mesh's units.
    pub step: f32,
    /// For each deforming id.
    pub offsets: Vec<[i32; 3]>,
}

impl Shifts {
    fn code(&mut self, coder: &mut impl Coder) -> Result<()> {
        let damaged = || Error::invalid("the reel is damaged: its shifts have an impossible step or range");
        self.step = f32::from_bits(coder.raw(32, self.step.to_bits()));
        if !(0.0..1e20).contains(&self.step) {
            return Err(damaged());
        }
        let (mut is_shifted, mut change) = <(Flag, Number)>::default();
        let mut last = [0i32; 3];
        for offset in &mut self.offsets {
            coder.check()?;
            if !coder.flag(&mut is_shifted, *offset != [0; 3]) {
                continue;
            }
            for (last, &wanted) in last.iter_mut().zip(&*offset) {
                *last = last.wrapping_add(coder.signed(&mut change, wanted.wrapping_sub(*last)));
            }
            if last.iter().any(|steps| !(-MAX_INTEGER..=MAX_INTEGER).contains(steps)) {
                return Err(damaged());
            }
            *offset = last;
        }
        coder.check()
    }

    #[cfg(feature = "encode")]
    pub fn encode(mut self) -> Result<Vec<u8>> {
        let mut writer = super::entropy::Writer::default();
        self.code(&mut writer)?;
        Ok(writer.finish())
    }

    /// `count` is the number of deforming vertices.
    pub fn decode(bytes: &[u8], count: usize) -> Result<Self> {
        let mut shifts = Self { step: 0.0, offsets: vec![[0; 3]; count] };
        shifts.code(&mut Reader::new(bytes))?;
        Ok(shifts)
    }
}
