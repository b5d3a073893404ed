//! The file itself: a `.glb`'s chunks, the JSON, and what its URIs stand for.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::schema::Document;
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::text;

/// The document, and the binary chunk of a `.glb`.
pub(super) fn open(path: &Path, context: &mut Context) -> Result<(Document, Option<Vec<u8>>)> {
    let bytes = context.load(path)?;
    let (json, binary) = if bytes.starts_with(b"glTF") { chunks(&bytes)? } else { (bytes.as_slice(), None) };
    // An empty object in the JSON becomes a whole struct.
    context.spend(json.iter().filter(|&&byte| byte == b'{' || byte == b'[').count(), 512)?;
    let document = parse(text::decode(json).trim_end_matches(['\0', '\x1a']))
        .map_err(|error| Error::invalid(format!("this is not valid glTF 2.0: {error}")))?;
    match document.extensions_required.iter().find(|name| !is_supported(name)) {
        Some(name) => Err(Error::unsupported(format!(
            "it requires the extension {name:?}, which is not supported. Export without it."
        ))),
        None => Ok((document, binary.map(<[u8]>::to_vec))),
    }
}

/// The JSON chunk of a `.glb`, and its binary chunk.
fn chunks(glb: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    fn next_chunk<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
        let length = u32::from_le_bytes(*rest.split_off(..8)?.first_chunk()?);
        rest.split_off(..length as usize)
    }
    let cut_off = || Error::invalid("the file is cut off. Copy or export it again.");
    let (header, mut rest) = glb.split_at_checked(12).ok_or_else(cut_off)?;
    if header[4..8] != 2u32.to_le_bytes() {
        return Err(Error::unsupported("only version 2 of glTF is read. Export it again as glTF 2.0."));
    }
    let json = next_chunk(&mut rest).ok_or_else(cut_off)?;
    if rest.get(4..8) != Some(b"BIN\0") {
        return Ok((json, None));
    }
    Ok((json, Some(next_chunk(&mut rest).ok_or_else(cut_off)?)))
}

/// glTF lets an integer be written as `1.0`, which serde refuses.
fn parse(json: &str) -> serde_json::Result<Document> {
    fn make_whole(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(make_whole),
            Value::Object(fields) => fields.values_mut().for_each(make_whole),
            _ => {
                if let Some(number) = value.as_f64().filter(|&number| f64::from(number as u32) == number) {
                    *value = (number as u32).into();
                }
            }
        }
    }
    serde_json::from_str(json).or_else(|error| {
        let mut value = serde_json::from_str(json)?;
        make_whole(&mut value);
        serde_json::from_str(&value.to_string()).map_err(|_| error)
    })
}

/// Extensions that only change shading are safe to ignore, even where they are required.
fn is_supported(extension: &str) -> bool {
    const READ: [&str; 7] = [
        "KHR_mesh_quantization",
        "KHR_draco_mesh_compression",
        "EXT_meshopt_compression",
        "KHR_meshopt_compression",
        "EXT_mesh_gpu_instancing",
        "KHR_node_visibility",
        "KHR_animation_pointer",
    ];
    const SHADING: [&str; 5] = ["KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_", "EXT_lights_"];
    READ.contains(&extension) || SHADING.iter().any(|prefix| extension.starts_with(prefix))
}

/// The bytes of a data URI, or `None` for another kind.
pub(super) fn embedded(uri: &str) -> Option<Result<Vec<u8>>> {
    let (kind, payload) = uri.strip_prefix("data:")?.split_once(',')?;
    let bytes = if kind.ends_with(";base64") { base64(payload) } else { Some(unescape(payload)) };
    Some(bytes.ok_or_else(|| Error::invalid("a data URI is not valid Base64")))
}

/// The name of the file that a URI stands for.
pub(super) fn file_name(uri: &str) -> String {
    String::from_utf8_lossy(&unescape(uri)).into_owned()
}

pub(super) fn linked(from: &Path, uri: &str, context: &Context) -> Result<PathBuf> {
    // Some exporters write names without escaping them.
    context.linked(from, &file_name(uri)).or_else(|error| context.linked(from, uri).map_err(|_| error))
}

fn unescape(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or(""));
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece.bytes().skip(2))),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    bytes
}

fn base64(text: &str) -> Option<Vec<u8>> {
    let (mut bytes, mut bits, mut count) = (Vec::with_capacity(text.len() / 4 * 3), 0u32, 0);
    for symbol in text.bytes().filter(|symbol| *symbol != b'=' && !symbol.is_ascii_whitespace()) {
        let value = match symbol {
            b'A'..=b'Z' => symbol - b'A',
            b'a'..=b'z' => symbol - b'a' + 26,
            b'0'..=b'9' => symbol - b'0' + 52,
            b'+' | b'-' => 62,
            b'/' | b'_' => 63,
            _ => return None,
        };
        (bits, count) = (bits << 6 | u32::from(value), count + 6);
        if count >= 8 {
            count -= 8;
            bytes.push((bits >> count) as u8);
        }
    }
    Some(bytes)
}
