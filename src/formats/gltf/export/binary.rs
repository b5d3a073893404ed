//! Collects a `.glb`'s buffer views and accessors, and writes the container.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::output::write_whole;

/// What a view is bound as.
#[derive(Clone, Copy)]
pub(super) enum Usage {
    Vertices = 34962,
    Indices = 34963,
}

fn file_size(bytes: usize) -> Result<u32> {
    u32::try_from(bytes).map_err(|_| Error::limit("a .glb cannot exceed 4 GiB. Write one clip, OBJ frames or a .pc2."))
}

#[derive(Default)]
pub(super) struct Binary {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
    /// The views that may be used again, and their bytes.
    shared: Vec<(usize, Range<usize>)>,
}

impl Binary {
    fn view(&mut self, bytes: impl IntoIterator<Item = u8>, usage: Option<Usage>) -> usize {
        let start = self.bytes.len();
        self.bytes.extend(bytes);
        let mut view = json!({ "buffer": 0, "byteOffset": start, "byteLength": self.bytes.len() - start });
        if let Some(usage) = usage {
            view["target"] = json!(usage as u32);
        }
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.push(view);
        self.views.len() - 1
    }

    /// A view of these bytes, which is new only if no earlier call had the same.
    pub fn shared_view(&mut self, bytes: &[u8]) -> usize {
        if let Some((view, _)) = self.shared.iter().find(|(_, range)| self.bytes[range.clone()] == *bytes) {
            return *view;
        }
        let range = self.bytes.len()..self.bytes.len() + bytes.len();
        let view = self.view(bytes.iter().copied(), None);
        self.shared.push((view, range));
        view
    }

    /// Fails early, before a document that cannot be written fills the memory.
    pub fn check_size(&self) -> Result<()> {
        file_size(self.bytes.len()).map(drop)
    }

    fn accessor(&mut self, accessor: Value) -> usize {
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    pub fn floats<const N: usize>(&mut self, rows: impl IntoIterator<Item = [f32; N]>, usage: Option<Usage>) -> usize {
        let (mut min, mut max, mut count) = ([f32::INFINITY; N], [f32::NEG_INFINITY; N], 0usize);
        let rows = rows.into_iter().inspect(|row| {
            (0..N).for_each(|at| (min[at], max[at]) = (min[at].min(row[at]), max[at].max(row[at])));
            count += 1;
        });
        let view = self.view(rows.flatten().flat_map(f32::to_le_bytes), usage);
        let kind = if N == 1 { "SCALAR".to_owned() } else { format!("VEC{N}") };
        self.accessor(json!({ "bufferView": view, "componentType": 5126, "count": count, "type": kind, "min": min[..], "max": max[..] }))
    }

    pub fn indices(&mut self, indices: &[u32]) -> usize {
        // The largest value of a type restarts a strip, so it cannot be an index.
        let (size, kind) = if indices.iter().all(|&index| index < 0xffff) { (2, 5123) } else { (4, 5125) };
        let view = self
            .view(indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(size)), Some(Usage::Indices));
        self.accessor(json!({ "bufferView": view, "componentType": kind, "count": indices.len(), "type": "SCALAR" }))
    }

    pub fn write(self, mut document: Value, path: &Path) -> Result<()> {
        document["accessors"] = self.accessors.into();
        document["bufferViews"] = self.views.into();
        document["buffers"] = json!([{ "byteLength": self.bytes.len() }]);
        // glTF forbids empty lists.
        document.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| *value != json!([])));
        let mut text = document.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let total = file_size(28 + text.len() + self.bytes.len())?;
        write_whole(path, |file| {
            file.write_all([*b"glTF", 2u32.to_le_bytes(), total.to_le_bytes()].as_flattened())?;
            for (kind, chunk) in [(*b"JSON", &text), (*b"BIN\0", &self.bytes)] {
                file.write_all([(chunk.len() as u32).to_le_bytes(), kind].as_flattened())?;
                file.write_all(chunk)?;
            }
            Ok(())
        })
    }
}
