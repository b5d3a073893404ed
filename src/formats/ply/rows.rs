//! The vertices and faces of a PLY file.

use super::header::{COLOR, Element, NORMAL, Property, UV};
use crate::animation::ChannelKind;
use crate::error::Result;
use crate::formats::frame_values::{Frame, ValueList};
use crate::formats::geometry::{Polygons, Scope, to_byte};
use crate::formats::scalar::Scalar;
use crate::formats::{text, velocity};

pub(super) enum Body<'a> {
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

/// A list that is being read.
struct Wanted {
    list: ValueList,
    /// For each of its lanes, an index into the element's properties.
    lanes: [Option<usize>; 4],
}

#[derive(Default)]
pub(super) struct Rows {
    pub polygons: Polygons,
    /// Those of the element that is being read.
    wanted: Vec<Wanted>,
    lists: Vec<ValueList>,
    corner_uvs: Vec<f32>,
    /// For each axis of the velocity, an index into the properties of the element that is being read.
    velocity_lanes: Option<[usize; 3]>,
    velocities: Vec<[f32; 3]>,
    /// The current row's value of each property.
    row: Vec<f64>,
}

impl Rows {
    /// Call it before an element's rows. Without `attributes`, only positions and faces are kept.
    pub fn start(&mut self, element: &Element, attributes: Option<&[String]>) {
        self.lists.extend(self.wanted.drain(..).map(|wanted| wanted.list));
        self.velocity_lanes = velocity_lanes(element).filter(|_| attributes.is_some());
        let (Some(scope), Some(attributes)) = (scope(element), attributes) else { return };
        let mut want = |name: &str, kind, least_width: usize, lane_of: &dyn Fn(&Property) -> Option<usize>| {
            let find = |lane| element.properties.iter().position(|property| lane_of(property) == Some(lane));
            let lanes = [0, 1, 2, 3].map(find);
            if lanes[0].is_some() {
                let width = least_width.max(4 - lanes.iter().rev().take_while(|lane| lane.is_none()).count());
                self.wanted.push(Wanted { list: ValueList::new(name, kind, width, scope, Vec::new()), lanes });
            }
        };
        let columns = |first: usize, count: usize| {
            move |property: &Property| {
                let lane = property.column.filter(|_| property.length.is_none())?.checked_sub(first)?;
                (lane < count).then_some(lane)
            }
        };
        want("color", ChannelKind::Color, 3, &columns(COLOR, 4));
        if scope == Scope::Vertex {
            want("normal", ChannelKind::Normal, 3, &columns(NORMAL, 3));
            want("uv", ChannelKind::Uv, 2, &columns(UV, 2));
        }
        for name in attributes {
            want(name, ChannelKind::Attribute, 1, &|property| property.lane_of(name));
        }
    }

    pub fn read(&mut self, element: &Element, body: &mut Body) -> Option<()> {
        let is_face = element.name == "face";
        let mut position = [1.0; 3];
        self.row.clear();
        for Property { name, kind, length, column } in &element.properties {
            let value = body.next(length.unwrap_or(*kind))?;
            self.row.push(value);
            if length.is_none() {
                if let Some(axis @ ..NORMAL) = *column {
                    position[axis] = value as f32;
                }
                continue;
            }
            let length = value as u32;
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
        self.polygons.positions.extend((element.name == "vertex").then_some(position));
        self.velocities.extend(self.velocity_lanes.map(|lanes| lanes.map(|lane| self.row[lane] as f32)));
        for Wanted { list, lanes } in &mut self.wanted {
            let value = |property: Option<usize>| match (property, list.kind) {
                (Some(at), ChannelKind::Color) => element.properties[at].kind.normalize(self.row[at]) as f32,
                (Some(at), _) => self.row[at] as f32,
                (None, ChannelKind::Attribute) => 0.0,
                (None, _) => 1.0,
            };
            list.values.push(lanes.map(value));
        }
        Some(())
    }

    pub fn finish(mut self) -> Result<Frame> {
        let mut polygons = self.polygons;
        polygons.validate()?;
        self.lists.extend(self.wanted.into_iter().map(|wanted| wanted.list));
        // Of two lists of a kind, that of the corners wins, and then that of the vertices.
        self.lists.sort_by_key(|list| list.scope != Scope::Vertex);
        if !self.corner_uvs.is_empty() {
            let values = self.corner_uvs.as_chunks().0.iter().map(|&[u, v]| [u, v, 0.0, 0.0]).collect();
            self.lists.insert(0, ValueList::new("uv", ChannelKind::Uv, 2, Scope::Corner, values));
        }
        let mut lists: Vec<ValueList> = Vec::new();
        for mut list in self.lists {
            if lists.iter().any(|kept| (kept.kind, &kept.name) == (list.kind, &list.name)) {
                continue;
            }
            if list.kind == ChannelKind::Uv {
                list.values.iter_mut().for_each(|uv| uv[1] = 1.0 - uv[1]);
            }
            let Some(values) = polygons.per_corner(&list.values, list.scope).map(Vec::into_iter) else { continue };
            match list.kind {
                ChannelKind::Color => polygons.colors = values.map(|color| color.map(to_byte)).collect(),
                ChannelKind::Uv => polygons.uvs = values.map(|[u, v, ..]| [u, v]).collect(),
                ChannelKind::Normal => polygons.normals = vec![values.map(|[x, y, z, _]| [x, y, z]).collect()],
                _ => {}
            }
            lists.push(list);
        }
        let velocities = if self.velocities.len() == polygons.positions.len() { self.velocities } else { Vec::new() };
        Ok(Frame { polygons, lists, velocities })
    }
}

fn velocity_lanes(element: &Element) -> Option<[usize; 3]> {
    let find = |axis: usize| {
        let is_lane = |property: &Property| property.length.is_none() && velocity::axis(&property.name) == Some(axis);
        element.properties.iter().position(is_lane).filter(|_| scope(element) == Some(Scope::Vertex))
    };
    Some([find(0)?, find(1)?, find(2)?])
}

/// What an element's rows belong to. `None` for one that is skipped.
pub(super) fn scope(element: &Element) -> Option<Scope> {
    match element.name.as_str() {
        "vertex" => Some(Scope::Vertex),
        "face" => Some(Scope::Face),
        _ => None,
    }
}
