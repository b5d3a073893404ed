//! From bytes to a snapshot.

use std::array::from_fn;

use super::attribute::Attribute;
use super::checks::{Budget, TRIANGLES_PER_BYTE, damaged};
use super::contents::{Contents, NamedAttribute};
use super::corner_table::NONE;
use super::topology;
use super::vertices::Vertices;
use crate::animation::{Channel, Mesh, Snapshot};
use crate::error::Result;
use crate::limits::{Limits, within};
use crate::reel::coding::entropy::{Coder, Reader};

/// A frame, with its positions as integers too: `position = origin + step * cell`, in `f32`.
#[derive(Clone, Debug)]
pub(crate) struct DecodedFrame {
    /// It has one surface for each material, rising, but not the materials themselves. Every vertex is used.
    pub snapshot: Snapshot,
    pub origin: [f32; 3],
    pub step: f32,
    /// For each vertex. Coordinates are under 2²⁰.
    pub cells: Vec<[u32; 3]>,
    pub(super) vertices: Vertices,
    pub(super) denoising: u32,
}

/// Decodes a frame on the calling thread. Damaged bytes give an error or some other sound frame.
pub(crate) fn decode(bytes: &[u8], limits: &Limits) -> Result<DecodedFrame> {
    if bytes.is_empty() {
        let (snapshot, vertices) = (Snapshot::empty(), Vertices::default());
        return Ok(DecodedFrame { snapshot, origin: [0.0; 3], step: 1.0, cells: Vec::new(), vertices, denoising: 0 });
    }
    let mut reader = Reader::new(bytes);
    let count = within(reader.raw(32, 0).into(), limits.triangles.min(NONE as usize / 3), "triangles")?;
    if count == 0 || count / TRIANGLES_PER_BYTE > bytes.len() {
        return Err(damaged("claims a number of triangles that its bytes cannot hold"));
    }
    let mut budget = Budget::new(*limits);
    budget.spend(count, topology::BYTES_PER_TRIANGLE)?;
    let table = topology::code(&mut reader, count, &mut ())?;
    let mut contents = Contents::default().code(&mut reader, &table, &mut budget)?;
    drop(table);
    contents.sort_by_material();

    let Contents { lattice, denoising, .. } = contents;
    let vertices = std::mem::take(&mut contents.vertices);
    let cells: Vec<_> = vertices.points().map(|point| contents.cells[point]).collect();
    let positions = cells.iter().map(|&cell| lattice.position(cell)).collect();
    let snapshot = with_attributes(Snapshot::of_mesh(vertices.mesh(), positions), contents);
    check(&snapshot)?;
    let cells = cells.into_iter().map(|[x, y, z]| [x as u32, y as u32, z as u32]).collect();
    Ok(DecodedFrame { snapshot, origin: lattice.origin, step: lattice.step, cells, vertices, denoising })
}

fn with_attributes(mut snapshot: Snapshot, contents: Contents) -> Snapshot {
    let Mesh { triangles, uvs, colors, surfaces, .. } = &mut snapshot.mesh;
    *surfaces = contents.materials.surfaces(triangles.len());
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
    if !floats.iter().all(|floats| floats.iter().fold(true, |all, value| all & value.is_finite())) {
        return Err(damaged("has a number that is not finite"));
    }
    for (channel, values) in snapshot.channels.iter().zip(&snapshot.channel_values) {
        if !values.iter().all(|&value| channel.tidied(value).iter().all(|lane| lane.is_finite())) {
            return Err(damaged("has a number that is not finite"));
        }
    }
    Channel::validate_all(&snapshot.channels, &snapshot.mesh).map_err(|error| damaged(&format!("is unsound: {error}")))
}
