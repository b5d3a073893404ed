//! Finds where authored normals say something that the shape does not.
//!
//! Programs weight the faces around a vertex in different ways, but every such normal lies among those of the faces.
//! So an authored normal's *excess* is its angle from the derived one, less that of the face which is furthest off.

use glam::Vec3;

use super::values::{angle, read};
use crate::animation::{Animation, Channel, Mesh, Smoothing};
use crate::encode::progress::Progress;
use crate::encode::survey::Timeline;
use crate::error::Result;
use crate::union_find::UnionFind;

/// The frames that decide.
const SAMPLES: usize = 8;

/// Sums over a loose piece's corners in all sampled frames.
#[derive(Clone, Copy, Default)]
struct Piece {
    area: f64,
    /// In degrees, times the area.
    excess: f64,
}

/// For each triangle, whether it needs the authored normals of `channel`: whether the mean excess of its loose piece is
/// over `bound` degrees. Where that holds for most of a part, as for a crown of leaves, all of the part needs them.
pub(super) fn needed(animation: &Animation, channel: usize, bound: f64, progress: &Progress) -> Result<Vec<bool>> {
    let (mesh, corners) = (animation.mesh(), &animation.channels()[channel].corners);
    let (smoothing, piece_of) = (Smoothing::of(mesh), loose_pieces(mesh));
    let mut pieces = vec![Piece::default(); mesh.vertex_count];
    let mut areas = vec![0.0; mesh.triangles.len()];
    let frames = Timeline::new(animation).frames;
    let count = SAMPLES.min(frames.len());
    for sample in 0..count {
        progress.check()?;
        let (clip, frame) = frames[(2 * sample + 1) * frames.len() / (2 * count)];
        let (positions, authored) =
            rayon::join(|| animation.frame(clip, frame), || read(animation, channel, clip, frame));
        let (positions, authored) = (positions?, authored?);
        let shape = Shape::of(mesh, &smoothing, &positions);
        for (triangle, (values, fans)) in corners.iter().zip(&smoothing.corner_fans).enumerate() {
            let (piece, area) = (&mut pieces[piece_of[triangle] as usize], f64::from(shape.faces[triangle].length()));
            for (&value, &fan) in values.iter().zip(fans).filter(|&(&value, _)| value != Channel::NONE) {
                piece.excess += area * f64::from(shape.excess(fan, Vec3::from_slice(&authored[value as usize])));
                piece.area += area;
            }
            areas[triangle] += area;
        }
    }

    let is_wrong = |piece: &Piece| piece.excess > bound * piece.area;
    let mut needed: Vec<bool> = piece_of.iter().map(|&piece| is_wrong(&pieces[piece as usize])).collect();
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

/// For each triangle, the lowest vertex that edges and welds connect it to.
fn loose_pieces(mesh: &Mesh) -> Vec<u32> {
    let mut connected = UnionFind::new(mesh.vertex_count);
    let edges = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [a, c]]);
    edges.chain(mesh.welds.iter().copied()).for_each(|[a, b]| connected.join(a, b));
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
