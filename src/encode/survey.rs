//! The first pass over an animation, with a few frames in memory: its size, boxes, duplicates and loops.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::progress::Progress;
use super::settings::Tolerance;
use crate::animation::{Animation, Bounds, squared_spread};
use crate::error::{Error, Result};
use crate::reel::index::Grid;
use crate::vector::distance;

/// Every frame of every clip, in order. A *frame* in the encoder is an index into this.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    animation: Animation,
    /// The clip, and the frame within it.
    pub frames: Vec<(usize, usize)>,
    /// The vertices that a frame holds, if not all.
    vertices: Option<Arc<[u32]>>,
}

impl Timeline {
    pub fn new(animation: &Animation) -> Self {
        let clips = animation.clips().iter().enumerate();
        let frames = clips.flat_map(|(index, clip)| (0..clip.frame_count()).map(move |frame| (index, frame)));
        Self { animation: animation.clone(), frames: frames.collect(), vertices: None }
    }

    /// The same frames with only these of the mesh's vertices, in this order.
    pub fn of_vertices(&self, vertices: Vec<u32>) -> Self {
        Self { vertices: Some(vertices.into()), ..self.clone() }
    }

    /// Whether its frames are those of the mesh.
    pub fn is_whole(&self) -> bool {
        self.vertices.is_none()
    }

    /// The positions in a frame.
    pub fn width(&self) -> usize {
        self.vertices.as_ref().map_or(self.animation.mesh().vertex_count, |vertices| vertices.len())
    }

    /// One of its frames with an entry for every vertex of the mesh. Those that it does not hold are 0.
    pub fn scattered<'a>(&self, frame: &'a [[f32; 3]]) -> Cow<'a, [[f32; 3]]> {
        let Some(vertices) = &self.vertices else { return frame.into() };
        let mut all = vec![[0.0; 3]; self.animation.mesh().vertex_count];
        vertices.iter().zip(frame).for_each(|(&vertex, &position)| all[vertex as usize] = position);
        all.into()
    }

    pub fn len(&self) -> usize {
        self.frames.len()
    }

    /// Whether the frame after `frame` is in the same clip.
    pub fn continues(&self, frame: usize) -> bool {
        self.frames.get(frame + 1).is_some_and(|next| next.1 > 0)
    }

    pub fn read(&self, frame: usize) -> Result<Vec<[f32; 3]>> {
        let all = self.read_whole(frame)?;
        Ok(match &self.vertices {
            Some(vertices) => vertices.iter().map(|&vertex| all[vertex as usize]).collect(),
            None => all,
        })
    }

    /// A frame with every vertex of the mesh.
    pub fn read_whole(&self, frame: usize) -> Result<Vec<[f32; 3]>> {
        let (clip, frame) = self.frames[frame];
        self.animation.frame(clip, frame)
    }

    /// Reads frames in parallel. Of several faults, the earliest is reported.
    pub fn read_all(&self, frames: impl Iterator<Item = usize>) -> Result<Vec<Vec<[f32; 3]>>> {
        let frames: Vec<usize> = frames.collect();
        frames.into_par_iter().map(|frame| self.read(frame)).collect::<Vec<_>>().into_iter().collect()
    }
}

/// How many frames are read at once.
pub(super) const BATCH: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Survey {
    /// The median diagonal of the boxes.
    pub size: f32,
    /// The largest magnitude of any coordinate.
    pub reach: f32,
    /// For each frame, its bounding box.
    pub boxes: Vec<Bounds>,
    /// For each frame, the middle of its motion.
    pub centres: Vec<[f32; 3]>,
    /// For each frame, its share of the KG error's denominator.
    pub spreads: Vec<f64>,
    /// For each clip, whether its last frame repeats its first.
    pub closed: Vec<bool>,
    /// For each vertex, a hash of its whole trajectory.
    hashes: Vec<u64>,
}

impl Survey {
    /// Beyond this, sums of squares overflow an `f32`.
    pub const MAX_REACH: f32 = 1e12;

    pub fn of(timeline: &Timeline, progress: &Progress) -> Result<Self> {
        let (mut boxes, mut spreads) = (Vec::new(), Vec::new());
        let mut hashes = vec![0u64; timeline.width()];
        for first in (0..timeline.len()).step_by(BATCH) {
            progress.reach(first as f32 / timeline.len() as f32)?;
            let frames = timeline.read_all(first..timeline.len().min(first + BATCH))?;
            let measure = || {
                frames.iter().for_each(|frame| {
                    boxes.push(Bounds::of(frame));
                    spreads.push(squared_spread(frame));
                })
            };
            let hash = || {
                frames.iter().for_each(|frame| {
                    for (hash, position) in hashes.iter_mut().zip(frame) {
                        // Adding 0 turns -0 into 0.
                        let [x, y, z] = position.map(|value| u64::from((value + 0.0).to_bits()));
                        for word in [x << 32 | y, z] {
                            let product = u128::from(*hash ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
                            *hash = product as u64 ^ (product >> 64) as u64;
                        }
                    }
                })
            };
            rayon::join(measure, hash);
        }
        if let Some(frame) = boxes.iter().position(|bounds| bounds.reach() > Self::MAX_REACH) {
            let (clip, index) = timeline.frames[frame];
            return Err(Error::invalid(format!(
                "frame {index} of clip {:?} has a vertex at {:e}, beyond the limit of {:e}. A simulation that blew up is the usual cause.",
                timeline.animation.clips()[clip].name,
                boxes[frame].reach(),
                Self::MAX_REACH
            )));
        }
        let size = Bounds::median_diagonal(boxes.iter().copied());
        let ends = (0..timeline.len()).filter(|&frame| !timeline.continues(frame));
        let closed = ends.map(|last| is_closed(timeline, last, size)).collect::<Result<_>>()?;
        let reach = boxes.iter().map(Bounds::reach).fold(0.0, f32::max);
        Ok(Self { size, reach, centres: boxes.iter().map(Bounds::center).collect(), boxes, spreads, closed, hashes })
    }

    /// Leaves what is still out of the facts that concern the motion. `moving` is the survey of the rest.
    pub fn narrow_to(&mut self, moving: Self) {
        (self.reach, self.centres) = (moving.reach, moving.centres);
        self.closed.iter_mut().zip(moving.closed).for_each(|(closed, moving)| *closed &= moving);
    }

    /// For each id of `traversal`, the first id with the same trajectory. Should two hashes
    /// collide, the check of the decoded reel finds it.
    pub fn originals(&self, traversal: &[u32]) -> Vec<u32> {
        let mut first = HashMap::with_capacity(traversal.len());
        traversal
            .iter()
            .zip(0..)
            .map(|(&vertex, id)| *first.entry(self.hashes[vertex as usize]).or_insert(id))
            .collect()
    }

    /// How far the decoder's last additions can round a position.
    pub fn rounding(&self) -> f32 {
        rounding(self.reach)
    }

    /// The tightest bound that an `f32` can hold for this animation.
    pub fn least_bound(&self) -> f32 {
        least_bound(self.reach)
    }

    /// A tolerance in the mesh's units.
    pub fn bound(&self, tolerance: Tolerance) -> Result<f32> {
        let (size, first) = (self.size, self.boxes[0].diagonal());
        let bound = match tolerance {
            Tolerance::Distance(distance) => distance,
            // Something that is a single point in most frames has no size to take a share of.
            _ if size == 0.0 => return Ok(self.least_bound()),
            Tolerance::Percent(percent) => percent / 100.0 * f64::from(size),
            // A first frame that is next to a point says nothing of the detail that matters.
            Tolerance::Auto if (size / 1000.0..size / 2.0).contains(&first) => {
                f64::from((first / 1000.0).max(self.least_bound().min(size / 1000.0)))
            }
            Tolerance::Auto => f64::from(size) / 1000.0,
        };
        checked_bound(bound, self.reach)
    }

    /// The grid that the frames' boxes are stored on.
    pub fn grid(&self) -> Grid {
        let all = self.boxes.iter().fold(Bounds::EMPTY, |all, &bounds| all.union(bounds));
        grid_around(all, self.boxes[0].min, self.size)
    }
}

/// A grid for the boxes of frames that are about `size` across, and all within `all`.
pub(super) fn grid_around(all: Bounds, origin: [f32; 3], size: f32) -> Grid {
    Grid { origin, cell: (size / 64.0).max(all.diagonal() / (1 << 20) as f32).max(1e-30) }
}

fn rounding(reach: f32) -> f32 {
    2.0 * f32::EPSILON * reach
}

pub(super) fn least_bound(reach: f32) -> f32 {
    (2.0 * rounding(reach)).max(1e-15)
}

/// `bound` as an `f32`, unless it is too fine for coordinates up to `reach`.
pub(super) fn checked_bound(bound: f64, reach: f32) -> Result<f32> {
    if bound < f64::from(least_bound(reach)) {
        return Err(Error::argument(format!(
            "an error of {bound:.3e} is finer than 32-bit floats can hold at coordinates up to {reach}. \
             Allow at least {:.2e}, or move the animation nearer to the origin.",
            1.01 * least_bound(reach)
        )));
    }
    // Rounded down, so that the promise holds for the number that was asked for.
    Ok((bound.min(f64::from(4.0 * Survey::MAX_REACH)) as f32).next_down())
}

/// Whether the clip that ends at `last` is back at its start, and nearer to it than to the frame before.
fn is_closed(timeline: &Timeline, last: usize, size: f32) -> Result<bool> {
    let first = last - timeline.frames[last].1;
    if first == last {
        return Ok(false);
    }
    let end = timeline.read(last)?;
    let gap = |frame| {
        Ok::<_, Error>(timeline.read(frame)?.iter().zip(&end).map(|(&a, &b)| distance(a, b)).fold(0.0, f64::max))
    };
    let to_start = gap(first)?;
    Ok(to_start <= 1e-3 * f64::from(size) && to_start <= gap(last - 1)? / 4.0)
}
