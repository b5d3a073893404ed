//! A frame as a GPU draws it: one vertex for each set of corners that look alike, with a normal.

use super::corner_table::NONE;
use super::decode::DecodedFrame;
use super::normals;

/// A frame's vertices, split where their corners differ in UV, colour, channel or smoothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct ShadedMesh {
    /// Nearly in the order of their first use.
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

/// How many of a wedge's vertices a corner is compared with before it gets its own. It keeps time linear.
const SEARCHED: usize = 16;

impl DecodedFrame {
    /// Splits vertices, and derives normals with less of the grid's noise than the triangles have.
    pub fn shaded(&self) -> ShadedMesh {
        let cell = |vertex: usize| std::array::from_fn(|axis| self.cells[vertex][axis] as f32);
        let normals = normals::denoised(&self.vertices, cell, self.denoising);
        let sources = &self.vertices.identity.classes;
        let mut triangles = self.vertices.wedges.triangles.clone();
        let corners = triangles.as_flattened_mut();

        let mesh = &self.snapshot.mesh;
        if mesh.uvs.is_empty() && mesh.colors.is_empty() && self.snapshot.channels.is_empty() {
            let vertex = |(&source, normal)| ShadedVertex { source, corner: 0, normal };
            let mut vertices: Vec<_> = sources.iter().zip(normals).map(vertex).collect();
            corners.iter().zip(0..).for_each(|(&wedge, corner)| vertices[wedge as usize].corner = corner);
            return ShadedMesh { vertices, triangles };
        }

        let mut vertices: Vec<ShadedVertex> = Vec::with_capacity(sources.len());
        // The vertices of each wedge are a linked list, newest first.
        let (mut newest, mut older) = (vec![NONE; sources.len()], Vec::with_capacity(sources.len()));
        for (corner, index) in corners.iter_mut().enumerate() {
            let wedge = *index as usize;
            let known = std::iter::successors(Some(newest[wedge]), |&at| older.get(at as usize).copied());
            let alike = known.take(SEARCHED).find(|&at| {
                vertices.get(at as usize).is_some_and(|vertex| self.look_alike(vertex.corner as usize, corner))
            });
            *index = alike.unwrap_or_else(|| {
                older.push(std::mem::replace(&mut newest[wedge], vertices.len() as u32));
                vertices.push(ShadedVertex { source: sources[wedge], corner: corner as u32, normal: normals[wedge] });
                newest[wedge]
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
