//! The tables of what a vertex has besides its shape, for `shaders/runtime/attributes.wgsl`.
//!
//! | Table | Entries in a texel | Holds |
//! |---|---|---|
//! | UVs | 2 | u and v of each vertex, or one pair for all |
//! | colours | 2 | a word of three sRGB bytes and a word of alpha for each vertex, or one pair for all |
//! | parts | 4 | the part of each cluster, or of each vertex if any cluster has several |
//! | sources | 4 | the index in the mesh of each cluster's first vertex, or of each vertex if its packed ids lack the rest |

use super::packed_ids::PackedIds;
use crate::reel::Partition;
use crate::runtime::geometry::Geometry;
use crate::runtime::texel::{Texel, int, table, vector};

/// Appends a pair of words for each vertex, or one for all unless `varies`.
/// Returns the table's address, and the mask that turns a vertex into its entry.
pub(super) fn append_pairs<V>(
    vertices: &[V],
    varies: bool,
    pair: impl Fn(&V) -> [f32; 2],
    texels: &mut Vec<Texel>,
) -> [i32; 2] {
    let address = texels.len() as i32;
    let count = if varies { vertices.len() } else { vertices.len().min(1) };
    texels.extend(vertices[..count].chunks(2).map(|two| {
        let ([a, b], [c, d]) = (pair(&two[0]), pair(&two[two.len() - 1]));
        [a, b, c, d]
    }));
    [address, if varies { -1 } else { 0 }]
}

pub(super) fn color_words(color: [u8; 4]) -> [f32; 2] {
    let [red, green, blue, alpha] = color.map(i32::from);
    [vector([red, green, blue], 8), int(alpha)]
}

/// Returns the table's address, and whether it has an entry for each vertex.
pub(super) fn append_parts(geometry: &Geometry, cluster_count: usize, texels: &mut Vec<Texel>) -> [i32; 2] {
    let only_part = |cluster: usize| {
        let drawn = geometry.vertices[geometry.cluster(cluster)].iter().filter(|vertex| vertex.fan.is_some());
        let mut parts = drawn.map(|vertex| vertex.part as i32);
        let first = parts.next().unwrap_or(0);
        parts.all(|part| part == first).then_some(first)
    };
    let by_cluster: Option<Vec<i32>> = (0..cluster_count).map(only_part).collect();
    let entry = [texels.len() as i32, by_cluster.is_none().into()];
    let by_vertex = || geometry.vertices.iter().map(|vertex| vertex.part as i32).collect();
    texels.extend(table(&by_cluster.unwrap_or_else(by_vertex)));
    entry
}

/// Returns the table's address, and whether it has an entry for each vertex.
pub(super) fn append_sources(
    geometry: &Geometry,
    partition: &Partition,
    ids: PackedIds,
    texels: &mut Vec<Texel>,
) -> [i32; 2] {
    let entry = [texels.len() as i32, ids.source_bits.is_none().into()];
    let sources: Vec<i32> = match ids.source_bits {
        Some(_) => (0..partition.cluster_count()).map(|cluster| partition.members(cluster)[0] as i32).collect(),
        None => geometry.sources().map(u32::cast_signed).collect(),
    };
    texels.extend(table(&sources));
    entry
}
