//! From bytes to a snapshot.

use std::array::from_fn;

use super::adjacency::Adjacency;
use super::attribute::Attribute;
use super::contents::{Contents, NamedAttribute, check_memory};
use super::damaged;
use crate::animation::{Channel, Mesh, Snapshot};
use crate::error::Result;
use crate::limits::Limits;
use crate::reel::coding::entropy::Reader;
use crate::reel::coding::framing::take;
use crate::reel::coding::mesh::{self, MeshSections};

/// A frame, with its positions as integers too: `position = origin + step * cell`, in `f32`.
#[derive(Clone, Debug)]
pub(crate) struct DecodedFrame {
    /// It has one surface for each material, rising, but not the materials themselves. Every vertex is used.
    pub snapshot: Snapshot,
    pub origin: [f32; 3],
    pub step: f32,
    /// For each vertex. Coordinates are under 2²⁰.
    pub cells: Vec<[u32; 3]>,
    /// The triangles over welded vertices, cut along hard edges.
    pub(super) welded: Adjacency,
    pub(super) denoising: u32,
}

/// Decodes a frame on the calling thread. Damaged bytes give an error or some other sound frame.
pub(crate) fn decode(bytes: &[u8], limits: &Limits) -> Result<DecodedFrame> {
    if bytes.is_empty() {
        let (snapshot, welded) = (Snapshot::empty(), Adjacency::default());
        return Ok(DecodedFrame { snapshot, origin: [0.0; 3], step: 1.0, cells: Vec::new(), welded, denoising: 0 });
    }
    let mut rest = bytes;
    let mut section = || take(&mut rest).map(<[u8]>::to_vec).map_err(|_| damaged("is cut off"));
    let sections = MeshSections { topology: section()?, attributes: section()?, ..MeshSections::default() };
    let (points, _, ()) = mesh::decode_beside(&sections, &Limits { threads: 1, ..*limits }, |vertices, triangles| {
        check_memory(triangles.len(), 0, limits.decoded_bytes)?;
        // Ids are given out in order, so the last is used only if all are.
        match triangles.as_flattened().iter().max() {
            Some(&last) if last as usize + 1 == vertices => Ok(()),
            _ => Err(damaged("has an unused point")),
        }
    })?;

    let adjacency = Adjacency::new(points.vertex_count, points.triangles);
    let (contents, welded) =
        Contents::default().code(&mut Reader::new(rest), adjacency, points.surfaces.len(), limits)?;
    let Contents { lattice, denoising, .. } = contents;
    let cells: Vec<_> = contents.vertices.points.iter().map(|&point| contents.cells[point as usize]).collect();
    let positions = cells.iter().map(|&cell| lattice.position(cell)).collect();
    let mut snapshot = snapshot(contents, positions);
    check(&snapshot)?;
    for (surface, coded) in snapshot.mesh.surfaces.iter_mut().zip(points.surfaces) {
        surface.triangles = coded.triangles;
    }
    let cells = cells.into_iter().map(|cell| cell.map(i32::cast_unsigned)).collect();
    Ok(DecodedFrame { snapshot, origin: lattice.origin, step: lattice.step, cells, welded, denoising })
}

/// Its surfaces have their materials, but no triangles yet.
fn snapshot(contents: Contents, positions: Vec<[f32; 3]>) -> Snapshot {
    let mut snapshot = Snapshot::new(positions, contents.vertices.triangles);
    let Mesh { triangles, uvs, colors, hard_edges, welds, surfaces, .. } = &mut snapshot.mesh;
    let surface = |material| crate::animation::Surface { triangles: 0..0, part: 0, material };
    *surfaces = contents.materials.into_iter().map(surface).collect();
    *hard_edges = contents.hard_edges;
    *welds = (0..).zip(contents.originals).filter(|(copy, original)| copy != original).map(Into::into).collect();
    if let Some(attribute) = &contents.uvs {
        *uvs = at_corners(attribute, |[u, v, ..]| [u, v]);
    }
    if let Some(attribute) = &contents.colors {
        *colors = at_corners(attribute, |color| {
            from_fn(|lane| if lane < attribute.width { color[lane] as u8 } else { u8::MAX })
        });
    }
    if let Some(attribute) = &contents.velocities {
        let mut wedges = vec![0; snapshot.positions.len()];
        for (&vertex, &wedge) in triangles.as_flattened().iter().zip(attribute.wedges.triangles.as_flattened()) {
            wedges[vertex as usize] = wedge;
        }
        let values = wedges.into_iter().map(|wedge| attribute.value(wedge));
        snapshot.velocities = values.map(|value| from_fn(|axis| value[axis])).collect();
    }
    (snapshot.channels, snapshot.channel_values) = contents.channels.into_iter().map(channel).unzip();
    snapshot
}

fn at_corners<T: Copy>(attribute: &Attribute, convert: impl Fn([f32; 4]) -> T) -> Vec<[T; 3]> {
    let values: Vec<T> = (0..attribute.values.len() as u32).map(|wedge| convert(attribute.value(wedge))).collect();
    attribute.wedges.triangles.iter().map(|wedges| wedges.map(|wedge| values[wedge as usize])).collect()
}

/// A channel and its values.
fn channel(NamedAttribute { name, kind, attribute }: NamedAttribute) -> (Channel, Vec<[f32; 4]>) {
    let values: Vec<_> = (0..attribute.values.len() as u32).map(|wedge| attribute.value(wedge)).collect();
    let mut corners = attribute.wedges.triangles;
    for wedge in corners.as_flattened_mut().iter_mut().filter(|wedge| attribute.values[**wedge as usize].is_none()) {
        *wedge = Channel::NONE;
    }
    (Channel::new(name, kind, attribute.width, values.len(), corners), values)
}

/// Checks what does not hold by construction.
fn check(snapshot: &Snapshot) -> Result<()> {
    let uvs = snapshot.mesh.uvs.as_flattened().as_flattened();
    let floats = [snapshot.positions.as_flattened(), snapshot.velocities.as_flattened(), uvs];
    if !floats.iter().all(|floats| floats.iter().all(|value| value.is_finite())) {
        return Err(damaged("has a number that is not finite"));
    }
    for (channel, values) in snapshot.channels.iter().zip(&snapshot.channel_values) {
        if !values.iter().all(|&value| channel.tidied(value).iter().all(|lane| lane.is_finite())) {
            return Err(damaged("has a number that is not finite"));
        }
    }
    Channel::validate_all(&snapshot.channels, &snapshot.mesh).map_err(|error| damaged(&format!("is unsound: {error}")))
}
