//! Measures every frame of the remeshed parts, and of the scene around them.

use rayon::prelude::*;

use crate::animation::{Animation, Bounds, Snapshot};
use crate::encode::job::Job;
use crate::encode::progress::Progress;
use crate::encode::survey::Survey;
use crate::error::{Count, Error, Result};
use crate::limits::{Limits, within};

/// Reading, coding and checking a frame take up to this many times the memory of its mesh, and of its images.
const MESH_FACTOR: u64 = 12;
const IMAGE_FACTOR: u64 = 3;

#[derive(Clone, Copy, Default)]
pub(super) struct PartExtent {
    /// The largest diagonal of its box in any frame.
    pub size: f32,
    /// The largest magnitude of any coordinate.
    pub reach: f32,
}

pub(super) struct SceneSurvey {
    /// The median diagonal of the frames that show anything.
    pub size: f32,
    /// The same for the remeshed parts alone.
    pub remeshed_size: f32,
    /// Around all remeshed parts in all frames.
    pub remeshed_bounds: Bounds,
    pub parts: Vec<PartExtent>,
    /// How many frames can be worked on at once within the memory.
    pub parallel_frames: usize,
}

/// One frame's boxes.
struct FrameExtent {
    steady: Bounds,
    parts: Vec<Bounds>,
    /// The memory that working on it takes.
    bytes: u64,
}

/// About the memory that a snapshot takes, without its images.
pub(super) fn snapshot_bytes(snapshot: &Snapshot) -> u64 {
    let Snapshot { mesh, positions, velocities, channels, channel_values } = snapshot;
    let corners = size_of_val(&mesh.triangles[..]) * (1 + channels.len());
    let attributes = size_of_val(&mesh.uvs[..]) + size_of_val(&mesh.colors[..]) + size_of_val(&mesh.hard_edges[..]);
    let values: usize = channel_values.iter().map(|values| size_of_val(&values[..])).sum();
    (size_of::<Snapshot>() + corners + attributes + values + 12 * (positions.len() + velocities.len())) as u64
}

/// The box of the vertices that triangles use.
pub(super) fn used_bounds(snapshot: &Snapshot) -> Bounds {
    Bounds::of_some(&snapshot.positions, snapshot.mesh.triangles.as_flattened())
}

fn measure(animation: &Animation, steady: Option<&Animation>, clip: usize, frame: usize) -> Result<FrameExtent> {
    let steady = steady.map_or(Ok(Vec::new()), |steady| steady.frame(clip, frame))?;
    let mut extent = FrameExtent { steady: Bounds::of(&steady), parts: Vec::new(), bytes: 0 };
    for (part, name) in animation.remeshed_parts().iter().enumerate() {
        let snapshot = animation.remeshed_frame(part, clip, frame)?;
        let bounds = used_bounds(&snapshot);
        if !snapshot.is_empty() && bounds.reach() > Survey::MAX_REACH {
            return Err(Error::invalid(format!(
                "{name:?} has a vertex at {:e} in frame {frame} (counting from 0), beyond the limit of {:e}. \
                 A simulation that blew up is the usual cause.",
                bounds.reach(),
                Survey::MAX_REACH
            )));
        }
        extent.parts.push(bounds);
        let images: usize = snapshot.mesh.images.iter().map(|image| image.bytes.len()).sum();
        extent.bytes += MESH_FACTOR * snapshot_bytes(&snapshot) + IMAGE_FACTOR * images as u64;
    }
    Ok(extent)
}

/// How many frames of this size fit half of the memory. The other half holds the frames of unfinished runs.
fn affordable_frames(frame_bytes: u64, memory: u64) -> Result<usize> {
    let per_frame = 2 * frame_bytes.max(1);
    match memory.saturating_sub(Job::PROGRAM_MEMORY) / per_frame {
        0 => Err(Error::limit(format!(
            "the remeshed parts need at least {} MiB of memory to encode, and {} MiB are allowed",
            Count((Job::PROGRAM_MEMORY + per_frame).div_ceil(1 << 20)),
            Count(memory >> 20)
        ))),
        frames => Ok((frames / Job::ALLOCATOR_FACTOR).clamp(1, 2 * rayon::current_num_threads() as u64) as usize),
    }
}

impl SceneSurvey {
    /// `frames` are all of the animation's, each as its clip and its index in that.
    pub fn of(animation: &Animation, frames: &[(usize, usize)], memory: u64, progress: &Progress) -> Result<Self> {
        within(frames.len() as u64, Limits::default().frames, "frames")?;
        let steady = animation.steady();
        let (mut scene_boxes, mut remeshed_boxes) = (Vec::new(), Vec::new());
        let mut parts = vec![PartExtent::default(); animation.remeshed_parts().len()];
        let (mut largest_bytes, mut parallel_frames) = (0, 1);
        while scene_boxes.len() < frames.len() {
            progress.reach(scene_boxes.len() as f32 / frames.len() as f32)?;
            let batch = frames[scene_boxes.len()..].par_iter().take(parallel_frames);
            let extents: Vec<_> =
                batch.map(|&(clip, frame)| measure(animation, steady.as_ref(), clip, frame)).collect();
            for extent in extents {
                let extent = extent?;
                let remeshed = extent.parts.iter().copied().fold(Bounds::EMPTY, Bounds::union);
                remeshed_boxes.push(remeshed);
                scene_boxes.push(remeshed.union(extent.steady));
                for (part, bounds) in parts.iter_mut().zip(extent.parts).filter(|pair| pair.1 != Bounds::EMPTY) {
                    *part =
                        PartExtent { size: part.size.max(bounds.diagonal()), reach: part.reach.max(bounds.reach()) };
                }
                largest_bytes = extent.bytes.max(largest_bytes);
            }
            parallel_frames = affordable_frames(largest_bytes, memory)?;
        }
        let size = |boxes: &[Bounds]| Bounds::median_diagonal(boxes.iter().copied().filter(|&b| b != Bounds::EMPTY));
        Ok(Self {
            size: size(&scene_boxes),
            remeshed_size: size(&remeshed_boxes),
            remeshed_bounds: remeshed_boxes.into_iter().fold(Bounds::EMPTY, Bounds::union),
            parts,
            parallel_frames,
        })
    }
}
