//! The errors of the colours, UVs and attributes of remeshed parts.

use super::distribution::Distribution;
use crate::animation::channel::{Channel, ChannelKind};
use crate::animation::snapshot::Snapshot;

/// How far the remeshed parts' colours, their UVs or one of their attributes are off.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChannelError {
    /// The name in the source.
    pub name: String,
    /// What the values mean.
    pub kind: ChannelKind,
    /// The difference in any lane that 99% of the corners stay within, rounded up by less than 1%. There is no max,
    /// since triangles are matched by place, and one that is smaller than the bound can match its neighbour.
    pub p99: f64,
}

/// For each channel that was met, without its corners, the differences so far.
#[derive(Default)]
pub(super) struct ChannelTally(Vec<(Channel, Distribution)>);

impl ChannelTally {
    /// Takes in one part in one frame. `source_corners` has the source's corner for each decoded one.
    pub fn add(&mut self, source: &Snapshot, decoded: &Snapshot, source_corners: &[usize]) {
        for shape in shapes(source) {
            let index = self.0.iter().position(|(known, _)| known.is_like(&shape)).unwrap_or_else(|| {
                self.0.push((shape.clone(), Distribution::new()));
                self.0.len() - 1
            });
            for (corner, &source_corner) in source_corners.iter().enumerate() {
                let values = source.shown_value(&shape, source_corner).zip(decoded.shown_value(&shape, corner));
                let Some((wanted, got)) = values else { continue };
                let difference = (0..shape.width).map(|lane| (wanted[lane] - got[lane]).abs()).fold(0.0, f32::max);
                self.0[index].1.add(difference.into());
            }
        }
    }

    /// It leaves out what the decoded animation has nowhere.
    pub fn into_errors(self) -> Vec<ChannelError> {
        let measured = self.0.into_iter().filter(|(_, differences)| differences.count > 0);
        measured.map(|(Channel { name, kind, .. }, own)| ChannelError { name, kind, p99: own.p99() }).collect()
    }
}

/// What a snapshot's corners carry besides normals, in channels or in the mesh.
fn shapes(snapshot: &Snapshot) -> Vec<Channel> {
    let shape = |name: &str, kind, width| Channel::new(name, kind, width, 1, Vec::new());
    let channels = snapshot.channels.iter().filter(|channel| channel.kind != ChannelKind::Normal);
    let mut shapes: Vec<_> = channels.map(|channel| shape(&channel.name, channel.kind, channel.width)).collect();
    for (name, kind, width) in [("color", ChannelKind::Color, 4), ("uv", ChannelKind::Uv, 2)] {
        if Channel::find(&shapes, kind).is_none() && snapshot.mesh.corner_value(kind, 0).is_some() {
            shapes.push(shape(name, kind, width));
        }
    }
    shapes
}
