//! Primitives that Draco compressed.

use std::collections::BTreeMap;

use super::data::{Data, Values, to_float};
use super::schema::{Draco, Primitive};
use crate::error::{Error, Result};
use crate::formats::scalar::Scalar;
use crate::formats::source::without_panic;

/// The indices of the triangles, and the attributes by name.
pub(super) fn decode(
    primitive: &Primitive,
    draco: &Draco,
    data: &mut Data,
) -> Result<(Vec<u32>, BTreeMap<String, Values>)> {
    let declared_corners =
        primitive.indices.map_or(Ok(0), |indices| data.accessor(indices).map(|found| found.count))?;
    let packed = data.view(draco.buffer_view)?.to_vec();
    let damaged =
        |cause: &str| Error::invalid(format!("its Draco data cannot be read: {cause}. Export without Draco."));
    // The decoder allocates whatever its stream claims.
    let claimed = largest_count(&packed).ok_or_else(|| damaged("its header is cut off"))?;
    if claimed > 3 * declared_corners.max(packed.len()) as u64 {
        return Err(damaged("it claims more than its accessors declare"));
    }
    data.context.spend(claimed as usize, 256)?;

    without_panic("Draco", || {
        let mesh = draco_oxide_decoder::decode_mesh(&packed).map_err(|error| damaged(&error.to_string()))?;
        let mut attributes = BTreeMap::new();
        for (name, &id) in &draco.attributes {
            let Some(&accessor) = primitive.attributes.get(name) else { continue };
            let found = mesh.attributes.iter().find(|attribute| attribute.get_id().as_usize() == id);
            let attribute = found.ok_or_else(|| damaged("an attribute is missing"))?;
            let kind = match attribute.get_component_type().get_id() {
                1 => Scalar::I8,
                2 => Scalar::U8,
                3 => Scalar::I16,
                4 => Scalar::U16,
                5 => Scalar::I32,
                6 => Scalar::U32,
                9 => Scalar::F32,
                _ => return Err(damaged("an attribute has an unknown type")),
            };
            let (width, to_float) = (attribute.get_num_components(), to_float(data.accessor(accessor)?)?);
            data.context.spend(attribute.len(), 4 * width)?;
            let mut numbers = Vec::with_capacity(attribute.len() * width);
            for point in 0..attribute.len() {
                let value = attribute.point_map_as_slice().map_or(point, |map| map[point].into());
                let bytes = attribute.get_data_as_bytes().chunks_exact(width * kind.size()).nth(value);
                let bytes = bytes.ok_or_else(|| damaged("an index is out of range"))?.chunks_exact(kind.size());
                numbers.extend(
                    bytes
                        .map(|bytes| kind.read(bytes))
                        .map(|value| if kind == Scalar::F32 { value as f32 } else { to_float(value) }),
                );
            }
            attributes.insert(name.clone(), Values { numbers: numbers.into(), width });
        }
        Ok((mesh.faces.as_flattened().iter().map(|&point| usize::from(point) as u32).collect(), attributes))
    })
}

/// The largest of the counts that open a stream: vertices, faces and symbols.
fn largest_count(packed: &[u8]) -> Option<u64> {
    let (&[.., method, _, flags], mut rest) = packed.split_first_chunk::<11>()?;
    if flags & 0x80 != 0 {
        for _ in 0..varint(&mut rest)? {
            varint(&mut rest)?;
            skip_metadata(&mut rest, 0)?;
        }
        skip_metadata(&mut rest, 0)?;
    }
    let is_edgebreaker = method == 1;
    let mut largest = 0;
    for run in if is_edgebreaker { &[2, 3][..] } else { &[2] } {
        rest.split_off(..usize::from(is_edgebreaker))?;
        for _ in 0..*run {
            largest = varint(&mut rest)?.max(largest);
        }
    }
    Some(largest)
}

fn skip_metadata(rest: &mut &[u8], depth: usize) -> Option<()> {
    let skip_name = |rest: &mut &[u8]| {
        let length = usize::from(*rest.split_off_first()?);
        rest.split_off(..length).map(drop)
    };
    for _ in 0..varint(rest)? {
        skip_name(rest)?;
        let length = usize::try_from(varint(rest)?).ok()?;
        rest.split_off(..length)?;
    }
    for _ in 0..varint(rest).filter(|_| depth < 32)? {
        skip_name(rest)?;
        skip_metadata(rest, depth + 1)?;
    }
    Some(())
}

fn varint(rest: &mut &[u8]) -> Option<u64> {
    let length = rest.iter().take(9).position(|byte| byte & 0x80 == 0)? + 1;
    Some(rest.split_off(..length)?.iter().rev().fold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f)))
}
