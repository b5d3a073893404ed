//! Measures decoded channels against their source, corner by corner.

use super::values::{difference, for_each_frame};
use crate::animation::{Animation, Channel, ChannelKind, Mesh};
use crate::encode::progress::Progress;
use crate::error::Result;
use crate::reel::Reel;
use crate::reel::coding::mesh;

/// What a reel has for one of the source's channels. Corners are in the reel's order.
pub(super) struct Decoded<'a> {
    pub mesh: &'a Mesh,
    /// For each triangle, the source's corner that became its first.
    pub first_corners: &'a [u32],
    pub channel: Option<&'a Channel>,
}

impl Decoded<'_> {
    /// The largest [`difference`] from the source's channel `index`, or `None` if the reel has nothing for it.
    /// `read` decodes the channel at some seconds into a clip.
    pub fn max_error(
        &self,
        source: &Animation,
        index: usize,
        read: impl Fn(usize, f64, &mut [[f32; 4]]) -> Result<()>,
        progress: &Progress,
    ) -> Result<Option<f32>> {
        let wanted = source.channels()[index].reordered(self.first_corners);
        let lacks_alpha = self.channel.is_some_and(|channel| channel.width < wanted.width);
        // Each distinct corner: the source's value, the reel's, and the bits of the mesh's.
        let mut corners = Vec::new();
        for (corner, &value) in wanted.corners.as_flattened().iter().enumerate() {
            let decoded = self.channel.map_or(Channel::NONE, |channel| channel.corners.as_flattened()[corner]);
            let in_mesh = self.mesh.corner_value(wanted.kind, corner);
            if value != Channel::NONE && (decoded != Channel::NONE || in_mesh.is_some()) {
                corners.push((value, decoded, in_mesh.unwrap_or([1.0; 4]).map(f32::to_bits)));
            }
        }
        if corners.is_empty() {
            return Ok(None);
        }
        corners.sort_unstable();
        corners.dedup();

        let mut decoded = vec![[0.0; 4]; self.channel.map_or(0, |channel| channel.value_count)];
        let mut max_error = 0.0f32;
        for_each_frame(source, index, progress, |clip, frame, values| {
            if self.channel.is_some() {
                read(clip, source.clips()[clip].times[frame], &mut decoded)?;
            }
            for &(value, decoded_value, in_mesh) in &corners {
                let in_mesh = in_mesh.map(f32::from_bits);
                let mut got = decoded.get(decoded_value as usize).copied().unwrap_or(in_mesh);
                if lacks_alpha {
                    got[3] = in_mesh[3];
                }
                max_error = max_error.max(difference(&wanted, values[value as usize], got));
            }
            Ok(())
        })?;
        Ok(Some(max_error))
    }
}

/// For each of the source's channels, how far the reel is from it, as in
/// [`ChannelInfo::max_error`](crate::reel::ChannelInfo::max_error). Colours and UVs that the reel's mesh holds
/// count too. It is `None` where the reel has nothing to measure, as when all its normals are derived
/// or it has other triangles.
///
/// `source` is the animation as it was encoded, even if the reel is [reordered](Reel::is_reordered).
pub fn compare_channels(source: &Animation, reel: &Reel) -> Result<Vec<Option<f32>>> {
    if source.channels().is_empty() || source.mesh().triangles.len() != reel.mesh().triangles.len() {
        return Ok(vec![None; source.channels().len()]);
    }
    let first_corners = mesh::first_corners(source.mesh());
    let measure = |(index, wanted): (usize, &Channel)| {
        let matches = |channel: &Channel| {
            channel.kind == wanted.kind && (channel.kind != ChannelKind::Attribute || channel.name == wanted.name)
        };
        let found = reel.channels().iter().position(matches);
        let channel = found.map(|found| &reel.channels()[found]);
        let read =
            |clip, seconds, values: &mut [[f32; 4]]| reel.read_channel(found.unwrap_or(0), clip, seconds, values);
        let decoded = Decoded { mesh: reel.mesh(), first_corners: &first_corners, channel };
        decoded.max_error(source, index, read, &Progress::default())
    };
    source.channels().iter().enumerate().map(measure).collect()
}
