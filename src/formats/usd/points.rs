//! A Mesh prim's points over time, and when it has none.

use std::ops::Range;

use openusd::sdf::Value;

use super::prim::Prim;
use super::values::{Track, flat, merged_times, points};
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::geometry::motion;
use crate::formats::timeline::bracket;
use crate::formats::velocity;

pub(super) struct Points {
    /// While the mesh is empty it keeps the nearest shape that it has, so that nothing flies in or out.
    pub track: Track<Vec<[f32; 3]>>,
    /// Whether it lacks points or faces, as before it is born.
    pub is_empty: Track<bool>,
    /// If its topology changes, the time codes of the samples of its faces.
    pub face_times: Vec<f64>,
    /// The time code at which each of its topologies starts. It is born at the first.
    starts: Vec<f64>,
    /// When the last ends.
    end: f64,
    /// Only a remeshed object has them read.
    velocities: Option<Velocities>,
}

struct Velocities {
    /// For each second.
    track: Track<Vec<[f32; 3]>>,
    codes_per_second: f64,
}

impl Points {
    /// `None` for a mesh that is always empty.
    pub fn read(prim: &Prim, context: &mut Context) -> Result<Option<Self>> {
        let Some(samples) = prim.samples("points")? else { return Ok(None) };
        let authored = vectors(samples, context)?;
        // A mesh that never has faces may get them from a base mesh.
        let sizes = prim.samples("faceVertexCounts")?;
        let has_faces = sizes.as_ref().map(|sizes| sizes.map(|value| !flat(value).is_empty()));
        let has_faces = has_faces.filter(|track| track.values.contains(&true));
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
        if track.values.is_empty() {
            return Ok(None);
        }
        let mut points =
            Self { track, is_empty, face_times: Vec::new(), starts: vec![birth], end: f64::INFINITY, velocities: None };
        let faces = Vec::from_iter(sizes.into_iter().chain(prim.samples("faceVertexIndices")?));
        // With a base mesh, the faces do not matter.
        points.find_topologies(if context.options.mesh.is_some() { &[] } else { &faces });
        Ok(Some(points))
    }

    fn find_topologies(&mut self, faces: &[Track<Value>]) {
        let times = merged_times(faces.iter().map(|track| &track.times[..]).chain([&self.track.times[..]]));
        let mut start = self.starts[0];
        for time in times.into_iter().filter(|&time| !self.is_empty.held(time)) {
            let differs = |track: &Track<Value>| {
                !std::ptr::eq(track.held(time), track.held(start)) && track.held(time) != track.held(start)
            };
            if time > start
                && (self.track.held(time).len() != self.track.held(start).len() || faces.iter().any(differs))
            {
                self.starts.push(time);
                start = time;
            }
        }
        if self.starts.len() == 1 {
            return;
        }
        self.face_times = merged_times(faces.iter().map(|track| &track.times[..]).filter(|times| times.len() > 1));
        // A change is a step as it is. The sample just before it, which a value clip gives, would only add a frame.
        let Track { times, values } = std::mem::replace(&mut self.track, Track::new());
        for (index, points) in values.into_iter().enumerate() {
            if times.get(index + 1) != Some(&times[index]) || !self.changes_at(times[index]) {
                self.track.push(times[index], points);
            }
        }
    }

    fn changes_at(&self, time: f64) -> bool {
        self.starts[1..].binary_search_by(|start| start.total_cmp(&time)).is_ok()
    }

    /// The time code at which each of its topologies starts.
    pub fn starts(&self) -> &[f64] {
        &self.starts
    }

    /// The index of its topology at `time`.
    pub fn topology_at(&self, time: f64) -> usize {
        bracket(&self.starts, time).0
    }

    /// When it has a topology, unless it is empty.
    pub fn life(&self, topology: usize) -> Range<f64> {
        self.starts[topology]..self.starts.get(topology + 1).copied().unwrap_or(self.end)
    }

    /// Makes it empty whenever it has another topology.
    pub fn keep_topology(&mut self, topology: usize) {
        let life = self.life(topology);
        let (first, _) = bracket(&self.track.times, life.start);
        let Track { times, values } = std::mem::replace(&mut self.track, Track::new());
        let count = values[first].len();
        for (time, points) in times.into_iter().zip(values).skip(first) {
            if self.track.times.is_empty() || (time < life.end && points.len() == count) {
                self.track.push(time, points);
            }
        }
        let starts_empty = topology > 0 || self.is_empty.values[0];
        let was_empty = std::mem::replace(&mut self.is_empty, Track::constant(starts_empty));
        self.is_empty.push_change(life.start, false);
        for (time, &is_empty) in was_empty.samples().filter(|(time, _)| life.start < *time && *time < life.end) {
            self.is_empty.push_change(time, is_empty);
        }
        self.is_empty.push_change(life.end, true);
        (self.starts, self.end) = (vec![life.start], life.end);
    }

    /// Takes the mesh's own velocities, or else a primvar that has their name.
    pub fn read_velocities(&mut self, prim: &Prim, codes_per_second: f64, context: &mut Context) -> Result<()> {
        let mut names = vec!["velocities".to_owned()];
        let is_velocity = |name: &String| name.strip_prefix("primvars:").is_some_and(velocity::is_vector);
        names.extend(prim.property_names()?.into_iter().filter(is_velocity));
        for name in names {
            let Some(samples) = prim.samples(&name)? else { continue };
            let track = vectors(samples, context)?;
            if track.values.iter().any(|velocities| !velocities.is_empty()) {
                self.velocities = Some(Velocities { track, codes_per_second });
                break;
            }
        }
        Ok(())
    }

    /// For each second, before its transform. Empty unless there is one for each point.
    pub fn velocities(&self, time: f64) -> &[[f32; 3]] {
        let own = self.velocities.as_ref().map(|velocities| &velocities.track.held(time)[..]);
        own.filter(|own| own.len() == self.track.held(time).len()).unwrap_or_default()
    }

    /// Its points when it is born.
    pub fn first(&self) -> &[[f32; 3]] {
        &self.track.values[0]
    }

    pub fn moves_during(&self, life: &Range<f64>) -> bool {
        let (first, _) = bracket(&self.track.times, life.start);
        let mut later = (first + 1..self.track.times.len()).take_while(|&sample| self.track.times[sample] < life.end);
        later.any(|sample| self.track.values[sample] != self.track.values[first])
    }

    /// `time`, or if the mesh is empty then, the time of the shape that it keeps.
    pub fn nearest_filled(&self, time: f64) -> f64 {
        if !self.is_empty.held(time) {
            return time;
        }
        let earlier = self.track.times.iter().rev().filter(|&&earlier| earlier < time);
        earlier.copied().find(|&earlier| !self.is_empty.held(earlier)).unwrap_or(self.starts[0])
    }

    pub fn keep_only_first(&mut self) {
        self.track.times.truncate(1);
        self.track.values.truncate(1);
        self.end = self.life(0).end;
        self.starts.truncate(1);
    }

    /// Between two topologies, the points move on by their velocities.
    pub fn pose(&self, time: f64, positions: &mut [[f32; 3]]) {
        let Track { times, values } = &self.track;
        let (sample, fraction) = bracket(times, time);
        positions.iter_mut().zip(&values[sample]).for_each(|(position, point)| *position = *point);
        if fraction == 0.0 {
            return;
        }
        if !self.changes_at(times[sample + 1]) && values[sample + 1].len() == positions.len() {
            motion::blend(positions, &values[sample + 1], fraction);
        } else if let Some(Velocities { codes_per_second, .. }) = self.velocities {
            velocity::advance(positions, self.velocities(time), (time - times[sample]) / codes_per_second);
        }
    }
}

fn vectors(samples: Track<Value>, context: &mut Context) -> Result<Track<Vec<[f32; 3]>>> {
    samples.try_map(|value| {
        let vectors = points(&flat(&value));
        context.spend(6 + vectors.len(), 12).map(|()| vectors)
    })
}
