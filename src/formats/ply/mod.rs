//! PLY, as text or in either byte order.

mod header;
mod rows;

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

use super::context::Context;
use super::frame_values::{Frame, Signature};
use super::geometry::{MeshBuilder, Polygons};
use super::{file, text};
use crate::animation::Material;
use crate::error::{Count, Error, Result};
use crate::limits::{Limits, within};
use header::Header;
use rows::{Body, Rows};

/// Reads the whole file as the part `name`, and adds its texture to `builder`.
pub(super) fn read(path: &Path, name: &str, builder: &mut MeshBuilder, context: &mut Context) -> Result<Frame> {
    let (Frame { mut polygons, lists, velocities }, Header { elements, textures, .. }) =
        parse(&file::read(path, &context.limits)?, Some(&context.options.attributes), &context.limits)?;
    let properties =
        elements.iter().filter(|element| rows::scope(element).is_some()).flat_map(|element| &element.properties);
    for property in properties.filter(|property| property.column.is_none() && property.length.is_none()) {
        if !context.options.attributes.contains(&property.name) {
            context.attributes.wants_extra(property.vector_lane().map_or(&property.name, |(vector, _)| vector), None);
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
    Ok(Frame { polygons, lists, velocities })
}

/// Reads the whole file but for its texture.
pub(super) fn read_values(path: &Path, attributes: &[String], limits: &Limits) -> Result<Frame> {
    Ok(parse(&file::read(path, limits)?, Some(attributes), limits)?.0)
}

/// Reads only positions and faces.
pub(super) fn read_shape(path: &Path, limits: &Limits) -> Result<Polygons> {
    Ok(parse(&file::read(path, limits)?, None, limits)?.0.polygons)
}

/// Counts the vertices and hashes all that follows them. `None` if it takes a parser to tell them.
pub(super) fn signature(bytes: &[u8]) -> Option<Signature> {
    let bytes = narrowed(bytes);
    let (header, body) = read_header(&bytes).ok()?;
    let (vertices, others) = header.elements.split_first().filter(|(first, _)| first.name == "vertex")?;
    let count = usize::try_from(vertices.count).ok()?;
    let length = if header.format == "ascii" {
        body.split_inclusive(|&byte| byte == b'\n').take(count).map(<[u8]>::len).sum()
    } else {
        let sizes = vertices.properties.iter().map(|property| property.length.is_none().then(|| property.kind.size()));
        sizes.sum::<Option<usize>>()?.checked_mul(count)?
    };
    let (rest, has_faces) = (body.get(length..)?, others.iter().any(|other| other.name == "face" && other.count > 0));
    let mut hasher = DefaultHasher::new();
    hasher.write(rest);
    (rest.is_empty() != has_faces)
        .then(|| Signature { vertices: vertices.count, faces: has_faces.then(|| hasher.finish()) })
}

const HEADER_END: &[u8] = b"end_header";

fn find_header_end(bytes: &[u8]) -> Option<usize> {
    bytes.windows(HEADER_END.len()).position(|window| window == HEADER_END)
}

/// The file in UTF-8, if it is text in a wider encoding.
fn narrowed(bytes: &[u8]) -> Cow<'_, [u8]> {
    if find_header_end(bytes).is_some() { bytes.into() } else { text::decode(bytes).into_owned().into_bytes().into() }
}

/// The header, and the bytes after it.
fn read_header(bytes: &[u8]) -> Result<(Header, &[u8])> {
    let end =
        find_header_end(bytes).ok_or_else(|| Error::invalid("this is no PLY file, or it is cut off in its header"))?;
    let mut header = Header::default();
    for (number, line) in text::lines(&text::decode(&bytes[..end])) {
        header
            .line(line)
            .ok_or_else(|| Error::invalid(format!("line {number}, {}, is not valid", text::excerpt(line))))?;
    }
    // Binary data may begin with the byte of a line feed, so the header's own line end decides.
    let after = &bytes[end + HEADER_END.len()..];
    let is_crlf = bytes[..end].ends_with(b"\r\n") && after.starts_with(b"\r\n");
    Ok((header, after.get(if is_crlf { 2 } else { 1 }..).unwrap_or_default()))
}

/// Without `attributes`, only positions and faces are kept.
fn parse(bytes: &[u8], attributes: Option<&[String]>, limits: &Limits) -> Result<(Frame, Header)> {
    let bytes = narrowed(bytes);
    let (header, rest) = read_header(&bytes)?;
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
        rows.start(element, attributes);
        for index in 0..element.count {
            rows.read(element, &mut body).ok_or_else(|| {
                let (name, count) = (text::excerpt(&element.name), Count(element.count));
                Error::invalid(format!("it is cut off or damaged in element {name} number {index} of {count}"))
            })?;
        }
    }
    Ok((rows.finish()?, header))
}
