//! The rigid and still pieces of an animation, ready to be written.

use std::ops::Range;

use super::key_format::Quantisation;
use super::shape::Shape;
use super::source::Source;
use super::table::{Corner, table};
use super::tracks::Track;
use crate::error::Result;
use crate::lists::Lists;
use crate::reel::coding::subset::by_id;
use crate::reel::piece_format::{KeyFormat, Lattice, PieceFormat};
use crate::reel::rigid_piece::RigidPiece;

/// A piece that is to be stored as keys.
pub(super) struct Rigid {
    pub track: Track,
    pub quantisation: Quantisation,
    pub bound: f32,
}

/// What it takes to find the keys of a piece.
#[derive(Clone)]
pub(super) struct MovingPiece {
    /// Where its vertices are among [`Pieces::rigid_vertices`].
    pub vertices: Range<usize>,
    pub shape: Shape,
    pub lattice: Lattice,
    pub format: KeyFormat,
    /// As the decoder has it, with the rest shape in the order of `vertices`.
    pub model: RigidPiece,
    pub bound: f32,
}

#[derive(Clone)]
pub(crate) struct Pieces {
    /// The pieces section.
    pub section: Vec<u8>,
    /// At least 1.
    pub count: usize,
    /// For each vertex, whether it is in a piece.
    pub is_member: Vec<bool>,
    /// The vertices of the pieces that move, piece by piece.
    pub rigid_vertices: Vec<u32>,
    /// In the order of the section.
    pub(super) moving: Vec<MovingPiece>,
}

/// Pieces in any order, as they are found.
pub(super) struct Collection {
    /// For each vertex.
    corners: Vec<Option<Corner>>,
    formats: Vec<PieceFormat>,
    /// For each piece that moves, its shape and its bound.
    motions: Vec<Option<(Shape, f32)>>,
}

impl Collection {
    pub fn new(vertex_count: usize) -> Self {
        Self { corners: vec![None; vertex_count], formats: Vec::new(), motions: Vec::new() }
    }

    /// Starts a piece that is still, and returns its number.
    pub fn start_still(&mut self, lattice: Lattice) -> u32 {
        self.formats.push(PieceFormat { lattice, keys: None });
        self.motions.push(None);
        self.formats.len() as u32 - 1
    }

    pub fn add_vertices(&mut self, piece: u32, vertices: &[u32], pose: &[[f32; 3]], rest_error: f64) {
        for &vertex in vertices {
            self.corners[vertex as usize] = Some(Corner { position: pose[vertex as usize], piece, rest_error });
        }
    }

    /// The track's vertices are in rising order.
    pub fn add_rigid(&mut self, Rigid { track, quantisation, bound }: Rigid, rest_pose: &[[f32; 3]]) {
        self.add_vertices(self.formats.len() as u32, &track.vertices, rest_pose, quantisation.rest_error);
        self.formats.push(PieceFormat { lattice: quantisation.lattice, keys: Some(quantisation.keys) });
        self.motions.push(Some((track.shape, bound)));
    }

    /// Numbers the pieces as the traversal meets them. Returns the old number of each.
    fn renumber(&mut self, traversal: &[u32]) -> Vec<usize> {
        let (mut numbers, mut order) = (vec![None; self.formats.len()], Vec::new());
        for &vertex in traversal {
            let Some(Corner { piece, .. }) = &mut self.corners[vertex as usize] else { continue };
            let old = *piece as usize;
            *piece = *numbers[old].get_or_insert_with(|| {
                order.push(old);
                order.len() as u32 - 1
            });
        }
        order
    }

    /// `None` if there are no pieces. Corners that are within `touch` are made to meet.
    pub fn finish(mut self, source: &Source<'_>, touch: f64) -> Result<Option<Pieces>> {
        if self.formats.is_empty() {
            return Ok(None);
        }
        let order = self.renumber(source.traversal);
        let corners: Vec<_> = source.traversal.iter().map(|&vertex| self.corners[vertex as usize]).collect();
        let table = table(&corners, order.iter().map(|&old| self.formats[old]).collect(), touch);

        let mut rest_of = vec![[0; 3]; corners.len()];
        let in_pieces = source.traversal.iter().filter(|&&vertex| self.corners[vertex as usize].is_some());
        in_pieces.zip(&table.rest).for_each(|(&vertex, &rest)| rest_of[vertex as usize] = rest);
        let memberships = self.corners.iter().zip(0..).filter_map(|(corner, vertex)| Some(((*corner)?.piece, vertex)));
        let members = Lists::<u32>::by_key(order.len(), memberships);
        let (mut moving, mut rigid_vertices) = (Vec::new(), Vec::new());
        for ((piece, &old), format) in (0..).zip(&order).zip(&table.formats) {
            let Some(((shape, bound), keys)) = self.motions[old].take().zip(format.keys) else { continue };
            let model = format.at_rest(members.of(piece).iter().map(|&vertex| rest_of[vertex as usize]).collect());
            let vertices = rigid_vertices.len()..rigid_vertices.len() + model.rest.len();
            rigid_vertices.extend(members.of(piece));
            moving.push(MovingPiece { vertices, shape, lattice: format.lattice, format: keys, model, bound });
        }

        let section = table.encode(&by_id(&source.mesh.triangles, source.traversal))?;
        let is_member = self.corners.iter().map(Option::is_some).collect();
        Ok(Some(Pieces { section, count: order.len(), is_member, rigid_vertices, moving }))
    }
}
