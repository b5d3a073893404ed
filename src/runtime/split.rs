//! Merges a mesh's corners into the vertices that a GPU draws.

use std::collections::HashMap;

use crate::animation::{Channel, Mesh, Smoothing};

/// One vertex as the GPU sees it: the corners of a source vertex that agree in everything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Vertex {
    pub source: u32,
    /// The corners that it shares a normal with, or `None` if no triangle uses it.
    pub fan: Option<u32>,
    uv_bits: [u32; 2],
    /// sRGB and straight alpha.
    pub color: [u8; 4],
    pub part: u32,
    /// Whether its triangles show their texture mirrored.
    pub mirrored: bool,
    /// Its values in all channels, as an index into [`Split::channel_values`].
    pub channel_values: u32,
}

impl Vertex {
    const WHITE: [u8; 4] = [u8::MAX; 4];

    pub fn unused(source: u32) -> Self {
        Self { source, fan: None, uv_bits: [0; 2], color: Self::WHITE, part: 0, mirrored: false, channel_values: 0 }
    }

    pub fn uv(&self) -> [f32; 2] {
        self.uv_bits.map(f32::from_bits)
    }
}

/// A mesh's vertices and triangles for the GPU, in no useful order yet.
pub(super) struct Split {
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<[u32; 3]>,
    pub smoothing: Smoothing,
    pub channel_values: ChannelValues,
}

/// The distinct combinations of values that corners have in a reel's channels. The first has none in any.
#[derive(Clone, Debug)]
pub(super) struct ChannelValues {
    channel_count: usize,
    values: Vec<u32>,
}

impl ChannelValues {
    pub fn get(&self, combination: u32, channel: usize) -> Option<u32> {
        let values = &self.values[combination as usize * self.channel_count..][..self.channel_count];
        values.get(channel).copied().filter(|&value| value != Channel::NONE)
    }

    /// The combinations, and that of each corner if there are any channels.
    fn of(channels: &[Channel]) -> (Self, Vec<u32>) {
        let corner_count = channels.first().map_or(0, |channel| 3 * channel.corners.len());
        let mut values = vec![Channel::NONE; channels.len()];
        let mut known = HashMap::from([(values.clone(), 0)]);
        let mut combination = Vec::new();
        let mut combination_of = |corner: usize| {
            combination.clear();
            combination.extend(channels.iter().map(|channel| channel.corners.as_flattened()[corner]));
            known.get(&combination).copied().unwrap_or_else(|| {
                let index = known.len() as u32;
                known.insert(combination.clone(), index);
                values.extend(&combination);
                index
            })
        };
        let of_corners = (0..corner_count).map(&mut combination_of).collect();
        (Self { channel_count: channels.len(), values }, of_corners)
    }
}

impl Split {
    pub fn of(mesh: &Mesh, channels: &[Channel]) -> Self {
        let (channel_values, corner_values) = ChannelValues::of(channels);
        let smoothing = Smoothing::of(mesh);
        let mut distinct = DistinctVertices::new(mesh.vertex_count);
        let mut triangles = Vec::with_capacity(mesh.triangles.len());
        for surface in &mesh.surfaces {
            for triangle in surface.triangles.start as usize..surface.triangles.end as usize {
                let uvs = mesh.uvs.get(triangle).copied().unwrap_or_default();
                let colors = mesh.colors.get(triangle).copied().unwrap_or([Vertex::WHITE; 3]);
                let mirrored = is_mirrored(uvs);
                triangles.push(std::array::from_fn(|corner| {
                    distinct.index_of(Vertex {
                        source: mesh.triangles[triangle][corner],
                        fan: Some(smoothing.corner_fans[triangle][corner]),
                        uv_bits: uvs[corner].map(f32::to_bits),
                        color: colors[corner],
                        part: surface.part,
                        mirrored,
                        channel_values: corner_values.get(3 * triangle + corner).copied().unwrap_or(0),
                    })
                }));
            }
        }
        Self { vertices: distinct.with_unused(), triangles, smoothing, channel_values }
    }
}

/// v runs down the image, so a triangle that is not mirrored has a negative area there.
pub(super) fn is_mirrored([a, b, c]: [[f32; 2]; 3]) -> bool {
    (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0])
}

/// Numbers vertices as they are first seen. Most source vertices give only one, and so never meet the hash map.
struct DistinctVertices {
    vertices: Vec<Vertex>,
    first_of_source: Vec<Option<u32>>,
    others: HashMap<Vertex, u32>,
}

impl DistinctVertices {
    fn new(source_count: usize) -> Self {
        Self { vertices: Vec::new(), first_of_source: vec![None; source_count], others: HashMap::new() }
    }

    fn index_of(&mut self, vertex: Vertex) -> u32 {
        let next = self.vertices.len() as u32;
        let first = *self.first_of_source[vertex.source as usize].get_or_insert(next);
        let is_first = first == next || self.vertices[first as usize] == vertex;
        let index = if is_first { first } else { *self.others.entry(vertex).or_insert(next) };
        if index == next {
            self.vertices.push(vertex);
        }
        index
    }

    /// The vertices, and then one for each source vertex that no triangle uses.
    fn with_unused(mut self) -> Vec<Vertex> {
        let unused = (0..).zip(&self.first_of_source).filter(|(_, first)| first.is_none());
        self.vertices.extend(unused.map(|(source, _)| Vertex::unused(source)));
        self.vertices
    }
}
