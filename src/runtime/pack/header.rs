//! The first texels of a reel's data, or of a span's own tables. Twin of `ReelHeader` in `shaders/runtime/header.wgsl`.

use crate::animation::{Channel, ChannelKind};
use crate::runtime::layout::HEADER_TEXELS;
use crate::runtime::texel::{Texel, int};

/// Addresses count from the header's own.
#[derive(Default)]
pub(super) struct Header {
    /// Each with the mask that turns a vertex into its entry.
    pub uvs: [i32; 2],
    pub colors: [i32; 2],
    /// Each with whether it has an entry for each vertex.
    pub parts: [i32; 2],
    pub sources: [i32; 2],
    pub rest_shapes: i32,
    pub vertex_count: usize,
    pub angle_mask: u32,
    pub source_shift: u32,
    pub source_bits: u32,
    pub channels: usize,
    pub channel_kinds: Vec<Option<ChannelKind>>,
    pub slots: SlotHeader,
}

/// What the header says of the remeshed parts.
#[derive(Default)]
pub(super) struct SlotHeader {
    pub first_vertex: usize,
    pub first_source: usize,
    pub first_part: usize,
    pub part_count: usize,
    pub surfaces: usize,
    pub surface_count: usize,
    pub span_clips: usize,
    pub instance_spans: usize,
}

/// For each of a reel's channels, which of `own` is that channel. `own` are a span's.
pub(super) fn own_channels(listed: &[Channel], own: &[Channel]) -> Vec<Option<usize>> {
    listed.iter().map(|channel| own.iter().position(|own| own.is_like(channel))).collect()
}

impl Header {
    pub fn texels(&self) -> [Texel; HEADER_TEXELS] {
        let Self { uvs, colors, parts, sources, slots, .. } = self;
        let channel_of = |kind| self.channel_kinds.iter().position(|&own| own == Some(kind));
        let [color, uv, normal] = [ChannelKind::Color, ChannelKind::Uv, ChannelKind::Normal]
            .map(|kind| channel_of(kind).map_or(-1, |channel| channel as i32));
        let words = [
            [uvs[0], uvs[1], colors[0], colors[1]],
            [parts[0], parts[1], self.rest_shapes, self.vertex_count as i32],
            [self.angle_mask as i32, self.source_bits as i32, sources[0], self.channels as i32],
            [self.channel_kinds.len() as i32, color, uv, normal],
            // No clip can be played by time alone until the whole reel is resident.
            [0, sources[1], self.source_shift as i32, slots.first_vertex as i32],
            [slots.surfaces, slots.surface_count, slots.first_part, slots.first_source].map(|word| word as i32),
            [slots.part_count, slots.span_clips, slots.instance_spans, 0].map(|word| word as i32),
        ];
        words.map(|words| words.map(int))
    }
}
