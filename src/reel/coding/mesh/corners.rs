//! Values at the corners of triangles: UVs and colours.
//!
//! A corner mostly repeats a value that its vertex has had. A new value is coded as its difference
//! from a prediction.

use std::array::from_fn;

use super::front::NONE;
use super::topology::Topology;
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Flag, Number};

/// Working memory, for the decoder's budget.
pub(super) const BYTES_PER_VERTEX: usize = size_of::<[u32; 2]>();

/// One component of a corner's value.
pub(super) trait Channel: Copy + Default {
    /// A whole number that rises with the value and tells it exactly.
    fn key(self) -> i32;
    /// The inverse of [`key`](Self::key).
    fn from_key(key: i32) -> Self;
    /// The value across the edge between `a` and `b` from `opposite`.
    fn predict(a: Self, b: Self, opposite: Self) -> Self;
}

impl Channel for f32 {
    fn key(self) -> i32 {
        let bits = self.to_bits() as i32;
        if bits < 0 { bits ^ i32::MAX } else { bits }
    }

    fn from_key(key: i32) -> Self {
        Self::from_bits(if key < 0 { key ^ i32::MAX } else { key } as u32)
    }

    /// A parallelogram in fixed point. Scaling by a power of two and casting are exact on every platform.
    fn predict(a: Self, b: Self, opposite: Self) -> Self {
        const ONE: f32 = (1u64 << 40) as f32;
        let [a, b, opposite] = [a, b, opposite].map(|value| (value * ONE) as i64);
        a.wrapping_add(b).wrapping_sub(opposite) as f32 / ONE
    }
}

impl Channel for u8 {
    fn key(self) -> i32 {
        self.into()
    }

    fn from_key(key: i32) -> Self {
        key as u8
    }

    /// Colours have steps and noise, which a parallelogram would double.
    fn predict(a: Self, b: Self, _: Self) -> Self {
        a.midpoint(b)
    }
}

/// Codes a value for each corner, in the traversal's order. A reader passes none and gets them all.
pub(super) fn code<C: Coder, T: Channel, const N: usize>(
    coder: &mut C,
    topology: &Topology,
    triangles: &mut Vec<[[T; N]; 3]>,
) -> Result<()> {
    let mut repeats = [[[Flag::default(); 3]; 2]; 3];
    let mut residuals: [[[Number; 2]; 2]; N] = from_fn(|_| Default::default());
    // For each id, the corners that hold its latest two different values.
    let mut latest = vec![[NONE; 2]; topology.vertex_count];
    if C::READS {
        *triangles = vec![[[T::default(); N]; 3]; topology.triangles.len()];
    }
    let values = triangles.as_flattened_mut();
    for (triangle, (ids, &gate)) in topology.triangles.iter().zip(&topology.gates).enumerate() {
        // The corners behind the gate that match this triangle's first and second, and the one opposite.
        let behind = [1, 0, 2].map(|turn| if gate == NONE { NONE } else { gate - gate % 3 + (gate % 3 + turn) % 3 });
        let mut seam = gate == NONE;
        for (k, &id) in ids.iter().enumerate() {
            let corner = 3 * triangle + k;
            let [newer, older] = latest[id as usize];
            let keys = |corner: u32| values.get(corner as usize).map(|value| value.map(T::key));
            let candidates = [if k < 2 { behind[k] } else { NONE }, newer, older].map(keys);
            let wanted = values[corner].map(T::key);
            let models = &mut repeats[k][usize::from(seam)];
            let taken = (0..3).find(|&index| {
                let candidate = candidates[index];
                candidate.is_some()
                    && !candidates[..index].contains(&candidate)
                    && coder.flag(&mut models[index], candidate == Some(wanted))
            });
            let value = taken.and_then(|index| candidates[index]).unwrap_or_else(|| {
                let across = k == 2 && !seam;
                let predicted = if across {
                    let [a, b, opposite] = [corner - 2, corner - 1, behind[2] as usize].map(|corner| values[corner]);
                    from_fn(|channel| T::predict(a[channel], b[channel], opposite[channel]).key())
                } else {
                    values.get(corner.wrapping_sub(1)).map_or([0; N], |value| value.map(T::key))
                };
                let mut missed = false;
                from_fn(|channel| {
                    let model = &mut residuals[channel][usize::from(across)][usize::from(missed)];
                    let residual = coder.signed(model, wanted[channel].wrapping_sub(predicted[channel]));
                    missed = residual != 0;
                    predicted[channel].wrapping_add(residual)
                })
            });
            values[corner] = value.map(T::from_key);
            seam |= taken != Some(0);
            if candidates[1] != Some(values[corner].map(T::key)) {
                latest[id as usize] = [corner as u32, newer];
            }
        }
        coder.check()?;
    }
    Ok(())
}
