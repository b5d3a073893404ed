//! A mesh's points over time, and when it has none.

use std::ops::Range;

use super::archive::Archive;
use super::property::Property;
use crate::error::Result;

pub(super) struct Points {
    pub property: Property,
    /// The runs of samples without points or without faces, as before the mesh is born.
    pub empty: Vec<Range<usize>>,
    /// The first sample that is not empty, and its number of points. Both are 0 if there is none.
    pub birth: usize,
    pub count: usize,
}

impl Points {
    /// `sizes` has each face's number of corners.
    pub fn new(archive: &Archive, property: Property, sizes: &Property) -> Result<Self> {
        let ogawa = archive.ogawa;
        let mut starts: Vec<usize> = [0].into_iter().chain(property.changes()).chain(sizes.changes()).collect();
        starts.retain(|&sample| sample < property.layout.count);
        starts.sort_unstable();
        starts.dedup();

        let (mut empty, mut born) = (Vec::<Range<usize>>::new(), None);
        for (index, &sample) in starts.iter().enumerate() {
            let end = starts.get(index + 1).copied().unwrap_or(property.layout.count);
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
        Ok(Self { property, empty, birth, count })
    }

    fn empty_run(&self, sample: usize) -> Option<&Range<usize>> {
        self.empty.get(self.empty.partition_point(|run| run.end <= sample)).filter(|run| run.contains(&sample))
    }

    pub fn is_empty(&self, sample: usize) -> bool {
        self.empty_run(sample).is_some()
    }

    /// While the mesh is empty it keeps the last shape that it had, or else its first, so that nothing flies in or out.
    pub fn nearest_filled(&self, sample: usize) -> usize {
        self.empty_run(sample).map_or(sample, |run| run.start.checked_sub(1).unwrap_or(self.birth))
    }
}
