//! The tables through which `shaders/runtime/channels.wgsl` finds a vertex's value in a channel.
//!
//! | Table | Holds |
//! |---|---|
//! | channels | a texel for each: the address of its still values or 0, its first model, and how many it has |
//! | a still channel's values | a texel for each vertex |
//! | a model's points | each vertex's point in the model or -1, four to a texel |

use super::model::Model;
use crate::animation::{Channel, ChannelKind};
use crate::reel::ChannelData;
use crate::runtime::geometry::Geometry;
use crate::runtime::texel::{Texel, index, table};

/// Appends the table of channels and the values of the still ones. Returns the table's address.
/// `entries` has, for each index that the shader may be given, the channel of the models' reel that it stands for.
pub(super) fn append_channels(models: &[Model], entries: &[Option<usize>], texels: &mut Vec<Texel>) -> usize {
    let Model { reel, geometry, .. } = &models[0];
    let address = texels.len();
    texels.resize(address + entries.len(), [index(0); 4]);
    for (entry, &channel) in (address..).zip(entries) {
        let Some(channel) = channel else { continue };
        let (still_values, model_count) = match reel.channel_data(channel) {
            ChannelData::Moving(nested) => (0, nested.len()),
            ChannelData::Still(values) => {
                let start = texels.len();
                texels.extend(geometry.vertices.iter().zip(geometry.channel_values(channel)).map(|(vertex, value)| {
                    let value = value.map(|value| &values[value as usize]);
                    still_value(&reel.channels()[channel], value, vertex.uv(), vertex.color)
                }));
                (start, 0)
            }
        };
        let first_model = models.iter().position(|model| model.channel == Some(channel)).unwrap_or(0);
        texels[entry] = [still_values, first_model, model_count, 0].map(index);
    }
    address
}

/// The shader takes all four lanes, so those that the channel does not give are filled in from the mesh's UV or colour.
pub(super) fn still_value(channel: &Channel, value: Option<&[f32; 4]>, [u, v]: [f32; 2], color: [u8; 4]) -> Texel {
    let mut texel = match channel.kind {
        ChannelKind::Color => color.map(|lane| f32::from(lane) / 255.0),
        ChannelKind::Uv => [u, v, 0.0, 0.0],
        _ => [0.0; 4],
    };
    if let Some(value) = value {
        texel[..channel.width].copy_from_slice(&value[..channel.width]);
    }
    texel
}

/// Appends the table of each vertex's point in a channel's model. Returns its address, or 0 for the mesh's own model.
pub(super) fn append_points(mesh: &Geometry, model: &Model, texels: &mut Vec<Texel>) -> usize {
    let Some(channel) = model.channel else { return 0 };
    let mut point_of_value = vec![0; model.geometry.vertex_count()];
    for (point, value) in (0..).zip(model.geometry.sources()) {
        point_of_value[value as usize] = point;
    }
    let point = |value: Option<u32>| value.map_or(-1, |value| point_of_value[value as usize]);
    let address = texels.len();
    texels.extend(table(&Vec::from_iter(mesh.channel_values(channel).map(point))));
    address
}
