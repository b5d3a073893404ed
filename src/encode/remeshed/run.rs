//! Frames of one topology that follow each other, and the animation that they make.

use std::collections::HashMap;
use std::sync::Arc;

use super::survey::snapshot_bytes;
use crate::animation::{Animation, Channel, ChannelKind, Clip, Snapshot};
use crate::error::Result;
use crate::reel::SpanInfo;

pub(super) struct Run {
    /// Its `frames` leave out the last snapshot if it `continues`.
    pub info: SpanInfo,
    pub snapshots: Vec<Snapshot>,
    pub bytes: u64,
}

impl Run {
    /// A span is packed and streamed whole, so seeking gets slow beyond these.
    const MAX_FRAMES: usize = 256;
    const MAX_POSITIONS: usize = 1 << 23;
    /// A nested reel of fewer frames is larger than their meshes.
    const MIN_FRAMES: usize = 5;

    pub fn new(part: usize, clip: usize, frame: usize, snapshot: Snapshot) -> Self {
        let info = SpanInfo { part, clip, frames: frame..frame + 1, ..SpanInfo::default() };
        Self { info, bytes: snapshot_bytes(&snapshot), snapshots: vec![snapshot] }
    }

    /// Whether a frame of this clip has its topology.
    pub fn matches(&self, clip: usize, snapshot: &Snapshot) -> bool {
        let last = &self.snapshots[self.snapshots.len() - 1];
        let (own, other) = (&last.mesh, &snapshot.mesh);
        // The indices of loose triangles say nothing: any two such meshes of one size have the same.
        let is_loose = own.vertex_count == 3 * own.triangles.len();
        self.info.clip == clip
            && (own.vertex_count, &own.surfaces, &own.triangles)
                == (other.vertex_count, &other.surfaces, &other.triangles)
            && (&own.hard_edges, &own.welds) == (&other.hard_edges, &other.welds)
            && (!is_loose || touch_alike(&last.positions, &snapshot.positions))
    }

    /// Whether all its frames are the same, so that one mesh serves.
    pub fn is_one_mesh(&self) -> bool {
        !self.info.continues && self.snapshots.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// The runs that it is coded as, once a change of topology has ended it.
    ///
    /// Its last frame has none to blend into. If that has velocities, it becomes a mesh that moves by them, and so do
    /// all frames of a run that is too short for the temporal model to pay.
    pub fn ended(mut self) -> Vec<Self> {
        let SpanInfo { part, clip, ref frames, continues, .. } = self.info;
        if continues
            || frames.len() == 1
            || self.snapshots[frames.len() - 1].velocities.is_empty()
            || self.is_one_mesh()
        {
            return vec![self];
        }
        if frames.len() < Self::MIN_FRAMES {
            return frames.clone().zip(self.snapshots).map(|(frame, own)| Self::new(part, clip, frame, own)).collect();
        }
        let last = Self::new(part, clip, frames.end - 1, self.snapshots[frames.len() - 1].clone());
        (self.info.frames.end, self.info.continues) = (last.info.frames.start, true);
        vec![self, last]
    }

    pub fn is_full(&self, max_bytes: u64) -> bool {
        let (frames, vertices) = (self.snapshots.len(), self.snapshots[0].positions.len());
        frames >= Self::MAX_FRAMES || frames * vertices >= Self::MAX_POSITIONS || self.bytes >= max_bytes
    }

    pub fn push(&mut self, snapshot: Snapshot) {
        self.bytes += snapshot_bytes(&snapshot);
        self.snapshots.push(snapshot);
        self.info.frames.end += 1;
    }

    /// Ends it with the first frame of the next run, which has the same topology.
    pub fn continue_into(&mut self, snapshot: Snapshot) {
        self.snapshots.push(snapshot);
        self.info.continues = true;
    }

    /// Its frames as one clip that starts at 0. `clip` is the one that it is in.
    pub fn into_animation(self, clip: &Clip) -> Result<Animation> {
        let frames = self.info.frames.start..self.info.frames.start + self.snapshots.len();
        let mut own_clip =
            Clip::new("", clip.times[frames.clone()].iter().map(|time| time - clip.times[frames.start]).collect());
        own_clip.holds = (0..).zip(frames).filter(|&(_, frame)| clip.is_held(frame)).map(|(own, _)| own).collect();

        let snapshots = Arc::new(self.snapshots);
        let channels: Vec<_> =
            channel_shapes(&snapshots).iter().map(|shape| RunChannel::of(&snapshots, shape)).collect();
        let public = channels.iter().map(|own| own.channel.clone()).collect();
        let for_positions = snapshots.clone();
        let positions = move |_, frame: usize, positions: &mut [[f32; 3]]| {
            positions.copy_from_slice(&for_positions[frame].positions);
            Ok(())
        };
        let animation = Animation::new(snapshots[0].mesh.clone(), vec![own_clip], positions)?;
        animation.with_channels(public, move |channel: usize, _, frame: usize, values: &mut [[f32; 4]]| {
            channels[channel].read(&snapshots[frame], values);
            Ok(())
        })
    }
}

/// Whether most vertices that lie on an earlier one in the first frame lie on that same one in the second.
fn touch_alike(first: &[[f32; 3]], second: &[[f32; 3]]) -> bool {
    let (mut earliest, mut touching, mut parted) = (HashMap::new(), 0, 0);
    for (vertex, position) in first.iter().enumerate() {
        let other = *earliest.entry(position.map(f32::to_bits)).or_insert(vertex);
        touching += usize::from(other != vertex);
        parted += usize::from(second[other] != second[vertex]);
    }
    10 * parted <= touching
}

/// One of each channel that any frame has, and one for UVs and for colours if those of the mesh change.
fn channel_shapes(snapshots: &[Snapshot]) -> Vec<Channel> {
    let first = &snapshots[0].mesh;
    let uvs_change = snapshots.iter().any(|snapshot| snapshot.mesh.uvs != first.uvs);
    let colors_change = snapshots.iter().any(|snapshot| snapshot.mesh.colors != first.colors);
    let of_mesh = [
        uvs_change.then(|| Channel::new("uv", ChannelKind::Uv, 2, 1, Vec::new())),
        colors_change.then(|| Channel::new("color", ChannelKind::Color, 4, 1, Vec::new())),
    ];
    let mut shapes: Vec<Channel> = Vec::new();
    for channel in snapshots.iter().flat_map(|snapshot| &snapshot.channels).chain(of_mesh.iter().flatten()) {
        match shapes.iter_mut().find(|shape| shape.is_like(channel)) {
            Some(shape) => shape.width = shape.width.max(channel.width),
            None => shapes.push(Channel::new(&channel.name, channel.kind, channel.width, 1, Vec::new())),
        }
    }
    shapes
}

/// A channel over all frames of a run.
struct RunChannel {
    channel: Channel,
    /// Whether each corner has a value of its own, because the frames share values in different ways.
    is_by_corner: bool,
}

impl RunChannel {
    fn of(snapshots: &[Snapshot], shape: &Channel) -> Self {
        let layout = |snapshot| {
            let (own, _) = Snapshot::channel_like(snapshot, shape)?;
            Some((own.width, own.value_count, &own.corners))
        };
        let covers = |corners: &[[u32; 3]]| !corners.as_flattened().contains(&Channel::NONE);
        let mesh_could_show = matches!(shape.kind, ChannelKind::Uv | ChannelKind::Color);
        let first = layout(&snapshots[0])
            .filter(|&(width, _, corners)| width == shape.width && (!mesh_could_show || covers(corners)));
        if let Some((_, value_count, corners)) = first.filter(|_| snapshots.iter().all(|other| layout(other) == first))
        {
            return Self {
                channel: Channel { value_count, corners: corners.clone(), ..shape.clone() },
                is_by_corner: false,
            };
        }
        let triangles = snapshots[0].mesh.triangles.len() as u32;
        let corners = (0..triangles).map(|triangle| [0, 1, 2].map(|k| 3 * triangle + k)).collect();
        Self { channel: Channel { value_count: 3 * triangles as usize, corners, ..shape.clone() }, is_by_corner: true }
    }

    fn read(&self, snapshot: &Snapshot, values: &mut [[f32; 4]]) {
        if let Some((_, own_values)) = snapshot.channel_like(&self.channel).filter(|_| !self.is_by_corner) {
            return values.copy_from_slice(own_values);
        }
        for (corner, value) in values.iter_mut().enumerate() {
            *value = snapshot.shown_value(&self.channel, corner).unwrap_or(self.channel.kind.blank());
        }
    }
}
