//! One surface as a glTF primitive, with its attributes and morph targets.

use std::array::from_fn;
use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};

use super::binary::{Binary, Usage};
use super::groups::Group;
use super::pca::{Base, Morphs};
use super::stack::{Layer, to_linear};
use crate::animation::{Animation, Channel, ChannelKind, Surface};

/// A vertex attribute other than the position. It comes from a channel where that applies, and else from the mesh.
pub(super) struct Attribute<'a> {
    name: String,
    kind: ChannelKind,
    width: usize,
    channel: Option<(&'a Channel, &'a Layer)>,
}

impl<'a> Attribute<'a> {
    /// All that an animation has. `layers` has one for each of its channels.
    pub fn all(animation: &'a Animation, layers: &'a [Layer]) -> Vec<Self> {
        let (mesh, channels) = (animation.mesh(), || animation.channels().iter().zip(layers));
        let find = |kind| channels().find(|(channel, _)| channel.kind == kind);
        let mut materials =
            mesh.surfaces.iter().filter_map(|surface| Some(&mesh.materials[surface.material? as usize]));
        let is_textured = materials.any(|material| material.base_color_texture.is_some());
        let needs_uvs = is_textured || !mesh.uvs.is_empty() || find(ChannelKind::SecondUv).is_some();
        let standard = [
            ("NORMAL", ChannelKind::Normal, 3, true),
            ("TEXCOORD_0", ChannelKind::Uv, 2, needs_uvs),
            ("TEXCOORD_1", ChannelKind::SecondUv, 2, false),
            ("COLOR_0", ChannelKind::Color, 4, !mesh.colors.is_empty()),
        ];
        let present = standard.into_iter().filter(|&(_, kind, _, is_needed)| is_needed || find(kind).is_some());
        let mut all: Vec<_> = present
            .map(|(name, kind, width, _)| Self { name: name.into(), kind, width, channel: find(kind) })
            .collect();
        for (channel, layer) in channels().filter(|(channel, _)| channel.kind == ChannelKind::Attribute) {
            // glTF keeps the names with an underscore in front for applications.
            let mut name = format!("_{}", channel.name.trim_start_matches('_').to_uppercase());
            while all.iter().any(|attribute| attribute.name == name) {
                name.push('_');
            }
            all.push(Self { name, kind: channel.kind, width: channel.width, channel: Some((channel, layer)) });
        }
        all
    }

    /// The channel's value at a corner, or its offset, if it applies there.
    fn channel_value(&self, corner: usize, stacked: impl Fn(usize) -> [f32; 3]) -> Option<[f32; 4]> {
        Some(self.channel?.1.value(self.value_index(corner)?, stacked))
    }

    fn value_index(&self, corner: usize) -> Option<u32> {
        Some(self.channel?.0.corners.as_flattened()[corner]).filter(|&value| value != Channel::NONE)
    }

    /// Its value at a corner in the first frame.
    fn base_value(&self, animation: &Animation, base: &Base, corner: usize) -> [f32; 4] {
        let (mesh, own) = (animation.mesh(), self.channel_value(corner, |vertex| base.positions[vertex]));
        match self.kind {
            ChannelKind::Normal => {
                let derived = base.normals[base.smoothing.corner_fans.as_flattened()[corner] as usize];
                own.and_then(|own| glam::Vec4::from(own).try_normalize()).map_or(padded(derived), Into::into)
            }
            ChannelKind::Color => {
                let bytes = mesh.colors.as_flattened().get(corner).unwrap_or(&[255; 4]);
                let (in_mesh, width) = (to_linear(bytes.map(|byte| f32::from(byte) / 255.0)), self.channel_width());
                from_fn(|lane| own.filter(|_| lane < width).unwrap_or(in_mesh)[lane])
            }
            ChannelKind::Uv => own.or(mesh.uvs.as_flattened().get(corner).copied().map(padded)).unwrap_or_default(),
            _ => own.unwrap_or_default(),
        }
    }

    fn channel_width(&self) -> usize {
        self.channel.map_or(0, |(channel, _)| channel.width)
    }

    fn accessor(&self, values: impl Iterator<Item = [f32; 4]>, binary: &mut Binary) -> Value {
        let usage = Some(Usage::Vertices);
        json!(match self.width {
            1 => binary.floats(values.map(|[x, ..]| [x]), usage),
            2 => binary.floats(values.map(|[x, y, ..]| [x, y]), usage),
            3 => binary.floats(values.map(|[x, y, z, _]| [x, y, z]), usage),
            _ => binary.floats(values, usage),
        })
    }
}

fn padded<const N: usize>(lanes: [f32; N]) -> [f32; 4] {
    from_fn(|lane| lanes.get(lane).copied().unwrap_or(0.0))
}

/// What all primitives are made from.
pub(super) struct Primitives<'a> {
    pub animation: &'a Animation,
    pub base: &'a Base,
    pub attributes: Vec<Attribute<'a>>,
    /// The attributes, other than normals, that have gone into morph targets.
    pub morphed: &'a mut BTreeSet<String>,
}

impl Primitives<'_> {
    /// glTF has one index for all attributes, so each distinct corner becomes a vertex. Returns those, and the indices.
    fn distinct_corners(&self, surface: &Surface) -> (Vec<usize>, Vec<u32>) {
        let mesh = self.animation.mesh();
        let (mut known, mut corners, mut indices) = (HashMap::new(), Vec::new(), Vec::new());
        for corner in 3 * surface.triangles.start as usize..3 * surface.triangles.end as usize {
            let key = (
                mesh.triangles.as_flattened()[corner],
                self.base.smoothing.corner_fans.as_flattened()[corner],
                mesh.uvs.as_flattened().get(corner).map(|uv| uv.map(f32::to_bits)),
                mesh.colors.as_flattened().get(corner),
                Vec::from_iter(self.animation.channels().iter().map(|channel| channel.corners.as_flattened()[corner])),
            );
            indices.push(*known.entry(key).or_insert_with(|| {
                corners.push(corner);
                corners.len() as u32 - 1
            }));
        }
        (corners, indices)
    }

    /// All of the primitive but its material.
    pub fn write(&mut self, surface: &Surface, group: &Group, morphs: &Morphs, binary: &mut Binary) -> Value {
        let (mesh, base) = (self.animation.mesh(), self.base);
        let (vertices, fans) = (mesh.triangles.as_flattened(), base.smoothing.corner_fans.as_flattened());
        let (corners, indices) = self.distinct_corners(surface);
        let positions = corners.iter().map(|&corner| base.positions[vertices[corner] as usize]);
        let mut attributes = json!({ "POSITION": binary.floats(positions, Some(Usage::Vertices)) });
        for attribute in &self.attributes {
            let values = corners.iter().map(|&corner| attribute.base_value(self.animation, base, corner));
            attributes[&attribute.name] = attribute.accessor(values, binary);
        }

        let row = |members: &[u32], index: usize| members.partition_point(|&member| (member as usize) < index);
        let moves = |attribute: &&Attribute<'_>| {
            let reach = |vertex| [morphs.positions.subrows(3 * row(&group.vertices, vertex), 3).norm_max(); 3];
            let moves_at =
                |&corner: &usize| attribute.channel_value(corner, reach).is_some_and(|most| most != [0.0; 4]);
            attribute.kind == ChannelKind::Normal || corners.iter().any(moves_at)
        };
        let moving: Vec<_> = self.attributes.iter().filter(moves).collect();
        let target = |target| {
            let [offsets, normals] =
                [&morphs.positions, &morphs.normals].map(|all| all.col_as_slice(target).as_chunks().0);
            let offset = |vertex: usize| offsets[row(&group.vertices, vertex)];
            let positions = corners.iter().map(|&corner| offset(vertices[corner] as usize));
            let mut target = json!({ "POSITION": binary.floats(positions, Some(Usage::Vertices)) });
            for attribute in &moving {
                let elsewhere = |corner: usize| match attribute.kind {
                    ChannelKind::Normal => padded(normals[row(&group.fans, fans[corner] as usize)]),
                    _ => [0.0; 4],
                };
                let at = |&corner: &usize| attribute.channel_value(corner, offset).unwrap_or_else(|| elsewhere(corner));
                target[&attribute.name] = attribute.accessor(corners.iter().map(at), binary);
            }
            target
        };
        let targets: Vec<Value> = (0..morphs.weights.nrows()).map(target).collect();
        let optional = moving.iter().filter(|attribute| attribute.kind != ChannelKind::Normal);
        self.morphed.extend(optional.map(|attribute| attribute.name.clone()));

        let mut primitive = json!({ "attributes": attributes, "indices": binary.indices(&indices) });
        if !targets.is_empty() {
            primitive["targets"] = targets.into();
        }
        primitive
    }
}
