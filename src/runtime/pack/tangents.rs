//! Weights for two tangents of each vertex, so that the vertex shader gets normals without neighbours.
//!
//! A fan's area-weighted normal is Σ a × b over the edges a and b that leave its vertex in each triangle.
//! Edges are linear in the basis, so in weight space that sum is the antisymmetric matrix
//! Ω = Σ (a bᵀ − b aᵀ). Its best approximation of rank 2 is one pair of weight vectors, whose cross
//! product is then the normal in every frame. The pair is exact while a fan moves by affine maps, and
//! borders, hard edges and irregular rings need no special case. A few steps of power iteration find it.

use std::f32::consts::TAU;

use super::halo::Halo;
use super::projection::{Projector, Trajectories, rms_length};
use crate::lists::Lists;
use crate::reel::{Component, Reel};
use crate::runtime::geometry::Geometry;
use crate::runtime::layout::ANGLE_STEPS;
use crate::runtime::split::Vertex;
use crate::vector::{add_scaled, dot};

/// The tangents of one cluster's vertices, which are counted from its first.
pub(super) struct Tangents {
    rank: usize,
    /// For each vertex and then each component, the weights of both tangents.
    weights: Vec<[i8; 2]>,
    /// For each vertex, the angle from its first tangent towards its second that points along rising u.
    pub angles: Vec<u32>,
}

impl Tangents {
    pub fn weights_of(&self, vertex: usize) -> &[[i8; 2]] {
        &self.weights[vertex * self.rank..][..self.rank]
    }
}

/// A cluster's members and halo in its weight space, scaled so that lengths there are lengths of trajectories.
struct WeightSpace<'a> {
    coordinates: Vec<f32>,
    /// The rank, padded for `dot`.
    width: usize,
    /// For each component, the length here of a weight of 1.
    steps: Vec<f32>,
    halo: &'a Halo<'a>,
    geometry: &'a Geometry,
}

impl WeightSpace<'_> {
    /// Both edges that leave each of `corners`.
    fn edges(&self, corners: &[u32], edges: &mut Vec<f32>) {
        edges.clear();
        for &corner in corners {
            let [centre, ends @ ..] = self.geometry.triangle_at(corner).map(|vertex| {
                let point = self.halo.point_index(self.geometry.vertices[vertex as usize].source);
                &self.coordinates[point * self.width..][..self.width]
            });
            for end in ends {
                edges.extend(end.iter().zip(centre).map(|(end, centre)| end - centre));
            }
        }
    }
}

/// What all clusters of a segment share.
pub(super) struct TangentFitter<'a> {
    geometry: &'a Geometry,
    trajectories: &'a Trajectories<'a>,
    /// The corners of each vertex, if the mesh has UVs.
    corners: Option<Lists>,
}

impl<'a> TangentFitter<'a> {
    pub fn new(reel: &Reel, geometry: &'a Geometry, trajectories: &'a Trajectories<'a>) -> Self {
        let corners = || Lists::inverting(geometry.triangles().as_flattened(), geometry.vertex_count());
        Self { geometry, trajectories, corners: (!reel.mesh().uvs.is_empty()).then(corners) }
    }

    pub fn fit(&self, cluster: usize, components: &[&Component], halo: &Halo<'_>) -> Tangents {
        let range = self.geometry.cluster(cluster);
        let vertices = &self.geometry.vertices[range.clone()];
        let rank = components.len();
        let mut weights = vec![[0; 2]; vertices.len() * rank];
        let mut angles = vec![0; vertices.len()];

        let space = self.weight_space(cluster, components, halo);
        let mut edges = Vec::new();
        let mut rising_u = vec![0.0; space.width];
        let mut pair = [rising_u.clone(), rising_u.clone()];
        for (first, fan) in halo.fans.iter() {
            space.edges(self.geometry.fan(&vertices[first]), &mut edges);
            dominant_pair(&edges, &mut pair);
            quantise(&pair, &space.steps, &mut weights[first * rank..][..rank]);
            for vertex in fan {
                // The vertices of one fan share its tangents to the bit, so a UV seam cannot show.
                weights.copy_within(first * rank..(first + 1) * rank, vertex * rank);
                if let Some(corners) = &self.corners {
                    let corners = corners.of((range.start + vertex) as u32);
                    space.edges(corners, &mut edges);
                    along_u(self.geometry, &vertices[vertex], corners, &edges, &mut rising_u);
                    angles[vertex] = angle_code(dot(&rising_u, &pair[0]), dot(&rising_u, &pair[1]));
                }
            }
        }
        Tangents { rank, weights, angles }
    }

    fn weight_space<'b>(&'b self, cluster: usize, components: &[&Component], halo: &'b Halo<'b>) -> WeightSpace<'b> {
        let lengths: Vec<f64> = components.iter().map(|component| rms_length(component)).collect();
        let unit = lengths.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let steps: Vec<f32> = lengths.iter().map(|length| (length / unit) as f32).collect();
        let width = steps.len().max(1).next_multiple_of(4);
        let mut coordinates = vec![0.0; (halo.members.len() + halo.vertices.len()) * width];
        let (members, others) = coordinates.split_at_mut(halo.members.len() * width);
        for (axis, (component, step)) in components.iter().zip(&steps).enumerate() {
            for (point, &weight) in members.chunks_exact_mut(width).zip(&component.weights) {
                point[axis] = weight as f32 * step;
            }
        }
        if !halo.vertices.is_empty() {
            let mut projector = Projector::new(self.trajectories, cluster, components, &lengths, unit);
            for (point, vertex) in others.chunks_exact_mut(width).zip(&halo.vertices) {
                let beside = &members[halo.point_index(vertex.beside) * width..][..width];
                projector.project(vertex.source, beside, point);
            }
        }
        WeightSpace { coordinates, width, steps, halo, geometry: self.geometry }
    }
}

/// Two orthogonal unit vectors that span the plane that Ω turns most, or zeros for a fan without area.
fn dominant_pair(edges: &[f32], [across, along]: &mut [Vec<f32>; 2]) {
    let width = across.len();
    let turn = |from: &[f32], sign: f32, to: &mut [f32]| {
        to.fill(0.0);
        for (a, b) in edges.chunks_exact(2 * width).map(|triangle| triangle.split_at(width)) {
            add_scaled(to, dot(b, from), a);
            add_scaled(to, -dot(a, from), b);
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
fn quantise([across, along]: &[Vec<f32>; 2], steps: &[f32], out: &mut [[i8; 2]]) {
    let weights_of = |axis: usize| match steps[axis] {
        0.0 => [0.0; 2],
        step => [across[axis] / step, along[axis] / step],
    };
    let least = f32::MIN_POSITIVE.sqrt();
    let largest = (0..steps.len()).flat_map(weights_of).fold(least, |largest, weight| largest.max(weight.abs()));
    let factor = 127.0 / largest;
    for (axis, out) in out.iter_mut().enumerate() {
        *out = weights_of(axis).map(|weight| (weight * factor + 0.5f32.copysign(weight)) as i8);
    }
}

/// The angle of a direction that goes this far along each of two tangents, in the shader's steps.
pub(super) fn angle_code(across: f32, along: f32) -> u32 {
    let turns = along.atan2(across) / TAU;
    (turns * ANGLE_STEPS as f32).round().rem_euclid(ANGLE_STEPS as f32) as u32
}

/// The direction of rising u, averaged over the triangles at `corners` by their area in the texture.
pub(super) fn along_u(geometry: &Geometry, vertex: &Vertex, corners: &[u32], edges: &[f32], out: &mut [f32]) {
    out.fill(0.0);
    let sign = if vertex.mirrored { 1.0 } else { -1.0 };
    for (&corner, edges) in corners.iter().zip(edges.chunks_exact(2 * out.len())) {
        let [centre, a, b] = geometry.triangle_at(corner).map(|at| geometry.vertices[at as usize].uv()[1]);
        let (to_a, to_b) = edges.split_at(out.len());
        add_scaled(out, sign * (b - centre), to_a);
        add_scaled(out, -sign * (a - centre), to_b);
    }
}
