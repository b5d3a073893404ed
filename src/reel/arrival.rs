//! The order of a file that plays while it arrives: what opens the reel, and then everything else by time.

use std::io::Write;

use super::asset::{ChannelData, Reel};
use super::container::Kind;
use super::container::schedule::{FirstUse, Schedule};
use crate::error::Result;

/// The share by which a file may grow for this order.
const MAX_GROWTH: f64 = 0.005;

const UNUSED: FirstUse = Some(usize::MAX);

impl Reel {
    /// Writes a reel that has just been encoded. It keeps the encoder's order if its first frame needs all of it
    /// anyway, or if the new order would make it much longer, or longer than `max_bytes`.
    pub(crate) fn write_in_playing_order(&self, writer: &mut dyn Write, max_bytes: u64) -> Result<()> {
        let container = &self.0.container;
        let mut schedule = Schedule::default();
        self.schedule_segments(&mut schedule);
        self.schedule_spans(&mut schedule);
        for data in &self.0.channel_data {
            let ChannelData::Moving(models) = data else { continue };
            models.iter().for_each(|model| model.schedule_segments(&mut schedule));
        }

        let longest = max_bytes.min((container.len() as f64 * (1.0 + MAX_GROWTH)) as u64);
        if schedule.has_later_sections() && container.scheduled_len()? <= longest {
            container.write_scheduled(&schedule, writer)
        } else {
            container.copy_to(writer)
        }
    }

    fn schedule_segments(&self, schedule: &mut Schedule) {
        let (container, index) = (&self.0.container, &self.0.index);
        let mut first_uses = vec![UNUSED; index.segments.len()];
        for (frame, location) in index.clip_frames.iter().flat_map(|frames| &frames.locations).enumerate() {
            let first_use = &mut first_uses[location.segment as usize];
            *first_use = Some(frame).min(*first_use);
        }
        for kind in [Kind::BASIS, Kind::WEIGHTS, Kind::KEYS] {
            schedule.add(container, kind, &first_uses);
        }
        let with_residual = first_uses.iter().zip(&index.segments).filter(|(_, info)| info.has_residual);
        schedule.add(container, Kind::RESIDUAL, &Vec::from_iter(with_residual.map(|(&first_use, _)| first_use)));
    }

    fn schedule_spans(&self, schedule: &mut Schedule) {
        let Some(remeshed) = self.remeshed() else { return };
        let container = &self.0.container;
        let spans = self.spans().iter().map(|span| Some(remeshed.overall_frame(span.clip, span.frames.start)));
        schedule.add(container, Kind::SPAN, &Vec::from_iter(spans));

        let mut textures = vec![UNUSED; container.count(Kind::TEXTURE)];
        for surface in remeshed.table.parts.iter().flat_map(|part| &part.surfaces) {
            for (position, &(frame, texture)) in surface.textures.iter().enumerate() {
                // A surface's only texture is part of the mesh, and its first stands in for all frames before it.
                let first_use = (surface.textures.len() > 1).then_some(if position == 0 { 0 } else { frame });
                textures[texture] = textures[texture].min(first_use);
            }
        }
        schedule.add(container, Kind::TEXTURE, &textures);
    }
}
