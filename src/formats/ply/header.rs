//! The elements and properties that a PLY file declares.

use crate::formats::scalar::Scalar;

// The first column of each attribute.
pub(super) const NORMAL: usize = 3;
pub(super) const UV: usize = 6;
pub(super) const COLOR: usize = 8;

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

pub(super) struct Property {
    pub name: String,
    pub kind: Scalar,
    /// For a list, the type of its length.
    pub length: Option<Scalar>,
    pub column: Option<usize>,
}

impl Property {
    /// The attribute that it is a lane of, and that lane. Exporters write a vector as `wind_x`, `wind_y` and `wind_z`.
    pub fn vector_lane(&self) -> Option<(&str, usize)> {
        let (name, suffix) = self.name.rsplit_once('_').filter(|(_, suffix)| suffix.len() == 1)?;
        Some((name, ["xyzw", "rgba", "uv", "0123"].iter().find_map(|lanes| lanes.find(suffix))?))
    }

    /// The lane of the attribute `name` that it holds.
    pub fn lane_of(&self, name: &str) -> Option<usize> {
        let in_vector = self.vector_lane().filter(|(vector, _)| *vector == name).map(|(_, lane)| lane);
        in_vector.or((self.name == name).then_some(0)).filter(|_| self.length.is_none())
    }
}

pub(super) struct Element {
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
}

#[derive(Default)]
pub(super) struct Header {
    pub format: String,
    pub elements: Vec<Element>,
    pub textures: Vec<String>,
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
    pub fn line(&mut self, line: &str) -> Option<()> {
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
