//! Everything about a mesh that does not move.

use std::ops::Range;

use crate::error::{Count, Error, Result};
use crate::lists::Lists;

/// Topology and attributes. Positions belong to the frames.
///
/// A vertex is a point with a trajectory. UVs and colours belong to the corners of triangles, so a
/// seam splits no vertex. Any triangle soup is allowed, and so are unused vertices.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The number of vertices: at least one.
    pub vertex_count: usize,
    /// Vertex indices, counter-clockwise seen from the front.
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, its corners' texture coordinates, with (0, 0) at an image's top left. Or empty.
    pub uvs: Vec<[[f32; 2]; 3]>,
    /// For each triangle, its corners' colours: sRGB, and straight alpha. Or empty.
    pub colors: Vec<[[u8; 4]; 3]>,
    /// The edges across which normals are not smoothed, as pairs of vertices in either order.
    pub hard_edges: Vec<[u32; 2]>,
    /// Pairs of vertices that an exporter split but that shade as one: a copy, and its original,
    /// which is itself no copy. Where a copy is used, edges count as its original's.
    pub welds: Vec<[u32; 2]>,
    /// Runs that cover the triangles in order, with no gap.
    pub surfaces: Vec<Surface>,
    /// The names of the objects that the mesh is made of.
    pub parts: Vec<String>,
    /// The materials that surfaces refer to.
    pub materials: Vec<Material>,
    /// The images that materials refer to.
    pub images: Vec<Image>,
}

/// A run of triangles of one part with one material.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Surface {
    /// Indices into [`Mesh::triangles`].
    pub triangles: Range<u32>,
    /// An index into [`Mesh::parts`].
    pub part: u32,
    /// An index into [`Mesh::materials`], or `None` for the renderer's default.
    pub material: Option<u32>,
}

/// How a surface is shaded.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The name in the source.
    pub name: String,
    /// Linear RGB and straight alpha. It multiplies the texture and the corners' colours.
    pub base_color: [f32; 4],
    /// An index into [`Mesh::images`].
    pub base_color_texture: Option<u32>,
    /// How the texture continues along u and along v.
    pub wrap: [Wrap; 2],
    /// What alpha does.
    pub alpha_mode: AlphaMode,
    /// Whether back faces are meant to be seen.
    pub double_sided: bool,
}

impl Material {
    /// White, opaque and double-sided.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            base_color: [1.0; 4],
            base_color_texture: None,
            wrap: [Wrap::Repeat; 2],
            alpha_mode: AlphaMode::Opaque,
            double_sided: true,
        }
    }
}

/// How a texture continues outside 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrap {
    /// It tiles.
    Repeat,
    /// Its edge goes on.
    Clamp,
    /// It tiles, with every second tile mirrored.
    Mirror,
}

/// What a material's alpha does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AlphaMode {
    /// Nothing.
    Opaque,
    /// The surface is cut away where alpha is under this value.
    Mask(f32),
    /// The surface blends with what is behind it.
    Blend,
}

/// An sRGB image, kept as the file that it came in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    /// The kind of file.
    pub format: ImageFormat,
    /// The file's bytes.
    pub bytes: Vec<u8>,
}

/// The kinds of image file that a mesh can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImageFormat {
    /// PNG.
    Png,
    /// JPEG.
    Jpeg,
}

impl Image {
    /// Tells the format from the first bytes. `None` if it is neither PNG nor JPEG.
    pub fn from_bytes(bytes: Vec<u8>) -> Option<Self> {
        let format = match bytes.as_slice() {
            [0x89, b'P', b'N', b'G', ..] => ImageFormat::Png,
            [0xff, 0xd8, 0xff, ..] => ImageFormat::Jpeg,
            _ => return None,
        };
        Some(Self { format, bytes })
    }
}

impl Mesh {
    /// A smooth mesh of one part, with no UVs, colours or materials.
    pub fn new(vertex_count: usize, triangles: Vec<[u32; 3]>) -> Self {
        Self {
            vertex_count,
            surfaces: vec![Surface { triangles: 0..triangles.len() as u32, part: 0, material: None }],
            triangles,
            uvs: Vec::new(),
            colors: Vec::new(),
            hard_edges: Vec::new(),
            welds: Vec::new(),
            parts: vec!["mesh".to_owned()],
            materials: Vec::new(),
            images: Vec::new(),
        }
    }

    /// Stands for the steady parts where there are none: one vertex, and no part.
    pub(crate) fn placeholder() -> Self {
        Self { surfaces: Vec::new(), parts: Vec::new(), ..Self::new(1, Vec::new()) }
    }

    pub(crate) fn is_placeholder(&self) -> bool {
        self.vertex_count == 1 && self.parts.is_empty()
    }

    /// Checks that every index is in range and every number finite.
    pub fn validate(&self) -> Result<()> {
        let require =
            |holds: bool, fault: &str| if holds { Ok(()) } else { Err(Error::invalid(format!("the mesh {fault}"))) };
        require(self.vertex_count > 0, "has no vertices")?;
        require(u32::try_from(self.vertex_count).is_ok(), "has more vertices than 32 bits can index")?;
        let in_range = |vertex: &u32| (*vertex as usize) < self.vertex_count;
        if let Some(corner) = self.triangles.as_flattened().iter().position(|vertex| !in_range(vertex)) {
            return Err(Error::invalid(format!(
                "triangle {} uses vertex {}, but there are only {} (counting from 0)",
                corner / 3,
                self.triangles.as_flattened()[corner],
                Count(self.vertex_count)
            )));
        }
        let triangles = self.triangles.len();
        require([0, triangles].contains(&self.uvs.len()), "has UVs for only some triangles")?;
        require([0, triangles].contains(&self.colors.len()), "has colours for only some triangles")?;
        require(
            self.uvs.as_flattened().as_flattened().iter().all(|value| value.is_finite()),
            "has a UV that is not finite",
        )?;
        require(
            self.hard_edges.as_flattened().iter().all(in_range),
            "has a hard edge on a vertex that does not exist",
        )?;
        require(self.welds.as_flattened().iter().all(in_range), "welds a vertex that does not exist")?;

        let mut covered = 0;
        for Surface { triangles, part, material } in &self.surfaces {
            require(
                triangles.start == covered && triangles.end >= covered,
                "has surfaces that overlap or leave a gap",
            )?;
            require((*part as usize) < self.parts.len(), "has a surface of a part that does not exist")?;
            require(
                material.is_none_or(|index| (index as usize) < self.materials.len()),
                "uses a material that does not exist",
            )?;
            covered = triangles.end;
        }
        require(covered as usize == triangles, "has surfaces that do not cover its triangles")?;
        self.materials.iter().try_for_each(|material| {
            require(material.base_color.iter().all(|value| value.is_finite()), "has a base colour that is not finite")?;
            require(
                !matches!(material.alpha_mode, AlphaMode::Mask(cutoff) if !cutoff.is_finite()),
                "has an alpha cut-off that is not finite",
            )?;
            require(
                material.base_color_texture.is_none_or(|index| (index as usize) < self.images.len()),
                "uses an image that does not exist",
            )
        })
    }

    /// The vertices that each part's triangles use, in rising order.
    pub(crate) fn part_vertices(&self) -> Lists {
        let corners = self.surfaces.iter().flat_map(|surface| {
            let triangles = &self.triangles[surface.triangles.start as usize..surface.triangles.end as usize];
            triangles.as_flattened().iter().map(|&vertex| (surface.part, vertex))
        });
        Lists::grouped(self.parts.len(), corners)
    }

    pub(crate) fn check_buffer(&self, positions: &[[f32; 3]]) -> Result<()> {
        if positions.len() == self.vertex_count {
            return Ok(());
        }
        let (given, needed) = (Count(positions.len()), Count(self.vertex_count));
        Err(Error::argument(format!("the buffer holds {given} positions, but the mesh has {needed} vertices")))
    }
}
