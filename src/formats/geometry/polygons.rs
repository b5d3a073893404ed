//! One object, as its file describes it.

use std::collections::HashSet;
use std::ops::Range;

use crate::animation::ChannelKind;
use crate::error::{Count, Error, Result};
use crate::formats::channels::ObjectChannel;

/// One object as its file describes it. Each list of attributes is either complete or empty.
#[derive(Clone, Default)]
pub(in crate::formats) struct Polygons {
    /// Its parts' names, and their vertices. Only OBJ has more than one to an object.
    pub parts: Vec<(String, Range<usize>)>,
    /// A pose, which decides how polygons are split and which vertices coincide.
    pub positions: Vec<[f32; 3]>,
    /// For each face, its number of corners.
    pub sizes: Vec<u32>,
    /// For each corner, its vertex.
    pub corners: Vec<u32>,
    /// Whether the faces are clockwise, once the object is in place.
    pub clockwise: bool,
    /// For each corner, with (0, 0) at an image's top left.
    pub uvs: Vec<[f32; 2]>,
    /// For each corner, in sRGB.
    pub colors: Vec<[u8; 4]>,
    /// For some poses, the normal of each corner. An edge is hard if they differ across it in any.
    pub normals: Vec<Vec<[f32; 3]>>,
    /// For each face, its smoothing group, where 0 is flat.
    pub face_groups: Vec<u32>,
    /// For each face, an index from `MeshBuilder::material`.
    pub face_materials: Vec<Option<u32>>,
    /// For each face, an index into `parts`.
    pub face_parts: Vec<u32>,
    /// The values that are read frame by frame, through `MeshBuilder::read_channels_with`.
    pub channels: Vec<ObjectChannel>,
}

/// What an attribute has one value for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::formats) enum Scope {
    Object,
    Face,
    Vertex,
    Corner,
}

impl Polygons {
    /// Spreads `values` over the corners of [valid](Self::validate) polygons, if their number fits `scope`.
    pub fn per_corner<T: Copy>(&self, values: &[T], scope: Scope) -> Option<Vec<T>> {
        Some(match scope {
            Scope::Object if values.len() == 1 => vec![values[0]; self.corners.len()],
            Scope::Face if values.len() == self.sizes.len() => {
                self.faces().zip(values).flat_map(|(face, &value)| face.map(move |_| value)).collect()
            }
            Scope::Vertex if values.len() == self.positions.len() => {
                self.corners.iter().map(|&vertex| values[vertex as usize]).collect()
            }
            Scope::Corner if values.len() == self.corners.len() => values.to_vec(),
            _ => return None,
        })
    }

    /// The declared scope if `count` values fit it, or else another that they fit.
    pub fn scope_by_count(&self, count: usize, declared: Option<Scope>) -> Option<Scope> {
        let mut scopes = declared.into_iter().chain([Scope::Corner, Scope::Vertex, Scope::Face, Scope::Object]);
        scopes.find(|scope| match scope {
            Scope::Object => count == 1,
            Scope::Face => count == self.sizes.len(),
            Scope::Vertex => count == self.positions.len(),
            Scope::Corner => count == self.corners.len(),
        })
    }

    /// For each corner, which of `count` values it takes, if that number fits `scope`.
    pub fn value_indices(&self, count: usize, scope: Scope) -> Option<Vec<u32>> {
        self.per_corner(&Vec::from_iter(0..count as u32), scope)
    }

    /// Declares the next channel of [valid](Self::validate) polygons, if `value_count` fits `scope`.
    pub fn offer(
        &mut self,
        name: &str,
        kind: ChannelKind,
        width: usize,
        value_count: usize,
        scope: Scope,
    ) -> Option<&mut ObjectChannel> {
        let (name, corners) = (name.to_owned(), self.value_indices(value_count, scope)?);
        let first_vertex = (scope == Scope::Vertex).then_some(0);
        self.channels.push(ObjectChannel { name, kind, width, value_count, first_corner: 0, corners, first_vertex });
        self.channels.last_mut()
    }

    /// Gives some faces a material.
    pub fn assign(&mut self, faces: &[u32], material: Option<u32>) {
        self.face_materials.resize(self.sizes.len(), None);
        for &face in faces {
            if let Some(slot) = self.face_materials.get_mut(face as usize) {
                *slot = material;
            }
        }
    }

    /// Drops some faces of [valid](Self::validate) polygons, with their attributes. Their vertices stay.
    pub fn remove_faces(&mut self, faces: &[u32]) {
        fn keep<T>(items: &mut Vec<T>, is_kept: &[bool]) {
            let mut is_kept = is_kept.iter();
            items.retain(|_| is_kept.next() == Some(&true));
        }
        let removed: HashSet<u32> = faces.iter().copied().collect();
        let by_face: Vec<bool> = (0..self.sizes.len() as u32).map(|face| !removed.contains(&face)).collect();
        let by_corner = self.per_corner(&by_face, Scope::Face).unwrap_or_default();
        for list in [&mut self.sizes, &mut self.face_groups, &mut self.face_parts] {
            keep(list, &by_face);
        }
        keep(&mut self.face_materials, &by_face);
        keep(&mut self.corners, &by_corner);
        keep(&mut self.uvs, &by_corner);
        keep(&mut self.colors, &by_corner);
        self.normals.iter_mut().for_each(|normals| keep(normals, &by_corner));
        for channel in &mut self.channels {
            let (before, own) = by_corner.split_at(channel.first_corner);
            keep(&mut channel.corners, own);
            channel.first_corner = before.iter().filter(|&&is_kept| is_kept).count();
        }
    }

    /// The corners of each face.
    pub fn faces(&self) -> impl Iterator<Item = Range<usize>> {
        self.sizes.iter().scan(0, |end, &size| {
            *end += size as usize;
            Some(*end - size as usize..*end)
        })
    }

    /// Checks that the faces add up to the corners, and that those name vertices that exist.
    pub fn validate(&self) -> Result<()> {
        let needed: u64 = self.sizes.iter().map(|&size| u64::from(size)).sum();
        if needed != self.corners.len() as u64 {
            let (needed, found) = (Count(needed), Count(self.corners.len()));
            return Err(Error::invalid(format!("the faces have {needed} corners, but there are {found} indices")));
        }
        match self.corners.iter().find(|&&vertex| vertex as usize >= self.positions.len()) {
            Some(&vertex) => Err(Error::invalid(format!(
                "a face has the index {}, which is out of range: there are {} vertices",
                vertex as i32,
                Count(self.positions.len())
            ))),
            None => Ok(()),
        }
    }

    /// A hash of the faces that ignores their order and the corner that each starts at.
    pub fn fingerprint(&self) -> u64 {
        let mix = |value: u64| (value ^ value >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        let face_hash = |face: Range<usize>| {
            let corners = self.corners.get(face).unwrap_or_default();
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            mix(sides.map(|(&a, &b)| mix(mix(u64::from(a) << 32 | u64::from(b)))).fold(0, u64::wrapping_add))
        };
        self.faces().map(face_hash).fold(0, u64::wrapping_add)
    }
}

/// Looks `indices` up in `values`, if there are any. `None` if one is out of range.
pub(in crate::formats) fn indexed<T: Copy>(values: Vec<T>, indices: Option<Vec<u32>>) -> Option<Vec<T>> {
    match indices {
        Some(indices) if !indices.is_empty() => {
            indices.iter().map(|&index| values.get(index as usize).copied()).collect()
        }
        _ => Some(values),
    }
}
