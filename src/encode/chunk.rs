//! The frames that are in memory at one time, and the spans of them that become segments.

use std::ops::Range;

use super::progress::Progress;
use super::survey::{BATCH, Timeline};
use crate::animation::Bounds;
use crate::error::Result;

/// A run of frames in memory. A frame that repeats an earlier one, or nearly, shares its row.
pub(crate) struct Chunk<'a> {
    timeline: &'a Timeline,
    /// The frames that it owns. It also holds the next one, if that is in the same clip.
    pub frames: Range<usize>,
    rows: Vec<Vec<[f32; 3]>>,
    /// For each frame that it holds, its row, and whether it equals that exactly.
    row_of: Vec<(usize, bool)>,
    /// The furthest that a frame is from its row.
    pub slack: f32,
    /// The sum of the squared distances of frames from their rows.
    pub slack_squares: f64,
}

/// Reads the chunk that starts at a frame, exactly as it will be encoded.
pub(crate) type LoadChunk<'a> = dyn Fn(usize) -> Result<Chunk<'a>> + 'a;

/// The largest squared distance and the sum of all, unless one is over `limit`. `probe` is a vertex
/// that told frames apart before, which most comparisons need not look beyond.
fn near(a: &[[f32; 3]], b: &[[f32; 3]], limit: f32, probe: &mut usize) -> Option<(f32, f64)> {
    let squared = |vertex: usize| (0..3).map(|axis| (a[vertex][axis] - b[vertex][axis]).powi(2)).sum::<f32>();
    let (mut largest, mut sum) = (0.0f32, 0.0);
    for vertex in (*probe..a.len()).chain(0..*probe) {
        if squared(vertex) > limit {
            *probe = vertex;
            return None;
        }
        (largest, sum) = (largest.max(squared(vertex)), sum + f64::from(squared(vertex)));
    }
    Some((largest, sum))
}

impl<'a> Chunk<'a> {
    /// A frame costs memory beyond its row, so even a still clip is cut somewhere.
    const MAX_FRAMES: usize = 1 << 14;

    /// Reads from `first` until there are `max_rows` rows, at least 2. Frames within `merge` share a row.
    pub fn load(
        timeline: &'a Timeline,
        first: usize,
        max_rows: usize,
        merge: f32,
        progress: &Progress,
    ) -> Result<Self> {
        let mut chunk = Self {
            timeline,
            frames: first..first,
            rows: Vec::new(),
            row_of: Vec::new(),
            slack: 0.0,
            slack_squares: 0.0,
        };
        let (mut probe, end) = (0, timeline.len().min(first + Self::MAX_FRAMES));
        'reading: for start in (first..end).step_by(BATCH) {
            progress.check()?;
            for frame in timeline.read_all(start..end.min(start + BATCH))? {
                let mut rows = chunk.rows.iter().enumerate().rev();
                match rows.find_map(|(index, row)| Some((index, near(row, &frame, merge * merge, &mut probe)?))) {
                    Some((index, (largest, sum))) => {
                        chunk.row_of.push((index, chunk.rows[index] == frame));
                        chunk.slack = chunk.slack.max(1.001 * largest.sqrt());
                        chunk.slack_squares += sum;
                    }
                    None if chunk.rows.len() == max_rows => break 'reading,
                    None => {
                        chunk.row_of.push((chunk.rows.len(), true));
                        chunk.rows.push(frame);
                    }
                }
            }
        }
        let last = first + chunk.row_of.len() - 1;
        chunk.frames.end = last + usize::from(!timeline.continues(last));
        Ok(chunk)
    }

    /// The span that owns `frames`, which are some of the chunk's.
    pub fn span(&self, frames: Range<usize>) -> Span<'_> {
        let held = frames.start..frames.end + usize::from(self.timeline.continues(frames.end - 1));
        let mut span = Span { frames, rows: Vec::new(), row_of: Vec::new(), counts: Vec::new(), chunk: self };
        let mut numbers = vec![None; self.rows.len()];
        for frame in held {
            let (row, _) = self.row_of[frame - self.frames.start];
            let number = *numbers[row].get_or_insert_with(|| {
                span.rows.push(&self.rows[row]);
                span.counts.push(0.0);
                span.rows.len() - 1
            });
            span.row_of.push(number);
            span.counts[number] += f32::from(u8::from(span.frames.contains(&frame)));
        }
        span
    }

    /// The span of all its frames.
    pub fn whole(&self) -> Span<'_> {
        self.span(self.frames.clone())
    }
}

/// The frames of one segment.
pub(crate) struct Span<'a> {
    chunk: &'a Chunk<'a>,
    /// The frames that it owns. It also holds the next one, if that is in the same clip.
    pub frames: Range<usize>,
    /// The positions of every vertex, in each distinct frame.
    pub rows: Vec<&'a [[f32; 3]]>,
    /// The row of each frame that it holds.
    pub row_of: Vec<usize>,
    /// For each row, how many of the frames that it owns show it.
    pub counts: Vec<f32>,
}

impl Span<'_> {
    /// Whether the `index`th frame that it holds equals its row exactly.
    pub fn is_exact(&self, index: usize) -> bool {
        self.chunk.row_of[self.frames.start + index - self.chunk.frames.start].1
    }

    /// The rows that playback blends from one of its frames on. At a clip's end, both are the frame's own.
    pub fn rows_after(&self, frame: usize) -> [usize; 2] {
        let next = frame + usize::from(self.chunk.timeline.continues(frame));
        [frame, next].map(|frame| self.row_of[frame - self.frames.start])
    }

    /// The memory that the rows of its whole chunk take.
    pub fn chunk_bytes(&self) -> usize {
        self.chunk.rows.len() * size_of_val(self.rows[0])
    }

    /// The box around its rows.
    pub fn bounds(&self) -> Bounds {
        self.rows.iter().fold(Bounds::EMPTY, |all, row| all.union(Bounds::of(row)))
    }
}
