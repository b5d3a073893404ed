//! Finds the same corner in two lists of faces.

use std::collections::HashMap;

use crate::animation::Channel;

#[derive(Clone, Default, PartialEq)]
pub(in crate::formats) struct Faces {
    /// For each face, its number of corners.
    pub sizes: Vec<u32>,
    /// For each corner, its vertex.
    pub corners: Vec<u32>,
}

impl Faces {
    /// For each corner, the same one in `other`, or [`Channel::NONE`]. The faces there may come in another order, start
    /// at other corners, or be split into triangles.
    pub fn find_in(&self, other: &Self) -> Vec<u32> {
        if self == other {
            return (0..self.corners.len() as u32).collect();
        }
        let (mut by_edge, mut by_vertex) = (HashMap::new(), HashMap::new());
        for (corner, edge) in (0..).zip(other.edges()) {
            by_edge.entry(edge).or_insert(corner);
            by_vertex.entry(edge[0]).or_insert(corner);
        }
        let find = |edge: [u32; 2]| by_edge.get(&edge).or(by_vertex.get(&edge[0])).copied();
        self.edges().map(|edge| find(edge).unwrap_or(Channel::NONE)).collect()
    }

    /// For each corner, its vertex and the next one of its face.
    fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        let mut rest = &self.corners[..];
        self.sizes.iter().flat_map(move |&size| {
            let face = rest.split_off(..size as usize).unwrap_or_default();
            face.iter().zip(face.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
        })
    }
}
