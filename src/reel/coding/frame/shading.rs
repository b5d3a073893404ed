//! A frame as a GPU draws it: one vertex for each set of corners that look alike, with a normal.

use super::adjacency::NONE;
use super::decode::DecodedFrame;
use super::normals::Fans;

/// A frame's vertices, split where their corners differ in UV, colour, channel or smoothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct ShadedMesh {
    /// In the order of their first use.
    pub vertices: Vec<ShadedVertex>,
    /// The snapshot's triangles, in its order.
    pub triangles: Vec<[u32; 3]>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ShadedVertex {
    /// The snapshot's vertex.
    pub source: u32,
    /// One of its corners, as `3 * triangle + k`.
    pub corner: u32,
    /// Of unit length.
    pub normal: [f32; 3],
}

/// How many of a fan's vertices a corner is compared with before it gets its own. It keeps time linear.
const SEARCHED: usize = 16;

impl DecodedFrame {
    /// Splits vertices, and derives normals with less of the grid's noise than the triangles have.
    pub fn shaded(&self) -> ShadedMesh {
        let mesh = &self.snapshot.mesh;
        let fans = Fans::of(&self.welded);
        let normals = fans.denoised_normals(&mesh.triangles, &self.cells, self.denoising);

        let mut vertices: Vec<ShadedVertex> = Vec::with_capacity(mesh.vertex_count);
        // The vertices of each fan are a linked list, newest first.
        let (mut newest, mut older) = (vec![NONE; fans.count], Vec::with_capacity(mesh.vertex_count));
        let mut triangles = fans.triangles;
        let is_bare = mesh.uvs.is_empty() && mesh.colors.is_empty() && self.snapshot.channels.is_empty();
        for (corner, (index, &source)) in
            triangles.as_flattened_mut().iter_mut().zip(mesh.triangles.as_flattened()).enumerate()
        {
            let fan = *index as usize;
            let known = std::iter::successors(Some(newest[fan]), |&at| older.get(at as usize).copied());
            let alike = known.take(SEARCHED).find(|&at| {
                vertices.get(at as usize).is_some_and(|vertex| {
                    vertex.source == source && (is_bare || self.look_alike(vertex.corner as usize, corner))
                })
            });
            *index = alike.unwrap_or_else(|| {
                older.push(std::mem::replace(&mut newest[fan], vertices.len() as u32));
                vertices.push(ShadedVertex { source, corner: corner as u32, normal: normals[fan] });
                newest[fan]
            });
        }
        ShadedMesh { vertices, triangles }
    }

    /// Whether two corners of one vertex have the same UV, colour and channel values.
    fn look_alike(&self, a: usize, b: usize) -> bool {
        fn same<T: PartialEq>(triangles: &[[T; 3]], a: usize, b: usize) -> bool {
            triangles.as_flattened().get(a) == triangles.as_flattened().get(b)
        }
        let mesh = &self.snapshot.mesh;
        same(&mesh.uvs, a, b)
            && same(&mesh.colors, a, b)
            && self.snapshot.channels.iter().all(|channel| same(&channel.corners, a, b))
    }
}
