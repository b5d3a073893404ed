//! Geometry images: a residual as one grey picture for each row, with the x, y and z planes one above another.

mod atlas;
mod fault;
pub(crate) mod h264;
pub(crate) mod jpeg;

pub(crate) use atlas::{Atlas, GREY};

use super::entropy::Reader;
use super::framing::{JPEG, take};
use super::graph::Graph;
use crate::error::Result;
use crate::limits::{Limits, within};

/// Decodes the atlas, and shows each of the `rows` pictures to `visit`.
pub(crate) fn pictures(
    kind: u8,
    mut bytes: &[u8],
    graph: &Graph,
    rows: usize,
    limits: &Limits,
    mut visit: impl FnMut(&Atlas, &[u8]),
) -> Result<()> {
    let mut atlas = Atlas::default();
    atlas.code(&mut Reader::new(take(&mut bytes)?), graph)?;
    let [width, height] = atlas.picture_size();
    within(width.max(height) as u64, limits.image_side, "pixels on a side of a geometry image")?;
    // A codec holds a few pictures of its own, and a caller may keep them all.
    let bytes_needed = (width as u64 * height as u64).saturating_mul(rows as u64 + 16);
    within(bytes_needed, limits.decoded_bytes, "bytes of geometry images")?;
    let visit = |picture: &[u8]| visit(&atlas, picture);
    match kind {
        JPEG => jpeg::decode(bytes, [width, height], rows, visit),
        _ => h264::decode(bytes, [width, height], rows, visit),
    }
}

/// Fills `offsets`, which are at `row * nodes + node`, with the nodes' samples.
pub(super) fn offsets(kind: u8, bytes: &[u8], graph: &Graph, limits: &Limits, offsets: &mut [[i32; 3]]) -> Result<()> {
    let mut rows = offsets.chunks_mut(graph.node_count());
    pictures(kind, bytes, graph, rows.len(), limits, |atlas, picture| {
        for (node, offset) in rows.next().into_iter().flatten().enumerate() {
            *offset = [0, 1, 2].map(|axis| i32::from(picture[atlas.index(node, axis)]) - i32::from(GREY));
        }
    })
}
