//! Plain quantisation: a segment of rank 0 whose residual is the whole motion.
//!
//! It meets any bound, and is what noise falls back to.

use std::array::from_fn;

use super::chunk::Span;
use super::job::{CodedSegment, Target};
use crate::animation::Bounds;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::reel::SegmentInfo;
use crate::reel::coding::basis::{Basis, Curve, Domain};
use crate::reel::coding::entropy::Writer;
use crate::reel::coding::{Layout, SegmentSections, residual};

/// The step that meets `target`, for the targets that are errors.
pub(super) fn step(span: &Span<'_>, target: Target) -> Option<f64> {
    match target {
        Target::Distance(bound) => Some(f64::from(bound) * 2.0 / 3f64.sqrt()),
        Target::Squares(squares) => Some(1.98 * (squares / (span.rows[0].len() * span.frames.len()) as f64).sqrt()),
        Target::Bytes(_) | Target::Components(_) => None,
    }
}

/// The size of the residual if nothing can be predicted.
pub(super) fn packed_bytes(span: &Span<'_>, nodes: usize, step: f64) -> f64 {
    let Bounds { min, max } = span.bounds();
    let bits: f64 = (0..3).map(|axis| (f64::from(max[axis] - min[axis]) / step + 1.5).log2()).sum();
    bits * (nodes * span.rows.len()) as f64 / 8.0
}

pub(super) fn encode(span: &Span<'_>, layout: &Layout, step: f64) -> Result<CodedSegment> {
    let (bounds, rows, clusters) = (span.bounds(), span.rows.len(), layout.cluster_count());
    let (origin, scale) = (bounds.center(), (step as f32).max(bounds.diagonal() / (1 << 24) as f32).max(1e-30));
    let quantise = |position: [f32; 3]| {
        from_fn(|axis| ((f64::from(position[axis]) - f64::from(origin[axis])) / f64::from(scale)).round() as i32)
    };
    let mut offsets = Vec::with_capacity(rows * layout.labels.len());
    offsets.extend(
        span.rows.iter().flat_map(|row| layout.graph.vertices.iter().map(|&vertex| quantise(row[vertex as usize]))),
    );

    let info = SegmentInfo { rows, ranks: vec![0; clusters], has_residual: true };
    let mut basis = Basis { origin, domain: Domain::Time, clusters: vec![vec![Curve::default()]; clusters] };
    let mut writer = Writer::default();
    basis.code(&mut writer, &info, &Limits::default())?;
    let residual = Some(residual::encode(scale, &mut offsets, &layout.graph)?);
    Ok(CodedSegment {
        frames: span.frames.clone(),
        info,
        sections: SegmentSections { basis: writer.finish(), residual, ..SegmentSections::default() },
    })
}

/// A method's segment, unless it has none or plain quantisation is smaller.
///
/// A residual takes many times the GPU memory of components, and a dearer shader for the whole reel. So it must halve
/// the segment, unless the components are larger than plain packing.
pub(super) fn or_plain(
    coded: Option<CodedSegment>,
    span: &Span<'_>,
    layout: &Layout,
    target: Target,
) -> Result<CodedSegment> {
    let Some(step) = step(span, target) else {
        return coded.ok_or_else(|| Error::argument("this method cannot meet that goal"));
    };
    let Some(coded) = coded else { return encode(span, layout, step) };
    let packed = packed_bytes(span, layout.labels.len(), step);
    if coded.bytes() < 0.3 * packed {
        return Ok(coded);
    }
    let plain = encode(span, layout, step)?;
    let bytes_to_beat = if coded.bytes() > packed { coded.bytes() } else { 0.5 * coded.bytes() };
    Ok(if plain.bytes() < bytes_to_beat { plain } else { coded })
}
