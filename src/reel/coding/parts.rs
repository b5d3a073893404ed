//! The parts section: what the encoder measured of each part. Playback does not need it.

use super::entropy::{Coder, Number, Reader};
use crate::error::{Error, Result};

/// A part's own size, its bound and its max error.
pub(crate) type Measures = [f32; 3];

fn code(coder: &mut impl Coder, parts: &mut [Measures]) -> Result<()> {
    let (mut models, mut last) = <([Number; 3], [u32; 3])>::default();
    for measures in parts {
        coder.check()?;
        for ((value, model), last) in measures.iter_mut().zip(&mut models).zip(&mut last) {
            *last = last.wrapping_add_signed(coder.signed(model, value.to_bits().wrapping_sub(*last) as i32));
            *value = f32::from_bits(*last);
        }
        if !measures.iter().all(|value| (0.0..f32::INFINITY).contains(value)) {
            return Err(Error::invalid("the reel is damaged: a part has a size or an error that is impossible"));
        }
    }
    coder.check()
}

#[cfg(feature = "encode")]
pub(crate) fn encode(mut parts: Vec<Measures>) -> Result<Vec<u8>> {
    let mut writer = super::entropy::Writer::default();
    code(&mut writer, &mut parts)?;
    Ok(writer.finish())
}

/// `count` is the number of the mesh's parts.
pub(crate) fn decode(bytes: &[u8], count: usize) -> Result<Vec<Measures>> {
    let mut parts = vec![[0.0; 3]; count];
    code(&mut Reader::new(bytes), &mut parts)?;
    Ok(parts)
}
