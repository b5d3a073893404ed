//! Codes one channel: its values once if they never change, or else as nested reels.

use std::array::from_fn;
use std::io::Cursor;
use std::ops::Range;

use super::measure::Decoded;
use super::plan::Plan;
use super::values::read;
use crate::animation::{Animation, ChannelKind, Clip, Mesh};
use crate::encode::assemble;
use crate::encode::job::Job;
use crate::encode::progress::Progress;
use crate::encode::settings::{Settings, Tolerance};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::reel::coding::channel::{ChannelBudget, ChannelSection, Quantised, value_triangles};
use crate::reel::container::{Container, Kind};
use crate::reel::{ChannelData, Method, Reel};

/// A channel's sections, and the error that was measured on them.
pub(super) struct Coded {
    pub sections: Vec<(Kind, Vec<u8>)>,
    pub max_error: f32,
}

/// `mesh` and `first_corners` are those of the reel. What a reader will need is spent from `budget`.
pub(super) fn code(
    job: &Job<'_>,
    plan: &Plan,
    (mesh, first_corners): (&Mesh, &[u32]),
    budget: &mut ChannelBudget,
    progress: &Progress,
) -> Result<Coded> {
    let mut section = ChannelSection { channel: plan.channel.clone(), max_error: 0.0, still: Vec::new() };
    let (mut sections, mut reels) = (Vec::new(), Vec::new());
    let share = 0.85 / plan.channel.lane_groups().count() as f32;
    for (group, (lanes, &bound)) in plan.channel.lane_groups().zip(&plan.bounds).enumerate() {
        let values = as_animation(job.animation, plan, lanes)?;
        if plan.is_moving {
            let container =
                nest(job, &values, bound, &progress.part(group as f32 * share, (group + 1) as f32 * share))?;
            sections.extend(container.nested_sections()?);
            reels.push(Reel::open_nested(container, &plan.channel, budget)?);
        } else {
            section.still.push(quantise(&values.frame(0, 0)?, bound));
        }
    }

    let data = if plan.is_moving { ChannelData::Moving(reels) } else { ChannelData::Still(section.still_values()) };
    let read = |clip, seconds, values: &mut [[f32; 4]]| data.read(&plan.channel, clip, seconds, values);
    let decoded = Decoded { mesh, first_corners, channel: Some(&plan.channel) };
    let max_error = decoded.max_error(job.animation, plan.source, read, &progress.part(0.85, 1.0))?.unwrap_or(0.0);
    let bound = plan.bounds.iter().copied().fold(0.0, f32::max);
    let allowed = if plan.channel.kind == ChannelKind::Normal { bound.min(1.0).asin().to_degrees() } else { bound };
    if max_error > 1.001 * allowed {
        return Err(Error::argument(format!("it decodes {max_error} off, over its bound of {allowed}. Allow more.")));
    }
    section.max_error = max_error;
    sections.insert(0, (Kind::CHANNEL, section.encode(mesh, budget)?));
    Ok(Coded { sections, max_error })
}

/// The animation whose vertices are the channel's values, with some of their lanes for positions.
fn as_animation(source: &Animation, plan: &Plan, lanes: Range<usize>) -> Result<Animation> {
    let mesh = Mesh::new(plan.channel.value_count, value_triangles(&plan.channel));
    let bare = |clip: &Clip| Clip { holds: clip.holds.clone(), ..Clip::new("", clip.times.clone()) };
    let clips = source.clips().iter().map(bare).collect();
    let (source, channel, picks) = (source.clone(), plan.source, plan.picks.clone());
    Animation::new(mesh, clips, move |clip, frame, positions: &mut [[f32; 3]]| {
        let values = read(&source, channel, clip, frame)?;
        for (position, &pick) in positions.iter_mut().zip(&picks) {
            let held = &values[pick as usize][lanes.clone()];
            *position = from_fn(|axis| held.get(axis).copied().unwrap_or(0.0));
        }
        Ok(())
    })
}

/// Encodes values by clustered PCA, whatever the method of the positions, in the memory that `parent` leaves.
fn nest(parent: &Job<'_>, values: &Animation, bound: f32, progress: &Progress) -> Result<Container> {
    let mut settings = Settings::within(Tolerance::Distance(bound.into()));
    settings.effort = parent.settings.effort;
    settings.segment_frames = parent.settings.segment_frames;
    settings.max_rank = parent.settings.max_rank;
    settings.memory = parent.settings.memory.saturating_sub(parent.fixed_memory() - Job::PROGRAM_MEMORY);
    let job = Job::nested(values, &settings, &progress.part(0.0, 0.1))?;
    let mut bytes = Vec::new();
    assemble::write(&job, Method::ClusteredPca, &mut bytes, &progress.part(0.1, 1.0))?;
    Container::open(Box::new(Cursor::new(bytes)), &Limits::default())
}

/// The step is a power of two, so that 0 and 1 stay exact. Whole numbers, such as ids, all do.
fn quantise(values: &[[f32; 3]], bound: f32) -> Quantised {
    const EXPONENT: u32 = 0xff << 23;
    let is_whole = values.as_flattened().iter().all(|value| value.fract() == 0.0 && value.abs() < 1e7);
    let step = if is_whole { 1.0 } else { f32::from_bits(bound.to_bits() & EXPONENT) };
    Quantised { step, multiples: values.iter().map(|value| value.map(|lane| (lane / step).round() as i32)).collect() }
}
