//! Buffers, views and accessors.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::schema::{Accessor, Document, item};
use super::{container, meshopt};
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::scalar::Scalar;

/// An accessor's values, with its components side by side.
#[derive(Clone)]
pub(super) struct Values {
    pub numbers: Arc<[f32]>,
    pub width: usize,
}

impl Values {
    pub fn rows<const N: usize>(&self) -> Result<&[[f32; N]]> {
        if self.width == N {
            return Ok(self.numbers.as_chunks().0);
        }
        Err(Error::invalid(format!("an accessor has {} components where {N} belong", self.width)))
    }
}

/// Reads each buffer, compressed view and accessor once, when it is first needed.
pub(super) struct Data<'a, 'b> {
    pub document: &'a Document,
    pub path: &'a Path,
    pub context: &'a mut Context<'b>,
    buffers: HashMap<usize, Vec<u8>>,
    unpacked: HashMap<usize, Vec<u8>>,
    accessors: HashMap<usize, Values>,
}

pub(super) fn scalar(component_type: u32) -> Result<Scalar> {
    Ok(match component_type {
        5120 => Scalar::I8,
        5121 => Scalar::U8,
        5122 => Scalar::I16,
        5123 => Scalar::U16,
        5125 => Scalar::U32,
        5126 => Scalar::F32,
        other => return Err(Error::invalid(format!("an accessor has the unknown component type {other}"))),
    })
}

fn width(accessor: &Accessor) -> Result<usize> {
    Ok(match accessor.r#type.as_str() {
        "SCALAR" => 1,
        "VEC2" => 2,
        "VEC3" => 3,
        "VEC4" => 4,
        "MAT4" => 16,
        other => return Err(Error::invalid(format!("an accessor has the unexpected type {other:?}"))),
    })
}

impl<'a, 'b> Data<'a, 'b> {
    pub fn new(document: &'a Document, binary: Option<Vec<u8>>, path: &'a Path, context: &'a mut Context<'b>) -> Self {
        let own = document.buffers.iter().position(|buffer| buffer.uri.is_none());
        let buffers = own.zip(binary).into_iter().collect();
        Self { document, path, context, buffers, unpacked: HashMap::new(), accessors: HashMap::new() }
    }

    fn slice(&mut self, buffer: usize, offset: usize, length: usize) -> Result<&[u8]> {
        if !self.buffers.contains_key(&buffer) {
            let uri = item(&self.document.buffers, buffer, "buffer")?.uri.as_deref();
            let uri = uri
                .ok_or_else(|| Error::invalid(format!("buffer {buffer} is missing. Copy or export the file again.")))?;
            let bytes = container::embedded(uri).unwrap_or_else(|| {
                let path = container::linked(self.path, uri, self.context);
                self.context.load(&path.map_err(|error| Error::new(error.kind(), format!("the buffer {error}")))?)
            });
            self.buffers.insert(buffer, bytes?);
        }
        let bytes = self.buffers[&buffer].get(offset..).and_then(|rest| rest.get(..length));
        bytes.ok_or_else(|| Error::invalid(format!("buffer {buffer} is cut off. Copy or export it again.")))
    }

    pub fn view(&mut self, index: usize) -> Result<&[u8]> {
        let view = item(&self.document.buffer_views, index, "buffer view")?;
        let Some(packed) = &view.extensions.meshopt else {
            return self.slice(view.buffer, view.byte_offset, view.byte_length);
        };
        if !self.unpacked.contains_key(&index) {
            self.context.spend(packed.count, packed.byte_stride)?;
            let bytes = meshopt::decode(packed, self.slice(packed.buffer, packed.byte_offset, packed.byte_length)?)?;
            self.unpacked.insert(index, bytes);
        }
        Ok(&self.unpacked[&index])
    }

    /// `count` values of `width` numbers each, from `offset` bytes into a view.
    fn unpack<T>(
        &mut self,
        view: usize,
        offset: usize,
        kind: Scalar,
        [count, width]: [usize; 2],
        convert: impl Fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let size = width * kind.size();
        let stride = item(&self.document.buffer_views, view, "buffer view")?.byte_stride.max(size);
        let needed = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
        let bytes = self.view(view)?.get(offset..).and_then(|rest| rest.get(..needed));
        let bytes =
            bytes.ok_or_else(|| Error::invalid(format!("an accessor runs past the end of buffer view {view}")))?;
        let mut numbers = Vec::with_capacity(count * width);
        for value in bytes.chunks(stride) {
            numbers.extend(value[..size].chunks_exact(kind.size()).map(|number| convert(kind.read(number))));
        }
        Ok(numbers)
    }

    /// The positions and values of an accessor's sparse entries.
    fn sparse<T>(&mut self, accessor: &Accessor, convert: impl Fn(f64) -> T) -> Result<(Vec<u32>, Vec<T>)> {
        let Some(sparse) = &accessor.sparse else { return Ok(Default::default()) };
        let (indices, values, width) = (&sparse.indices, &sparse.values, width(accessor)?);
        self.context.spend(sparse.count, 4 + 4 * width)?;
        let (index_kind, kind) = (scalar(indices.component_type)?, scalar(accessor.component_type)?);
        let indices =
            self.unpack(indices.buffer_view, indices.byte_offset, index_kind, [sparse.count, 1], |index| index as u32)?;
        if indices.iter().any(|&index| index as usize >= accessor.count) {
            return Err(Error::invalid("a sparse accessor has an index that is out of range"));
        }
        Ok((indices, self.unpack(values.buffer_view, values.byte_offset, kind, [sparse.count, width], convert)?))
    }

    fn read<T: Copy>(&mut self, accessor: &Accessor, convert: impl Fn(f64) -> T) -> Result<Vec<T>> {
        let (kind, width) = (scalar(accessor.component_type)?, width(accessor)?);
        self.context.spend(accessor.count, 4 * width)?;
        let mut numbers = match accessor.buffer_view {
            Some(view) => self.unpack(view, accessor.byte_offset, kind, [accessor.count, width], &convert)?,
            None => {
                // Zeros cost the file nothing, so they count for more.
                self.context.spend(accessor.count, 128 * width)?;
                vec![convert(0.0); accessor.count * width]
            }
        };
        let (indices, values) = self.sparse(accessor, convert)?;
        for (&index, value) in indices.iter().zip(values.chunks_exact(width)) {
            numbers[index as usize * width..][..width].copy_from_slice(value);
        }
        Ok(numbers)
    }

    pub fn accessor(&self, index: usize) -> Result<&'a Accessor> {
        item(&self.document.accessors, index, "accessor")
    }

    pub fn values(&mut self, index: usize) -> Result<Values> {
        if !self.accessors.contains_key(&index) {
            let accessor = self.accessor(index)?;
            let numbers = self.read(accessor, to_float(accessor)?)?.into();
            self.accessors.insert(index, Values { numbers, width: width(accessor)? });
        }
        Ok(self.accessors[&index].clone())
    }

    pub fn indices(&mut self, index: usize) -> Result<Vec<u32>> {
        self.read(self.accessor(index)?, |value| value as u32)
    }

    /// A morph target's offsets, by vertex. One that is only sparse is never spread out.
    /// With four lanes, narrower offsets are filled up with 0.
    pub fn offsets<const LANES: usize>(&mut self, index: usize) -> Result<Vec<(u32, [f32; LANES])>> {
        let accessor = self.accessor(index)?;
        let width = width(accessor)?;
        if width > LANES || (width < LANES && LANES < 4) {
            return Err(Error::invalid(format!("a morph target's offsets have {width} components")));
        }
        let padded = |offset: &[f32]| std::array::from_fn(|lane| *offset.get(lane).unwrap_or(&0.0));
        if accessor.buffer_view.is_some() {
            return Ok((0..).zip(self.read(accessor, to_float(accessor)?)?.chunks_exact(width).map(padded)).collect());
        }
        let (indices, values) = self.sparse(accessor, to_float(accessor)?)?;
        Ok(indices.into_iter().zip(values.chunks_exact(width).map(padded)).collect())
    }
}

pub(super) fn to_float(accessor: &Accessor) -> Result<impl Fn(f64) -> f32 + use<>> {
    let kind = if accessor.normalized { scalar(accessor.component_type)? } else { Scalar::F32 };
    Ok(move |value| kind.normalize(value) as f32)
}
