//! Splits a cluster's components into terms whose integers fit the shader's fields. Nothing is rounded.
//!
//! Components shrink from first to last. Every term has weights of 15 bits. The first three, the *head*, have a basis
//! of 15 bits too, and the others one of 8 bits. A component that needs more becomes several terms: one for each
//! product of a digit of its weights and a digit of its basis.

use crate::reel::Component;
use crate::reel::playback_cost::HEAD_TERMS;
use crate::runtime::texel::MAX_HALF;

const BASIS_DIGIT_BITS: u32 = 8;
/// Two such digits hold any weight of the model.
const WEIGHT_DIGIT_BITS: u32 = 13;

/// The least and the greatest of `values` and 0.
fn extremes(values: &[i32]) -> [i32; 2] {
    values.iter().fold([0; 2], |[least, most], &value| [least.min(value), most.max(value)])
}

fn fit_half_words(values: &[i32]) -> bool {
    extremes(values).iter().all(|value| value.abs() <= MAX_HALF)
}

/// How many of the first components go into the head.
pub(super) fn head_length(components: &[&Component]) -> usize {
    let fits =
        |component: &&&Component| fit_half_words(&component.weights) && fit_half_words(component.basis.as_flattened());
    components.iter().take(HEAD_TERMS).take_while(fits).count()
}

/// The lowest digit of `value`, and what is left above it. Digits are signed, so that the high ones of a
/// small value are zero and nothing cancels in `f32`.
fn split_digit(value: i32, bits: u32) -> (i32, i32) {
    let lowest = value << (i32::BITS - bits) >> (i32::BITS - bits);
    (lowest, (value - lowest) >> bits)
}

/// One digit of a component's weights or of its basis.
#[derive(Clone, Copy)]
struct Digit {
    bits: u32,
    index: u32,
    /// The last digit takes all that is left.
    is_last: bool,
}

impl Digit {
    fn all(bits: u32, count: u32) -> impl Iterator<Item = Self> {
        (0..count).map(move |index| Self { bits, index, is_last: index + 1 == count })
    }

    fn of(self, value: i32) -> i32 {
        let rest = (0..self.index).fold(value, |rest, _| split_digit(rest, self.bits).1);
        if self.is_last { rest } else { split_digit(rest, self.bits).0 }
    }

    fn place_value(self) -> f64 {
        f64::from(1u32 << (self.bits * self.index))
    }
}

/// The number of bytes that all of a basis needs.
fn basis_digits(basis: &[[i32; 3]]) -> u32 {
    let digits_of = |mut value: i32| {
        let mut digits = 1;
        while i8::try_from(value).is_err() {
            value = split_digit(value, BASIS_DIGIT_BITS).1;
            digits += 1;
        }
        digits
    };
    let [least, most] = extremes(basis.as_flattened());
    digits_of(least).max(digits_of(most))
}

/// One product of a weight, a scale and a basis entry, outside the head.
pub(super) struct Term<'a> {
    pub component: &'a Component,
    /// The component's index.
    pub index: usize,
    weight_digit: Digit,
    basis_digit: Digit,
}

impl Term<'_> {
    /// What the component's scale is multiplied by for this term.
    pub fn place_value(&self) -> f64 {
        self.weight_digit.place_value() * self.basis_digit.place_value()
    }

    pub fn basis(&self, row: usize) -> [i32; 3] {
        self.component.basis[row].map(|value| self.basis_digit.of(value))
    }

    pub fn weight(&self, member: usize) -> i32 {
        self.weight_digit.of(self.component.weights[member])
    }

    /// Tangent weights are small, so only the lowest digit of the weights carries them.
    pub fn has_tangent_weights(&self) -> bool {
        self.weight_digit.index == 0
    }
}

/// The terms of all components after the head.
pub(super) fn after_head<'a>(components: &[&'a Component]) -> Vec<Term<'a>> {
    let mut terms = Vec::new();
    for (index, &component) in components.iter().enumerate().skip(head_length(components)) {
        let weight_digits = if fit_half_words(&component.weights) { 1 } else { 2 };
        for weight_digit in Digit::all(WEIGHT_DIGIT_BITS, weight_digits) {
            for basis_digit in Digit::all(BASIS_DIGIT_BITS, basis_digits(&component.basis)) {
                terms.push(Term { component, index, weight_digit, basis_digit });
            }
        }
    }
    terms
}

#[cfg(test)]
mod tests {
    use super::*;

    fn component(weight: i32, basis: i32) -> Component {
        Component { scale: 1.0, basis: vec![[basis, 0, 0]], weights: vec![weight] }
    }

    #[test]
    fn terms_fit_their_fields_and_add_up_exactly() {
        let values =
            [0, -1, 127, 128, -128, -129, MAX_HALF, MAX_HALF + 1, 32_639, 32_640, -40_000, 1 << 24, -(1 << 24)];
        for (weight, basis) in values.into_iter().flat_map(|weight| values.map(|basis| (weight, basis))) {
            let (small, wide) = (component(1, 1), component(weight, basis));
            let mut sum = 0;
            for term in after_head(&[&small, &small, &small, &wide]) {
                assert!(term.weight(0).abs() <= MAX_HALF && i8::try_from(term.basis(0)[0]).is_ok());
                sum += term.place_value() as i64 * i64::from(term.weight(0)) * i64::from(term.basis(0)[0]);
            }
            assert_eq!(sum, i64::from(weight) * i64::from(basis));
        }
    }

    #[test]
    fn a_component_takes_no_more_terms_than_its_integers_need() {
        let counts = |extremes: &[(i32, i32)]| {
            let components: Vec<_> = extremes.iter().map(|&(weight, basis)| component(weight, basis)).collect();
            let components: Vec<_> = components.iter().collect();
            (head_length(&components), after_head(&components).len())
        };
        assert_eq!(counts(&[(MAX_HALF, -MAX_HALF), (1, 1), (1, 1), (MAX_HALF, -128), (1, 128)]), (3, 3));
        assert_eq!(counts(&[(1, 1), (MAX_HALF + 1, 300), (1, 1)]), (1, 5));
    }
}
