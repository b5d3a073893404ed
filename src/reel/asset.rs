//! An open reel: its facts, its segments, and positions at any time.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::coding::SegmentSections;
use super::coding::frame::DecodedFrame;
use super::coding::parts::Measures;
use super::composition::Composition;
use super::container::{Container, Kind};
use super::index::{Index, SegmentInfo};
use super::method::Method;
use super::partition::Partition;
use super::remeshed::Remeshed;
use super::segment::{Cursor, Segment};
use crate::animation::{Bounds, Channel, Clip, Mesh, Moment, RootMotion, require_one_mesh};
use crate::error::{Count, Error, Result};
use crate::limits::Limits;

/// A compressed mesh animation. It is immutable, cheap to clone, and can be shared between threads.
///
/// ```no_run
/// let reel = meshreel::Reel::open("flag.reel")?;
/// let mut positions = vec![[0.0; 3]; reel.mesh().vertex_count];
/// reel.read_pose(0, 1.25, &mut positions)?;
/// # Ok::<(), meshreel::Error>(())
/// ```
#[derive(Clone)]
pub struct Reel(pub(super) Arc<Shared>, pub(super) Option<Arc<Remeshed>>);

/// The file, and its steady parts.
pub(super) struct Shared {
    pub container: Container,
    pub limits: Limits,
    pub mesh: Mesh,
    pub composition: Composition,
    /// One for each part, or none.
    pub part_measures: Vec<Measures>,
    pub index: Index,
    /// Each clip's box, in cells of the index's grid.
    pub clip_boxes: Vec<[i32; 6]>,
    pub channels: Vec<Channel>,
    /// One for each channel.
    pub channel_data: Vec<ChannelData>,
    /// One for each channel.
    pub channel_errors: Vec<f32>,
    pub root_motion: Option<Arc<RootMotion>>,
    /// The segments that were asked for last, the latest at the end.
    pub recent: Mutex<Vec<(usize, Arc<Segment>)>>,
    /// The span of each remeshed part that was asked for last, as far as the limits allow.
    pub recent_spans: Mutex<Vec<(usize, Arc<Span>)>>,
}

/// A decoded span. The material of each of its surfaces is an index into its part's surfaces, and they rise.
pub(crate) enum Span {
    Mesh(Box<DecodedFrame>),
    /// It has one clip, which starts at the span's first frame.
    Temporal(Reel),
}

/// The values of a channel.
pub(crate) enum ChannelData {
    /// They never change.
    Still(Vec<[f32; 4]>),
    /// A nested reel whose vertices are the values and whose positions are lanes 0 to 2, and for a width of 4 a second
    /// one with lane 3 in its x. Their clips have this reel's times and holds, and all their clusters are deforming.
    Moving(Vec<Reel>),
}

impl Reel {
    /// Two cover a cross-fade, or playback across a border.
    const CACHED_SEGMENTS: usize = 2;

    /// Everything that does not move. Triangles may be in another order than in the source.
    ///
    /// For each [remeshed](Self::is_remeshed) part and material, it ends with a surface of blank, loose triangles: the
    /// slots that the shader fills in.
    pub fn mesh(&self) -> &Mesh {
        self.remeshed().map_or(&self.0.mesh, |remeshed| &remeshed.outline)
    }

    /// The names of the parts whose topology changes. They are the last of the mesh's parts.
    pub fn remeshed_parts(&self) -> &[String] {
        self.remeshed().map_or(&[], |remeshed| &remeshed.part_names)
    }

    pub(crate) fn remeshed(&self) -> Option<&Remeshed> {
        self.1.as_deref()
    }

    /// The steady parts, or a placeholder if there are none.
    pub(crate) fn without_remeshed(&self) -> Self {
        Self(self.0.clone(), None)
    }

    /// The clips: at least one.
    pub fn clips(&self) -> &[Clip] {
        &self.0.index.clips
    }

    /// Frames over all clips.
    pub fn frame_count(&self) -> usize {
        self.clips().iter().map(Clip::frame_count).sum()
    }

    /// How the reel was encoded.
    pub fn method(&self) -> Method {
        self.0.index.method
    }

    /// The source's size: the median diagonal of its frames' bounding boxes, in the mesh's units.
    pub fn size(&self) -> f32 {
        self.remeshed().map_or(self.0.index.size, |remeshed| remeshed.table.size)
    }

    /// The largest distance between a source vertex and its decoded self in any frame, in the mesh's units.
    pub fn max_error(&self) -> f32 {
        self.remeshed().map_or(0.0, Remeshed::max_error).max(self.0.index.max_error)
    }

    /// The papers' d_a against the source, in percent: the larger of the steady parts' and the remeshed ones'.
    pub fn kg_error(&self) -> f32 {
        self.remeshed().map_or(0.0, |remeshed| remeshed.table.kg_error).max(self.0.index.kg_error)
    }

    /// The [`max_error`](Self::max_error) of a level of detail that keeps at most `max_rank`
    /// components of each cluster, and any residual. It is measured by the encoder, and rounded up.
    pub fn max_error_at_rank(&self, max_rank: usize) -> f32 {
        let steady = self.0.index.rank_errors.get(max_rank).copied().unwrap_or(self.0.index.max_error);
        self.remeshed().map_or(0.0, Remeshed::max_error).max(steady)
    }

    /// The highest rank of any cluster in any segment. A rigid or still piece counts as 3.
    pub fn max_rank(&self) -> usize {
        self.0.index.rank_errors.len()
    }

    /// The rank of a vertex's cluster, averaged over vertices and stored frames: the work of playback.
    pub fn mean_rank(&self) -> f64 {
        let (mut terms, mut positions) = (0.0, 0.0);
        for info in self.segments() {
            for (cluster, &rank) in info.ranks.iter().enumerate() {
                let count = self.partition().members(cluster).len() as f64 * info.rows as f64;
                (terms, positions) = (terms + count * f64::from(rank), positions + count);
            }
        }
        terms / positions
    }

    /// The most threads that may work on this reel at a time, the caller's included. At least 1.
    pub(crate) fn threads(&self) -> usize {
        self.0.limits.threads.max(1)
    }

    /// Which vertex belongs to which cluster. The slots of remeshed parts are given cluster 0, but are not its members.
    pub fn partition(&self) -> &Partition {
        self.remeshed().map_or(&self.0.composition.partition, |remeshed| &remeshed.partition)
    }

    /// The number of deforming clusters, which may be 0. The clusters after them are rigid or still pieces.
    pub(crate) fn deforming_clusters(&self) -> usize {
        self.0.composition.layout.cluster_count()
    }

    /// The shape of each segment.
    pub fn segments(&self) -> &[SegmentInfo] {
        &self.0.index.segments
    }

    /// Reads, checks and decodes one segment, without the others. The last two are kept.
    pub fn segment(&self, index: usize) -> Result<Arc<Segment>> {
        require_one_mesh(self.remeshed_parts())?;
        let recent = || self.0.recent.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = recent().iter().find(|(kept, _)| *kept == index).map(|(_, segment)| segment.clone());
        // The lock is not held while decoding, so a background load does not stall a query.
        let segment = match kept {
            Some(segment) => segment,
            None => Arc::new(self.load_segment(index)?),
        };
        let mut recent = recent();
        recent.retain(|(kept, _)| *kept != index);
        if recent.len() == Self::CACHED_SEGMENTS {
            recent.remove(0);
        }
        recent.push((index, segment.clone()));
        Ok(segment)
    }

    fn load_segment(&self, index: usize) -> Result<Segment> {
        let (info, sections) = self.sections(index)?;
        self.0.composition.segment(info, &sections, &self.0.limits)
    }

    pub(super) fn sections(&self, index: usize) -> Result<(&SegmentInfo, SegmentSections)> {
        let container = &self.0.container;
        let info = self.segments().get(index).ok_or_else(|| {
            Error::argument(format!("there is no segment {index}: there are {}, counted from 0", self.segments().len()))
        })?;
        // Residuals are numbered among the segments that have one.
        let residual = self.segments()[..index].iter().filter(|info| info.has_residual).count();
        let sections = SegmentSections {
            basis: container.required(Kind::BASIS, index)?,
            weights: container.required(Kind::WEIGHTS, index)?,
            residual: info.has_residual.then(|| container.required(Kind::RESIDUAL, residual)).transpose()?,
            keys: if self.0.composition.has_keys() { container.required(Kind::KEYS, index)? } else { Vec::new() },
        };
        Ok((info, sections))
    }

    /// Where `seconds` into a clip is stored. Times outside the clip give its ends.
    pub fn cursor(&self, clip: usize, seconds: f64) -> Result<Cursor> {
        Ok(self.cursor_at(clip, Clip::at(self.clips(), clip)?.moment(seconds)))
    }

    /// Where one frame of a clip is stored.
    pub fn frame_cursor(&self, clip: usize, frame: usize) -> Result<Cursor> {
        Clip::at(self.clips(), clip)?.check_frame(frame)?;
        Ok(self.cursor_at(clip, Moment { frame, fraction: 0.0 }))
    }

    fn cursor_at(&self, clip: usize, Moment { frame, fraction }: Moment) -> Cursor {
        let location = self.0.index.clip_frames[clip].locations[frame];
        Cursor { segment: location.segment as usize, rows: location.rows.map(|row| row as usize), fraction, frame }
    }

    /// Whether a clip's last frame repeats its first, so that a loop needs no interval between them.
    pub fn is_closed(&self, clip: usize) -> bool {
        self.0.index.clip_frames.get(clip).is_some_and(|track| track.closed)
    }

    /// Decodes every vertex at `seconds` into a clip, interpolated between frames.
    pub fn read_pose(&self, clip: usize, seconds: f64, positions: &mut [[f32; 3]]) -> Result<()> {
        self.read_at(&self.cursor(clip, seconds)?, positions)
    }

    /// Decodes every vertex in one frame of a clip.
    pub fn read_frame(&self, clip: usize, frame: usize, positions: &mut [[f32; 3]]) -> Result<()> {
        self.read_at(&self.frame_cursor(clip, frame)?, positions)
    }

    fn read_at(&self, cursor: &Cursor, positions: &mut [[f32; 3]]) -> Result<()> {
        require_one_mesh(self.remeshed_parts())?;
        self.mesh().check_buffer(positions)?;
        self.segment(cursor.segment)?.positions(cursor, usize::MAX, positions);
        Ok(())
    }

    /// Decodes one vertex at `seconds` into a clip, to attach something to it. The cost is its cluster's rank.
    pub fn position(&self, clip: usize, seconds: f64, vertex: usize) -> Result<[f32; 3]> {
        let count = self.mesh().vertex_count;
        if vertex >= count {
            return Err(Error::argument(format!(
                "there is no vertex {vertex}: there are {}, counted from 0",
                Count(count)
            )));
        }
        let cursor = self.cursor(clip, seconds)?;
        Ok(self.segment(cursor.segment)?.position(&cursor, vertex, usize::MAX))
    }

    /// A box around every decoded and interpolated position of a clip. It loads no segment.
    ///
    /// For a level of detail, [grow](Bounds::grown) it by [`max_error_at_rank`](Self::max_error_at_rank).
    pub fn bounds(&self, clip: usize) -> Result<Bounds> {
        Clip::at(self.clips(), clip)?;
        Ok(self.with_remeshed(self.steady_bounds(self.0.clip_boxes[clip]), |remeshed| remeshed.clip_bounds(clip)))
    }

    /// A box around every position at `seconds` into a clip. It loads no segment, and each side is
    /// at most 2% of the [`size`](Self::size), plus the max error, outside the frames around that time.
    /// Where a rigid piece turns, there is also room for its arc.
    pub fn bounds_at(&self, clip: usize, seconds: f64) -> Result<Bounds> {
        let Moment { frame, fraction } = Clip::at(self.clips(), clip)?.moment(seconds);
        let of = |frame: usize| self.steady_bounds(self.0.index.clip_frames[clip].boxes[frame]);
        let steady = of(frame).union(of(frame + usize::from(fraction > 0.0)));
        Ok(self.with_remeshed(steady, |remeshed| remeshed.frame_bounds(clip, frame)))
    }

    fn steady_bounds(&self, cells: [i32; 6]) -> Bounds {
        self.0.index.grid.bounds(cells, self.0.index.max_error)
    }

    /// The box of the steady parts and the remeshed ones. A placeholder's counts only while there is nothing else.
    fn with_remeshed(&self, steady: Bounds, of_remeshed: impl Fn(&Remeshed) -> Bounds) -> Bounds {
        match self.remeshed().map(of_remeshed).filter(|&bounds| bounds != Bounds::EMPTY) {
            Some(remeshed) if self.0.mesh.is_placeholder() => remeshed,
            Some(remeshed) => remeshed.union(steady),
            None => steady,
        }
    }
}

impl fmt::Debug for Reel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reel")
            .field("method", &self.method())
            .field("vertices", &self.mesh().vertex_count)
            .field("frames", &self.frame_count())
            .field("file_bytes", &self.file_bytes())
            .finish_non_exhaustive()
    }
}
