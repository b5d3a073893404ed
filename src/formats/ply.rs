//! PLY, as text or in either byte order.

use std::path::Path;

use super::context::Context;
use super::geometry::{MeshBuilder, Polygons, Scope, to_byte};
use super::scalar::Scalar;
use super::{file, text};
use crate::animation::Material;
use crate::error::{Count, Error, Result};
use crate::limits::{Limits, within};

/// Reads the whole file as the part `name`, and adds its texture to `builder`.
pub(super) fn read(path: &Path, name: &str, builder: &mut MeshBuilder, context: &mut Context) -> Result<Polygons> {
    let (mut polygons, Header { elements, textures, .. }) =
        parse(&file::read(path, &context.limits)?, true, &context.limits)?;
    for property in elements.iter().filter(|element| element.name == "vertex").flat_map(|element| &element.properties) {
        if property.column.is_none() {
            context.warn_of_unread(&format!("the attribute {:?}", property.name), name);
        }
    }
    textures.iter().for_each(|texture| context.note_link(path, texture));
    polygons.parts = vec![(name.to_owned(), 0..polygons.positions.len())];
    if textures.len() > 1 {
        context.warn(format!("{} has several textures, and only the first is kept", path.display()));
    }
    if let Some(texture) = textures.first() {
        let material =
            Material { base_color_texture: builder.image_file(path, texture, context), ..Material::new(name) };
        polygons.face_materials = vec![Some(builder.material(material)); polygons.sizes.len()];
    }
    Ok(polygons)
}

/// Reads only positions and faces.
pub(super) fn read_shape(path: &Path, limits: &Limits) -> Result<Polygons> {
    Ok(parse(&file::read(path, limits)?, false, limits)?.0)
}

// The first column of each attribute.
const NORMAL: usize = 3;
const UV: usize = 6;
const COLOR: usize = 8;

/// Where a property's value goes in a row of x, y, z, the normal, u, v and the colour.
fn column(name: &str) -> Option<usize> {
    const NAMES: [&[&str]; 12] = [
        &["x"],
        &["y"],
        &["z"],
        &["nx"],
        &["ny"],
        &["nz"],
        &["s", "u", "texture_u", "texture_s"],
        &["t", "v", "texture_v", "texture_t"],
        &["red", "diffuse_red", "r"],
        &["green", "diffuse_green", "g"],
        &["blue", "diffuse_blue", "b"],
        &["alpha", "a"],
    ];
    NAMES.iter().position(|names| names.contains(&name))
}

struct Property {
    name: String,
    kind: Scalar,
    /// For a list, the type of its length.
    length: Option<Scalar>,
    column: Option<usize>,
}

struct Element {
    name: String,
    count: u64,
    properties: Vec<Property>,
}

#[derive(Default)]
struct Header {
    format: String,
    elements: Vec<Element>,
    textures: Vec<String>,
}

fn scalar(name: &str) -> Option<Scalar> {
    Some(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => return None,
    })
}

impl Header {
    fn line(&mut self, line: &str) -> Option<()> {
        let (name, kind, length) = match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["property", "list", length, kind, name] => (name, kind, Some(scalar(length)?)),
            ["property", kind, name] => (name, kind, None),
            ["element", name, count] => {
                self.elements.push(Element {
                    name: name.to_owned(),
                    count: count.parse().ok()?,
                    properties: Vec::new(),
                });
                return Some(());
            }
            ["format", format, ..] => {
                self.format = format.to_owned();
                return Some(());
            }
            ["comment", "TextureFile", ref name @ ..] => {
                self.textures.push(name.join(" "));
                return Some(());
            }
            ["property" | "element", ..] => return None,
            _ => return Some(()),
        };
        let property = Property { name: name.to_owned(), kind: scalar(kind)?, length, column: column(name) };
        self.elements.last_mut()?.properties.push(property);
        Some(())
    }
}

enum Body<'a> {
    Text(std::str::SplitWhitespace<'a>),
    Binary { bytes: &'a [u8], big_endian: bool },
}

impl Body<'_> {
    fn next(&mut self, kind: Scalar) -> Option<f64> {
        match self {
            Self::Text(words) => {
                words.next().and_then(|word| word.parse().ok().or_else(|| text::number(word).map(f64::from)))
            }
            Self::Binary { bytes, big_endian } => {
                let mut value = [0; 8];
                let value = &mut value[..kind.size()];
                value.copy_from_slice(bytes.split_off(..kind.size())?);
                if *big_endian {
                    value.reverse();
                }
                Some(kind.read(value))
            }
        }
    }
}

fn parse(bytes: &[u8], with_attributes: bool, limits: &Limits) -> Result<(Polygons, Header)> {
    const END: &[u8] = b"end_header";
    let find_end = |bytes: &[u8]| bytes.windows(END.len()).position(|window| window == END);
    let wide = find_end(bytes).is_none().then(|| text::decode(bytes));
    let bytes = wide.as_ref().map_or(bytes, |text| text.as_bytes());
    let end = find_end(bytes).ok_or_else(|| Error::invalid("this is no PLY file, or it is cut off in its header"))?;
    let mut header = Header::default();
    for (number, line) in text::lines(&text::decode(&bytes[..end])) {
        header
            .line(line)
            .ok_or_else(|| Error::invalid(format!("line {number}, {}, is not valid", text::excerpt(line))))?;
    }
    // Binary data may begin with the byte of a line feed, so the header's own line end decides.
    let after = &bytes[end + END.len()..];
    let is_crlf = bytes[..end].ends_with(b"\r\n") && after.starts_with(b"\r\n");
    let rest = after.get(if is_crlf { 2 } else { 1 }..).unwrap_or_default();
    let words = (header.format == "ascii").then(|| String::from_utf8_lossy(rest));
    let mut body = match (&words, header.format.as_str()) {
        (Some(words), _) => Body::Text(words.trim_end_matches('\x1a').split_whitespace()),
        (_, "binary_little_endian") => Body::Binary { bytes: rest, big_endian: false },
        (_, "binary_big_endian") => Body::Binary { bytes: rest, big_endian: true },
        (_, format) => return Err(Error::unsupported(format!("the PLY format {format:?} is not known"))),
    };

    let mut rows = Rows::default();
    for element in header.elements.iter().filter(|element| !element.properties.is_empty()) {
        let has = |column: usize| element.properties.iter().any(|property| property.column == Some(column));
        match element.name.as_str() {
            "vertex" if !(0..3).all(has) => return Err(Error::invalid("its vertices have no x, y and z")),
            "vertex" => within(
                rows.polygons.positions.len() as u64 + element.count.min(u64::MAX / 2),
                limits.vertices,
                "vertices",
            )?,
            "face" => within(element.count, limits.triangles, "faces")?,
            _ => 0,
        };
        let wanted = [NORMAL, UV, COLOR].map(|column| with_attributes && has(column));
        for index in 0..element.count {
            rows.read(element, wanted, &mut body).ok_or_else(|| {
                let (name, count) = (text::excerpt(&element.name), Count(element.count));
                Error::invalid(format!("it is cut off or damaged in element {name} number {index} of {count}"))
            })?;
        }
    }
    Ok((rows.finish()?, header))
}

#[derive(Default)]
struct Rows {
    polygons: Polygons,
    normals: Vec<[f32; 3]>,
    uvs: Vec<[f32; 2]>,
    colors: Vec<[u8; 4]>,
    face_colors: Vec<[u8; 4]>,
    corner_uvs: Vec<f32>,
}

impl Rows {
    fn read(&mut self, element: &Element, [normal, uv, color]: [bool; 3], body: &mut Body) -> Option<()> {
        let is_face = element.name == "face";
        let mut row = [1.0f32; 12];
        for Property { name, kind, length, column } in &element.properties {
            let Some(length) = length else {
                let value = body.next(*kind)?;
                match *column {
                    Some(column @ COLOR..) => row[column] = kind.normalize(value) as f32,
                    Some(column) => row[column] = value as f32,
                    None => {}
                }
                continue;
            };
            let length = body.next(*length)? as u32;
            let is_indices = is_face && matches!(name.as_str(), "vertex_indices" | "vertex_index");
            for _ in 0..length {
                let value = body.next(*kind)?;
                if is_indices {
                    self.polygons.corners.push(value as i64 as u32);
                } else if is_face && name == "texcoord" {
                    self.corner_uvs.push(value as f32);
                }
            }
            self.polygons.sizes.extend(is_indices.then_some(length));
        }
        let [x, y, z, nx, ny, nz, u, v, rgba @ ..] = row;
        if element.name == "vertex" {
            self.polygons.positions.push([x, y, z]);
            self.normals.extend(normal.then_some([nx, ny, nz]));
            self.uvs.extend(uv.then_some([u, v]));
            self.colors.extend(color.then(|| rgba.map(to_byte)));
        } else if is_face {
            self.face_colors.extend(color.then(|| rgba.map(to_byte)));
        }
        Some(())
    }

    fn finish(self) -> Result<Polygons> {
        let mut polygons = self.polygons;
        polygons.validate()?;
        let uvs = polygons.per_corner(self.corner_uvs.as_chunks().0, Scope::Corner);
        let uvs = uvs.or_else(|| polygons.per_corner(&self.uvs, Scope::Vertex)).unwrap_or_default();
        polygons.uvs = uvs.into_iter().map(|[u, v]| [u, 1.0 - v]).collect();
        let colors = polygons.per_corner(&self.colors, Scope::Vertex);
        polygons.colors = colors.or_else(|| polygons.per_corner(&self.face_colors, Scope::Face)).unwrap_or_default();
        polygons.normals = polygons.per_corner(&self.normals, Scope::Vertex).into_iter().collect();
        Ok(polygons)
    }
}
