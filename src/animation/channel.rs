//! Channels: values other than positions that the corners of triangles carry, and that may change over time.

use std::array::from_fn;
use std::ops::Range;

use super::mesh::Mesh;
use crate::error::{Count, Error, Result};

/// What a channel's values mean. A mesh has at most one channel of each kind but [`Attribute`](Self::Attribute).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChannelKind {
    /// sRGB from 0 to 1 in three lanes, and optionally straight alpha in a fourth. Where it applies, it replaces
    /// [`Mesh::colors`]; with three lanes the mesh's alpha stays.
    Color,
    /// Two lanes, with (0, 0) at an image's top left. Where it applies, it replaces [`Mesh::uvs`].
    Uv,
    /// A second set of texture coordinates, such as a light map's.
    SecondUv,
    /// Three lanes in the mesh's space, as the positions are. Where it applies, it replaces the derived normal.
    /// Normalise it before use.
    Normal,
    /// One to four lanes that mean something to the caller, such as wetness or age.
    Attribute,
}

impl ChannelKind {
    /// The kind in words, as messages give it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Color => "colour",
            Self::Uv => "UV",
            Self::SecondUv => "second UV",
            Self::Normal => "normal",
            Self::Attribute => "attribute",
        }
    }

    /// The value of a corner that has none: opaque white, or else zero.
    pub(crate) fn blank(self) -> [f32; 4] {
        if self == Self::Color { [1.0; 4] } else { [0.0; 4] }
    }

    pub(crate) fn allows_width(self, width: usize) -> bool {
        match self {
            Self::Color => matches!(width, 3 | 4),
            Self::Uv | Self::SecondUv => width == 2,
            Self::Normal => width == 3,
            Self::Attribute => matches!(width, 1..=4),
        }
    }
}

/// A list of values, and which corner takes which. The values themselves belong to the frames.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Channel {
    /// The name in the source.
    pub name: String,
    /// What the values mean.
    pub kind: ChannelKind,
    /// The lanes of a value: 1 to 4.
    pub width: usize,
    /// The number of values: at least one.
    pub value_count: usize,
    /// For each triangle of the mesh, the value of each corner, or [`NONE`](Self::NONE).
    pub corners: Vec<[u32; 3]>,
}

impl Channel {
    /// Marks a corner where the channel does not apply.
    pub const NONE: u32 = u32::MAX;
    /// The most channels in a reel.
    pub(crate) const MAX_COUNT: usize = 64;

    /// A channel whose `corners` index `value_count` values.
    pub fn new(
        name: impl Into<String>,
        kind: ChannelKind,
        width: usize,
        value_count: usize,
        corners: Vec<[u32; 3]>,
    ) -> Self {
        Self { name: name.into(), kind, width, value_count, corners }
    }

    /// A channel with one value for each vertex of `mesh`.
    pub fn per_vertex(name: impl Into<String>, kind: ChannelKind, width: usize, mesh: &Mesh) -> Self {
        Self::new(name, kind, width, mesh.vertex_count, mesh.triangles.clone())
    }

    /// The index of the first channel of a kind.
    pub fn find(channels: &[Self], kind: ChannelKind) -> Option<usize> {
        channels.iter().position(|channel| channel.kind == kind)
    }

    /// Whether both stand for the same thing in two meshes, and so are one channel in a scene of both.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let is_attribute = self.kind == ChannelKind::Attribute;
        self.kind == other.kind && (!is_attribute || (&self.name, self.width) == (&other.name, other.width))
    }

    pub(crate) fn at(channels: &[Self], index: usize) -> Result<&Self> {
        channels.get(index).ok_or_else(|| {
            Error::argument(format!("there is no channel {index}: there are {}, counted from 0", channels.len()))
        })
    }

    /// The lanes in groups of at most three, each of which is compressed as if it were a position.
    pub(crate) fn lane_groups(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        [0..self.width.min(3), 3..self.width].into_iter().filter(|lanes| !lanes.is_empty())
    }

    /// The channel of a mesh whose triangles were reordered and rotated. `first_corners` has, for each new triangle,
    /// the old corner that became its first.
    #[cfg(feature = "encode")]
    pub(crate) fn reordered(&self, first_corners: &[u32]) -> Self {
        let rotated = |&first: &u32| from_fn(|k| self.corners[first as usize / 3][(first as usize + k) % 3]);
        Self::new(&self.name, self.kind, self.width, self.value_count, first_corners.iter().map(rotated).collect())
    }

    pub(crate) fn validate_all(channels: &[Self], mesh: &Mesh) -> Result<()> {
        for (index, channel) in channels.iter().enumerate() {
            let Self { name, kind, width, value_count, corners } = channel;
            let is_stray = |value: &&u32| **value != Self::NONE && **value as usize >= *value_count;
            let fault = if !kind.allows_width(*width) {
                format!("has {width} lanes, which a {} channel cannot", kind.name())
            } else if *value_count == 0 || *value_count > Self::NONE as usize {
                format!("has {} values", Count(value_count))
            } else if corners.len() != mesh.triangles.len() {
                format!("has {} triangles, but the mesh has {}", Count(corners.len()), Count(mesh.triangles.len()))
            } else if let Some(value) = corners.as_flattened().iter().find(is_stray) {
                format!("uses value {value}, but there are only {} (counting from 0)", Count(value_count))
            } else if *kind != ChannelKind::Attribute && Self::find(channels, *kind) != Some(index) {
                format!("is not the only {} channel", kind.name())
            } else {
                continue;
            };
            return Err(Error::invalid(format!("the channel {name:?} {fault}")));
        }
        Ok(())
    }

    pub(crate) fn check_buffer(&self, values: &[[f32; 4]]) -> Result<()> {
        if values.len() == self.value_count {
            return Ok(());
        }
        let (given, name, needed) = (Count(values.len()), &self.name, Count(self.value_count));
        Err(Error::argument(format!("the buffer holds {given} values, but the channel {name:?} has {needed}")))
    }

    /// A value with zeros beyond the width. A colour is brought into range, and a normal that is not finite is zero.
    pub(crate) fn tidied(&self, value: [f32; 4]) -> [f32; 4] {
        let value: [f32; 4] = from_fn(|lane| if lane < self.width { value[lane] } else { 0.0 });
        match self.kind {
            ChannelKind::Color => value.map(|lane| lane.clamp(0.0, 1.0)),
            ChannelKind::Normal if value.iter().any(|lane| !lane.is_finite()) => [0.0; 4],
            _ => value,
        }
    }
}

/// Supplies the values of any channel in any frame, in any order, and more than once.
pub trait ChannelSource: Send + Sync {
    /// Fills `values`, which has one entry for each value of the channel. Lanes beyond its width are ignored.
    /// `channel`, `clip` and `frame` are always in range, and equal arguments must give equal values.
    fn read(&self, channel: usize, clip: usize, frame: usize, values: &mut [[f32; 4]]) -> Result<()>;
}

impl<F: Fn(usize, usize, usize, &mut [[f32; 4]]) -> Result<()> + Send + Sync> ChannelSource for F {
    fn read(&self, channel: usize, clip: usize, frame: usize, values: &mut [[f32; 4]]) -> Result<()> {
        self(channel, clip, frame, values)
    }
}
