//! A mesh's points over time, and when it has none.

use std::ops::Range;

use super::archive::Archive;
use super::property::{Layout, Property};
use crate::error::Result;

#[derive(Clone)]
pub(super) struct Points {
    pub property: Property,
    /// Of the points or, if only those have samples, of the faces.
    pub timing: Layout,
    /// The runs of samples without points or without faces, as before the mesh is born.
    pub empty: Vec<Range<usize>>,
    /// The samples from the first that is not empty to the last of its topology.
    pub life: Range<usize>,
    /// The number of points at its birth, or 0 if it has none.
    pub count: usize,
    /// Only a remeshed object uses them.
    pub velocities: Option<Property>,
}

impl Points {
    /// `sizes` has each face's number of corners, and `corners` their vertices.
    pub fn new(archive: &Archive, property: Property, [sizes, corners]: [&Property; 2]) -> Result<Self> {
        let ogawa = archive.ogawa;
        let changing = [sizes, corners].into_iter().find(|faces| !faces.is_constant() && property.layout.count == 1);
        let timing = changing.unwrap_or(&property).layout;
        let starts = changes([&property, sizes], timing.count);

        let (mut empty, mut born) = (Vec::<Range<usize>>::new(), None);
        for (index, &sample) in starts.iter().enumerate() {
            let end = starts.get(index + 1).copied().unwrap_or(timing.count);
            let count = property.len(ogawa, sample)? / 3;
            // A mesh that never has faces may get them from a base mesh.
            if count > 0 && (sizes.is_constant() || sizes.len(ogawa, sample)? > 0) {
                born.get_or_insert((sample, count));
            } else if let Some(run) = empty.last_mut().filter(|run| run.end == sample) {
                run.end = end;
            } else {
                empty.push(sample..end);
            }
        }
        let (birth, count) = born.unwrap_or_default();
        Ok(Self { property, timing, empty, life: birth..timing.count, count, velocities: None })
    }

    /// The points of one topology. All other samples count as empty.
    pub fn of(&self, Topology { samples, count }: &Topology) -> Self {
        let first_inside = self.empty.partition_point(|run| run.start < samples.start);
        let inside = self.empty[first_inside..].iter().take_while(|run| run.end < samples.end).cloned();
        let end = self.empty_run(samples.end - 1).map_or(samples.end, |run| run.start);
        let runs = std::iter::once(0..samples.start).chain(inside).chain(std::iter::once(end..self.timing.count));
        Self {
            property: self.property.clone(),
            timing: self.timing,
            empty: runs.filter(|run| !run.is_empty()).collect(),
            life: samples.clone(),
            count: *count,
            velocities: self.velocities.clone(),
        }
    }

    fn empty_run(&self, sample: usize) -> Option<&Range<usize>> {
        self.empty.get(self.empty.partition_point(|run| run.end <= sample)).filter(|run| run.contains(&sample))
    }

    pub fn is_empty(&self, sample: usize) -> bool {
        self.empty_run(sample).is_some()
    }

    /// While the mesh is empty it keeps the last shape that it had, or else its first, so that nothing flies in or out.
    pub fn nearest_filled(&self, sample: usize) -> usize {
        self.empty_run(sample).map_or(sample, |run| run.start.checked_sub(1).unwrap_or(self.life.start))
    }
}

/// Samples with the same vertices and faces. Some may be empty, but not the first.
pub(super) struct Topology {
    pub samples: Range<usize>,
    /// The number of points.
    pub count: usize,
}

/// Of `count` samples, the first and those in which one of `properties` may differ from the sample before.
pub(super) fn changes<const N: usize>(properties: [&Property; N], count: usize) -> Vec<usize> {
    let mut samples: Vec<usize> = [0].into_iter().chain(properties.into_iter().flat_map(Property::changes)).collect();
    samples.retain(|&sample| sample < count);
    samples.sort_unstable();
    samples.dedup();
    samples
}
