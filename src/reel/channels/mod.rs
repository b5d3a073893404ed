//! A reel's channels: what they are, and their values at any time.

use super::asset::{ChannelData, Reel};
use crate::animation::{Channel, Clip};
use crate::error::Result;

impl Reel {
    /// The colours, UVs, normals and attributes that the [`mesh`](Self::mesh) does not hold. Most reels have none.
    pub fn channels(&self) -> &[Channel] {
        &self.0.channels
    }

    /// How one of the [`channels`](Self::channels) is stored.
    pub(crate) fn channel_data(&self, channel: usize) -> &ChannelData {
        &self.0.channel_data[channel]
    }

    /// Decodes every value of a channel at `seconds` into a clip, interpolated between frames.
    /// Lanes beyond its width are 0.
    pub fn read_channel(&self, channel: usize, clip: usize, seconds: f64, values: &mut [[f32; 4]]) -> Result<()> {
        let shape = Channel::at(self.channels(), channel)?;
        shape.check_buffer(values)?;
        Clip::at(self.clips(), clip)?;
        match self.channel_data(channel) {
            ChannelData::Still(still) => values.copy_from_slice(still),
            ChannelData::Moving(reels) => {
                let mut lanes = vec![[0.0; 3]; values.len()];
                for (reel, held) in reels.iter().zip([0..3, 3..4]) {
                    reel.read_pose(clip, seconds, &mut lanes)?;
                    for (value, lanes) in values.iter_mut().zip(&lanes) {
                        value[held.clone()].copy_from_slice(&lanes[..held.len()]);
                    }
                }
            }
        }
        values.iter_mut().for_each(|value| *value = shape.tidied(*value));
        Ok(())
    }
}
