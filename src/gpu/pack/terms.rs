//! Splits a cluster's components into terms whose integers fit the shader's fields. Nothing is rounded.
//!
//! Components shrink from first to last. The first three have 16-bit fields, in the *head*. The others
//! have 8 bits, and one that needs more becomes several terms: each product of a digit of its
//! weights and a digit of its basis, in base 256.

use crate::reel::Component;

pub(super) const HEAD_TERMS: usize = 3;

/// The bits of an `f32` that a stored scale keeps. They are all that a reel's scales have.
pub(super) const SCALE_MASK: u32 = 0x7fe0_0000;

/// `scale`, rounded down to one that can be stored.
pub(super) fn storable(scale: f32) -> f32 {
    f32::from_bits(scale.to_bits() & SCALE_MASK)
}

/// The least and the greatest of `values` and 0.
fn extent(values: &[i32]) -> [i32; 2] {
    values.iter().fold([0; 2], |[least, most], &value| [least.min(value), most.max(value)])
}

pub(super) fn fits_head(component: &Component) -> bool {
    let ends = [extent(&component.weights), extent(component.basis.as_flattened())];
    ends.as_flattened().iter().all(|&value| i16::try_from(value).is_ok())
}

/// What is left of `value` without its lowest `digits`. Digits are signed, so that the high ones of a
/// small value are zero and nothing cancels in `f32`.
fn above(value: i32, digits: u32) -> i32 {
    let halves = 0x8080_8080 & ((1i64 << (8 * digits)) - 1);
    ((i64::from(value) + halves) >> (8 * digits)) as i32
}

/// The number of digits that all values between `ends` need.
fn digits(ends: [i32; 2]) -> u32 {
    (1..4).find(|&digits| ends.iter().all(|&end| above(end, digits) == 0)).unwrap_or(4)
}

/// One product of a weight, a scale and a basis entry, outside the head.
pub(super) struct Term<'a> {
    component: &'a Component,
    /// The component's index.
    pub index: usize,
    weight_digit: u32,
    basis_digit: u32,
    /// Whether all its weights fit 4 bits.
    pub is_small: bool,
}

impl Term<'_> {
    /// Whether it is its component's first.
    pub fn starts(&self) -> bool {
        self.weight_digit + self.basis_digit == 0
    }

    pub fn scale(&self) -> f32 {
        self.component.scale * (1u64 << (8 * (self.weight_digit + self.basis_digit))) as f32
    }

    pub fn basis(&self, row: usize) -> [i8; 3] {
        self.component.basis[row].map(|value| above(value, self.basis_digit) as i8)
    }

    /// The weights of the position and of both tangents, given the tangents' for each component.
    pub fn weights(&self, member: usize, tangents: &[[i8; 2]]) -> [i8; 3] {
        let [across, along] = if self.weight_digit == 0 { tangents[self.index] } else { [0; 2] };
        [above(self.component.weights[member], self.weight_digit) as i8, across, along]
    }
}

/// The components of the head, and the terms of all others.
pub(super) fn split(components: &[Component]) -> (&[Component], Vec<Term<'_>>) {
    let head = components.iter().take(HEAD_TERMS).take_while(|component| fits_head(component)).count();
    let mut terms = Vec::new();
    for (index, component) in components.iter().enumerate().skip(head) {
        let (weights, basis) = (extent(&component.weights), extent(component.basis.as_flattened()));
        for weight_digit in 0..digits(weights) {
            let is_small = weights.iter().all(|&end| (-8..8).contains(&above(end, weight_digit)));
            let term = |basis_digit| Term { component, index, weight_digit, basis_digit, is_small };
            terms.extend((0..digits(basis)).map(term));
        }
    }
    (&components[..head], terms)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reel::coding::fixed::Scale;

    fn component(weight: i32, basis: i32) -> Component {
        Component { scale: 1.0, basis: vec![[basis, 0, 0]], weights: vec![weight] }
    }

    #[test]
    fn terms_add_up_exactly() {
        let values = [0, -1, 127, 128, -128, -129, 32_639, 32_640, -40_000, 1 << 24, -(1 << 24)];
        for (weight, basis) in values.into_iter().flat_map(|weight| values.map(|basis| (weight, basis))) {
            let components = [component(1, 1), component(1, 1), component(1, 1), component(weight, basis)];
            let product = |term: &Term| {
                term.scale() as i64 * i64::from(term.weights(0, &[[0; 2]; 4])[0]) * i64::from(term.basis(0)[0])
            };
            assert_eq!(split(&components).1.iter().map(product).sum::<i64>(), i64::from(weight) * i64::from(basis));
        }
    }

    #[test]
    fn a_component_takes_no_more_terms_than_its_integers_need() {
        let counts = |extremes: &[(i32, i32)]| {
            let components: Vec<_> = extremes.iter().map(|&(weight, basis)| component(weight, basis)).collect();
            let (head, terms) = split(&components);
            (head.len(), terms.len())
        };
        assert_eq!(counts(&[(32_767, -32_768), (1, 1), (1, 1), (127, -128), (1, 128)]), (3, 3));
        assert_eq!(counts(&[(1, 1), (32_768, 300), (1, 1)]), (1, 7));
    }

    #[test]
    fn every_scale_of_a_reel_can_be_stored() {
        for scale in Scale::RANGE.map(|index| Scale(index).value() as f32) {
            for scale in [scale / 16.0, scale * 2f32.powi(48)] {
                assert!(scale.is_normal() && storable(scale) == scale, "{scale}");
            }
        }
    }
}
