//! From a snapshot to bytes.

use std::array::from_fn;
use std::collections::HashMap;

use super::adjacency::{Adjacency, NONE, next, previous};
use super::attribute::Attribute;
use super::contents::{Contents, NamedAttribute};
use super::normals::{Fans, unit};
use super::positions::{self, Predictor};
use super::snapping::{Snapped, snap};
use super::stencil::Stencil;
use super::wedges::Wedges;
use crate::animation::{Mesh, Snapshot, Surface};
use crate::error::Result;
use crate::limits::Limits;
use crate::reel::coding::entropy::Writer;
use crate::reel::coding::mesh::{self, MeshSections};
use crate::vector::{Vec3, distance};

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
    let limits = Limits { vertices: usize::MAX, triangles: usize::MAX, decoded_bytes: usize::MAX, ..Limits::default() };
    let source = Traversed::new(snapshot, &limits)?;
    let Some((Snapped { lattice, cells }, predictor)) = source.smallest_positions(bounds.position) else {
        return Ok(None);
    };
    let (vertices, first_corners) = Wedges::by_key(&source.mesh, |corner| source.vertex(corner));
    let source_vertices: Vec<_> = first_corners.into_iter().map(|corner| source.vertex(corner)).collect();
    for (&vertex, &point) in source_vertices.iter().zip(&vertices.points) {
        let error = distance(lattice.position(cells[point as usize]), snapshot.positions[vertex]);
        coded.max_error = coded.max_error.max(error as f32);
        coded.squared_error += error * error;
    }

    let (originals, hard_edges) = creases(&snapshot.mesh, &source_vertices);
    let materials = source.materials.clone();
    let mut contents =
        Contents { materials, lattice, predictor, cells, vertices, originals, hard_edges, ..Contents::default() };
    coded.channel_errors = source.add_attributes(&mut contents, bounds);

    let mut writer = Writer::default();
    contents.code(&mut writer, source.mesh, source.materials.len(), &limits)?;
    for section in [source.sections.topology, source.sections.attributes] {
        coded.bytes.extend((section.len() as u32).to_le_bytes());
        coded.bytes.extend(section);
    }
    coded.bytes.extend(writer.finish());
    Ok(Some(coded))
}

/// A snapshot's triangles over points, in the order in which a decoder has them.
struct Traversed<'a> {
    snapshot: &'a Snapshot,
    sections: MeshSections,
    mesh: Adjacency,
    /// The position of each point.
    points: Vec<Vec3>,
    /// For each corner, the snapshot's.
    corners: Vec<usize>,
    /// For each surface.
    materials: Vec<Option<u32>>,
}

impl<'a> Traversed<'a> {
    fn new(snapshot: &'a Snapshot, limits: &Limits) -> Result<Self> {
        let mut surfaces: Vec<_> = snapshot.mesh.surfaces.iter().filter(|it| !it.triangles.is_empty()).collect();
        surfaces.sort_by_key(|surface| surface.material);
        let (mut merged, mut materials) = (Mesh::new(0, Vec::new()), Vec::new());
        (merged.parts, merged.surfaces) = (vec![String::new()], Vec::new());
        let (mut point_at, mut points, mut source_triangles) = (HashMap::new(), Vec::new(), Vec::new());
        for run in surfaces.chunk_by(|a, b| a.material == b.material) {
            let start = source_triangles.len();
            source_triangles.extend(run.iter().flat_map(|surface| surface.triangles.clone()));
            let triangles = start as u32..source_triangles.len() as u32;
            merged.surfaces.push(Surface { triangles, part: 0, material: None });
            materials.push(run[0].material);
        }
        let mut point = |vertex: u32| {
            let position = snapshot.positions[vertex as usize];
            // Adding 0 makes the two zeros one.
            *point_at.entry(position.map(|value| (value + 0.0).to_bits())).or_insert_with(|| {
                points.push(position);
                points.len() as u32 - 1
            })
        };
        merged.triangles =
            source_triangles.iter().map(|&at| snapshot.mesh.triangles[at as usize].map(&mut point)).collect();
        merged.vertex_count = points.len();

        let (mut sections, traversal) = mesh::encode(&merged);
        sections.order = None;
        let (decoded, _) = mesh::decode(&sections, limits)?;
        let mut corners = vec![0; 3 * merged.triangles.len()];
        let by_id = sorted_triangles(&decoded, |id| traversal[id as usize]);
        for (corner, source) in by_id.into_iter().zip(sorted_triangles(&merged, |point| point)) {
            let source = 3 * source_triangles[source / 3] as usize + source % 3;
            (corners[corner], corners[next(corner)], corners[previous(corner)]) =
                (source, next(source), previous(source));
        }
        let points = traversal.iter().map(|&point| points[point as usize]).collect();
        let mesh = Adjacency::new(decoded.vertex_count, decoded.triangles);
        Ok(Self { snapshot, sections, mesh, points, corners, materials })
    }

    /// The snapshot's vertex at a corner.
    fn vertex(&self, corner: usize) -> usize {
        self.snapshot.mesh.triangles.as_flattened()[self.corners[corner]] as usize
    }

    /// Tries both lattices.
    fn smallest_positions(&self, bound: f32) -> Option<(Snapped, Predictor)> {
        let whole = Fans { count: self.points.len(), triangles: self.mesh.triangles.clone() };
        let normals: Vec<_> =
            whole.area_normals(&self.mesh.triangles, |point| self.points[point]).into_iter().map(unit).collect();
        let stencils = Stencil::all(&self.mesh, &self.mesh.triangles, self.points.len());
        let trials =
            [false, true].into_iter().filter_map(|body_centred| snap(&self.points, &normals, bound, body_centred));
        let sized = trials.map(|snapped| {
            let size = |reach| {
                let mut writer = Writer::default();
                let _ = positions::code(
                    &mut writer,
                    &stencils,
                    snapped.lattice.body_centred,
                    Predictor { reach },
                    &snapped.cells,
                );
                (writer.finish().len(), reach)
            };
            let (size, reach) = [10, 13, 16].map(size).into_iter().min().unwrap_or_default();
            (size, snapped, Predictor { reach })
        });
        sized.min_by_key(|trial| trial.0).map(|(_, snapped, predictor)| (snapped, predictor))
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
            contents.colors = Some(Attribute::bytes(&self.mesh, if is_opaque { 3 } else { 4 }, &self.gather(color)));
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
        Attribute::quantized(&self.mesh, width, &self.gather(value), bound)
    }

    /// The values at the snapshot's corners, in the decoder's order.
    fn gather<T>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        self.corners.iter().map(|&corner| value(corner)).collect()
    }
}

fn padded(lanes: &[f32]) -> Option<[f32; 4]> {
    Some(from_fn(|lane| lanes.get(lane).copied().unwrap_or(0.0)))
}

/// A corner of each triangle, in an order that depends neither on how the triangles of a surface are ordered, nor on
/// how they are rotated.
fn sorted_triangles(mesh: &Mesh, name: impl Fn(u32) -> u32) -> Vec<usize> {
    let corners = mesh.triangles.as_flattened();
    let from = |first: usize| ([first, next(first), previous(first)].map(|corner| name(corners[corner])), first);
    let least = |triangle: usize| from(3 * triangle).min(from(3 * triangle + 1)).min(from(3 * triangle + 2));
    let mut keyed: Vec<_> = (0..mesh.triangles.len()).map(least).collect();
    for Surface { triangles, .. } in &mesh.surfaces {
        keyed[triangles.start as usize..triangles.end as usize].sort_unstable();
    }
    keyed.into_iter().map(|(_, corner)| corner).collect()
}

/// The original of each coded vertex, and the sorted hard edges between originals. `sources` has the mesh's vertex for
/// each coded one. Of the vertices that are welded together, the first to be coded becomes the original.
fn creases(mesh: &Mesh, sources: &[usize]) -> (Vec<u32>, Vec<[u32; 2]>) {
    let mut source_originals: Vec<usize> = (0..mesh.vertex_count).collect();
    mesh.welds.iter().for_each(|&[copy, original]| source_originals[copy as usize] = original as usize);
    let mut renamed = vec![NONE; mesh.vertex_count];
    for (vertex, &source) in sources.iter().enumerate().rev() {
        renamed[source_originals[source]] = vertex as u32;
    }
    let original = |source: usize| renamed[source_originals[source]];
    let edges = mesh.hard_edges.iter().map(|edge| edge.map(|end| original(end as usize)));
    let mut hard_edges: Vec<_> = edges.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    hard_edges.sort_unstable();
    (sources.iter().map(|&source| original(source)).collect(), hard_edges)
}
