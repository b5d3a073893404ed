//! The tables through which `shaders/runtime/channels.wgsl` finds a vertex's value in a channel.
//!
//! | Table | Holds |
//! |---|---|
//! | channels | a texel for each: the address of its still values or 0, its first model, and how many it has |
//! | a still channel's values | a texel for each vertex |
//! | a model's points | each vertex's point in the model or -1, four to a texel |

use super::model::Model;
use crate::animation::{Channel, ChannelKind};
use crate::reel::{ChannelData, Reel};
use crate::runtime::geometry::Geometry;
use crate::runtime::split::Vertex;
use crate::runtime::texel::{Texel, index, table};

/// Appends the table of channels and the values of the still ones. Returns the table's address.
pub(super) fn append_channels(models: &[Model], texels: &mut Vec<Texel>) -> usize {
    let Model { reel, geometry, .. } = &models[0];
    let address = texels.len();
    texels.resize(address + reel.channels().len(), [0.0; 4]);
    for channel in 0..reel.channels().len() {
        let (still_values, model_count) = match reel.channel_data(channel) {
            ChannelData::Moving(nested) => (0, nested.len()),
            ChannelData::Still(values) => {
                let start = texels.len();
                texels.extend(still_values(reel, geometry, channel, values));
                (start, 0)
            }
        };
        let first_model = models.iter().position(|model| model.channel == Some(channel)).unwrap_or(0);
        texels[address + channel] = [still_values, first_model, model_count, 0].map(index);
    }
    address
}

fn still_values(reel: &Reel, geometry: &Geometry, channel: usize, values: &[[f32; 4]]) -> Vec<Texel> {
    let Channel { kind, width, .. } = reel.channels()[channel];
    // The shader takes all four lanes, so those that the channel does not give are filled in here.
    let without_channel = |vertex: &Vertex| match kind {
        ChannelKind::Color => vertex.color.map(|lane| f32::from(lane) / 255.0),
        ChannelKind::Uv => [vertex.uv()[0], vertex.uv()[1], 0.0, 0.0],
        _ => [0.0; 4],
    };
    let texel = |(vertex, value): (&Vertex, Option<u32>)| {
        let mut texel = without_channel(vertex);
        if let Some(value) = value {
            texel[..width].copy_from_slice(&values[value as usize][..width]);
        }
        texel
    };
    geometry.vertices.iter().zip(geometry.channel_values(channel)).map(texel).collect()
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
