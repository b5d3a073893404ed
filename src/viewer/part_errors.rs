//! Each part's error, beside its own size.

use crate::animation::Comparison;
use crate::reel::PartInfo;

/// In the mesh's units.
#[derive(Clone, Copy, Default)]
pub(super) struct PartError {
    /// The largest distance of any of its vertices from the source, in any frame.
    pub max_error: f64,
    /// The largest diagonal of its box in any frame of the source.
    pub size: f32,
}

impl PartError {
    /// The error in percent of the size.
    pub fn percent(&self) -> f64 {
        if self.size > 0.0 { 100.0 * self.max_error / f64::from(self.size) } else { 0.0 }
    }
}

/// What a reel says of its own parts, or nothing if it does not record their errors.
pub(super) fn recorded(parts: &[PartInfo]) -> Vec<PartError> {
    let error = |part: &PartInfo| Some(PartError { max_error: part.max_error?.into(), size: part.size? });
    parts.iter().map(error).collect::<Option<_>>().unwrap_or_default()
}

/// The parts with the furthest off for its size first, and otherwise by name.
pub(super) fn listing_order(names: &[String], errors: &[PartError]) -> Vec<usize> {
    let percent = |part: usize| errors.get(part).map_or(0.0, PartError::percent);
    let mut order: Vec<_> = (0..names.len()).collect();
    order.sort_by(|&a, &b| percent(b).total_cmp(&percent(a)).then_with(|| names[a].cmp(&names[b])));
    order
}

/// What a comparison with the source found.
pub(super) fn measured(comparison: &Comparison) -> Vec<PartError> {
    comparison.parts.iter().map(|part| PartError { max_error: part.max_error, size: part.size }).collect()
}
