//! Encodes a chunk with a method, adds the keys of the pieces, and checks the decoded whole against the source.

use super::check::Errors;
use super::chunk::Chunk;
use super::job::{CodedSegment, Encoder, Job, Target};
use super::kinds::Keyer;
use super::plain;
use super::progress::Progress;
use crate::error::{Error, Result};
use crate::limits::{Limits, within};
use crate::reel::coding::subset::by_id;
use crate::reel::coding::{Layout, SegmentSections, layout};
use crate::reel::composition::Composition;
use crate::reel::structure::StructureSections;
use crate::reel::{Method, SegmentInfo};

/// Stands in for a method where nothing deforms.
pub(super) struct NoClusters(Layout);

impl NoClusters {
    pub fn new(job: &Job<'_>) -> Self {
        Self(Layout::new(job.graph.clone(), Vec::new()))
    }
}

impl Encoder for NoClusters {
    fn layout(&self) -> &Layout {
        &self.0
    }

    fn encode(&mut self, chunk: &Chunk<'_>, _: Target, _: &Progress) -> Result<Vec<CodedSegment>> {
        let info = SegmentInfo { rows: chunk.whole().rows.len(), ..SegmentInfo::default() };
        Ok(vec![CodedSegment { frames: chunk.frames.clone(), info, sections: SegmentSections::default() }])
    }
}

/// The clusters section, and the model that a decoder makes of it and of the job's pieces and shifts.
fn structure(job: &Job<'_>, layout: &Layout) -> Result<(Vec<u8>, Composition)> {
    let mesh = job.animation.mesh();
    let Some(tailoring) = job.tailoring.as_ref().filter(|found| found.pieces.is_some() || found.shifts.is_some())
    else {
        let clusters = layout::encode(&mesh.triangles, &job.traversal, &job.originals, layout)?;
        return Ok((clusters, Composition::new(layout.clone(), None, &job.traversal)));
    };
    let deforming = &tailoring.deforming;
    let sections = StructureSections {
        pieces: job.pieces().map(|pieces| pieces.section.clone()),
        clusters: layout::encode(&deforming.triangles, &deforming.traversal, &job.originals, layout)?,
        shifts: tailoring.shifts.clone(),
    };
    let limits = Limits::default();
    let structure = sections.decode(mesh.vertex_count, &by_id(&mesh.triangles, &job.traversal), &limits)?;
    Ok((sections.clusters, structure.numbered(mesh, &job.traversal, &limits)?))
}

/// Goes through the chunks in order.
pub(super) struct SegmentEncoder<'a> {
    job: &'a Job<'a>,
    /// Whether the method gives each cluster a bound of its own.
    follows_tightness: bool,
    encoder: Box<dyn Encoder + 'a>,
    composition: Composition,
    keyer: Keyer<'a>,
}

impl<'a> SegmentEncoder<'a> {
    /// Also returns the clusters section.
    pub fn new(job: &'a Job<'a>, method: Method, encoder: Box<dyn Encoder + 'a>) -> Result<(Self, Vec<u8>)> {
        let (clusters, composition) = structure(job, encoder.layout())?;
        let follows_tightness = matches!(method, Method::ClusteredPca | Method::Coddyac);
        let keyer = Keyer::new(job.pieces(), job.timeline.len());
        Ok((Self { job, follows_tightness, encoder, composition, keyer }, clusters))
    }

    /// For each frame so far, how far the arcs of rigid pieces can reach beyond its box.
    pub fn bulges(&self) -> &[f32] {
        &self.keyer.bulges
    }

    /// Encodes a chunk until its decoded form meets `allowance`. Only rounding can make a first try fail.
    pub fn encode(
        &mut self,
        chunk: &Chunk<'_>,
        [allowance, target]: [Target; 2],
        progress: &Progress,
    ) -> Result<(Vec<CodedSegment>, Errors)> {
        for attempt in 0..4 {
            let tighter = match target {
                Target::Distance(bound) => Target::Distance(bound * [1.0, 0.95, 0.7, 0.5][attempt]),
                _ => target.share([1.0, 0.98, 0.7, 0.3][attempt]),
            };
            let tightest = self.job.for_every_node(tighter);
            let own = if self.follows_tightness { tighter } else { tightest };
            let is_plain = attempt > 1 && self.job.graph.node_count() > 0;
            let mut segments = match plain::step(&chunk.whole(), tightest).filter(|_| is_plain) {
                Some(step) => vec![plain::encode(&chunk.whole(), self.encoder.layout(), step)?],
                None => self.encoder.encode(chunk, own, &progress.part(0.0, 0.95))?,
            };
            let (mut errors, mut keyer) = (Errors::default(), self.keyer.clone());
            for coded in &mut segments {
                progress.check()?;
                coded.sections.keys = keyer.section(&chunk.span(coded.frames.clone()))?;
                coded.info.ranks.iter_mut().zip(self.composition.shift_counts()).for_each(|(rank, more)| *rank += more);
                errors.join(&self.errors(chunk, coded)?);
            }
            if self.meets(&errors, allowance) {
                self.keyer = keyer;
                return Ok((segments, errors));
            }
        }
        Err(Error::argument("the decoded reel does not stay within the error that was asked for. Allow a larger one."))
    }

    fn errors(&self, chunk: &Chunk<'_>, coded: &CodedSegment) -> Result<Errors> {
        let (mut info, limits) = (coded.info.clone(), Limits::default());
        info.ranks.extend(self.composition.piece_ranks());
        within(info.decoding_bytes(&self.composition.partition), limits.decoded_bytes, "bytes of decoded segment")?;
        let segment = self.composition.segment(&info, &coded.sections, &limits)?;
        Errors::of(&segment, &chunk.span(coded.frames.clone()), &self.job.timeline, chunk.slack)
    }

    fn meets(&self, errors: &Errors, allowance: Target) -> bool {
        match (allowance, &self.job.tailoring) {
            (_, Some(tailoring)) => {
                let mut vertices = errors.by_vertex.iter().zip(&tailoring.bounds.by_vertex);
                errors.max.is_finite() && vertices.all(|(error, bound)| error <= bound)
            }
            (Target::Distance(bound), None) => errors.max <= f64::from(bound),
            (Target::Squares(squares), None) => errors.squares <= squares,
            (Target::Bytes(_) | Target::Components(_), None) => errors.max.is_finite(),
        }
    }
}
