//! Takes a file's parts apart, into objects that share no vertex.

use std::collections::HashMap;

use crate::animation::{Channel, ChannelKind};
use crate::formats::frame_values::{Frame, ValueList};
use crate::formats::geometry::{Polygons, Scope};
use crate::union_find::UnionFind;

/// For each part, the first of those that it is joined to through shared vertices.
pub(super) fn joined_parts(polygons: &Polygons) -> Vec<usize> {
    let (mut sets, mut users) = (UnionFind::new(polygons.parts.len()), vec![None; polygons.positions.len()]);
    for (face, &part) in polygons.faces().zip(&polygons.face_parts) {
        for &vertex in &polygons.corners[face] {
            let first_user = *users[vertex as usize].get_or_insert(part);
            if first_user != part {
                sets.join(first_user, part);
            }
        }
    }
    sets.into_roots().into_iter().map(|root| root as usize).collect()
}

/// The object that each face, corner and vertex goes to.
struct Owners {
    count: usize,
    faces: Vec<usize>,
    corners: Vec<usize>,
    /// An unused vertex goes to none.
    vertices: Vec<usize>,
}

impl Owners {
    /// Gives each object its share of a list that is complete or empty.
    fn deal<T>(&self, items: impl IntoIterator<Item = T>, scope: Scope) -> Vec<Vec<T>> {
        let owners = match scope {
            Scope::Face => &self.faces,
            Scope::Vertex => &self.vertices,
            Scope::Corner | Scope::Object => &self.corners,
        };
        let mut shares = Vec::from_iter((0..self.count).map(|_| Vec::new()));
        for (item, &owner) in items.into_iter().zip(owners).filter(|(_, owner)| **owner < self.count) {
            shares[owner].push(item);
        }
        shares
    }
}

/// The objects that have faces, each with its number. `objects` has that of each part, and parts of one name become one.
pub(super) fn split(frame: Frame, objects: &[usize]) -> Vec<(usize, Frame)> {
    let mut numbers = objects.to_vec();
    numbers.sort_unstable();
    numbers.dedup();
    let places = Vec::from_iter(objects.iter().map(|object| numbers.partition_point(|number| number < object)));
    let Frame { polygons, lists, velocities } = frame;
    let part_of = |face: usize| polygons.face_parts.get(face).map_or(0, |&part| part as usize);
    let faces = Vec::from_iter((0..polygons.sizes.len()).map(|face| places[part_of(face)]));
    let corners = polygons.per_corner(&faces, Scope::Face).unwrap_or_default();
    let mut vertices = vec![usize::MAX; polygons.positions.len()];
    polygons.corners.iter().zip(&corners).for_each(|(&vertex, &owner)| vertices[vertex as usize] = owner);
    let owners = Owners { count: numbers.len(), faces, corners, vertices };

    let mut frames = Vec::from_iter(
        split_polygons(polygons, &places, &owners).into_iter().map(|polygons| Frame { polygons, ..Frame::default() }),
    );
    frames.iter_mut().zip(owners.deal(velocities, Scope::Vertex)).for_each(|(frame, own)| frame.velocities = own);
    for list in lists {
        let kind = list.kind;
        for (frame, own) in frames.iter_mut().zip(split_list(list, &owners)) {
            match (own, kind) {
                (Some(own), _) => frame.lists.push(own),
                (None, ChannelKind::Uv) => frame.polygons.uvs.clear(),
                (None, ChannelKind::Normal) => frame.polygons.normals.clear(),
                (None, _) => {}
            }
        }
    }
    numbers.into_iter().zip(frames).filter(|(_, frame)| !frame.polygons.sizes.is_empty()).collect()
}

/// `places` has the owner of each part.
fn split_polygons(whole: Polygons, places: &[usize], owners: &Owners) -> Vec<Polygons> {
    let mut shares = vec![Polygons::default(); owners.count];
    let mut new_vertices = vec![0; whole.positions.len()];
    for (share, own) in shares.iter_mut().zip(owners.deal(0..whole.positions.len(), Scope::Vertex)) {
        (0..).zip(&own).for_each(|(new, &old)| new_vertices[old] = new);
        share.positions = own.into_iter().map(|vertex| whole.positions[vertex]).collect();
    }
    let (mut new_parts, mut by_name) = (Vec::new(), HashMap::new());
    for ((name, _), &place) in whole.parts.iter().zip(places) {
        let share = &mut shares[place];
        new_parts.push(*by_name.entry((place, name)).or_insert_with(|| {
            share.parts.push((name.clone(), 0..share.positions.len()));
            share.parts.len() as u32 - 1
        }));
    }

    fn set<T>(shares: &mut [Polygons], lists: Vec<Vec<T>>, field: impl Fn(&mut Polygons) -> &mut Vec<T>) {
        shares.iter_mut().zip(lists).for_each(|(share, list)| *field(share) = list);
    }
    let corners = whole.corners.iter().map(|&vertex| new_vertices[vertex as usize]);
    let face_parts = whole.face_parts.iter().map(|&part| new_parts[part as usize]);
    set(&mut shares, owners.deal(corners, Scope::Corner), |share| &mut share.corners);
    set(&mut shares, owners.deal(whole.uvs, Scope::Corner), |share| &mut share.uvs);
    set(&mut shares, owners.deal(whole.colors, Scope::Corner), |share| &mut share.colors);
    set(&mut shares, owners.deal(whole.sizes, Scope::Face), |share| &mut share.sizes);
    set(&mut shares, owners.deal(face_parts, Scope::Face), |share| &mut share.face_parts);
    set(&mut shares, owners.deal(whole.face_groups, Scope::Face), |share| &mut share.face_groups);
    set(&mut shares, owners.deal(whole.face_materials, Scope::Face), |share| &mut share.face_materials);
    for normals in whole.normals {
        shares.iter_mut().zip(owners.deal(normals, Scope::Corner)).for_each(|(share, own)| share.normals.push(own));
    }
    shares
}

/// Each object's share of a list. `None` for one that has no values in it.
fn split_list(mut list: ValueList, owners: &Owners) -> Vec<Option<ValueList>> {
    let values = std::mem::take(&mut list.values);
    let Some(indices) = list.indices.take() else {
        return owners
            .deal(values, list.scope)
            .into_iter()
            .map(|values| Some(ValueList { values, ..list.clone() }))
            .collect();
    };
    let share = |indices: Vec<u32>| {
        let own_index = |(corner, &index): (u32, &u32)| if index == Channel::NONE { index } else { corner };
        indices.iter().any(|&index| index != Channel::NONE).then(|| ValueList {
            values: indices.iter().map(|&index| values.get(index as usize).copied().unwrap_or_default()).collect(),
            indices: Some((0..).zip(&indices).map(own_index).collect()),
            ..list.clone()
        })
    };
    owners.deal(indices, Scope::Corner).into_iter().map(share).collect()
}
