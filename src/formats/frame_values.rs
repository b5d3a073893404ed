//! The channels of an animation that is stored as one file a frame.

use super::channels::{Faces, Slot};
use super::geometry::{Polygons, Scope};
use crate::animation::{Channel, ChannelKind};
use crate::error::Result;

/// An OBJ or PLY file.
#[derive(Clone, Default)]
pub(super) struct Frame {
    pub polygons: Polygons,
    pub lists: Vec<ValueList>,
    /// One for each vertex, or none.
    pub velocities: Vec<[f32; 3]>,
}

/// What can be told of a file's topology without reading its numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Signature {
    pub vertices: u64,
    /// A hash of the faces as they are written, if there are any. The same faces may be written in other ways.
    pub faces: Option<u64>,
}

/// One frame's colours, UVs, normals or attribute.
#[derive(Clone)]
pub(super) struct ValueList {
    pub name: String,
    pub kind: ChannelKind,
    pub width: usize,
    pub scope: Scope,
    pub values: Vec<[f32; 4]>,
    /// If the values are indexed, the one of each corner, or [`Channel::NONE`].
    pub indices: Option<Vec<u32>>,
    /// The value of a colour at full strength: 1 or 255.
    pub full: f32,
}

impl ValueList {
    pub fn new(name: &str, kind: ChannelKind, width: usize, scope: Scope, values: Vec<[f32; 4]>) -> Self {
        Self { name: name.to_owned(), kind, width, scope, values, indices: None, full: 1.0 }
    }

    pub fn is_like(&self, other: &Self) -> bool {
        (self.kind, &self.name, self.scope) == (other.kind, &other.name, other.scope)
    }

    /// The values that its channel has. Exporters index each frame anew, so each corner gets its own.
    fn count(&self) -> usize {
        self.indices.as_ref().map_or(self.values.len(), Vec::len)
    }
}

/// The first frame, whose channels all others fill.
pub(super) struct FirstFrame {
    faces: Faces,
    lists: Vec<ValueList>,
}

impl FirstFrame {
    /// Declares the channels of `first`. `last` is the sequence's last frame, if there are several.
    pub fn offer(first: &mut Polygons, mut lists: Vec<ValueList>, last: Option<&Frame>) -> Self {
        lists.retain(|list| {
            let is_needed = match (list.kind, last) {
                (ChannelKind::Color | ChannelKind::Uv, last) => last.is_some(),
                (ChannelKind::Normal, Some(last)) => last.lists.iter().any(|own| own.kind == ChannelKind::Normal),
                _ => true,
            };
            let offered = is_needed.then(|| first.offer(&list.name, list.kind, list.width, list.count(), list.scope));
            let Some(Some(channel)) = offered else { return false };
            let indices = channel.corners.iter_mut().zip(list.indices.iter().flatten());
            indices.filter(|(_, index)| **index == Channel::NONE).for_each(|(value, _)| *value = Channel::NONE);
            true
        });
        Self { faces: Faces { sizes: first.sizes.clone(), corners: first.corners.clone() }, lists }
    }

    pub fn fill(&self, slot: &mut Slot, frame: &Frame) -> Result<()> {
        let first = &self.lists[slot.channel];
        let own = frame.lists.iter().find(|list| list.is_like(first));
        let own = own.and_then(|own| self.arrange(first, own, &frame.polygons));
        slot.fill(own, || self.arrange(first, first, &Polygons::default()))
    }

    /// The values of `own`, which lie on `polygons`, in the order of `first`. `None` if they do not fit.
    fn arrange(&self, first: &ValueList, own: &ValueList, polygons: &Polygons) -> Option<Vec<[f32; 4]>> {
        let sources: Vec<u32> = if own.scope == Scope::Vertex || polygons.sizes.is_empty() {
            // A frame without faces has the first's.
            if own.values.len() != first.values.len() {
                return None;
            }
            first.indices.clone().unwrap_or_else(|| (0..first.count() as u32).collect())
        } else {
            let indices = own.indices.clone().or_else(|| polygons.value_indices(own.values.len(), own.scope))?;
            let corners =
                self.faces.find_in(&Faces { sizes: polygons.sizes.clone(), corners: polygons.corners.clone() });
            let index_at = |corner: u32| *indices.get(corner as usize).unwrap_or(&Channel::NONE);
            self.first_corners(own.scope)
                .into_iter()
                .map(|corner| corners.get(corner).map_or(Channel::NONE, |&own| index_at(own)))
                .collect()
        };
        // One frame that is dark throughout cannot tell that its colours run to 255.
        let factor = own.full / own.full.max(first.full);
        let value = |source: u32| {
            let mut value = own.values.get(source as usize).copied().unwrap_or_default();
            value[..own.width].iter_mut().for_each(|lane| *lane *= factor);
            value
        };
        Some(sources.into_iter().map(value).collect())
    }

    /// The first corner of each face, or else every corner.
    fn first_corners(&self, scope: Scope) -> Vec<usize> {
        if scope != Scope::Face {
            return (0..self.faces.corners.len()).collect();
        }
        self.faces.sizes.iter().scan(0, |start, &size| Some(std::mem::replace(start, *start + size as usize))).collect()
    }
}
