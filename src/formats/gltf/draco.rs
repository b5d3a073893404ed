//! Primitives that Draco compressed.

use std::collections::BTreeMap;

use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};

use super::data::{Data, Values, to_float};
use super::schema::{Draco, Primitive};
use crate::error::{Error, Result};
use crate::formats::faults::without_panic;

/// The indices of the triangles, and the attributes by name.
pub(super) fn decode(
    primitive: &Primitive,
    draco: &Draco,
    data: &mut Data,
) -> Result<(Vec<u32>, BTreeMap<String, Values>)> {
    let damaged =
        |cause: &str| Error::invalid(format!("its Draco data cannot be read: {cause}. Export without Draco."));
    let declared_corners =
        primitive.indices.map_or(Ok(0), |indices| data.accessor(indices).map(|found| found.count))?;
    let packed = data.view(draco.buffer_view)?.to_vec();
    // The stream may hold no more than its accessors declare, and the limits allow.
    data.context.spend(declared_corners, 128)?;
    let corners = declared_corners.max(3 * packed.len()) as u64;
    let limits = DecodeLimits::default()
        .with_max_faces(corners / 3)
        .with_max_points(corners)
        .with_max_decoded_bytes((128 * corners).min(data.context.limits.decoded_bytes as u64));
    let mut mesh = Mesh::new();
    without_panic("Draco", || {
        let decoded = MeshDecoder::new().decode(&mut DecoderBuffer::new(&packed).with_limits(limits), &mut mesh);
        decoded.map_err(|error| damaged(error.message()))
    })?;

    let mut attributes = BTreeMap::new();
    for (name, &id) in &draco.attributes {
        let Some(&accessor) = primitive.attributes.get(name) else { continue };
        let found = u32::try_from(id).ok().and_then(|id| mesh.attribute_by_unique_id(id));
        let attribute = found.ok_or_else(|| damaged("an attribute is missing"))?;
        let (width, to_float) = (usize::from(attribute.num_components()), to_float(data.accessor(accessor)?)?);
        data.context.spend(mesh.num_points(), 4 * width)?;
        let mut numbers = attribute.read_f32s(mesh.num_points(), width);
        if attribute.data_type() != DataType::Float32 {
            numbers.iter_mut().for_each(|number| *number = to_float((*number).into()));
        }
        attributes.insert(name.clone(), Values { numbers: numbers.into(), width });
    }
    Ok((mesh.faces().as_flattened().iter().map(|point| point.0).collect(), attributes))
}
