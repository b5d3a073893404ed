//! A mesh's primitives, joined into one object so that shading can cross from one to the next.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use super::attributes::Attributes;
use super::channels::{self, Addition, VertexValues};
use super::data::{Data, Values};
use super::draco;
use super::material::{MaterialBinding, Materials};
use super::schema::{Mesh, Primitive};
use crate::error::{Error, Result};
use crate::formats::geometry::deform::{Influences, Morph};
use crate::formats::geometry::{MeshBuilder, Polygons, to_srgb};

// The modes of a primitive that have faces.
const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;

/// The vertices of one or more primitives, with what moves them.
pub(super) struct Piece {
    pub vertices: Range<usize>,
    pub morphs: Vec<Morph>,
    pub influences: Option<Influences>,
}

pub(super) struct Shape {
    pub rest: Vec<[f32; 3]>,
    pub pieces: Vec<Piece>,
    /// For each channel of its polygons.
    pub channels: Vec<VertexValues>,
    /// The fewest joints that a skin for it needs.
    pub joints_needed: usize,
    /// The joint that moves most of the largest piece.
    pub leading_joint: Option<usize>,
}

fn has_triangles(primitive: &Primitive) -> bool {
    matches!(primitive.mode, None | Some(TRIANGLES | STRIP | FAN)) && primitive.attributes.contains_key("POSITION")
}

/// The vertices and corners that a mesh declares.
pub(super) fn declared_size(mesh: &Mesh, data: &Data) -> Result<[usize; 2]> {
    let (mut vertices, mut corners, mut seen) = (0usize, 0usize, HashSet::new());
    for primitive in mesh.primitives.iter().filter(|primitive| has_triangles(primitive)) {
        let positions = primitive.attributes["POSITION"];
        if seen.insert(&primitive.attributes) {
            vertices = vertices.saturating_add(data.accessor(positions)?.count);
        }
        let indices = data.accessor(primitive.indices.unwrap_or(positions))?.count;
        let corners_per_index = if matches!(primitive.mode, Some(STRIP | FAN)) { 3 } else { 1 };
        corners = corners.saturating_add(indices.saturating_mul(corners_per_index));
    }
    Ok([vertices, corners])
}

pub(super) fn read(
    mesh: &Mesh,
    name: &str,
    data: &mut Data,
    materials: &mut Materials,
    builder: &mut MeshBuilder,
) -> Result<(Polygons, Shape)> {
    let (mut polygons, mut pieces) = (Polygons::default(), Vec::<Piece>::new());
    let (mut normals, mut channels) = (Vec::new(), Vec::new());
    // Primitives that differ only in their indices share their vertices.
    let mut shared = BTreeMap::new();
    for primitive in &mesh.primitives {
        if !has_triangles(primitive) {
            data.context.leave_out(name, "points or lines");
            continue;
        }
        let packed = primitive.extensions.draco.as_ref();
        let (indices, decoded) = match packed {
            Some(packed) => {
                draco::decode(primitive, packed, data).map(|(indices, decoded)| (Some(indices), decoded))?
            }
            None => (primitive.indices.map(|indices| data.indices(indices)).transpose()?, BTreeMap::new()),
        };
        let mut attributes = Attributes { primitive, decoded, count: None };
        let positions =
            attributes.get("POSITION", data)?.ok_or_else(|| Error::invalid("a primitive has no positions"))?;
        let positions = positions.rows::<3>()?;
        let key = (&primitive.attributes, &primitive.targets, packed.map(|packed| packed.buffer_view));
        let (piece, first) = *shared.entry(key).or_insert((pieces.len(), polygons.positions.len()));
        if piece == pieces.len() {
            data.context.spend(positions.len(), 12)?;
            polygons.positions.extend(positions);
            let (morphs, influences) = (attributes.morphs("POSITION", data)?, attributes.influences(data)?);
            pieces.push(Piece { vertices: first..polygons.positions.len(), morphs, influences });
        }
        let corners = triangles(indices.unwrap_or_else(|| (0..positions.len() as u32).collect()), primitive.mode);
        if let Some(index) = corners.iter().find(|&&index| index as usize >= positions.len()) {
            return Err(Error::invalid(format!(
                "the index {index} is out of range: there are {} vertices",
                positions.len()
            )));
        }
        let binding = primitive
            .material
            .map_or(Ok(MaterialBinding::default()), |index| materials.binding(index, data, builder))?;
        let position_morphs = &pieces[piece].morphs;
        let addition = Addition { piece, first_vertex: first, position_morphs, binding: &binding, corners: &corners };
        channels::offer(&addition, &mut attributes, &mut polygons, &mut channels, data)?;

        let before = polygons.corners.len();
        let own_normals = attributes.get("NORMAL", data)?;
        append(&mut normals, before, [0.0; 3], own_normals.as_ref(), &corners, |row| [row[0], row[1], row[2]]);
        let uvs = attributes.get(&format!("TEXCOORD_{}", binding.uv_set), data)?;
        let transform_uv = |row: [f32; 4]| binding.uv_transform.transform_point2([row[0], row[1]].into()).into();
        append(&mut polygons.uvs, before, [0.0; 2], uvs.as_ref(), &corners, transform_uv);
        append(&mut polygons.colors, before, [255; 4], attributes.get("COLOR_0", data)?.as_ref(), &corners, to_srgb);
        polygons.corners.extend(corners.iter().map(|index| first as u32 + index));
        let faces = polygons.corners.len() / 3;
        polygons.sizes.resize(faces, 3);
        polygons.face_materials.resize(faces, binding.material);
        // Without normals, glTF asks for flat shading.
        polygons.face_groups.resize(faces, u32::from(own_normals.is_some()));
    }
    polygons.normals = if normals.is_empty() { Vec::new() } else { vec![normals] };
    let rest = polygons.positions.clone();
    let influences = || pieces.iter().filter_map(|piece| piece.influences.as_ref());
    let joints_needed = influences().map(Influences::joints_needed).max().unwrap_or(0);
    let leading_joint = influences().max_by_key(|influences| influences.pairs.len()).map(Influences::leading_joint);
    Ok((polygons, Shape { rest, pieces, channels, joints_needed, leading_joint }))
}

/// Adds a primitive's corners to `list`, which stays empty until one has the attribute.
fn append<T: Clone>(
    list: &mut Vec<T>,
    before: usize,
    absent: T,
    values: Option<&Values>,
    corners: &[u32],
    convert: impl Fn([f32; 4]) -> T,
) {
    match values {
        Some(Values { numbers, width }) => {
            list.resize(before, absent);
            let row = |vertex: u32| &numbers[vertex as usize * width..][..*width];
            list.extend(
                corners.iter().map(|&vertex| convert(std::array::from_fn(|at| *row(vertex).get(at).unwrap_or(&1.0)))),
            );
        }
        None if list.is_empty() => {}
        None => list.resize(before + corners.len(), absent),
    }
}

fn triangles(mut indices: Vec<u32>, mode: Option<u32>) -> Vec<u32> {
    match mode {
        Some(STRIP) => indices
            .windows(3)
            .enumerate()
            .flat_map(|(at, strip)| [strip[0], strip[1 + at % 2], strip[2 - at % 2]])
            .collect(),
        Some(FAN) => indices.windows(3).flat_map(|fan| [fan[1], fan[2], indices[0]]).collect(),
        _ => {
            indices.truncate(indices.len() / 3 * 3);
            indices
        }
    }
}
