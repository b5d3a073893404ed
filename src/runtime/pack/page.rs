//! The pieces of a reel that are packed and streamed on their own.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::reel::Segment;
use crate::runtime::features::Features;
use crate::runtime::texel::Texel;

/// One segment of one [model](super::model::Model).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::runtime) struct SegmentId {
    pub model: usize,
    pub index: usize,
}

/// Segments sort before the rows of residuals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::runtime) enum PageId {
    Segment(SegmentId),
    ResidualRow { segment: SegmentId, row: usize },
    Span(usize),
}

/// Packed segments and spans.
pub(in crate::runtime) type Pages = BTreeMap<PageId, Arc<Page>>;

/// Texels that can be at any address: those within them count from their start.
#[derive(Default)]
pub(in crate::runtime) struct Page {
    pub texels: Vec<Texel>,
    pub work: Work,
    /// For a temporal span, what its reel needs of the shader.
    pub features: Option<Features>,
    /// For a segment with a residual, what the rows of that are packed from.
    pub(super) with_residual: Option<Arc<Segment>>,
    /// In its place for a segment that was packed elsewhere: all of those rows.
    pub(super) residual_rows: Vec<Texel>,
}

/// What a segment asks of the shader's loop.
#[derive(Default)]
pub(in crate::runtime) struct Work {
    /// The most that any cluster has.
    pub terms_after_head: usize,
    /// For each block of each cluster, the component that it starts with and the vertices that read it.
    pub(super) blocks: Vec<(usize, usize)>,
}

impl Work {
    /// The turns of the loop for all vertices together, where each uses at most `max_rank` components.
    pub fn turns(&self, max_rank: usize) -> usize {
        self.blocks.iter().filter(|&&(component, _)| component < max_rank).map(|&(_, vertices)| vertices).sum()
    }
}
