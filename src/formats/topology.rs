//! When an object's topology changes, and what the user is told of that.

use std::fmt::Display;
use std::ops::Range;

use super::context::Context;
use crate::error::{Count, Error, Result};

/// One object's topology in each frame of a clip. Equal values stand for the same vertices and faces.
///
/// It is `None` in a frame in which the object is empty or hidden, or that the caller did not ask for.
pub(super) struct Topologies<T>(pub Vec<Option<T>>);

impl<T: Copy + PartialEq> Topologies<T> {
    pub fn new(frame_count: usize, context: &mut Context, of_frame: impl Fn(usize) -> Option<T>) -> Result<Self> {
        context.spend(frame_count, size_of::<Option<T>>())?;
        let wanted = context.options.wanted_frames(frame_count);
        Ok(Self((0..frame_count).map(|frame| wanted.contains(&frame).then(|| of_frame(frame)).flatten()).collect()))
    }

    /// The frames that have a topology, with it.
    fn shown(&self) -> impl Iterator<Item = (usize, T)> {
        self.0.iter().enumerate().filter_map(|(frame, topology)| Some((frame, (*topology)?)))
    }

    pub fn first(&self) -> Option<(usize, T)> {
        self.shown().next()
    }

    /// The first frame, and the first that has another topology.
    pub fn first_change(&self) -> Option<[(usize, T); 2]> {
        let first = self.first()?;
        Some([first, self.shown().find(|(_, topology)| *topology != first.1)?])
    }

    /// The runs of frames with one topology.
    pub fn spans(&self) -> Vec<(Range<usize>, T)> {
        let mut spans: Vec<(Range<usize>, T)> = Vec::new();
        for (frame, topology) in self.shown() {
            match spans.last_mut() {
                Some((frames, own)) if frames.end == frame && *own == topology => frames.end += 1,
                _ => spans.push((frame..frame + 1, topology)),
            }
        }
        spans
    }
}

/// Warns that the object `name` of a scene first changes at `frame`, or fails if it must not.
/// `vertices` has their number before and after.
pub(super) fn allow_change(name: &str, frame: impl Display, vertices: [usize; 2], context: &mut Context) -> Result<()> {
    if !context.options.fixed_topology && context.options.mesh.is_none() {
        warn_of_change(name, &format!("at frame {frame}"), vertices, context);
        return Ok(());
    }
    let [before, after] = vertices;
    let error =
        if before == after { Error::changed_faces(frame) } else { Error::changed_vertices(frame, after, before) };
    Err(error.in_object(name))
}

/// `place` says where the object `name` first changes, as in "at frame 3".
pub(super) fn warn_of_change(name: &str, place: &str, [before, after]: [usize; 2], context: &mut Context) {
    let change = if before == after {
        "the same vertices have other faces".to_owned()
    } else {
        format!("there are {} vertices, after {}", Count(after), Count(before))
    };
    let mut warning = format!("the topology of {name:?} first changes {place}: {change}");
    if !std::mem::replace(&mut context.has_warned_of_topology, true) {
        warning.push_str(
            ". A fluid or a capture does that, but in a cloth it is usually an export mistake, which \
             --fixed-topology makes an error. The vertex order is not kept where a topology lasts for one frame.",
        );
    }
    context.warn(warning);
}
