//! What the manifold leaves out: the mesh's own vertices, and where it shades smoothly.
//!
//! Fans follow from the welds and hard edges, but coding them takes few bits and saves the decoder a search.

use super::checks::Budget;
use super::corner_table::{CornerTable, next};
use super::partition::Partition;
use super::stencil::Stencil;
use super::wedges::Wedges;
use crate::animation::Mesh;
use crate::error::Result;
use crate::limits::within;
use crate::reel::coding::entropy::{Coder, Flag};

/// Further memory for a wedge: its three classes, its position and its normal.
const BYTES_PER_WEDGE: u64 = 96;
/// Memory for a hard edge, in a list that grows and in the snapshot.
const BYTES_PER_HARD_SIDE: u64 = 24;

/// The vertices of a frame, and its creases.
#[derive(Clone, Debug, Default)]
pub(super) struct Vertices {
    /// The corners of a wedge have one vertex and one fan.
    pub wedges: Wedges,
    /// Wedges by vertex.
    pub identity: Partition,
    /// Wedges by the normal that they share, as in [`Smoothing`](crate::animation::Smoothing).
    pub fans: Partition,
    /// Vertices by what they are welded to.
    welds: Partition,
    /// What a writer is given: the sides on hard edges, rising.
    hard_sides: Vec<u32>,
    /// What coding returns: those edges as pairs of vertices. One may be listed several times.
    hard_edges: Vec<[u32; 2]>,
}

impl Vertices {
    /// `corners` has the mesh's corner for each of the table's. Also returns the mesh's vertex for each coded one.
    #[cfg(any(test, feature = "encode"))]
    pub fn of(mesh: &Mesh, table: &CornerTable, corners: &[usize]) -> (Self, Vec<u32>) {
        let corner_fans = crate::animation::Smoothing::of(mesh).corner_fans;
        let vertex = |corner: usize| mesh.triangles.as_flattened()[corners[corner]];
        let fan = |corner: usize| corner_fans.as_flattened()[corners[corner]];
        let (wedges, first_corners) = Wedges::by_key(table, |corner| (vertex(corner), fan(corner)));
        let identity = Partition::by_key(first_corners.iter().map(|&corner| vertex(corner)));
        let fans = Partition::by_key(first_corners.iter().map(|&corner| fan(corner)));
        let sources: Vec<_> = identity.firsts.iter().map(|&wedge| vertex(first_corners[wedge as usize])).collect();

        let mut originals: Vec<u32> = (0..mesh.vertex_count as u32).collect();
        mesh.welds.iter().for_each(|&[copy, original]| originals[copy as usize] = original);
        let welds = Partition::by_key(sources.iter().map(|&vertex| originals[vertex as usize]));
        let welded = |edge: [u32; 2]| {
            let [a, b] = edge.map(|end| originals[end as usize]);
            [a.min(b), a.max(b)]
        };
        let hard: std::collections::HashSet<_> = mesh.hard_edges.iter().copied().map(welded).collect();
        let is_hard = |&side: &usize| hard.contains(&welded([side, next(side)].map(vertex)));
        let hard_sides = (0..corners.len()).filter(is_hard).map(|side| side as u32).collect();
        (Self { wedges, identity, fans, welds, hard_sides, hard_edges: Vec::new() }, sources)
    }

    pub fn code(
        &self,
        coder: &mut impl Coder,
        table: &CornerTable,
        stencils: &[Stencil],
        budget: &mut Budget,
    ) -> Result<Self> {
        let wedges = self.wedges.code(coder, table, stencils, budget)?;
        budget.spend(wedges.points.len(), BYTES_PER_WEDGE)?;
        let identity = self.identity.code(coder, wedges.points.len(), |wedge| wedges.sibling(wedge))?;
        let count = within(identity.firsts.len() as u64, budget.limits.vertices, "vertices")?;
        let fans = self.fans.code(coder, wedges.points.len(), |wedge| {
            wedges.sibling(wedge).or(Some(identity.first(wedge)).filter(|&first| first < wedge))
        })?;
        let welds = self.welds.code(coder, count, |vertex| {
            wedges.sibling(identity.firsts[vertex] as usize).map(|sibling| identity.classes[sibling] as usize)
        })?;
        let mut coded = Self { wedges, identity, fans, welds, ..Self::default() };
        if coder.raw(1, (!self.hard_sides.is_empty()).into()) == 1 {
            budget.spend(table.mates.len(), BYTES_PER_HARD_SIDE)?;
            coded.hard_edges = coded.code_hard_edges(coder, table, &self.hard_sides);
        }
        Ok(coded)
    }

    /// Codes a flag for each edge. The fans at its ends nearly always tell it.
    fn code_hard_edges(&self, coder: &mut impl Coder, table: &CornerTable, given: &[u32]) -> Vec<[u32; 2]> {
        let wedge = |corner: usize| self.wedges.triangles.as_flattened()[corner] as usize;
        let vertex = |corner: usize| self.identity.classes[wedge(corner)];
        let parts = |a: usize, b: usize| usize::from(self.fans.classes[wedge(a)] != self.fans.classes[wedge(b)]);
        let (mut models, mut hard_edges) = ([Flag::default(); 4], Vec::new());
        for side in 0..table.mates.len() {
            let edge = [vertex(side), vertex(next(side))];
            let context = match table.across(side) {
                Some([from, to]) if edge != [vertex(from), vertex(to)] => 3,
                Some([from, _]) if from < side => continue,
                Some([from, to]) => parts(side, from) + parts(next(side), to),
                None => 3,
            };
            if coder.flag(&mut models[context], given.binary_search(&(side as u32)).is_ok()) {
                hard_edges.push(edge);
            }
        }
        hard_edges
    }

    /// A point of each vertex.
    pub fn points(&self) -> impl Iterator<Item = usize> {
        self.identity.firsts.iter().map(|&wedge| self.wedges.points[wedge as usize] as usize)
    }

    /// For each point, the earliest one that shares a vertex with it, and so its position. Mostly that is itself.
    pub fn first_copies(&self, point_count: usize) -> Vec<u32> {
        let mut first_copies: Vec<u32> = (0..point_count as u32).collect();
        if !self.identity.is_discrete() {
            for (wedge, &point) in self.wedges.points.iter().enumerate() {
                first_copies[point as usize] =
                    first_copies[point as usize].min(self.wedges.points[self.identity.first(wedge)]);
            }
        }
        first_copies
    }

    /// The triangles over vertices, with their welds and hard edges.
    pub fn mesh(&self) -> Mesh {
        let mut triangles = self.wedges.triangles.clone();
        if !self.identity.is_discrete() {
            triangles.as_flattened_mut().iter_mut().for_each(|index| *index = self.identity.classes[*index as usize]);
        }
        let mut mesh = Mesh::new(self.identity.firsts.len(), triangles);
        let welds = (0..mesh.vertex_count).map(|vertex| [vertex as u32, self.welds.first(vertex) as u32]);
        mesh.welds = welds.filter(|[copy, original]| copy != original).collect();
        mesh.hard_edges.clone_from(&self.hard_edges);
        mesh
    }
}
