//! The channels of a whole source.

use std::sync::Arc;

use super::faces::Faces;
use crate::animation::{Animation, Channel, ChannelKind, Mesh};
use crate::error::Result;

/// Fills a channel's values for a clip and a frame.
pub(in crate::formats) type Values = Arc<dyn Fn(usize, usize, &mut [[f32; 4]]) -> Result<()> + Send + Sync>;

#[derive(Clone)]
pub(in crate::formats) struct SourceChannel {
    pub name: String,
    pub kind: ChannelKind,
    pub width: usize,
    pub value_count: usize,
    /// For each corner of the file's faces, its value or [`Channel::NONE`].
    pub corners: Vec<u32>,
    /// The same for the file's vertices, as far as the values are per vertex.
    pub vertices: Vec<u32>,
    pub values: Values,
}

impl SourceChannel {
    pub fn frame(&self, clip: usize, frame: usize) -> Result<Vec<[f32; 4]>> {
        let mut values = vec![[0.0; 4]; self.value_count];
        (self.values)(clip, frame, &mut values)?;
        Ok(values)
    }

    /// Whether a mesh can have only one of the two.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.kind == other.kind && (self.kind != ChannelKind::Attribute || self.name == other.name)
    }

    /// Puts `read` in front of the values. It gets the channel as it was.
    pub fn wrap(
        &mut self,
        read: impl Fn(&Values, usize, usize, &mut [[f32; 4]]) -> Result<()> + Send + Sync + 'static,
    ) {
        let inner = self.values.clone();
        self.values = Arc::new(move |clip, frame, out| read(&inner, clip, frame, out));
    }

    /// The channel over `triangles`, without the values that none of them uses. `None` if that leaves none.
    fn over(self, triangles: &[[u32; 3]]) -> Option<(Channel, Values)> {
        let mut corners: Vec<[u32; 3]> =
            triangles.iter().map(|corners| corners.map(|corner| self.corners[corner as usize])).collect();
        let mut used: Vec<u32> =
            corners.as_flattened().iter().copied().filter(|&value| value != Channel::NONE).collect();
        used.sort_unstable();
        used.dedup();
        if used.is_empty() {
            return None;
        }
        if used.len() == self.value_count {
            return Some((Channel::new(self.name, self.kind, self.width, self.value_count, corners), self.values));
        }
        for value in corners.as_flattened_mut() {
            *value = used.binary_search(value).map_or(Channel::NONE, |index| index as u32);
        }
        let channel = Channel::new(&self.name, self.kind, self.width, used.len(), corners);
        let values = move |clip, frame, out: &mut [[f32; 4]]| {
            let all = self.frame(clip, frame)?;
            out.iter_mut().zip(&used).for_each(|(value, &index)| *value = all[index as usize]);
            Ok(())
        };
        Some((channel, Arc::new(values)))
    }
}

/// The channels lie on the faces as the file has them. So when the mesh is cut, copied or turned over, only `triangles`
/// has to follow.
#[derive(Clone, Default)]
pub(in crate::formats) struct Channels {
    pub(super) faces: Faces,
    /// For each triangle of the mesh, its corners among those of `faces`.
    pub triangles: Vec<[u32; 3]>,
    pub list: Vec<SourceChannel>,
}

impl Channels {
    /// Follows `mesh` as it is cut down to the parts for which `keep` is true.
    pub fn keep_parts(&mut self, mesh: &Mesh, keep: &[bool]) {
        let surfaces = mesh.surfaces.iter().filter(|surface| keep[surface.part as usize]);
        let kept = surfaces.flat_map(|surface| surface.triangles.clone());
        self.triangles = kept.map(|triangle| self.triangles[triangle as usize]).collect();
    }

    /// Turns the channels of a base mesh into those that it has under a cache's motion. `mesh` has the cache's vertices.
    ///
    /// The base gives its second UVs and its attributes, which stand still. The cache gives the colours, normals and
    /// attributes of its vertices. Returns the names of its other colours and attributes, which are lost with its faces.
    pub fn move_by_cache(&mut self, cache: Self, mesh: &Mesh) -> Vec<String> {
        self.list.retain(|channel| matches!(channel.kind, ChannelKind::SecondUv | ChannelKind::Attribute));
        for channel in &mut self.list {
            channel.wrap(|values, _, _, out| values(0, 0, out));
        }
        let mut lost = Vec::new();
        for mut channel in cache.list {
            if matches!(channel.kind, ChannelKind::Uv | ChannelKind::SecondUv) {
                continue;
            }
            if channel.vertices.is_empty() {
                lost.extend((channel.kind != ChannelKind::Normal).then_some(channel.name));
                continue;
            }
            channel.corners = vec![Channel::NONE; self.faces.corners.len()];
            for (&corner, &vertex) in self.triangles.as_flattened().iter().zip(mesh.triangles.as_flattened()) {
                channel.corners[corner as usize] = *channel.vertices.get(vertex as usize).unwrap_or(&Channel::NONE);
            }
            self.list.retain(|own| !own.is_like(&channel));
            self.list.push(channel);
        }
        lost
    }

    /// Gives `animation` the channels: one of each kind first, and then the attributes in the order of `attributes`.
    pub fn attach(mut self, animation: Animation, attributes: &[String]) -> Result<Animation> {
        let place = |name: &String| attributes.iter().position(|wanted| wanted == name);
        self.list.sort_by_key(|channel| (channel.kind as u8, place(&channel.name)));
        let (channels, values): (Vec<Channel>, Vec<Values>) =
            self.list.into_iter().filter_map(|channel| channel.over(&self.triangles)).unzip();
        let source = move |channel: usize, clip, frame, out: &mut [[f32; 4]]| values[channel](clip, frame, out);
        animation.with_channels(channels, source)
    }
}
