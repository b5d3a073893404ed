//! A Mesh prim's points over time, and when it has none.

use super::prim::Prim;
use super::values::{Track, flat, merged_times, points};
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::geometry::motion;

pub(super) struct Points {
    /// While the mesh is empty it keeps the nearest shape that it has, so that nothing flies in or out.
    pub track: Track<Vec<[f32; 3]>>,
    /// Whether it lacks points or faces, as before it is born.
    pub is_empty: Track<bool>,
    /// The first time code at which it is not empty.
    pub birth: f64,
}

impl Points {
    /// `None` for a mesh that is always empty.
    pub fn read(prim: &Prim, context: &mut Context) -> Result<Option<Self>> {
        let Some(samples) = prim.samples("points")? else { return Ok(None) };
        let authored = samples.try_map(|value| {
            let points = points(&flat(&value));
            context.spend(6 + points.len(), 12).map(|()| points)
        })?;
        // A mesh that never has faces may get them from a base mesh.
        let has_faces =
            prim.samples("faceVertexCounts")?.map(|track| track.try_map(|value| Ok(!flat(&value).is_empty())));
        let has_faces = has_faces.transpose()?.filter(|track| track.values.contains(&true));
        let has_faces = has_faces.unwrap_or(Track::constant(true));

        let mut is_empty = Track::new();
        for time in merged_times([&authored.times[..], &has_faces.times]) {
            is_empty.push_change(time, authored.held(time).is_empty() || !has_faces.held(time));
        }
        let Some((birth, _)) = is_empty.samples().find(|(_, is_empty)| !**is_empty) else { return Ok(None) };

        let count = authored.held(birth).len();
        let (mut track, mut was_alive) = (Track::new(), false);
        for (time, points) in authored.times.into_iter().zip(authored.values) {
            let is_alive = points.len() == count || !is_empty.held(time);
            if is_alive {
                track.push(time, points);
            } else if was_alive {
                track.push(time, track.values[track.values.len() - 1].clone());
            }
            was_alive = is_alive;
        }
        Ok((!track.values.is_empty()).then_some(Self { track, is_empty, birth }))
    }

    /// Its points when it is born.
    pub fn first(&self) -> &[[f32; 3]] {
        &self.track.values[0]
    }

    pub fn moves(&self) -> bool {
        self.track.values.iter().any(|points| points != self.first())
    }

    /// `time`, or if the mesh is empty then, the time of the shape that it keeps.
    pub fn nearest_filled(&self, time: f64) -> f64 {
        if !self.is_empty.held(time) {
            return time;
        }
        let earlier = self.track.times.iter().rev().filter(|&&earlier| earlier < time);
        earlier.copied().find(|&earlier| !self.is_empty.held(earlier)).unwrap_or(self.birth)
    }

    pub fn keep_only_first(&mut self) {
        self.track.times.truncate(1);
        self.track.values.truncate(1);
    }

    /// Needs a checked topology.
    pub fn pose(&self, time: f64, positions: &mut [[f32; 3]]) {
        let (from, to, fraction) = self.track.around(time);
        positions.copy_from_slice(from);
        if fraction > 0.0 {
            motion::blend(positions, to, fraction);
        }
    }

    /// Fails at the first sample with other vertices or, if those matter, other faces.
    pub fn check_topology(&self, prim: &Prim, context: &Context) -> Result<()> {
        let count = self.first().len();
        if let Some((time, points)) = self.track.samples().find(|(_, points)| points.len() != count) {
            return Err(Error::changed_vertices(time, points.len(), count));
        }
        if context.options.mesh.is_some() {
            return Ok(());
        }
        for name in ["faceVertexCounts", "faceVertexIndices"] {
            let Some(track) = prim.samples(name)? else { continue };
            let first = track.held(self.birth);
            if let Some((time, _)) = track.samples().find(|&(time, faces)| !self.is_empty.held(time) && faces != first)
            {
                return Err(Error::changed_faces(time));
            }
        }
        Ok(())
    }
}
