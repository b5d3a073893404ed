//! From a snapshot to bytes.

use std::array::from_fn;

use super::attribute::Attribute;
use super::checks::{Budget, TRIANGLES_PER_BYTE};
use super::contents::{Contents, NamedAttribute};
use super::corner_table::CornerTable;
use super::forecast::Predictor;
use super::gluing::{Walker, glue};
use super::materials::Materials;
use super::normals::{self, area_normals};
use super::partition::Partition;
use super::positions::{self, Neighbourhoods};
use super::snapping::{Snapped, snappings};
use super::stencil::Stencil;
use super::topology;
use super::vertices::Vertices;
use crate::animation::Snapshot;
use crate::error::Result;
use crate::limits::Limits;
use crate::reel::coding::entropy::{Coder, Writer};
use crate::vector::distance;

/// The predictors that are tried: from whole parallelograms, for the grids of fluids, to those for irregular scans.
const PREDICTORS: [Predictor; 4] = [
    Predictor { reach: 16, skew: 0 },
    Predictor { reach: 15, skew: 1 },
    Predictor { reach: 13, skew: 2 },
    Predictor { reach: 10, skew: 2 },
];

/// The most that a frame's values may be off. A bound of 0 keeps anything but positions exactly.
#[derive(Clone, Debug)]
pub(crate) struct FrameBounds {
    /// A distance, in the mesh's units.
    pub position: f32,
    /// A distance, in the mesh's units a second.
    pub velocity: f32,
    /// For each lane.
    pub uv: f32,
    /// For each lane of each channel.
    pub channels: Vec<f32>,
}

/// A frame's bytes, and its errors as measured.
#[derive(Clone, Debug, Default)]
pub(crate) struct CodedFrame {
    pub bytes: Vec<u8>,
    /// The farthest that a vertex moved.
    pub max_error: f32,
    /// The sum over the used vertices of the squared distance.
    pub squared_error: f64,
    /// For each channel, the max error of a lane.
    pub channel_errors: Vec<f32>,
}

/// Codes a sound snapshot, apart from its materials, images and parts. `None` if the bound on positions is so tight
/// that cells would need more than 20 bits.
///
/// Vertices come back reordered, without the unused ones. Triangles come back reordered by material, and rotated.
pub(crate) fn encode(snapshot: &Snapshot, bounds: &FrameBounds) -> Result<Option<CodedFrame>> {
    let mut coded = CodedFrame { channel_errors: vec![0.0; snapshot.channels.len()], ..CodedFrame::default() };
    if snapshot.mesh.triangles.is_empty() {
        return Ok(Some(coded));
    }
    let mut writer = Writer::default();
    let source = Traversed::new(&mut writer, snapshot)?;
    let (vertices, source_vertices) = Vertices::of(&snapshot.mesh, &source.table, &source.corners);
    let first_copies = vertices.first_copies(source.table.point_count);
    let Some((Snapped { lattice, cells }, predictor)) = source.smallest_positions(&first_copies, bounds.position)
    else {
        return Ok(None);
    };
    for (point, &vertex) in vertices.points().zip(&source_vertices) {
        let error = distance(lattice.position(cells[point]), snapshot.positions[vertex as usize]);
        coded.max_error = coded.max_error.max(error as f32);
        coded.squared_error += error * error;
    }

    let exact: Vec<_> = source_vertices.iter().map(|&vertex| snapshot.positions[vertex as usize]).collect();
    let rounded: Vec<_> = vertices.points().map(|point| cells[point].map(|value| value as f32)).collect();
    let denoising = normals::best_denoising(&vertices, &exact, &rounded);
    let materials = Materials::of(&snapshot.mesh, &source.corners);
    let mut contents = Contents { materials, vertices, lattice, predictor, cells, denoising, ..Contents::default() };
    coded.channel_errors = source.add_attributes(&mut contents, bounds);

    let unlimited = Limits { vertices: usize::MAX, decoded_bytes: usize::MAX, ..Limits::default() };
    contents.code(&mut writer, &source.table, &mut Budget::new(unlimited))?;
    coded.bytes = writer.finish();
    let least_length = (snapshot.mesh.triangles.len() / TRIANGLES_PER_BYTE).next_multiple_of(4);
    coded.bytes.resize(coded.bytes.len().max(least_length), 0);
    Ok(Some(coded))
}

/// A snapshot's triangles as a manifold, in the order in which a decoder meets them.
struct Traversed<'a> {
    snapshot: &'a Snapshot,
    table: CornerTable,
    /// For each corner, the snapshot's.
    corners: Vec<usize>,
    /// The snapshot's vertices, by position.
    places: Partition,
}

impl<'a> Traversed<'a> {
    /// Writes the topology.
    fn new(writer: &mut Writer, snapshot: &'a Snapshot) -> Result<Self> {
        // Adding 0 makes the two zeros one.
        let places = Partition::by_key(snapshot.positions.iter().map(|it| it.map(|value| (value + 0.0).to_bits())));
        let manifold = glue(&snapshot.mesh.triangles, &places.classes);
        let mut walker = Walker::new(&manifold);
        writer.raw(32, manifold.triangles.len() as u32);
        let table = topology::code(writer, manifold.triangles.len(), &mut walker)?;
        Ok(Self { snapshot, table, corners: walker.source_corners, places })
    }

    /// Tries each lattice with each predictor. Points at one position get one cell, so no crack opens between them.
    fn smallest_positions(&self, first_copies: &[u32], bound: f32) -> Option<(Snapped, Predictor)> {
        let Snapshot { mesh, positions, .. } = self.snapshot;
        let place = |vertex: u32| self.places.classes[vertex as usize];
        let by_place: Vec<_> = mesh.triangles.iter().map(|triangle| triangle.map(place)).collect();
        let places: Vec<_> = self.places.firsts.iter().map(|&vertex| positions[vertex as usize]).collect();
        let normals = area_normals(&by_place, &places);
        let mut points = vec![Default::default(); self.table.point_count];
        for (&point, &corner) in self.table.corners().iter().zip(&self.corners) {
            let place = by_place.as_flattened()[corner] as usize;
            points[point as usize] = (places[place], normals::unit(normals[place]));
        }

        let stencils = Stencil::all(&self.table, &self.table.triangles, points.len());
        let neighbourhoods = Neighbourhoods { stencils: &stencils, valences: &self.table.valences, first_copies };
        let trials = snappings(&points, bound).filter_map(|snapped| {
            let size = |predictor: Predictor| {
                let mut writer = Writer::default();
                positions::code(&mut writer, &neighbourhoods, predictor, snapped.lattice.pattern, &snapped.cells);
                (writer.finish().len(), predictor)
            };
            let (size, predictor) = PREDICTORS.into_iter().map(size).min_by_key(|trial| trial.0)?;
            Some((size, snapped, predictor))
        });
        trials.min_by_key(|trial| trial.0).map(|(_, snapped, predictor)| (snapped, predictor))
    }

    /// Returns the max error of each channel.
    fn add_attributes(&self, contents: &mut Contents, bounds: &FrameBounds) -> Vec<f32> {
        let Snapshot { mesh, velocities, channels, channel_values, .. } = self.snapshot;
        if !velocities.is_empty() {
            let velocity = |corner: usize| padded(&velocities[mesh.triangles.as_flattened()[corner] as usize]);
            // A little under the side of the cube within the bound's ball.
            contents.velocities = Some(self.attribute(3, 0.577 * bounds.velocity, velocity).0);
        }
        if !mesh.uvs.is_empty() {
            contents.uvs = Some(self.attribute(2, bounds.uv, |corner| padded(&mesh.uvs.as_flattened()[corner])).0);
        }
        if !mesh.colors.is_empty() {
            let color = |corner: usize| Some(mesh.colors.as_flattened()[corner].map(f32::from));
            let is_opaque = mesh.colors.as_flattened().iter().all(|color| color[3] == u8::MAX);
            contents.colors = Some(Attribute::bytes(&self.table, if is_opaque { 3 } else { 4 }, &self.gather(color)));
        }
        let mut errors = Vec::new();
        for (index, (channel, values)) in channels.iter().zip(channel_values).enumerate() {
            let value = |corner: usize| {
                values.get(channel.corners.as_flattened()[corner] as usize).map(|&it| channel.tidied(it))
            };
            let bound = bounds.channels.get(index).copied().unwrap_or(0.0);
            let (attribute, error) = self.attribute(channel.width, bound, value);
            contents.channels.push(NamedAttribute { name: channel.name.clone(), kind: channel.kind, attribute });
            errors.push(error);
        }
        errors
    }

    /// Quantises the values at the snapshot's corners. Also returns the max error.
    fn attribute(&self, width: usize, bound: f32, value: impl Fn(usize) -> Option<[f32; 4]>) -> (Attribute, f32) {
        Attribute::quantized(&self.table, width, &self.gather(value), bound)
    }

    /// The values at the snapshot's corners, in the decoder's order.
    fn gather<T>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        self.corners.iter().map(|&corner| value(corner)).collect()
    }
}

fn padded(lanes: &[f32]) -> Option<[f32; 4]> {
    Some(from_fn(|lane| lanes.get(lane).copied().unwrap_or(0.0)))
}
