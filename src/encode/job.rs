//! What every method is given, and what it gives back.

use std::ops::Range;
use std::sync::Arc;

use super::chunk::Chunk;
use super::kinds::{ErrorBounds, Pieces};
use super::progress::Progress;
use super::settings::{Goal, Settings};
use super::survey::{Survey, Timeline};
use crate::animation::{Animation, Mesh};
use crate::error::{Count, Error, Result};
use crate::limits::{Limits, within};
use crate::reel::SegmentInfo;
use crate::reel::coding::graph::Graph;
use crate::reel::coding::mesh::{self, MeshSections};
use crate::reel::coding::subset::Subset;
use crate::reel::coding::{Layout, SegmentSections};
use crate::reel::container::Kind;

/// The goal as it applies to one chunk. Rounding and merged frames have been allowed for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    /// No vertex of any row is further than this from its source.
    Distance(f32),
    /// The squared distances of all vertices in all frames add up to at most this.
    Squares(f64),
    /// The sections take at most this many bytes.
    Bytes(f64),
    /// Every cluster has this rank.
    Components(usize),
}

impl Target {
    /// The target for `fraction` of the frames.
    pub fn share(self, fraction: f64) -> Self {
        match self {
            Self::Squares(squares) => Self::Squares(squares * fraction),
            Self::Bytes(bytes) => Self::Bytes(bytes * fraction),
            _ => self,
        }
    }
}

/// An encoded segment.
#[derive(Clone, Debug)]
pub(crate) struct CodedSegment {
    /// The frames that it owns. Its rows are those of the [`Chunk::span`] of these.
    pub frames: Range<usize>,
    pub info: SegmentInfo,
    pub sections: SegmentSections,
}

impl CodedSegment {
    /// Its size, with its entries in the directory and about what it adds to the index.
    pub fn bytes(&self) -> f64 {
        let SegmentSections { basis, weights, residual, keys } = &self.sections;
        (basis.len()
            + weights.len()
            + keys.len()
            + residual.as_ref().map_or(0, |bytes| bytes.len() + 12)
            + self.info.ranks.len()
            + 32) as f64
    }
}

/// A method, once it has settled on its clusters.
pub(crate) trait Encoder {
    fn layout(&self) -> &Layout;

    /// Segments that cover the chunk's frames in order. They are decoded and checked afterwards.
    fn encode(&mut self, chunk: &Chunk<'_>, target: Target, progress: &Progress) -> Result<Vec<CodedSegment>>;
}

/// What a job has learnt of its content, for a max error.
#[derive(Clone)]
pub(super) struct Tailoring {
    pub bounds: ErrorBounds,
    /// The tightest bound of anything that moves.
    pub tightest: f32,
    /// The loosest bound of anything that deforms. A [`Target`] stands for this one.
    pub loosest: f32,
    pub pieces: Option<Pieces>,
    /// The vertices that are left to the method.
    pub deforming: Subset,
    /// The shifts section.
    pub shifts: Option<Vec<u8>>,
}

/// For each node, how many vertices it stands for.
pub(super) fn multiplicities(graph: &Graph) -> Vec<f32> {
    let mut multiplicities = vec![0.0; graph.node_count()];
    graph.node_of.iter().for_each(|&node| multiplicities[node as usize] += 1.0);
    multiplicities
}

/// An animation that has been surveyed, and whose mesh has been coded.
///
/// As it is made, all its vertices deform, under one bound. Once it is [tailored](Self::tailored), its frames hold the
/// deforming vertices and then the rigid ones, and its graph is of the deforming ones.
#[derive(Clone)]
pub(crate) struct Job<'a> {
    pub animation: &'a Animation,
    pub settings: &'a Settings,
    pub timeline: Timeline,
    pub survey: Survey,
    pub graph: Arc<Graph>,
    /// For each node, how many vertices it stands for.
    pub multiplicities: Vec<f32>,
    /// For each node, the share of a [`Target::Distance`] that it may be off by.
    pub tightness: Vec<f32>,
    /// The most components that a method may give a cluster.
    pub max_rank: Option<usize>,
    pub(super) tailoring: Option<Tailoring>,
    pub(super) mesh: MeshSections,
    /// The channels, which are coded ahead of the positions.
    pub(super) channel_sections: Vec<(Kind, Vec<u8>)>,
    pub(super) traversal: Vec<u32>,
    pub(super) originals: Vec<u32>,
}

impl<'a> Job<'a> {
    /// Seeking and decomposing get slow beyond these, whatever the memory.
    const MAX_ROWS: usize = 512;
    const MAX_POSITIONS: usize = 1 << 24;
    /// Pieces times rows. A segment with more would not decode within the default limits, even if all are still.
    const MAX_KEYS: usize = 1 << 23;
    /// What the program takes with no animation.
    pub const PROGRAM_MEMORY: u64 = 24 << 20;
    /// An allocator keeps what each thread has freed, so the process holds up to this many times what is in use.
    pub const ALLOCATOR_FACTOR: u64 = 2;

    pub fn new(animation: &'a Animation, settings: &'a Settings, progress: &Progress) -> Result<Self> {
        Self::with_mesh(animation, settings, mesh::encode, progress)
    }

    /// The job of a channel's nested reel. Its mesh is not stored, and its vertices are already in a good order.
    /// It is never tailored, so all its clusters deform.
    pub fn nested(animation: &'a Animation, settings: &'a Settings, progress: &Progress) -> Result<Self> {
        let in_order = |mesh: &Mesh| (MeshSections::default(), (0..mesh.vertex_count as u32).collect());
        Self::with_mesh(animation, settings, in_order, progress)
    }

    fn with_mesh(
        animation: &'a Animation,
        settings: &'a Settings,
        code_mesh: fn(&Mesh) -> (MeshSections, Vec<u32>),
        progress: &Progress,
    ) -> Result<Self> {
        settings.validate()?;
        let (source, limits) = (animation.mesh(), Limits::default());
        within(source.vertex_count as u64, limits.vertices, "vertices")?;
        within(source.triangles.len() as u64, limits.triangles, "triangles")?;
        within(animation.frame_count() as u64, limits.frames, "frames")?;
        let timeline = Timeline::new(animation);
        let (survey, (mut mesh, traversal)) = rayon::join(|| Survey::of(&timeline, progress), || code_mesh(source));
        let survey = survey?;
        if settings.reorder {
            mesh.order = None;
        }
        let originals = survey.originals(&traversal);
        let graph = Arc::new(Graph::new(&source.triangles, &traversal, &originals));
        if let Some(clusters) = settings.clusters.filter(|&clusters| clusters > graph.node_count()) {
            let (clusters, nodes) = (Count(clusters), Count(graph.node_count()));
            return Err(Error::argument(format!(
                "{clusters} clusters are more than the {nodes} distinct trajectories"
            )));
        }
        Ok(Self {
            animation,
            settings,
            timeline,
            survey,
            multiplicities: multiplicities(&graph),
            tightness: vec![1.0; graph.node_count()],
            max_rank: settings.max_rank,
            tailoring: None,
            graph,
            mesh,
            channel_sections: Vec::new(),
            traversal,
            originals,
        })
    }

    pub fn pieces(&self) -> Option<&Pieces> {
        self.tailoring.as_ref()?.pieces.as_ref()
    }

    /// `target` for a coding that cannot tell one node's bound from another's.
    pub fn for_every_node(&self, target: Target) -> Target {
        match target {
            Target::Distance(bound) => Target::Distance(bound * self.tightness.iter().copied().fold(1.0, f32::min)),
            _ => target,
        }
    }

    /// Whether a residual is the last resort, even where it is smaller. On the GPU it takes room for the vertices of
    /// pieces too, and a cap on the rank asks for cheap playback.
    pub fn avoids_residuals(&self) -> bool {
        self.max_rank.is_some() || 2 * self.graph.node_of.len() <= self.animation.mesh().vertex_count
    }

    /// The memory of the program, the mesh in several forms, the features that clustering holds, and the index.
    pub fn fixed_memory(&self) -> u64 {
        let mesh = self.animation.mesh();
        let images: usize = mesh.images.iter().map(|image| image.bytes.len()).sum();
        let coded: usize = self.channel_sections.iter().map(|(_, payload)| payload.len()).sum();
        let channels = coded + 12 * mesh.triangles.len() * self.animation.channels().len();
        Self::PROGRAM_MEMORY
            + (channels + 600 * mesh.vertex_count + 100 * mesh.triangles.len() + 3 * images + 160 * self.timeline.len())
                as u64
    }

    /// The memory that the work on a chunk may have in use.
    pub fn working_memory(&self) -> u64 {
        self.settings.memory.saturating_sub(self.fixed_memory()) / Self::ALLOCATOR_FACTOR
    }

    /// The most rows in a chunk, for a method whose work takes `memory_factor` times the memory of the rows.
    pub fn max_rows(&self, memory_factor: u64) -> Result<usize> {
        let (mesh, fixed) = (self.animation.mesh(), self.fixed_memory());
        let per_row = 12 * self.timeline.width() as u64 * memory_factor + (96 << 10);
        let least_memory = fixed + 2 * per_row;
        if self.settings.memory < least_memory {
            return Err(Error::limit(format!(
                "a mesh of {} vertices needs at least {} MiB of memory to encode, and {} MiB are allowed",
                Count(mesh.vertex_count),
                Count(least_memory.div_ceil(1 << 20)),
                Count(self.settings.memory >> 20)
            )));
        }
        let rows_of_keys = self.pieces().map_or(usize::MAX, |pieces| Self::MAX_KEYS / pieces.count);
        let affordable = rows_of_keys.min((self.working_memory() / per_row) as usize).max(2);
        let most = (Self::MAX_POSITIONS / self.timeline.width().max(1)).max(16);
        Ok(affordable.min(match (self.settings.segment_frames, self.settings.goal) {
            (Some(frames), _) => frames.saturating_add(1),
            (None, Goal::Components(_)) => usize::MAX,
            (None, _) => most.min(Self::MAX_ROWS),
        }))
    }
}
