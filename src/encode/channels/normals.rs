//! Finds where authored normals say something that the shape does not.
//!
//! Programs weight the faces around a vertex in different ways, but every such normal lies among those of the faces.
//! So an authored normal's *excess* is its angle from the derived one, less that of the face which is furthest off.

use std::collections::HashMap;

use glam::Vec3;

use super::values::{angle, read};
use crate::animation::{Animation, Channel, Mesh, Smoothing};
use crate::encode::progress::Progress;
use crate::encode::survey::Timeline;
use crate::error::Result;
use crate::union_find::UnionFind;

/// The frames that decide, from the first to the last.
const SAMPLES: usize = 8;
/// A mean excess of up to this many times the bound is put down to skinning, which only estimates normals.
const TOLERANCE: f64 = 2.0;

/// Sums over a piece's corners, each weighted by its triangle's area.
#[derive(Clone, Copy, Default)]
struct Sums {
    area: f64,
    /// In degrees.
    excess: f64,
    /// How much further the authored normals have moved since the first frame than the derived ones.
    lead: f64,
}

/// A piece's sums in the first frame, and over all sampled frames.
#[derive(Clone, Copy, Default)]
struct Piece {
    first: Sums,
    all: Sums,
}

impl Piece {
    /// Normals that fit the first frame and then fall behind the shape are stale, not authored: the exporter wrote them once.
    fn needs_normals(&self, bound: f64) -> bool {
        let differs = |sums: &Sums| sums.excess > TOLERANCE * bound * sums.area;
        let is_stale = self.first.area > 0.0 && !differs(&self.first) && self.all.lead < 0.0;
        differs(&self.all) && !is_stale
    }
}

/// For each triangle, whether its loose piece needs the authored normals of `channel`, given their `bound` in degrees.
/// Where most of a part does, as a crown of leaves, all of it does.
pub(super) fn needed(animation: &Animation, channel: usize, bound: f64, progress: &Progress) -> Result<Vec<bool>> {
    let (mesh, corners) = (animation.mesh(), &animation.channels()[channel].corners);
    let (smoothing, timeline) = (Smoothing::of(mesh), Timeline::new(animation));
    let piece_of = loose_pieces(mesh, [timeline.read(0)?, timeline.read(timeline.len() / 2)?]);
    let mut pieces = vec![Piece::default(); mesh.vertex_count];
    let (mut areas, mut first) = (vec![0.0; mesh.triangles.len()], None);
    let count = SAMPLES.min(timeline.len());
    for sample in 0..count {
        progress.check()?;
        let (clip, frame) = timeline.frames[sample * (timeline.len() - 1) / (count - 1).max(1)];
        let shape = Shape::of(mesh, &smoothing, &animation.frame(clip, frame)?);
        let authored: Vec<_> =
            read(animation, channel, clip, frame)?.iter().map(|value| Vec3::from_slice(value)).collect();
        let (first_authored, first_derived) = first.get_or_insert_with(|| (authored.clone(), shape.derived.clone()));
        for (triangle, (values, fans)) in corners.iter().zip(&smoothing.corner_fans).enumerate() {
            let (sums, area) =
                (&mut pieces[piece_of[triangle] as usize].all, f64::from(shape.faces[triangle].length()));
            for (&value, &fan) in values.iter().zip(fans).filter(|&(&value, _)| value != Channel::NONE) {
                let (normal, derived) = (authored[value as usize], Vec3::from(shape.derived[fan as usize]));
                let authored_turn = normal.distance(first_authored[value as usize]);
                let derived_turn = derived.distance(first_derived[fan as usize].into());
                sums.area += area;
                sums.excess += area * f64::from(shape.excess(fan, normal));
                sums.lead += area * f64::from(authored_turn - derived_turn);
            }
            areas[triangle] += area;
        }
        if sample == 0 {
            pieces.iter_mut().for_each(|piece| piece.first = piece.all);
        }
    }

    let mut needed: Vec<bool> = piece_of.iter().map(|&piece| pieces[piece as usize].needs_normals(bound)).collect();
    // For each part, the area that needs them less the area that does not.
    let mut balances = vec![0.0; mesh.parts.len()];
    for (triangle, part) in parts_of_triangles(mesh) {
        balances[part] += if needed[triangle] { areas[triangle] } else { -areas[triangle] };
    }
    parts_of_triangles(mesh).for_each(|(triangle, part)| needed[triangle] |= balances[part] > 0.0);
    Ok(needed)
}

fn parts_of_triangles(mesh: &Mesh) -> impl Iterator<Item = (usize, usize)> {
    let surfaces = mesh.surfaces.iter();
    surfaces.flat_map(|surface| surface.triangles.clone().map(|triangle| (triangle as usize, surface.part as usize)))
}

/// For each triangle, the lowest vertex that it is connected to: by edges, by welds, or across a split at a hard edge,
/// where vertices coincide in both `poses`.
fn loose_pieces(mesh: &Mesh, poses: [Vec<[f32; 3]>; 2]) -> Vec<u32> {
    let mut connected = UnionFind::new(mesh.vertex_count);
    let edges = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [a, c]]);
    edges.chain(mesh.welds.iter().copied()).for_each(|[a, b]| connected.join(a, b));
    let mut first_at = HashMap::with_capacity(mesh.vertex_count);
    for vertex in 0..mesh.vertex_count as u32 {
        let place = poses.each_ref().map(|pose| pose[vertex as usize].map(f32::to_bits));
        connected.join(*first_at.entry(place).or_insert(vertex), vertex);
    }
    mesh.triangles.iter().map(|triangle| connected.root(triangle[0])).collect()
}

/// The normals that a pose has of itself.
struct Shape {
    /// For each triangle, its normal times twice its area.
    faces: Vec<Vec3>,
    /// For each fan.
    derived: Vec<[f32; 3]>,
    /// For each fan, the least cosine between its normal and that of one of its faces.
    spreads: Vec<f32>,
}

impl Shape {
    fn of(mesh: &Mesh, smoothing: &Smoothing, positions: &[[f32; 3]]) -> Self {
        let face = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|vertex| Vec3::from(positions[vertex as usize]));
            (b - a).cross(c - a)
        };
        let (faces, derived): (Vec<_>, _) =
            (mesh.triangles.iter().map(face).collect(), smoothing.normals(mesh, positions));
        let mut spreads = vec![1.0f32; derived.len()];
        for (face, fans) in faces.iter().zip(&smoothing.corner_fans) {
            let Some(face) = face.try_normalize() else { continue };
            for fan in fans.map(|fan| fan as usize) {
                spreads[fan] = spreads[fan].min(face.dot(derived[fan].into()));
            }
        }
        Self { faces, derived, spreads }
    }

    /// In degrees. It is 0 for a normal that is zero.
    fn excess(&self, fan: u32, authored: Vec3) -> f32 {
        let (derived, spread) = (Vec3::from(self.derived[fan as usize]), self.spreads[fan as usize]);
        if authored == Vec3::ZERO || authored.dot(derived) >= spread {
            return 0.0;
        }
        (angle(authored, derived) - spread.max(-1.0).acos()).max(0.0).to_degrees()
    }
}
