//! What a reader returns: an animation that can still be cut and changed.

use std::ops::Range;
use std::path::Path;

use glam::{DAffine3, DMat3, DVec3};

use super::channels::{Channels, normals};
use super::faults::check_finite;
use super::remeshed::RemeshedPart;
use super::subset;
use crate::animation::{Animation, Bounds, ChannelKind, Clip, Mesh, Moment};
use crate::error::Result;
use crate::vector::distance;

/// Fills the positions of all vertices at a moment of a clip, as the file's own program would show them.
pub(super) type Poses = Box<dyn Fn(usize, Moment, &mut [[f32; 3]]) -> Result<()> + Send + Sync>;

pub(super) struct Source {
    /// The steady parts. It may have no vertices if there are remeshed ones.
    pub mesh: Mesh,
    /// For each part, the vertices that its object declares, unused ones included.
    pub spans: Vec<Range<usize>>,
    pub clips: Vec<Clip>,
    pub poses: Poses,
    pub channels: Channels,
    /// Whether the poses between frames are a rig's own, and not only blends of the frames.
    pub is_rig: bool,
    /// When parts are inside out. [`mirror`](super::mirror) mends that before clips or parts are chosen.
    pub flips: Vec<Flip>,
    /// For each frame of each clip, the transform of the object that the frames are to be relative to. Empty without one.
    pub root: Vec<Vec<DAffine3>>,
    /// Readers give only those that the caller asked for.
    pub remeshed: Vec<RemeshedPart>,
}

/// Frames in which a part's transform has the other handedness than the one that its faces were wound for.
pub(super) struct Flip {
    pub clip: usize,
    pub part: usize,
    /// The end may lie beyond the clip's.
    pub frames: Range<usize>,
}

/// The poses of a file that stores frames: between two of them, a straight line.
pub(super) fn blended(read: impl Fn(usize, usize, &mut [[f32; 3]]) -> Result<()> + Send + Sync + 'static) -> Poses {
    Box::new(move |clip, Moment { frame, fraction }, out| {
        read(clip, frame, out)?;
        if fraction > 0.0 {
            let mut next = out.to_vec();
            read(clip, frame + 1, &mut next)?;
            for (point, next) in out.iter_mut().zip(next) {
                *point = crate::vector::lerp(*point, next, fraction);
            }
        }
        Ok(())
    })
}

impl Source {
    /// `attributes` gives the order of the named channels.
    pub fn into_animation(self, attributes: &[String]) -> Result<Animation> {
        let names = Vec::from_iter(self.remeshed.iter().map(|part| part.name.clone()));
        let snapshots = move |part: usize, clip, frame| (self.remeshed[part].snapshots)(clip, frame);
        if self.mesh.vertex_count == 0 {
            return Animation::remeshed(self.clips, names, snapshots);
        }
        let poses = self.poses;
        let frames = move |clip, frame, out: &mut [[f32; 3]]| poses(clip, Moment { frame, fraction: 0.0 }, out);
        let steady = self.channels.attach(Animation::new(self.mesh, self.clips, frames)?, attributes)?;
        Ok(steady.with_remeshed(names, snapshots))
    }

    /// The names of the steady parts, and then of the remeshed ones.
    pub fn part_names(&self) -> Vec<String> {
        self.mesh.parts.iter().chain(self.remeshed.iter().map(|part| &part.name)).cloned().collect()
    }

    pub fn pose(&self, clip: usize, moment: Moment) -> Result<Vec<[f32; 3]>> {
        let mut positions = vec![[0.0; 3]; self.mesh.vertex_count];
        (self.poses)(clip, moment, &mut positions)?;
        Ok(positions)
    }

    pub fn frame(&self, clip: usize, frame: usize) -> Result<Vec<[f32; 3]>> {
        self.pose(clip, Moment { frame, fraction: 0.0 })
    }

    /// Makes every fault in a frame name the file, positions that are not finite included.
    pub fn with_path_in_errors(mut self, path: &Path) -> Self {
        for channel in &mut self.channels.list {
            let path = path.to_owned();
            channel
                .wrap(move |values, clip, frame, out| values(clip, frame, out).map_err(|error| error.in_file(&path)));
        }
        for part in &mut self.remeshed {
            let (path, name) = (path.to_owned(), part.name.clone());
            part.wrap(move |snapshots, clip, frame| {
                snapshots(clip, frame).map_err(|error| error.in_object(&name).in_file(&path))
            });
        }
        let (poses, path) = (self.poses, path.to_owned());
        self.poses = Box::new(move |clip, moment, out| {
            let checked = poses(clip, moment, out).and_then(|()| check_finite(moment.frame, out));
            checked.map_err(|error| error.in_file(&path))
        });
        self
    }

    /// Multiplies all positions by `matrix`, and turns the normals with them. Triangles stay as they are.
    pub fn transformed(mut self, matrix: DMat3) -> Self {
        if matrix != DMat3::IDENTITY {
            self.remeshed.iter_mut().for_each(|part| part.transform(matrix));
            self.root.iter_mut().flatten().for_each(|root| *root = DAffine3::from_mat3(matrix) * *root);
            for channel in self.channels.list.iter_mut().filter(|channel| channel.kind == ChannelKind::Normal) {
                channel.wrap(move |values, clip, frame, out| {
                    values(clip, frame, out).map(|()| normals::transform(&matrix, out))
                });
            }
            let poses = self.poses;
            self.poses = Box::new(move |clip, moment, out| {
                poses(clip, moment, out)?;
                for point in out {
                    *point = (matrix * DVec3::from(point.map(f64::from))).as_vec3().into();
                }
                Ok(())
            });
        }
        self
    }

    /// Drops the welds whose vertices come apart, as the lips of a closed mouth do. A few frames decide.
    pub fn without_false_welds(mut self) -> Result<Self> {
        for (clip, frame) in spread_frames(&self.clips, 12) {
            if self.mesh.welds.is_empty() {
                break;
            }
            let positions = self.frame(clip, frame)?;
            let tolerance = 1e-5 * f64::from(Bounds::of(&positions).diagonal());
            self.mesh.welds.retain(|&[a, b]| distance(positions[a as usize], positions[b as usize]) <= tolerance);
        }
        Ok(self)
    }

    /// Keeps the parts for which `keep` is true, with their vertices in the same order.
    pub fn with_parts(mut self, keep: &[bool]) -> Self {
        self.channels.keep_parts(&self.mesh, keep);
        let (mesh, kept_vertices) = subset::extract(&self.mesh, &self.spans, keep);
        let new_parts = subset::renumber(keep);
        let mut clips = self.clips;
        for clip in &mut clips {
            clip.hidden.retain(|hidden| keep[hidden.part as usize]);
            for hidden in &mut clip.hidden {
                hidden.part = new_parts[hidden.part as usize].unwrap_or(0);
            }
        }
        let new_index = |vertex: usize| kept_vertices.partition_point(|&kept| kept < vertex);
        let spans = subset::kept(&self.spans, keep);
        let spans = spans.iter().map(|span| new_index(span.start)..new_index(span.end)).collect();
        let (all_poses, all_vertices) = (self.poses, self.mesh.vertex_count);
        let poses: Poses = Box::new(move |clip, moment, out| {
            let mut all = vec![[0.0; 3]; all_vertices];
            all_poses(clip, moment, &mut all)?;
            for (point, &vertex) in out.iter_mut().zip(&kept_vertices) {
                *point = all[vertex];
            }
            Ok(())
        });
        Self { mesh, spans, clips, poses, ..self }
    }
}

/// At most `count` pairs of a clip and a frame, spread evenly over all clips, from the last frame back.
pub(super) fn spread_frames(clips: &[Clip], count: usize) -> Vec<(usize, usize)> {
    let total: usize = clips.iter().map(Clip::frame_count).sum();
    let frames = (0..clips.len()).flat_map(|clip| (0..clips[clip].frame_count()).map(move |frame| (clip, frame)));
    frames.rev().step_by(total / count + 1).collect()
}
