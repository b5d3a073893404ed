//! The statements of an OBJ file.

use std::collections::HashMap;
use std::ops::Range;

use crate::animation::{Channel, ChannelKind};
use crate::error::{Count, Error, Result};
use crate::formats::frame_values::{Frame, ValueList};
use crate::formats::geometry::{Polygons, Scope, to_byte};
use crate::formats::text;
use crate::limits::{Limits, within};

/// Stands for a corner without a UV or a normal.
const ABSENT: u32 = Channel::NONE;

/// Names, numbered by first use.
#[derive(Default)]
pub(super) struct Names {
    pub names: Vec<String>,
    indices: HashMap<String, u32>,
}

impl Names {
    fn index(&mut self, name: &str) -> u32 {
        *self.indices.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() as u32 - 1
        })
    }
}

#[derive(Default)]
pub(super) struct Parsed {
    /// Its materials are indices into `materials`, and its parts are not named yet.
    pub polygons: Polygons,
    pub libraries: Vec<String>,
    pub materials: Names,
    pub has_other_elements: bool,
    with_attributes: bool,
    colors: Vec<[f32; 4]>,
    uvs: Vec<[f32; 2]>,
    normals: Vec<[f32; 3]>,
    corner_uvs: Vec<u32>,
    corner_normals: Vec<u32>,
    /// The highest index of a vertex, a UV and a normal, from 1, with its line. Faces may come before them.
    highest: [(usize, usize); 3],
    parts: Names,
    part: Option<u32>,
    /// For each `o`, its part and the first vertex after it.
    objects: Vec<(u32, usize)>,
    material: Option<u32>,
    group: Option<u32>,
    triangles: u64,
}

/// Without `with_attributes`, only positions and faces are kept.
pub(super) fn parse(text: &str, with_attributes: bool, limits: &Limits) -> Result<Parsed> {
    let mut parsed = Parsed { with_attributes, ..Parsed::default() };
    let mut continued = String::new();
    for (number, line) in text::lines(text).chain([(0, "")]) {
        if line.starts_with('#') {
            continue;
        }
        if let Some(start) = line.strip_suffix('\\') {
            continued.extend([start, " "]);
            continue;
        }
        let result = if continued.is_empty() {
            parsed.statement(line, number)
        } else {
            parsed.statement((std::mem::take(&mut continued) + line).trim(), number)
        };
        result.map_err(|fault| Error::invalid(format!("line {number} {fault}")))?;
        within(parsed.polygons.positions.len() as u64, limits.vertices, "vertices")?;
        within(parsed.triangles, limits.triangles, "triangles")?;
    }
    let counts = [parsed.polygons.positions.len(), parsed.uvs.len(), parsed.normals.len()];
    for (kind, what) in ["vertex", "UV", "normal"].into_iter().enumerate() {
        let ((index, line), count) = (parsed.highest[kind], counts[kind]);
        // Tools that strip UVs or normals often leave the faces' references to them.
        if index > count && (kind == 0 || count > 0) {
            let (index, count) = (Count(index), Count(count));
            return Err(Error::invalid(format!(
                "line {line} has the {what} index {index}, which is out of range: there are {count}"
            )));
        }
    }
    Ok(parsed)
}

/// Up to `N` numbers, and how many there were.
fn numbers<const N: usize>(words: &str, least: usize) -> Result<([f32; N], usize), String> {
    let (mut values, mut count) = ([0.0; N], 0);
    for (value, word) in values.iter_mut().zip(words_of(words)) {
        // Microsoft's C library spells what is not finite as 1.#INF, -1.#IND or -nan(ind).
        let is_nan = || word.contains(".#") || word.contains("nan(");
        *value = text::number(word)
            .or_else(|| is_nan().then_some(f32::NAN))
            .ok_or_else(|| format!("has {} where a number belongs", text::excerpt(word)))?;
        count += 1;
    }
    if count < least {
        return Err(format!("has {count} of the {least} numbers that it needs. The file may be cut off."));
    }
    Ok((values, count))
}

/// An index from 1. A negative one counts back from the last of `count` items.
fn resolve_index(digits: &str, count: usize) -> Option<usize> {
    let index: i32 = digits.parse().ok()?;
    let distance = index.unsigned_abs() as usize;
    let resolved = if index < 0 { (count + 1).checked_sub(distance)? } else { distance };
    (resolved > 0).then_some(resolved)
}

fn words_of(text: &str) -> impl Iterator<Item = &str> {
    text.split_whitespace().take_while(|word| !word.starts_with('#'))
}

/// Colours that run to 1 may exceed it where they glow, but not by much, and not in whole numbers alone.
fn runs_to_255(values: &[f32]) -> bool {
    let brightest = values.iter().copied().fold(0.0, f32::max);
    let has_fractions = || values.iter().any(|value| value.fract() > 0.0);
    brightest > 64.0 || (brightest > 2.0 && !has_fractions())
}

/// Colours run to 1 or to 255. What a vertex leaves out, which is NaN here, is at full strength.
fn color_list(mut colors: Vec<[f32; 4]>, vertex_count: usize) -> ValueList {
    colors.resize(vertex_count, [f32::NAN; 4]);
    let width = if colors.iter().all(|color| color[3].is_nan()) { 3 } else { 4 };
    let full = if runs_to_255(colors.as_flattened()) { 255.0 } else { 1.0 };
    for value in colors.as_flattened_mut() {
        *value = if value.is_nan() { 1.0 } else { *value / full };
    }
    ValueList { full, ..ValueList::new("color", ChannelKind::Color, width, Scope::Vertex, colors) }
}

impl Parsed {
    fn statement(&mut self, line: &str, number: usize) -> Result<(), String> {
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        match keyword {
            "v" | "V" => self.vertex(rest)?,
            "f" | "F" | "fo" => self.face(rest, number)?,
            _ if !self.with_attributes => {}
            "vt" | "VT" => {
                let ([u, v], _) = numbers(rest, 1)?;
                self.uvs.push([u, 1.0 - v]);
            }
            "vn" | "VN" => self.normals.push(numbers(rest, 3)?.0),
            "o" => {
                let part = self.parts.index(rest.trim());
                self.objects.push((part, self.polygons.positions.len()));
                self.part = Some(part);
            }
            "g" if self.objects.is_empty() => self.part = Some(self.parts.index(rest.trim())),
            "s" => {
                let group = words_of(rest).next().unwrap_or("off");
                // Faces before the first `s` say nothing about shading, and are smooth.
                self.polygons.face_groups.resize(self.polygons.sizes.len(), u32::MAX);
                self.group = Some(if group.eq_ignore_ascii_case("off") { 0 } else { group.parse().unwrap_or(1) });
            }
            "usemtl" => self.material = Some(self.materials.index(rest.trim())),
            "mtllib" => self.libraries.push(rest.trim().to_owned()),
            "l" | "p" | "curv" | "surf" => self.has_other_elements = true,
            _ => {}
        }
        Ok(())
    }

    fn vertex(&mut self, words: &str) -> Result<(), String> {
        let ([x, y, z, r, g, b, a], count) = numbers(words, 3)?;
        if count >= 6 && self.with_attributes {
            self.colors.resize(self.polygons.positions.len(), [f32::NAN; 4]);
            self.colors.push([r, g, b, if count == 7 { a } else { f32::NAN }]);
        }
        self.polygons.positions.push([x, y, z]);
        Ok(())
    }

    fn face(&mut self, words: &str, line: usize) -> Result<(), String> {
        let counts = [self.polygons.positions.len(), self.uvs.len(), self.normals.len()];
        let mut size = 0u32;
        for word in words_of(words) {
            let mut indices = [ABSENT; 3];
            for (kind, digits) in word.split('/').take(if self.with_attributes { 3 } else { 1 }).enumerate() {
                let index = resolve_index(digits, counts[kind]);
                // Tools that strip UVs or normals leave empty or dangling references to them.
                let is_absent = matches!(digits, "" | "0") || (counts[kind] == 0 && digits.starts_with('-'));
                if index.is_none() && kind > 0 && is_absent {
                    continue;
                }
                let index = index.ok_or_else(|| {
                    format!("has the index {}, which is out of range. Indices count from 1.", text::excerpt(word))
                })?;
                if index > self.highest[kind].0 {
                    self.highest[kind] = (index, line);
                }
                indices[kind] = index as u32 - 1;
            }
            self.polygons.corners.push(indices[0]);
            if self.with_attributes {
                self.corner_uvs.push(indices[1]);
                self.corner_normals.push(indices[2]);
            }
            size += 1;
        }
        if size < 3 {
            self.has_other_elements = true;
            let corners = self.polygons.corners.len() - size as usize;
            for list in [&mut self.polygons.corners, &mut self.corner_uvs, &mut self.corner_normals] {
                list.truncate(corners);
            }
            return Ok(());
        }
        self.polygons.sizes.push(size);
        self.triangles += u64::from(size - 2);
        if self.with_attributes {
            let part = *self.part.get_or_insert_with(|| self.parts.index(""));
            self.polygons.face_parts.push(part);
            self.polygons.face_materials.push(self.material);
            self.polygons.face_groups.extend(self.group);
        }
        Ok(())
    }

    pub fn into_frame(mut self, name: &str) -> Frame {
        let (mut polygons, mut lists) = (std::mem::take(&mut self.polygons), Vec::new());
        self.name_parts(&mut polygons, name);
        // A later frame may have UVs and normals for the faces of the first.
        let has_no_faces = polygons.sizes.is_empty();
        if !self.uvs.is_empty() && (self.highest[1].0 > 0 || has_no_faces) {
            polygons.uvs = self.corner_uvs.iter().map(|&uv| *self.uvs.get(uv as usize).unwrap_or(&[0.0; 2])).collect();
            let values = self.uvs.iter().map(|&[u, v]| [u, v, 0.0, 0.0]).collect();
            let list = ValueList::new("vt", ChannelKind::Uv, 2, Scope::Corner, values);
            lists.push(ValueList { indices: Some(self.corner_uvs), ..list });
        }
        if !self.normals.is_empty() && (self.highest[2].0 > 0 || has_no_faces) {
            let normal = |&normal: &u32| *self.normals.get(normal as usize).unwrap_or(&[0.0; 3]);
            polygons.normals.extend((!has_no_faces).then(|| self.corner_normals.iter().map(normal).collect()));
            let values = self.normals.iter().map(|&[x, y, z]| [x, y, z, 0.0]).collect();
            let list = ValueList::new("vn", ChannelKind::Normal, 3, Scope::Corner, values);
            lists.push(ValueList { indices: Some(self.corner_normals), ..list });
        }
        if !self.colors.is_empty() {
            let list = color_list(self.colors, polygons.positions.len());
            polygons.colors =
                polygons.corners.iter().map(|&vertex| list.values[vertex as usize].map(to_byte)).collect();
            lists.push(list);
        }
        Frame { polygons, lists, velocities: Vec::new() }
    }

    /// Keeps the objects or groups that have faces, and finds their vertices.
    fn name_parts(&self, polygons: &mut Polygons, unnamed: &str) {
        let mut spans: Vec<Option<Range<usize>>> = vec![None; self.parts.names.len()];
        let grown = |span: &Range<usize>, by: Range<usize>| span.start.min(by.start)..span.end.max(by.end);
        for (face, &part) in polygons.faces().zip(&polygons.face_parts) {
            for vertex in polygons.corners[face].iter().map(|&vertex| vertex as usize) {
                let span = spans[part as usize].get_or_insert(vertex..vertex);
                *span = grown(span, vertex..vertex + 1);
            }
        }
        let ends = self.objects.iter().skip(1).map(|object| object.1).chain([polygons.positions.len()]);
        for (&(part, start), end) in self.objects.iter().zip(ends).filter(|((_, start), end)| start < end) {
            spans[part as usize] = spans[part as usize].as_ref().map(|span| grown(span, start..end));
        }
        let mut indices = Vec::new();
        for (name, span) in self.parts.names.iter().zip(spans) {
            indices.push(polygons.parts.len() as u32);
            polygons.parts.extend(span.map(|span| (if name.is_empty() { unnamed } else { name }.to_owned(), span)));
        }
        polygons.face_parts.iter_mut().for_each(|part| *part = indices[*part as usize]);
        if polygons.parts.is_empty() {
            polygons.parts.push((unnamed.to_owned(), 0..polygons.positions.len()));
        }
    }
}
