//! Opens a reel's channels. The segments of those that move are read as they are needed.

use std::sync::Arc;

use crate::animation::{Channel, Clip, Mesh};
use crate::error::Result;
use crate::limits::within;
use crate::reel::asset::{ChannelData, Reel, Shared};
use crate::reel::coding::channel::{ChannelBudget, ChannelSection, damaged, value_triangles};
use crate::reel::coding::{self, Layout};
use crate::reel::composition::Composition;
use crate::reel::container::{Container, Kind};

impl Shared {
    pub(in crate::reel) fn open_channels(&mut self) -> Result<()> {
        let count = within(self.container.count(Kind::CHANNEL) as u64, Channel::MAX_COUNT, "channels")?;
        self.container.check_at_most(Kind::NESTED_CLUSTERS, 2 * count)?;
        let mut nested = self.container.nested()?.into_iter();
        let mut budget = ChannelBudget::new(&self.limits);
        for index in 0..count {
            let bytes = self.container.required(Kind::CHANNEL, index)?;
            let section = ChannelSection::decode(&bytes, &self.mesh, &mut budget)?;
            let next_reel = |_| {
                let container = nested.next().ok_or_else(|| damaged("lacks its motion"))?;
                self.adopt(open_nested(container, &section.channel, &mut budget)?)
            };
            let data = match section.still.is_empty() {
                true => ChannelData::Moving(section.channel.lane_groups().map(next_reel).collect::<Result<_>>()?),
                false => ChannelData::Still(section.still_values()),
            };
            self.channel_data.push(data);
            self.channel_errors.push(section.max_error);
            self.channels.push(section.channel);
        }
        if nested.next().is_some() {
            return Err(damaged("has more motion than lanes"));
        }
        Channel::validate_all(&self.channels, &self.mesh).map_err(|error| damaged(&format!("is wrong, as {error}")))
    }

    /// Checks that a nested reel keeps time with this one, and makes it loop as this one does.
    fn adopt(&self, mut nested: Self) -> Result<Reel> {
        let (clips, nested_clips) = (&self.index.clips, &nested.index.clips);
        let in_step = |(a, b): (&Clip, &Clip)| a.times == b.times && a.holds == b.holds;
        if clips.len() != nested_clips.len() || !clips.iter().zip(nested_clips).all(in_step) {
            return Err(damaged("has other frames than the mesh"));
        }
        for (frames, own) in nested.index.clip_frames.iter_mut().zip(&self.index.clip_frames) {
            frames.closed = own.closed;
        }
        Ok(Reel(Arc::new(nested), None))
    }
}

/// The mesh of a nested reel is not stored: it is the channel's values and corners.
fn open_nested(container: Container, channel: &Channel, budget: &mut ChannelBudget) -> Result<Shared> {
    budget.spend_on_graph(channel)?;
    let mesh = Mesh::new(channel.value_count, value_triangles(channel));
    let clusters = container.required(Kind::CLUSTERS, 0)?;
    let (graph, labels) = coding::layout::decode(&clusters, mesh.vertex_count, &mesh.triangles, &budget.limits)?;
    let index = container.required(Kind::INDEX, 0)?;
    let in_order: Vec<u32> = (0..mesh.vertex_count as u32).collect();
    let composition = Composition::new(Layout::new(Arc::new(graph), labels), None, &in_order);
    let nested = Shared::open(container, &index, &budget.left(), mesh, composition)?;

    // One segment of every nested reel is in use at a time.
    let (index, partition) = (&nested.index, &nested.composition.partition);
    let frames: usize = index.clips.iter().map(Clip::frame_count).sum();
    budget.spend(44 * frames as u64 + 4 * index.segments.len() as u64 * partition.cluster_count() as u64)?;
    budget.spend(index.segments.iter().map(|info| info.decoding_bytes(partition)).max().unwrap_or(0))?;
    Ok(nested)
}

#[cfg(feature = "encode")]
impl Reel {
    /// Opens the motion of some of a channel's lanes on its own, for the encoder to measure.
    pub(crate) fn open_nested(container: Container, channel: &Channel, budget: &mut ChannelBudget) -> Result<Self> {
        Ok(Self(Arc::new(open_nested(container, channel, budget)?), None))
    }
}
