//! Recovers hard edges and split vertices from a file's normals and smoothing groups.
//!
//! A reel stores no normals. It stores where they break, and playback derives them from the motion.

use std::collections::HashMap;
use std::ops::Range;

use glam::Vec3;

use super::polygons::Polygons;
use crate::animation::Bounds;
use crate::union_find::UnionFind;

/// Normals within one degree are the same normal.
const SAME_NORMAL: f32 = 0.999_85;
/// Where a file has no normals, faces within 60 degrees are smooth across split vertices.
const GENTLE_FOLD: f32 = 0.5;
/// Of the faces that meet at one edge, each is compared with this many others.
const NEIGHBOURS: usize = 4;

#[derive(Default)]
pub(super) struct Edges {
    pub hard: Vec<[u32; 2]>,
    pub welds: Vec<[u32; 2]>,
}

/// One face's use of an edge.
#[derive(Clone, Copy)]
struct HalfEdge {
    /// The position ids of its ends, which coincident vertices share, the lower first.
    key: [u32; 2],
    /// The face's corners at those ends.
    corners: [u32; 2],
    face: u32,
    /// Whether the face runs from the lower id to the higher.
    rising: bool,
}

pub(super) fn classify(object: &Polygons) -> Edges {
    let has_shading = !object.normals.is_empty() || !object.face_groups.is_empty();
    // Exporters split vertices for the sake of attributes. With none, a split is the author's own.
    if !has_shading && object.uvs.is_empty() && object.colors.is_empty() {
        return Edges::default();
    }
    let faces: Vec<Range<usize>> = object.faces().collect();
    let half_edges = half_edges(object, &faces);
    let pairs = || {
        half_edges.chunk_by(|a, b| a.key == b.key).flat_map(|run| {
            (0..run.len()).flat_map(move |at| run[at + 1..].iter().take(NEIGHBOURS).map(move |other| (&run[at], other)))
        })
    };
    let vertices = |half_edge: &HalfEdge| half_edge.corners.map(|corner| object.corners[corner as usize]);
    let shading = Shading::of(object, &faces);

    let mut copies = UnionFind::new(object.positions.len());
    for (a, b) in pairs().filter(|(a, b)| a.rising != b.rising && vertices(a) != vertices(b)) {
        if shading.is_smooth(a, b) && (!object.normals.is_empty() || shading.is_gentle(a, b)) {
            for (a, b) in vertices(a).into_iter().zip(vertices(b)) {
                copies.join(a, b);
            }
        }
    }
    let originals = copies.into_roots();
    let welded = |half_edge: &HalfEdge| vertices(half_edge).map(|vertex| originals[vertex as usize]);
    let mut hard: Vec<_> =
        pairs().filter(|(a, b)| welded(a) == welded(b) && !shading.is_smooth(a, b)).map(|(a, _)| vertices(a)).collect();
    hard.iter_mut().for_each(|edge| edge.sort_unstable());
    hard.sort_unstable();
    hard.dedup();
    let welds = (0..).zip(originals).filter(|(copy, original)| copy != original).map(<[u32; 2]>::from).collect();
    Edges { hard, welds }
}

/// All half-edges, with those that coincide next to each other.
fn half_edges(object: &Polygons, faces: &[Range<usize>]) -> Vec<HalfEdge> {
    // A seam made by a formula closes only to within rounding.
    let cell = (1e-6 * f64::from(Bounds::of(&object.positions).diagonal())).max(f64::MIN_POSITIVE);
    let mut cells = HashMap::with_capacity(object.positions.len());
    let position_id = |(vertex, point): (u32, &[f32; 3])| {
        *cells.entry(point.map(|value| (f64::from(value) / cell).round() as i64)).or_insert(vertex)
    };
    let position_ids: Vec<u32> = (0..).zip(&object.positions).map(position_id).collect();
    let mut half_edges = Vec::with_capacity(object.corners.len());
    for (face, range) in (0..).zip(faces).filter(|(_, range)| range.len() > 2) {
        for from in range.clone() {
            let to = if from + 1 == range.end { range.start } else { from + 1 };
            let order = |corner: usize| (position_ids[object.corners[corner] as usize], object.corners[corner]);
            let rising = order(from) < order(to);
            let corners = if rising { [from, to] } else { [to, from] };
            half_edges.push(HalfEdge {
                key: corners.map(|corner| order(corner).0),
                corners: corners.map(|corner| corner as u32),
                face,
                rising,
            });
        }
    }
    // Where many edges coincide, as in a limb that starts as a point, those of the same vertices must still be adjacent.
    let vertices = |half_edge: &HalfEdge| half_edge.corners.map(|corner| object.corners[corner as usize]);
    half_edges.sort_unstable_by_key(|half_edge| (half_edge.key, vertices(half_edge), half_edge.corners));
    half_edges
}

struct Shading<'a> {
    object: &'a Polygons,
    /// For each face, its unit normal. Only for files without normals.
    face_normals: Vec<Vec3>,
    /// For each face, whether it is declared flat and its normals bear that out.
    flat: Vec<bool>,
}

impl<'a> Shading<'a> {
    fn of(object: &'a Polygons, faces: &[Range<usize>]) -> Self {
        let face_normal = |face: &Range<usize>| {
            let point = |corner: usize| Vec3::from(object.positions[object.corners[corner] as usize]);
            let offset = |corner: usize| point(corner) - point(face.start);
            face.clone()
                .skip(2)
                .map(|corner| offset(corner - 1).cross(offset(corner)))
                .sum::<Vec3>()
                .normalize_or_zero()
        };
        let is_even = |face: &Range<usize>| {
            object.normals.iter().all(|normals| normals[face.clone()].windows(2).all(|pair| pair[0] == pair[1]))
        };
        let mut flat: Vec<bool> = object.face_groups.iter().map(|&group| group == 0).collect();
        // Some exporters turn smoothing off and then write smooth normals.
        if flat.iter().zip(faces).any(|(&flat, face)| flat && !is_even(face)) {
            flat.clear();
        }
        let face_normals = if object.normals.is_empty() { faces.iter().map(face_normal).collect() } else { Vec::new() };
        Self { object, face_normals, flat }
    }

    fn is_smooth(&self, a: &HalfEdge, b: &HalfEdge) -> bool {
        if [a, b].iter().any(|half_edge| self.flat.get(half_edge.face as usize) == Some(&true)) {
            return false;
        }
        if self.object.normals.is_empty() {
            return self.object.face_groups.get(a.face as usize) == self.object.face_groups.get(b.face as usize);
        }
        self.object.normals.iter().all(|normals| {
            (0..2).all(|end| {
                let [a, b] = [a, b].map(|half_edge| Vec3::from(normals[half_edge.corners[end] as usize]));
                // A face without area has a normal of 0 or NaN, which says nothing.
                a == b || a.is_nan() || b.is_nan() || a.dot(b) >= SAME_NORMAL * a.length() * b.length()
            })
        })
    }

    fn is_gentle(&self, a: &HalfEdge, b: &HalfEdge) -> bool {
        self.face_normals[a.face as usize].dot(self.face_normals[b.face as usize]) > GENTLE_FOLD
    }
}
