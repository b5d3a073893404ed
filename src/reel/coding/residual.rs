//! The residual section: an offset for every node in every row.
//!
//! It starts with a byte that names its kind, and the offsets' step as an `f32`.

use super::derived;
use super::entropy::Reader;
use super::framing::{H264, JPEG, PACKED, PREDICTED, SMOOTHED, damaged};
#[cfg(feature = "encode")]
use super::graph::Graph;
use super::layout::Layout;
use super::offsets::{code_packed, code_predicted};
use super::smoothing::Pieces;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::reel::segment::Residual;

/// The smaller of the two plain forms of `offsets`, which are at `row * nodes + node`.
#[cfg(feature = "encode")]
pub(crate) fn encode(scale: f32, offsets: &mut [[i32; 3]], graph: &Graph) -> Result<Vec<u8>> {
    let [mut packed, mut predicted] = [(); 2].map(|()| super::entropy::Writer::default());
    code_packed(&mut packed, graph.node_count(), offsets)?;
    code_predicted(&mut predicted, graph, offsets)?;
    let (packed, predicted) = (packed.finish(), predicted.finish());
    let (kind, stream) = if packed.len() <= predicted.len() { (PACKED, packed) } else { (PREDICTED, predicted) };
    Ok([&[kind][..], &scale.to_le_bytes(), &stream].concat())
}

pub(super) fn decode(
    bytes: &[u8],
    rows: usize,
    layout: &Layout,
    pieces: Pieces<'_>,
    limits: &Limits,
) -> Result<Residual> {
    let (&[kind, scale @ ..], stream) = bytes.split_first_chunk::<5>().ok_or_else(damaged)?;
    let (scale, graph) = (f32::from_le_bytes(scale), &*layout.graph);
    if !(0.0..1e20).contains(&scale) {
        return Err(damaged());
    }
    let mut offsets = vec![[0; 3]; rows * graph.node_count()];
    match kind {
        PACKED => code_packed(&mut Reader::new(stream), graph.node_count(), &mut offsets)?,
        PREDICTED => code_predicted(&mut Reader::new(stream), graph, &mut offsets)?,
        JPEG | H264 | SMOOTHED => derived::decode((kind, scale, stream), layout, pieces, limits, &mut offsets)?,
        _ => return Err(Error::unsupported(format!("the reel has a residual of kind {kind}. Update meshreel."))),
    }
    let by_vertex =
        offsets.chunks(graph.node_count()).flat_map(|row| graph.node_of.iter().map(|&node| row[node as usize]));
    let mut offsets = Vec::with_capacity(rows * graph.node_of.len());
    offsets.extend(by_vertex);
    Ok(Residual { scale, offsets })
}
