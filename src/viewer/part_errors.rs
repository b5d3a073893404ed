//! Each part's error, beside its own size.

use crate::animation::{Animation, Bounds};
use crate::error::Result;
use crate::reel::PartInfo;
use crate::stage::Subject;
use crate::vector::distance;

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

/// Measures each part of `subject` against `source`, whose vertices are in the reel's order.
pub(super) fn measure(subject: &Subject, source: &Animation) -> Result<Vec<PartError>> {
    let reel = subject.reel();
    let mut errors = vec![PartError::default(); reel.mesh().parts.len()];
    let mut wanted = vec![[0.0; 3]; reel.mesh().vertex_count];
    let (mut decoded, mut points) = (wanted.clone(), Vec::new());
    for (index, clip) in reel.clips().iter().enumerate() {
        for frame in 0..clip.frame_count() {
            source.read_frame(index, frame, &mut wanted)?;
            reel.read_frame(index, frame, &mut decoded)?;
            for (part, error) in errors.iter_mut().enumerate() {
                points.clear();
                for &vertex in subject.part_vertices(part) {
                    let point = wanted[vertex as usize];
                    error.max_error = error.max_error.max(distance(point, decoded[vertex as usize]));
                    points.push(point);
                }
                if !points.is_empty() {
                    error.size = error.size.max(Bounds::of(&points).diagonal());
                }
            }
        }
    }
    Ok(errors)
}
