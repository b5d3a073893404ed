//! The piecewise affine predictor: for each piece and row, the least-squares map from the rest positions.

use glam::{DMat3, DVec3, Vec3};
use rayon::prelude::*;

use crate::encode::chunk::Span;
use crate::encode::job::{CodedSegment, Job};
use crate::encode::piecewise::{Rest, choose_predictions, domains, outer, quantise};
use crate::error::Result;
use crate::limits::Limits;
use crate::parallel::DEFAULT_THREADS;
use crate::reel::SegmentInfo;
use crate::reel::coding::basis::Basis;
use crate::reel::coding::entropy::Writer;
use crate::reel::coding::{Layout, SegmentSections, layout};

/// A segment with no residual. `base` holds each node's position in the first frame, and `step` is that
/// of the images which will follow.
pub(super) fn predict(
    job: &Job<'_>,
    span: &Span<'_>,
    layout: &Layout,
    base: &[Vec3],
    step: f64,
) -> Result<CodedSegment> {
    // Rounding is noise that the images must carry, so it stays well under their step.
    let rest = Rest::new(base, layout, step / 5.0);
    let origin = job.survey.boxes[span.frames.start + span.frames.len() / 2].center();
    let domain = domains(job.settings).swap_remove(0);
    let piece = |nodes: Vec<u32>| {
        let count = nodes.len() as f64;
        let centre = nodes.iter().map(|&node| rest.offset(node)).sum::<DVec3>() / count;
        let offsets: Vec<DVec3> = nodes.iter().map(|&node| rest.offset(node) - centre).collect();
        let spread = offsets.iter().fold(DMat3::ZERO, |sum, &offset| sum + outer(offset, offset));
        // The ridge keeps a flat piece from reading its depth out of the rounding.
        let ridge = 1e-9 * spread.diagonal().element_sum() + 0.1 * count * rest.step.value().powi(2);
        let (spread, mut curves) = (spread + DMat3::IDENTITY * ridge, [const { Vec::new() }; 4]);
        let inverse = spread.inverse();
        for row in &span.rows {
            let (mut sum, mut moments) = (DVec3::ZERO, DMat3::ZERO);
            for (&node, &offset) in nodes.iter().zip(&offsets) {
                let source = Vec3::from(row[job.graph.vertices[node as usize] as usize]).as_dvec3()
                    - Vec3::from(origin).as_dvec3();
                (sum, moments) = (sum + source, moments + outer(source, offset));
            }
            let linear = moments * inverse;
            curves[0].push(sum / count - linear * centre);
            (0..3).for_each(|axis| curves[axis + 1].push(linear.col(axis) * rest.step.value()));
        }
        // Each value adds the same squared error.
        let norms = [count, spread.x_axis.x, spread.y_axis.y, spread.z_axis.z].map(f64::sqrt);
        let unit = |index: usize| if index == 0 { 1.0 } else { rest.step.value() };
        (0..4).map(|index| quantise(&domain, &curves[index], 1.4 * step * unit(index) / norms[index])).collect()
    };
    let clusters = layout::members(&layout.labels, layout.cluster_count()).into_par_iter().map(piece).collect();
    let (mut basis, mut writer) = (Basis { origin, domain, clusters }, Writer::default());
    let info = SegmentInfo { rows: span.rows.len(), ranks: vec![3; layout.cluster_count()], has_residual: false };
    choose_predictions(&mut basis, job.settings, true);
    basis.code(&mut writer, &info, &Limits::default())?;
    let sections = SegmentSections {
        keys: Vec::new(),
        basis: writer.finish(),
        weights: rest.code(&basis.sampled(info.rows, DEFAULT_THREADS))?,
        residual: None,
    };
    Ok(CodedSegment { frames: span.frames.clone(), info, sections })
}
