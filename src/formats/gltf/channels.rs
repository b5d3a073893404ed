//! The attributes of a mesh that become channels.

use glam::Affine2;

use super::attributes::Attributes;
use super::data::{Data, Values};
use super::material::MaterialBinding;
use crate::animation::{Channel, ChannelKind};
use crate::error::Result;
use crate::formats::channels::{FURTHER_COLORS, FURTHER_UVS, ObjectChannel};
use crate::formats::geometry::deform::Morph;
use crate::formats::geometry::{Polygons, srgb};

/// An attribute of one of a shape's pieces.
pub(super) struct VertexValues {
    pub piece: usize,
    pub kind: ChannelKind,
    rest: Values,
    morphs: Vec<Morph<4>>,
    uv_transform: Affine2,
}

impl VertexValues {
    /// The values under these morph weights. Normals still have to be skinned or transformed.
    pub fn morphed(&self, weights: &[f64], out: &mut [[f32; 4]]) {
        for (value, rest) in out.iter_mut().zip(self.rest.numbers.chunks_exact(self.rest.width)) {
            *value = std::array::from_fn(|lane| *rest.get(lane).unwrap_or(&1.0));
        }
        self.morphs.iter().zip(weights).for_each(|(morph, &weight)| morph.apply(weight, out));
        for value in out {
            match self.kind {
                ChannelKind::Color => *value = srgb(*value),
                ChannelKind::Uv => {
                    self.uv_transform.transform_point2([value[0], value[1]].into()).write_to_slice(value)
                }
                _ => {}
            }
        }
    }
}

/// A primitive whose corners are about to be added to its mesh.
pub(super) struct Addition<'a> {
    pub piece: usize,
    pub first_vertex: usize,
    pub position_morphs: &'a [Morph],
    pub binding: &'a MaterialBinding,
    /// Indices into the piece's vertices.
    pub corners: &'a [u32],
}

/// Declares a primitive's channels in `polygons`, and adds their values to `list`, in the same order.
pub(super) fn offer(
    addition: &Addition,
    attributes: &mut Attributes,
    polygons: &mut Polygons,
    list: &mut Vec<VertexValues>,
    data: &mut Data,
) -> Result<()> {
    let &Addition { piece, first_vertex, binding, corners, .. } = addition;
    for (name, kind) in wanted(addition, attributes, data) {
        let uv_transform = if kind == ChannelKind::Uv { binding.uv_transform } else { Affine2::IDENTITY };
        // Primitives that share their vertices, as they do in a row, share their values too.
        let mut of_piece = (0..list.len()).rev().take_while(|&index| list[index].piece == piece);
        let known = of_piece.find(|&index| {
            (list[index].kind, list[index].uv_transform) == (kind, uv_transform)
                && polygons.channels[index].name == *name
        });
        let index = known.unwrap_or(list.len());
        if known.is_none() {
            let Some(rest) = attributes.get(name, data)?.filter(|rest| kind.allows_width(rest.width)) else { continue };
            polygons.channels.push(ObjectChannel {
                name: name.clone(),
                kind,
                width: rest.width,
                value_count: rest.numbers.len() / rest.width,
                first_corner: polygons.corners.len(),
                corners: Vec::new(),
                first_vertex: Some(first_vertex),
            });
            list.push(VertexValues { piece, kind, rest, morphs: attributes.morphs(name, data)?, uv_transform });
        }
        let channel = &mut polygons.channels[index];
        channel.corners.resize(polygons.corners.len() - channel.first_corner, Channel::NONE);
        channel.corners.extend(corners);
    }
    Ok(())
}

fn wanted<'a>(addition: &Addition, attributes: &Attributes<'a>, data: &mut Data) -> Vec<(&'a String, ChannelKind)> {
    let targets = &attributes.primitive.targets;
    let is_morphed = |name: &String| targets.iter().any(|target| target.contains_key(name));
    let has_stale_normals = targets
        .iter()
        .zip(addition.position_morphs)
        .any(|(target, morph)| morph.len() > 0 && !target.contains_key("NORMAL"));
    let (mut wanted, mut has_second_uvs) = (Vec::new(), false);
    for name in attributes.primitive.attributes.keys() {
        let names = &mut data.context.attributes;
        let (kind, is_attribute) = match name.split_once('_') {
            None if name == "NORMAL" => ((!has_stale_normals).then_some(ChannelKind::Normal), false),
            Some(("COLOR", "0")) => (is_morphed(name).then_some(ChannelKind::Color), names.wants(name)),
            Some(("COLOR", _)) => (None, names.wants_extra(name, Some(FURTHER_COLORS))),
            Some(("TEXCOORD", set)) if set.parse() == Ok(addition.binding.uv_set) => {
                (is_morphed(name).then_some(ChannelKind::Uv), names.wants(name))
            }
            Some(("TEXCOORD", _)) if has_second_uvs => (None, names.wants_extra(name, Some(FURTHER_UVS))),
            Some(("TEXCOORD", _)) => (Some(ChannelKind::SecondUv), names.wants(name)),
            Some(("", _)) => (None, names.wants_extra(name, None)),
            _ => continue,
        };
        has_second_uvs |= kind == Some(ChannelKind::SecondUv);
        wanted.extend(kind.into_iter().chain(is_attribute.then_some(ChannelKind::Attribute)).map(|kind| (name, kind)));
    }
    wanted
}
