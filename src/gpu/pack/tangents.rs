//! Weights for two tangents of each vertex, so that the vertex shader gets normals without neighbours.
//!
//! A fan's area-weighted normal is Σ a × b over the edges a and b that leave its vertex in each triangle.
//! Edges are linear in the basis, so in weight space that sum is the antisymmetric matrix
//! Ω = Σ (a bᵀ − b aᵀ). Its best approximation of rank 2 is one pair of weight vectors, whose cross
//! product is then the normal in every frame. The pair is exact while a fan moves by affine maps, and
//! borders, hard edges and irregular rings need no special case. A few steps of power iteration find it.

use std::f32::consts::TAU;

use super::projection::{Projector, Trajectories, add_scaled, dot, guides, norm_of};
use crate::gpu::geometry::{Geometry, Vertex};
use crate::gpu::order::Lists;
use crate::reel::{Component, Reel, Segment};

const NONE: u32 = u32::MAX;
/// The steps in a full turn of the angle that the shader reads.
const ANGLES: f32 = 512.0;

/// The tangents of one cluster's vertices.
pub(super) struct Frames {
    /// Components beyond the cluster's own, which only tangents use.
    pub guides: Vec<Component>,
    /// For each vertex and then each component, the weights of both tangents.
    pub weights: Vec<[i8; 2]>,
    /// For each vertex, the turn from its first tangent towards its second that points along rising u.
    pub angles: Vec<u16>,
}

pub(super) struct Tangents<'a> {
    reel: &'a Reel,
    geometry: &'a Geometry,
    segment: &'a Segment,
    trajectories: Trajectories<'a>,
    /// The corners of each vertex, if the mesh has UVs.
    corners: Option<Lists>,
}

/// For each source vertex, its row in the current cluster's `Points`.
pub(super) struct Rows(Vec<u32>);

impl Rows {
    pub fn new(reel: &Reel) -> Self {
        Self(vec![NONE; reel.mesh().vertex_count])
    }
}

/// A cluster's vertices and their neighbours in its weight space, scaled so that lengths there are
/// lengths of trajectories.
struct Points<'a> {
    coordinates: Vec<f32>,
    /// The rank, padded for `dot`.
    width: usize,
    rows: &'a [u32],
    geometry: &'a Geometry,
}

impl Points<'_> {
    /// Both edges that leave each of `corners`.
    fn edges(&self, corners: &[u32], edges: &mut Vec<f32>) {
        edges.clear();
        for &corner in corners {
            let [centre, ends @ ..] = self.geometry.triangle_at(corner).map(|vertex| {
                let row = self.rows[self.geometry.vertices[vertex as usize].source as usize];
                &self.coordinates[row as usize * self.width..][..self.width]
            });
            for end in ends {
                edges.extend(end.iter().zip(centre).map(|(end, centre)| end - centre));
            }
        }
    }
}

impl<'a> Tangents<'a> {
    pub fn new(reel: &'a Reel, geometry: &'a Geometry, segment: &'a Segment) -> Self {
        let corners = || Lists::inverting(geometry.triangles().as_flattened(), geometry.vertex_count());
        Self {
            reel,
            geometry,
            segment,
            trajectories: Trajectories::sampled(segment, reel.partition()),
            corners: (!reel.mesh().uvs.is_empty()).then(corners),
        }
    }

    pub fn of_cluster(&self, index: usize, Rows(rows): &mut Rows) -> Frames {
        let (geometry, members) = (self.geometry, self.reel.partition().members(index));
        let range = geometry.cluster(index);
        let vertices = &geometry.vertices[range.clone()];
        // Vertices of one fan come together, and share its tangents to the bit: a UV seam cannot show.
        let mut by_fan: Vec<usize> = (0..vertices.len()).collect();
        by_fan.sort_by_key(|&place| vertices[place].fan);
        let fans = || by_fan.chunk_by(|&a, &b| vertices[a].fan == vertices[b].fan);

        (0..).zip(members).for_each(|(row, &member)| rows[member as usize] = row);
        // Each neighbour in another cluster, with a member beside it.
        let mut outsiders = Vec::new();
        for vertex in fans().map(|fan| &vertices[fan[0]]) {
            for other in geometry.fan(vertex).iter().flat_map(|&corner| geometry.triangle_at(corner)) {
                let source = geometry.vertices[other as usize].source;
                if rows[source as usize] == NONE {
                    rows[source as usize] = (members.len() + outsiders.len()) as u32;
                    outsiders.push([source, vertex.source]);
                }
            }
        }

        let guides = guides(self.segment, self.reel.partition(), index, &outsiders);
        let components: Vec<_> = self.segment.clusters()[index].components.iter().chain(&guides).collect();
        let rank = components.len();
        let mut frames = Frames {
            guides: Vec::new(),
            weights: vec![[0; 2]; vertices.len() * rank],
            angles: vec![0; vertices.len()],
        };
        let (points, lengths) = self.points(index, &components, &outsiders, rows);
        let (mut edges, mut scratch) = (Vec::new(), vec![0.0; points.width]);
        let mut pair = [scratch.clone(), scratch.clone()];
        for fan in fans() {
            points.edges(geometry.fan(&vertices[fan[0]]), &mut edges);
            dominant_pair(&edges, &mut pair);
            quantise(&pair, &lengths, &mut frames.weights[fan[0] * rank..][..rank]);
            for &place in fan {
                if place != fan[0] {
                    frames.weights.copy_within(fan[0] * rank..(fan[0] + 1) * rank, place * rank);
                }
                if let Some(corners) = &self.corners {
                    let corners = corners.of((range.start + place) as u32);
                    points.edges(corners, &mut edges);
                    along_u(geometry, &vertices[place], corners, &edges, &mut scratch);
                    let angle = dot(&scratch, &pair[1]).atan2(dot(&scratch, &pair[0]));
                    frames.angles[place] = (angle / TAU * ANGLES).round().rem_euclid(ANGLES) as u16;
                }
            }
        }
        let visited = members.iter().chain(outsiders.iter().map(|[source, _]| source));
        visited.for_each(|&source| rows[source as usize] = NONE);
        Frames { guides, ..frames }
    }

    /// The points, and for each component the length there of a weight of 1.
    fn points<'b>(
        &'b self,
        index: usize,
        components: &[&Component],
        outsiders: &[[u32; 2]],
        rows: &'b [u32],
    ) -> (Points<'b>, Vec<f32>) {
        let norms: Vec<f64> = components.iter().map(|component| norm_of(component)).collect();
        let unit = norms.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let lengths: Vec<f32> = norms.iter().map(|norm| (norm / unit) as f32).collect();
        let (members, width) = (self.reel.partition().members(index).len(), lengths.len().max(1).next_multiple_of(4));
        let mut coordinates = vec![0.0; (members + outsiders.len()) * width];
        for (axis, (component, length)) in components.iter().zip(&lengths).enumerate() {
            for (point, &weight) in coordinates.chunks_exact_mut(width).zip(&component.weights) {
                point[axis] = weight as f32 * length;
            }
        }
        if !outsiders.is_empty() {
            let mut projector = Projector::new(&self.trajectories, index, components, &norms, unit);
            let (inside, outside) = coordinates.split_at_mut(members * width);
            for (point, &[source, beside]) in outside.chunks_exact_mut(width).zip(outsiders) {
                projector.project(source, &inside[rows[beside as usize] as usize * width..][..width], point);
            }
        }
        (Points { coordinates, width, rows, geometry: self.geometry }, lengths)
    }
}

/// Two orthogonal unit vectors that span the plane that Ω turns most, or zeros for a fan without area.
fn dominant_pair(edges: &[f32], [across, along]: &mut [Vec<f32>; 2]) {
    let width = across.len();
    let turn = |from: &[f32], sign: f32, to: &mut [f32]| {
        to.fill(0.0);
        for (a, b) in edges.chunks_exact(2 * width).map(|triangle| triangle.split_at(width)) {
            add_scaled(to, a, dot(b, from));
            add_scaled(to, b, -dot(a, from));
        }
        normalise(to, sign);
    };
    across.fill(0.0);
    let first_edges = edges.chunks_exact(width).step_by(2).map(|edge| (dot(edge, edge), edge));
    if let Some((_, longest)) = first_edges.max_by(|a, b| a.0.total_cmp(&b.0)) {
        across.copy_from_slice(longest);
        normalise(across, 1.0);
    }
    // Where Ω = across alongᵀ − along acrossᵀ, it turns `along` into `across`, and `across` into −`along`.
    turn(across, -1.0, along);
    turn(along, 1.0, across);
    turn(across, -1.0, along);
}

fn normalise(vector: &mut [f32], sign: f32) {
    let factor = sign / dot(vector, vector).sqrt();
    if factor.is_finite() && factor != 0.0 {
        vector.iter_mut().for_each(|value| *value *= factor);
    } else {
        vector.fill(0.0);
    }
}

/// Only directions matter, so each vertex's largest weight becomes 127.
fn quantise(pair: &[Vec<f32>; 2], lengths: &[f32], out: &mut [[i8; 2]]) {
    let weights = pair[0]
        .iter()
        .zip(&pair[1])
        .zip(lengths)
        .map(|((across, along), &length)| if length > 0.0 { [across / length, along / length] } else { [0.0; 2] });
    let factor = 127.0 / weights.clone().flatten().fold(f32::MIN_POSITIVE.sqrt(), |most, value| most.max(value.abs()));
    for (out, weights) in out.iter_mut().zip(weights) {
        *out = weights.map(|weight| (weight * factor + 0.5f32.copysign(weight)) as i8);
    }
}

/// The direction of rising u, averaged over the triangles at `corners` by their area in the texture.
fn along_u(geometry: &Geometry, vertex: &Vertex, corners: &[u32], edges: &[f32], out: &mut [f32]) {
    out.fill(0.0);
    let sign = if vertex.mirrored { 1.0 } else { -1.0 };
    for (&corner, edges) in corners.iter().zip(edges.chunks_exact(2 * out.len())) {
        let [centre, a, b] =
            geometry.triangle_at(corner).map(|at| f32::from_bits(geometry.vertices[at as usize].looks[1]));
        let (to_a, to_b) = edges.split_at(out.len());
        add_scaled(out, to_a, sign * (b - centre));
        add_scaled(out, to_b, -sign * (a - centre));
    }
}
