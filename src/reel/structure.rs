//! Decodes the sections that all segments share: the pieces, the clusters and the shifts.

use std::sync::Arc;

use super::coding::graph::Graph;
use super::coding::pieces::table::PieceTable;
use super::coding::shifts::Shifts;
use super::coding::subset::Subset;
use super::coding::{Layout, layout};
use super::composition::Composition;
use crate::animation::Mesh;
use crate::error::Result;
use crate::limits::Limits;

pub(crate) struct StructureSections {
    pub pieces: Option<Vec<u8>>,
    pub clusters: Vec<u8>,
    pub shifts: Option<Vec<u8>>,
}

/// The sections in terms of ids, which need not wait for the numbering of the vertices.
pub(crate) struct Structure {
    pieces: Option<PieceTable>,
    graph: Graph,
    labels: Vec<u32>,
    shifts: Option<Shifts>,
}

impl StructureSections {
    /// `triangles` are by id.
    pub fn decode(&self, vertex_count: usize, triangles: &[[u32; 3]], limits: &Limits) -> Result<Structure> {
        let table = |bytes: &Vec<u8>| PieceTable::decode(bytes, vertex_count, triangles, limits);
        let pieces = self.pieces.as_ref().map(table).transpose()?;
        let (graph, labels) = match &pieces {
            Some(pieces) => {
                let deforming = Subset::by_id(triangles, vertex_count, |id| pieces.piece_of[id as usize].is_none());
                layout::decode(&self.clusters, deforming.vertices.len(), &deforming.triangles, limits)?
            }
            None => layout::decode(&self.clusters, vertex_count, triangles, limits)?,
        };
        let shifts = self.shifts.as_ref().map(|bytes| Shifts::decode(bytes, graph.node_of.len())).transpose()?;
        Ok(Structure { pieces, graph, labels, shifts })
    }
}

impl Structure {
    /// `traversal` gives the mesh's vertex at each id.
    pub fn numbered(self, mesh: &Mesh, traversal: &[u32], limits: &Limits) -> Result<Composition> {
        let Self { pieces, graph, labels, shifts } = self;
        let deforming = |traversal: &[u32]| {
            Composition::new(Layout::new(Arc::new(graph.renumbered(traversal)), labels), shifts.as_ref(), traversal)
        };
        let Some(pieces) = pieces else { return Ok(deforming(traversal)) };
        let mut deforms = vec![false; traversal.len()];
        traversal.iter().zip(&pieces.piece_of).for_each(|(&vertex, piece)| deforms[vertex as usize] = piece.is_none());
        let subset = Subset::new(&[], traversal, |vertex| deforms[vertex as usize]);
        deforming(&subset.traversal).with_pieces(&pieces, mesh, traversal, limits)
    }
}
