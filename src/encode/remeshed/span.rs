//! Codes one run as a span: as a mesh if its frames are all the same, and otherwise as a nested reel.

use super::bounds::PartBound;
use super::run::Run;
use super::survey::used_bounds;
use crate::animation::{Bounds, Channel, ChannelKind, Clip, Snapshot, squared_spread};
use crate::encode::progress::Progress;
use crate::encode::settings::{Goal, Settings, Tolerance};
use crate::encode::{channels, steady};
use crate::error::Result;
use crate::reel::coding::frame::{self, FrameBounds};
use crate::reel::{Reel, SpanInfo};
use crate::vector::{add, scale};

pub(super) struct CodedSpan {
    pub info: SpanInfo,
    pub bytes: Vec<u8>,
    /// For each of its frames, a box around all that it shows until the next.
    pub boxes: Vec<Bounds>,
    pub max_error: f32,
    /// The two sums that make the KG error.
    pub squared_error: f64,
    pub squared_spread: f64,
    pub has_uvs: bool,
    pub has_colors: bool,
    /// Its channels, and their max errors.
    pub channels: Vec<(Channel, f32)>,
}

/// `clip` is the one that the run is in.
pub(super) fn code(
    run: Run,
    clip: &Clip,
    bound: PartBound,
    settings: &Settings,
    progress: &Progress,
) -> Result<CodedSpan> {
    let size = run.snapshots.iter().map(|snapshot| used_bounds(snapshot).diagonal()).fold(0.0, f32::max);
    let distance = bound.for_size(size);
    if run.is_one_mesh()
        && let Some(coded) = as_mesh(&run.snapshots[0], &run.info, clip, distance, settings, progress)?
    {
        return Ok(coded);
    }
    let mut nested = Settings { part_errors: Vec::new(), ..settings.clone() };
    if bound.is_default() && settings.finds_kinds() {
        (nested.goal, nested.default_bound) = (Goal::MaxError(Tolerance::Auto), Some(distance));
    } else {
        nested.goal = Goal::MaxError(Tolerance::Distance(distance.next_up().into()));
    }
    as_reel(run, clip, &nested, progress)
}

/// The seconds for which a frame stays on show and may move. A clip's last one does so only in a loop.
fn moving_seconds(clip: &Clip, frame: usize) -> f32 {
    let until_next = clip.times.get(frame + 1).map(|next| next - clip.times[frame]);
    let seconds = until_next.or(clip.fps().map(f64::recip)).filter(|_| !clip.is_held(frame));
    seconds.unwrap_or(0.0) as f32
}

/// `None` if the bound is too fine for a mesh's lattice.
fn as_mesh(
    source: &Snapshot,
    info: &SpanInfo,
    clip: &Clip,
    distance: f32,
    settings: &Settings,
    progress: &Progress,
) -> Result<Option<CodedSpan>> {
    let mut snapshot = source.clone();
    let lane_bounds = channels::keep_needed(&mut snapshot, &settings.channels, progress)?;
    let seconds = moving_seconds(clip, info.frames.start);
    // The error of a velocity adds at most the bound again by the next frame. One that small is no motion.
    let velocity_bound = distance / seconds.max(1e-6);
    let is_slow = snapshot.velocities.iter().all(|&velocity| glam::Vec3::from(velocity).length() <= velocity_bound);
    // A mesh that is repeated stands still, whatever its velocities say.
    if is_slow || info.frames.len() > 1 {
        snapshot.velocities.clear();
    }
    let bounds = FrameBounds {
        position: distance,
        velocity: velocity_bound,
        uv: (settings.channels.uv_error / 2048.0) as f32,
        channels: lane_bounds,
    };
    let Some(coded) = frame::encode(&snapshot, &bounds)? else { return Ok(None) };

    let decoded = frame::decode(&coded.bytes, &crate::Limits::default())?.snapshot;
    let travelled = |(&position, &velocity)| add(position, scale(velocity, seconds));
    let ends: Vec<_> = decoded.positions.iter().zip(&decoded.velocities).map(travelled).collect();
    let in_reported_units = |(channel, error): (Channel, f32)| match channel.kind {
        ChannelKind::Normal => (channel, (3f32.sqrt() * error).min(1.0).asin().to_degrees()),
        _ => (channel, error),
    };
    Ok(Some(CodedSpan {
        info: SpanInfo { vertices: decoded.mesh.vertex_count, triangles: decoded.mesh.triangles.len(), ..info.clone() },
        bytes: coded.bytes,
        boxes: vec![Bounds::of(&decoded.positions).union(Bounds::of(&ends)).grown(distance); info.frames.len()],
        max_error: coded.max_error,
        squared_error: coded.squared_error * info.frames.len() as f64,
        squared_spread: squared_spread(&source.positions) * info.frames.len() as f64,
        has_uvs: !decoded.mesh.uvs.is_empty(),
        has_colors: !decoded.mesh.colors.is_empty(),
        channels: decoded.channels.into_iter().zip(coded.channel_errors).map(in_reported_units).collect(),
    }))
}

fn as_reel(run: Run, clip: &Clip, settings: &Settings, progress: &Progress) -> Result<CodedSpan> {
    let spread: f64 = run.snapshots.iter().map(|snapshot| squared_spread(&snapshot.positions)).sum();
    let info = run.info.clone();
    let mut bytes = Vec::new();
    steady::write(&mut bytes, &run.into_animation(clip)?, settings, progress)?;

    let reel = Reel::from_bytes(bytes.clone())?;
    let (mesh, times) = (reel.mesh(), &reel.clips()[0].times);
    let until_next = |frame: usize| reel.bounds_at(0, times[frame].midpoint(times[(frame + 1).min(times.len() - 1)]));
    let with_error = |(index, channel): (usize, &Channel)| Ok((channel.clone(), reel.channel_info(index)?.max_error));
    Ok(CodedSpan {
        boxes: (0..info.frames.len()).map(until_next).collect::<Result<_>>()?,
        info: SpanInfo { vertices: mesh.vertex_count, triangles: mesh.triangles.len(), is_temporal: true, ..info },
        bytes,
        max_error: reel.max_error(),
        squared_error: if spread > 0.0 { (f64::from(reel.kg_error()) / 100.0).powi(2) * spread } else { 0.0 },
        squared_spread: spread,
        has_uvs: !mesh.uvs.is_empty(),
        has_colors: !mesh.colors.is_empty(),
        channels: reel.channels().iter().enumerate().map(with_error).collect::<Result<_>>()?,
    })
}
