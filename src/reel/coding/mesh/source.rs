//! The writing half: leads the traversal over a source mesh, and restates its attributes in ids.

use std::array::from_fn;

use super::checks::MemoryBudget;
use super::front::NONE;
use super::sections::MeshSections;
use super::topology::{self, FoundTriangle, TriangleFinder};
use super::{attributes, images, order};
use crate::animation::Mesh;
use crate::error::Result;
use crate::reel::coding::entropy::Writer;

/// Codes a [valid](Mesh::validate) mesh. Also returns the traversal: the source vertex at each id.
///
/// Triangles come back reordered within their surface and rotated. Welds and hard edges come back
/// in another form that shades the same.
pub(crate) fn encode(mesh: &Mesh) -> (MeshSections, Vec<u32>) {
    write(mesh).expect("a valid mesh has a coded form")
}

/// For each triangle of the decoded mesh, the corner of `mesh` that is its first.
#[cfg(feature = "encode")]
pub(crate) fn first_corners(mesh: &Mesh) -> Vec<u32> {
    let mut source = MeshWalker::new(mesh);
    let (_, topology) = topology::write(mesh, &mut source).expect("a valid mesh has a coded form");
    topology.by_surface(source.first_corners)
}

fn write(mesh: &Mesh) -> Result<(MeshSections, Vec<u32>)> {
    let mut budget = MemoryBudget { spent: 0, limit: usize::MAX };
    let [mut order_writer, mut attributes_writer] = from_fn(|_| Writer::default());
    let mut source = MeshWalker::new(mesh);
    let (topology_section, topology) = topology::write(mesh, &mut source)?;
    // Unused vertices take the last ids.
    for vertex in 0..mesh.vertex_count as u32 {
        source.id(vertex);
    }
    order::code(&mut order_writer, &topology, &source.ids)?;
    attributes::code(&mut attributes_writer, &topology, &mut source.attributes(), &mut budget)?;
    let sections = MeshSections {
        topology: topology_section,
        order: Some(order_writer.finish()),
        attributes: attributes_writer.finish(),
        images: images::write(&mesh.images),
    };
    Ok((sections, source.traversal))
}

struct MeshWalker<'a> {
    mesh: &'a Mesh,
    /// Every side as its start, its end and its first corner, sorted.
    sides: Vec<[u32; 3]>,
    /// For each vertex, where the sides that start at it begin.
    starts: Vec<usize>,
    /// For the first of each run of equal sides, how many of the run are known to be used up.
    skips: Vec<u32>,
    found: Vec<bool>,
    /// No triangle before this one is left.
    next_seed: usize,
    /// For each found triangle, the source's corner that became its first.
    first_corners: Vec<u32>,
    /// The id of each vertex, or [`NONE`].
    ids: Vec<u32>,
    traversal: Vec<u32>,
}

/// A triangle's three values, starting at `corner`.
fn rotated<T: Copy>(triangles: &[[T; 3]], corner: u32) -> [T; 3] {
    from_fn(|k| triangles[corner as usize / 3][(corner as usize + k) % 3])
}

impl<'a> MeshWalker<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        let side = |corner| {
            let [from, to, _] = rotated(&mesh.triangles, corner);
            [from, to, corner]
        };
        let mut sides: Vec<_> = (0..3 * mesh.triangles.len() as u32).map(side).collect();
        sides.sort_unstable();
        let mut starts = vec![0; mesh.vertex_count + 1];
        sides.iter().for_each(|side| starts[side[0] as usize + 1] += 1);
        (0..mesh.vertex_count).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        Self {
            mesh,
            skips: vec![0; sides.len()],
            sides,
            starts,
            found: vec![false; mesh.triangles.len()],
            next_seed: 0,
            first_corners: Vec::new(),
            ids: vec![NONE; mesh.vertex_count],
            traversal: Vec::new(),
        }
    }

    /// A vertex's id, which is the next free one if it has none yet.
    fn id(&mut self, vertex: u32) -> u32 {
        if self.ids[vertex as usize] == NONE {
            self.ids[vertex as usize] = self.traversal.len() as u32;
            self.traversal.push(vertex);
        }
        self.ids[vertex as usize]
    }

    fn take(&mut self, corner: u32) -> FoundTriangle {
        self.found[corner as usize / 3] = true;
        self.first_corners.push(corner);
        let surface = self.mesh.surfaces.partition_point(|surface| surface.triangles.end <= corner / 3) as u32;
        FoundTriangle { ids: rotated(&self.mesh.triangles, corner).map(|vertex| self.id(vertex)), surface }
    }

    /// The attributes as [`attributes::code`] takes them, once the traversal is complete.
    fn attributes(&self) -> Mesh {
        let mesh = self.mesh;
        let as_ids = |pair: &[u32; 2]| pair.map(|vertex| self.ids[vertex as usize]);
        let mut originals: Vec<u32> = (0..mesh.vertex_count as u32).collect();
        mesh.welds.iter().map(as_ids).for_each(|[copy, original]| originals[copy as usize] = original);

        // An edge is hard if it is welded to one that is.
        let sorted = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
        let welded = |edge: [u32; 2]| sorted(edge.map(|id| originals[id as usize]));
        let mut hard: Vec<_> = mesh.hard_edges.iter().map(as_ids).map(welded).collect();
        hard.sort_unstable();
        let edges = self.sides.iter().map(|&[from, to, _]| sorted(as_ids(&[from, to])));
        let mut hard_edges: Vec<_> = edges.filter(|&edge| hard.binary_search(&welded(edge)).is_ok()).collect();
        hard_edges.sort_unstable();

        Mesh {
            uvs: self.in_traversal(&mesh.uvs),
            colors: self.in_traversal(&mesh.colors),
            hard_edges,
            welds: (0..).zip(&originals).map(|(copy, &original)| [copy, original]).filter(|[a, b]| a != b).collect(),
            parts: mesh.parts.clone(),
            materials: mesh.materials.clone(),
            ..Mesh::new(mesh.vertex_count, Vec::new())
        }
    }

    fn in_traversal<T: Copy>(&self, triangles: &[[T; 3]]) -> Vec<[T; 3]> {
        self.first_corners.iter().take(triangles.len()).map(|&corner| rotated(triangles, corner)).collect()
    }
}

impl TriangleFinder for MeshWalker<'_> {
    fn seed(&mut self) -> FoundTriangle {
        while self.found[self.next_seed] {
            self.next_seed += 1;
        }
        self.take(3 * self.next_seed as u32)
    }

    fn starting_with(&mut self, ids: [u32; 2]) -> Option<FoundTriangle> {
        let [from, to] = ids.map(|id| self.traversal[id as usize]);
        let (start, end) = (self.starts[from as usize], self.starts[from as usize + 1]);
        let run = start + self.sides[start..end].partition_point(|side| side[1] < to);
        loop {
            let at = run + *self.skips.get(run)? as usize;
            let &[_, _, corner] = self.sides.get(at).filter(|side| side[..2] == [from, to])?;
            self.skips[run] += 1;
            if !self.found[corner as usize / 3] {
                return Some(self.take(corner));
            }
        }
    }
}
