//! The channels of single objects, and how they are joined.

use std::collections::HashMap;
use std::sync::Arc;

use super::faces::Faces;
use super::set::{Channels, SourceChannel};
use crate::animation::{Channel, ChannelKind};
use crate::error::{Error, Result};

/// A list of values that an object has in every frame, and which corner takes which.
#[derive(Clone)]
pub(in crate::formats) struct ObjectChannel {
    pub name: String,
    pub kind: ChannelKind,
    pub width: usize,
    pub value_count: usize,
    /// The corner of the object at which `corners` starts.
    pub first_corner: usize,
    /// The value of each corner, or [`Channel::NONE`].
    pub corners: Vec<u32>,
    /// If the values are those of a run of vertices, the first of them.
    pub first_vertex: Option<usize>,
}

/// Where one frame of an [`ObjectChannel`] goes.
///
/// Colours are in sRGB, UVs have (0, 0) at an image's top left, and normals are in the space of the positions.
pub(in crate::formats) struct Slot<'a> {
    /// Counted in the order in which the objects were added.
    pub object: usize,
    /// An index into that object's channels.
    pub channel: usize,
    pub name: &'a str,
    pub kind: ChannelKind,
    pub values: &'a mut [[f32; 4]],
}

impl Slot<'_> {
    /// Takes a frame's `own` values. If it has none that fit, colours and UVs keep those of the `first` frame, normals
    /// are 0, and an attribute is an error.
    pub fn fill(&mut self, own: Option<Vec<[f32; 4]>>, first: impl FnOnce() -> Option<Vec<[f32; 4]>>) -> Result<()> {
        let fits = |values: &Vec<[f32; 4]>| values.len() == self.values.len();
        let values = match (own.filter(fits), self.kind) {
            (Some(own), _) => Some(own),
            (None, ChannelKind::Attribute) => {
                let name = self.name;
                return Err(Error::invalid(format!(
                    "a frame lacks values of the attribute {name:?}. Every frame needs all."
                )));
            }
            (None, ChannelKind::Normal) => None,
            (None, _) => first().filter(fits),
        };
        match values {
            Some(values) => self.values.copy_from_slice(&values),
            None => self.values.fill([0.0; 4]),
        }
        Ok(())
    }
}

/// Fills slots for a clip and a frame. They come together so that a rig is posed once for all.
pub(in crate::formats) type SlotReader = Arc<dyn Fn(usize, usize, &mut [Slot]) -> Result<()> + Send + Sync>;

/// An object's share of a joined channel.
struct Share {
    object: usize,
    channel: usize,
    width: usize,
    value_count: usize,
}

struct Joined {
    name: String,
    kind: ChannelKind,
    value_count: usize,
    corners: Vec<u32>,
    vertices: Vec<u32>,
    shares: Vec<Share>,
}

/// Makes one channel of all that have the same kind or, for attributes, the same name.
#[derive(Default)]
pub(in crate::formats) struct Joiner {
    faces: Faces,
    triangles: Vec<[u32; 3]>,
    joined: Vec<Joined>,
    indices: HashMap<(&'static str, String), usize>,
    object_count: usize,
}

impl Joiner {
    /// Adds the next object. `triangles` are those that it adds to the mesh, as corners of its `faces`.
    pub fn add(&mut self, faces: Faces, first_vertex: usize, triangles: &[[u32; 3]], channels: Vec<ObjectChannel>) {
        let first_corner = self.faces.corners.len();
        self.faces.sizes.extend(faces.sizes);
        self.faces.corners.extend(faces.corners.iter().map(|vertex| first_vertex as u32 + vertex));
        self.triangles.extend(triangles.iter().map(|corners| corners.map(|corner| first_corner as u32 + corner)));
        for (index, channel) in channels.into_iter().enumerate() {
            let ObjectChannel { width, value_count, .. } = channel;
            let share = Share { object: self.object_count, channel: index, width, value_count };
            let joined = self.joined(&channel);
            let first_value = joined.value_count as u32;
            let own = channel.corners.iter().enumerate().filter(|(_, value)| **value != Channel::NONE);
            for (corner, value) in own {
                set(&mut joined.corners, first_corner + channel.first_corner + corner, first_value + value);
            }
            if let Some(first) = channel.first_vertex {
                for value in 0..value_count {
                    set(&mut joined.vertices, first_vertex + first + value, first_value + value as u32);
                }
            }
            joined.value_count += value_count;
            joined.shares.push(share);
        }
        self.object_count += 1;
    }

    fn joined(&mut self, ObjectChannel { name, kind, .. }: &ObjectChannel) -> &mut Joined {
        let key = (kind.name(), if *kind == ChannelKind::Attribute { name.clone() } else { String::new() });
        let index = *self.indices.entry(key).or_insert(self.joined.len());
        if index == self.joined.len() {
            let (corners, vertices, shares) = Default::default();
            self.joined.push(Joined { name: name.clone(), kind: *kind, value_count: 0, corners, vertices, shares });
        }
        &mut self.joined[index]
    }

    pub fn finish(self, reader: Option<SlotReader>) -> Channels {
        let mut list = Vec::new();
        let Some(reader) = reader else { return Channels { faces: self.faces, triangles: self.triangles, list } };
        for Joined { name, kind, value_count, mut corners, vertices, shares } in self.joined {
            corners.resize(self.faces.corners.len(), Channel::NONE);
            let width = shares.iter().map(|share| share.width).max().unwrap_or(1);
            let (reader, own_name) = (reader.clone(), name.clone());
            let values = Arc::new(move |clip, frame, out: &mut [[f32; 4]]| {
                let mut slots = split(&shares, &own_name, kind, out);
                reader(clip, frame, &mut slots)?;
                slots.into_iter().zip(&shares).for_each(|(slot, share)| tidy(slot.values, kind, share.width));
                Ok(())
            });
            list.push(SourceChannel { name, kind, width, value_count, corners, vertices, values });
        }
        Channels { faces: self.faces, triangles: self.triangles, list }
    }
}

fn set(list: &mut Vec<u32>, index: usize, value: u32) {
    list.resize(list.len().max(index + 1), Channel::NONE);
    list[index] = value;
}

fn split<'a>(shares: &[Share], name: &'a str, kind: ChannelKind, mut values: &'a mut [[f32; 4]]) -> Vec<Slot<'a>> {
    let slot = |&Share { object, channel, value_count, .. }: &Share| Slot {
        object,
        channel,
        name,
        kind,
        values: values.split_off_mut(..value_count).unwrap_or_default(),
    };
    shares.iter().map(slot).collect()
}

/// Fills the lanes that an object lacks. A colour or UV that is not finite becomes 0, as it does in the mesh.
fn tidy(values: &mut [[f32; 4]], kind: ChannelKind, width: usize) {
    let filling = if kind == ChannelKind::Color { 1.0 } else { 0.0 };
    values.iter_mut().for_each(|value| value[width..].fill(filling));
    if kind != ChannelKind::Attribute && kind != ChannelKind::Normal {
        values.as_flattened_mut().iter_mut().filter(|lane| !lane.is_finite()).for_each(|lane| *lane = 0.0);
    }
}
