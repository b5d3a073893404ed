//! The model, its reference decoder on the CPU, and the `.reel` file.
//!
//! A [`Reel`] is a mesh, its clips, and the [`Segment`]s that hold their motion. Opening one decodes
//! the mesh and a small index. Each segment is decoded on its own, when it is first needed.

pub(crate) mod coding;
pub(crate) mod container;
mod file;
#[cfg(feature = "video")]
mod geometry_image;
pub(crate) mod index;
mod method;
mod partition;
pub(crate) mod playback_cost;
pub(crate) mod segment;

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

#[cfg(feature = "video")]
pub use geometry_image::GeometryImage;
pub use index::SegmentInfo;
pub use method::Method;
pub use partition::Partition;
pub use segment::{Cluster, Component, Cursor, Residual, Segment};

use crate::Limits;
use crate::animation::{Animation, Bounds, Clip, Mesh, Moment};
use crate::error::{Count, Error, Result};
use coding::Layout;
use container::Container;
use index::Index;

/// A compressed mesh animation. It is immutable, cheap to clone, and can be shared between threads.
///
/// ```no_run
/// let reel = meshreel::Reel::open("flag.reel")?;
/// let mut positions = vec![[0.0; 3]; reel.mesh().vertex_count];
/// reel.read_pose(0, 1.25, &mut positions)?;
/// # Ok::<(), meshreel::Error>(())
/// ```
#[derive(Clone)]
pub struct Reel(Arc<Shared>);

struct Shared {
    container: Container,
    limits: Limits,
    mesh: Mesh,
    layout: Layout,
    index: Index,
    /// Each clip's box, in cells of the index's grid.
    clip_boxes: Vec<[i32; 6]>,
    /// The segments that were asked for last, the latest at the end.
    recent: Mutex<Vec<(usize, Arc<Segment>)>>,
}

impl Reel {
    /// Two cover a cross-fade, or playback across a border.
    const CACHED_SEGMENTS: usize = 2;

    /// Everything that does not move. Triangles may be in another order than in the source.
    pub fn mesh(&self) -> &Mesh {
        &self.0.mesh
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
        self.0.index.size
    }

    /// The largest distance between a source vertex and its decoded self in any frame, in the mesh's units.
    pub fn max_error(&self) -> f32 {
        self.0.index.max_error
    }

    /// The papers' d_a against the source, in percent.
    pub fn kg_error(&self) -> f32 {
        self.0.index.kg_error
    }

    /// The [`max_error`](Self::max_error) of a level of detail that keeps at most `max_rank`
    /// components of each cluster, and any residual. It is measured by the encoder, and rounded up.
    pub fn max_error_at_rank(&self, max_rank: usize) -> f32 {
        self.0.index.rank_errors.get(max_rank).copied().unwrap_or(self.max_error())
    }

    /// The highest rank of any cluster in any segment.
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
    #[allow(dead_code, reason = "only playback asks")]
    pub(crate) fn threads(&self) -> usize {
        self.0.limits.threads.max(1)
    }

    /// Which vertex belongs to which cluster.
    pub fn partition(&self) -> &Partition {
        &self.0.layout.partition
    }

    /// The shape of each segment.
    pub fn segments(&self) -> &[SegmentInfo] {
        &self.0.index.segments
    }

    /// Reads, checks and decodes one segment, without the others. The last two are kept.
    pub fn segment(&self, index: usize) -> Result<Arc<Segment>> {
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
        let place = self.0.index.tracks[clip].places[frame];
        Cursor { segment: place.segment as usize, rows: place.rows.map(|row| row as usize), fraction, frame }
    }

    /// Whether a clip's last frame repeats its first, so that a loop needs no interval between them.
    pub fn is_closed(&self, clip: usize) -> bool {
        self.0.index.tracks.get(clip).is_some_and(|track| track.closed)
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
        Ok(self.0.index.grid.bounds(self.0.clip_boxes[clip], self.max_error()))
    }

    /// A box around every position at `seconds` into a clip. It loads no segment, and each side is
    /// at most 2% of the [`size`](Self::size), plus the max error, outside the frames around that time.
    pub fn bounds_at(&self, clip: usize, seconds: f64) -> Result<Bounds> {
        let Moment { frame, fraction } = Clip::at(self.clips(), clip)?.moment(seconds);
        let of = |frame: usize| self.0.index.grid.bounds(self.0.index.tracks[clip].boxes[frame], self.max_error());
        Ok(of(frame).union(of(frame + usize::from(fraction > 0.0))))
    }

    /// The decoded frames as an [`Animation`], to export or compare. They are decoded as they are read.
    pub fn animation(&self) -> Result<Animation> {
        let reel = self.clone();
        let source = move |clip, frame, positions: &mut [[f32; 3]]| reel.read_frame(clip, frame, positions);
        Animation::new(self.mesh().clone(), self.clips().to_vec(), source)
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
