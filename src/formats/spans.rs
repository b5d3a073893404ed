//! Makes a remeshed part of an object's spans: the runs of frames with one topology.
//!
//! A reader opens a span as it would a whole file with that one object, when one of its frames is asked for. So all
//! frames of a span split their polygons alike and share their hard edges, which lets the encoder join them again.

use std::ops::Range;
use std::sync::Arc;

use super::context::Context;
use super::faults::check_finite;
use super::recent::Recent;
use super::remeshed::RemeshedPart;
use super::source::{Flip, Source};
use super::{timeline, velocity};
use crate::animation::{Animation, ChannelKind, Mesh, Snapshot};
use crate::error::Result;

/// Reads one object of a source with one clip. `Topology` is the reader's own name for one.
pub(super) trait SpanReader: Send + Sync + 'static {
    type Topology: Copy + Send + Sync;

    /// The object alone, with a clip of just `frames`.
    fn open(&self, frames: Range<usize>, topology: Self::Topology, context: &mut Context) -> Result<Source>;

    /// Adds what a [`Source`] cannot hold: a frame's velocities and its own textures.
    fn complete(&self, frame: usize, topology: Self::Topology, snapshot: &mut Snapshot) -> Result<()>;
}

/// `spans` rise, and the part is empty between them. A few are opened at once, for their warnings and attributes.
pub(super) fn remeshed_part<R: SpanReader>(
    name: &str,
    spans: Vec<(Range<usize>, R::Topology)>,
    reader: R,
    context: &mut Context,
) -> Result<RemeshedPart> {
    let (settings, mut attributes) = (context.settings(), Vec::new());
    for (frames, topology) in timeline::probes(spans.len()).map(|index| spans[index].clone()) {
        let mut own = settings.context();
        let snapshot =
            Span::open(&reader, name, frames.clone(), topology, &mut own)?.snapshot(&reader, frames.start)?;
        context.absorb(own);
        if !snapshot.velocities.is_empty() {
            context.attributes.count_as_kept(velocity::is_attribute);
        }
        let named = snapshot.channels.into_iter().filter(|channel| channel.kind == ChannelKind::Attribute);
        attributes.extend(named.map(|channel| channel.name));
    }

    let (own_name, recent) = (name.to_owned(), Recent::new());
    let snapshots = move |_, frame: usize| {
        let index = spans.partition_point(|(frames, _)| frames.end <= frame);
        let Some((frames, topology)) = spans.get(index).filter(|(frames, _)| frames.contains(&frame)) else {
            return Ok(Snapshot::empty());
        };
        let open = || Span::open(&reader, &own_name, frames.clone(), *topology, &mut settings.context());
        let span = if frames.len() == 1 { Arc::new(open()?) } else { recent.get(index, open)? };
        span.snapshot(&reader, frame)
    };
    Ok(RemeshedPart { name: name.to_owned(), attributes, snapshots: Arc::new(snapshots) })
}

struct Span<R: SpanReader> {
    /// The frame of the whole clip that is its first.
    start: usize,
    topology: R::Topology,
    animation: Animation,
    flips: Vec<Flip>,
}

impl<R: SpanReader> Span<R> {
    fn open(
        reader: &R,
        name: &str,
        frames: Range<usize>,
        topology: R::Topology,
        context: &mut Context,
    ) -> Result<Self> {
        let start = frames.start;
        let mut source = reader.open(frames, topology, context)?;
        // Faults are to name the frames of the whole clip.
        source.clips[0].name = format!("{name} from frame {start} on");
        let poses = source.poses;
        source.poses = Box::new(move |clip, moment, out| {
            poses(clip, moment, out).and_then(|()| check_finite(start + moment.frame, out))
        });
        let flips = std::mem::take(&mut source.flips);
        let animation = source.without_false_welds()?.into_animation(&context.options.attributes)?;
        Ok(Self { start, topology, animation, flips })
    }

    fn snapshot(&self, reader: &R, frame: usize) -> Result<Snapshot> {
        let own_frame = frame - self.start;
        let mut snapshot = self.animation.snapshot(0, own_frame)?;
        if self.flips.iter().any(|flip| flip.frames.contains(&own_frame)) {
            turn_over(&mut snapshot);
        }
        reader.complete(frame, self.topology, &mut snapshot)?;
        // A mesher gives a vertex that is far from all particles a velocity of 0 / 0.
        for velocity in snapshot.velocities.iter_mut().filter(|velocity| !velocity.iter().all(|lane| lane.is_finite()))
        {
            *velocity = [0.0; 3];
        }
        Ok(snapshot)
    }
}

fn turn_over(snapshot: &mut Snapshot) {
    let Mesh { triangles, uvs, colors, .. } = &mut snapshot.mesh;
    let of_channels = snapshot.channels.iter_mut().flat_map(|channel| &mut channel.corners);
    triangles.iter_mut().chain(of_channels).for_each(|corners| corners.swap(1, 2));
    uvs.iter_mut().for_each(|corners| corners.swap(1, 2));
    colors.iter_mut().for_each(|corners| corners.swap(1, 2));
}
