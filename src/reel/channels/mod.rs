//! A reel's channels: what they are, and their values at any time.

mod open;

use super::asset::{ChannelData, Reel};
use super::container::Kind;
use crate::animation::{Channel, Clip, require_one_mesh};
use crate::error::Result;

/// How one of a reel's [channels](Reel::channels) is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChannelInfo {
    /// Whether its values change over time.
    pub is_moving: bool,
    /// The largest difference from the source in any lane, at any corner and in any frame, as the encoder measured it.
    /// For normals it is the largest angle in degrees, where the channel applies.
    pub max_error: f32,
    /// What it takes of the file, apart from its share of any spans.
    pub file_bytes: u64,
}

impl ChannelData {
    /// Decodes every value at `seconds` into a clip.
    pub(crate) fn read(&self, channel: &Channel, clip: usize, seconds: f64, values: &mut [[f32; 4]]) -> Result<()> {
        match self {
            Self::Still(still) => values.copy_from_slice(still),
            Self::Moving(reels) => {
                let mut positions = vec![[0.0; 3]; values.len()];
                for (reel, lanes) in reels.iter().zip(channel.lane_groups()) {
                    reel.read_pose(clip, seconds, &mut positions)?;
                    for (value, position) in values.iter_mut().zip(&positions) {
                        value[lanes.clone()].copy_from_slice(&position[..lanes.len()]);
                    }
                }
                values.iter_mut().for_each(|value| *value = channel.tidied(*value));
            }
        }
        Ok(())
    }
}

impl Reel {
    /// The colours, UVs, normals and attributes that the [`mesh`](Self::mesh) does not hold. Most reels have none.
    pub fn channels(&self) -> &[Channel] {
        self.remeshed().map_or(&self.0.channels, |remeshed| &remeshed.channels)
    }

    /// The size and the error of one of the [`channels`](Self::channels).
    pub fn channel_info(&self, channel: usize) -> Result<ChannelInfo> {
        let shape = Channel::at(self.channels(), channel)?;
        let of_spans = self.remeshed().map_or(&[][..], |remeshed| &remeshed.table.channels);
        let in_spans = of_spans.iter().find(|(other, _)| other.is_like(shape)).map(|&(_, max_error)| max_error);
        let Some(&steady_error) = self.0.channel_errors.get(channel) else {
            return Ok(ChannelInfo { is_moving: true, max_error: in_spans.unwrap_or(0.0), file_bytes: 0 });
        };
        let nested = match self.channel_data(channel) {
            ChannelData::Still(_) => &[][..],
            ChannelData::Moving(reels) => reels,
        };
        let own_bytes = self.0.container.stored_bytes(Kind::CHANNEL, channel);
        Ok(ChannelInfo {
            is_moving: !nested.is_empty() || in_spans.is_some(),
            max_error: steady_error.max(in_spans.unwrap_or(0.0)),
            file_bytes: own_bytes + nested.iter().map(Self::file_bytes).sum::<u64>(),
        })
    }

    /// The values of one of the [`channels`](Self::channels).
    pub(crate) fn channel_data(&self, channel: usize) -> &ChannelData {
        &self.0.channel_data[channel]
    }

    /// Decodes every value of a channel at `seconds` into a clip, interpolated between frames.
    /// Lanes beyond its width are 0, and colours lie between 0 and 1.
    pub fn read_channel(&self, channel: usize, clip: usize, seconds: f64, values: &mut [[f32; 4]]) -> Result<()> {
        require_one_mesh(self.remeshed_parts())?;
        let shape = Channel::at(self.channels(), channel)?;
        shape.check_buffer(values)?;
        Clip::at(self.clips(), clip)?;
        self.channel_data(channel).read(shape, clip, seconds, values)
    }
}
