//! Where the whole mesh, or one part of it, is over time: what a camera needs to frame and to follow it.

use glam::Vec3;

use crate::animation::{Bounds, Clip, Mesh};
use crate::error::Result;
use crate::gpu::{Instance, Playhead};
use crate::reel::Reel;
use crate::verify::slots::{shown_time, span_at};

/// The vertices of each of the mesh's parts, in rising order.
pub(super) fn part_vertices(mesh: &Mesh) -> Vec<Vec<u32>> {
    let mut parts = vec![Vec::new(); mesh.parts.len()];
    for surface in &mesh.surfaces {
        let triangles = &mesh.triangles[surface.triangles.start as usize..surface.triangles.end as usize];
        parts[surface.part as usize].extend(triangles.as_flattened());
    }
    for vertices in &mut parts {
        vertices.sort_unstable();
        vertices.dedup();
        vertices.shrink_to_fit();
    }
    parts
}

/// What a camera looks at. Everything is in the mesh's space.
#[derive(Clone, Copy)]
pub(super) struct Framed<'a> {
    pub reel: &'a Reel,
    /// `None` for the whole mesh.
    pub part: Option<FramedPart<'a>>,
}

#[derive(Clone, Copy)]
pub(super) enum FramedPart<'a> {
    /// Its vertices, at least one.
    Steady(&'a [u32]),
    /// An index into the remeshed parts.
    Remeshed(usize),
}

impl Framed<'_> {
    /// A box around what `instance` shows.
    pub fn pose_bounds(&self, instance: &Instance) -> Result<Bounds> {
        let mut untransformed = Instance::default().playing(instance.playhead);
        untransformed.blend = instance.blend;
        let (clip, seconds) = shown_time(self.reel, instance)?;
        if is_empty_at(self.reel, clip, seconds) {
            return self.reel.bounds(clip);
        }
        // A reel has no boxes for its parts, so some vertices are decoded. The margin is for those that are not.
        const SAMPLES: usize = 400;
        let positions = match self.part {
            Some(FramedPart::Steady(vertices)) => {
                let sampled = vertices.iter().step_by(vertices.len().div_ceil(SAMPLES));
                let steady = self.reel.without_remeshed();
                sampled.map(|&vertex| untransformed.position(&steady, vertex as usize)).collect::<Result<_>>()?
            }
            Some(FramedPart::Remeshed(part)) => self.reel.remeshed_pose(part, clip, seconds)?.positions,
            None => Vec::new(),
        };
        if positions.is_empty() {
            return untransformed.bounds(self.reel);
        }
        let bounds = Bounds::of(&positions);
        Ok(bounds.grown(0.03 * bounds.diagonal()))
    }

    fn bounds_at(&self, clip: usize, seconds: f64) -> Result<Bounds> {
        match self.part {
            Some(_) => self.pose_bounds(&Instance::default().playing(Playhead::once(clip, seconds))),
            None if is_empty_at(self.reel, clip, seconds) => self.reel.bounds(clip),
            None => self.reel.bounds_at(clip, seconds),
        }
    }

    /// How far a camera that follows `instance` has moved.
    pub fn travel(&self, instance: &Instance) -> Result<Vec3> {
        let of = |playhead: Playhead| self.travel_at(playhead.clip, playhead.clip_seconds(self.reel)?);
        match instance.blend {
            Some(blend) => Ok(of(instance.playhead)?.lerp(of(blend.playhead)?, blend.share)),
            None => of(instance.playhead),
        }
    }

    /// From the centre of a clip's box to the centre of what is framed. The whole mesh's path is smoothed.
    /// A part's is not, since a small one would fly out of the picture.
    fn travel_at(&self, clip: usize, seconds: f64) -> Result<Vec3> {
        const SMOOTHING_SECONDS: f64 = 0.6;
        let clip_centre = Vec3::from(self.reel.bounds(clip)?.center());
        let offset_at = |seconds| self.bounds_at(clip, seconds).map(|bounds| Vec3::from(bounds.center()) - clip_centre);
        if self.part.is_some() {
            return offset_at(seconds);
        }
        let clip = &self.reel.clips()[clip];
        let radius = SMOOTHING_SECONDS.max(clip.fps().map_or(0.0, |fps| 2.0 / fps));
        let [start, end] = [seconds - radius, seconds + radius].map(|edge| clip.times.partition_point(|&at| at < edge));
        // The box at the time itself counts a little, for uneven clips with no frame nearby.
        let mut total_weight = 1e-3;
        let mut sum = total_weight * offset_at(seconds)?;
        for &time in &clip.times[start..end] {
            let weight = (1.0 - ((time - seconds) / radius).powi(2)).powi(2) as f32;
            sum += weight * offset_at(time)?;
            total_weight += weight;
        }
        Ok(sum / total_weight)
    }

    /// A box around a clip, as a camera sees it that stands still or `follows`. A side that only a few
    /// frames reach is drawn in, so that one wild pose does not make all the others small.
    pub fn typical_bounds(&self, clip: usize, follows: bool) -> Result<Bounds> {
        let samples = if self.part.is_some() { 24 } else { 128 };
        let times = &Clip::at(self.reel.clips(), clip)?.times;
        let mut boxes = Vec::new();
        for &seconds in times.iter().step_by(times.len().div_ceil(samples)) {
            let travel = if follows { self.travel_at(clip, seconds)? } else { Vec3::ZERO };
            boxes.push(shifted(self.bounds_at(clip, seconds)?, -travel));
        }
        let outermost = |side: &dyn Fn(&Bounds) -> f32| {
            let mut extents: Vec<_> = boxes.iter().map(side).collect();
            extents.sort_by(f32::total_cmp);
            let (largest, usual) = (extents[extents.len() - 1], extents[extents.len() * 4 / 5]);
            largest.min(usual + 0.12 * self.reel.size())
        };
        Ok(Bounds {
            min: std::array::from_fn(|axis| -outermost(&|bounds| -bounds.min[axis])),
            max: std::array::from_fn(|axis| outermost(&|bounds| bounds.max[axis])),
        })
    }

    /// Whether it covers so much ground in a clip that a camera had better follow it.
    pub fn travels(&self, clip: usize) -> Result<bool> {
        Ok(self.typical_bounds(clip, false)?.diagonal() > 1.35 * self.typical_bounds(clip, true)?.diagonal())
    }
}

/// Whether a reel shows nothing at all at a time.
pub(super) fn is_empty_at(reel: &Reel, clip: usize, seconds: f64) -> bool {
    reel.steady().is_none() && (0..reel.remeshed_parts().len()).all(|part| span_at(reel, part, clip, seconds).is_none())
}

pub(super) fn shifted(Bounds { min, max }: Bounds, by: Vec3) -> Bounds {
    Bounds { min: (Vec3::from(min) + by).into(), max: (Vec3::from(max) + by).into() }
}
