//! Encodes the channels that a reel needs, ahead of its positions. `docs/channels.md` explains the rules.

mod code;
mod measure;
mod normals;
mod plan;
mod single_frame;
mod values;

use std::cell::LazyCell;

pub use measure::compare_channels;
pub(super) use single_frame::keep_needed;

use super::job::Job;
use super::progress::Progress;
use super::settings::Goal;
use crate::animation::Channel;
use crate::error::{Count, Result};
use crate::limits::{Limits, within};
use crate::reel::coding::channel::{ChannelBudget, MAX_NAME};
use crate::reel::coding::mesh;
use code::Coded;
use plan::Plan;

/// Under a goal of a rate, a channel that does not fit is tried again with its bound times this.
const LOOSENING: f32 = 4.0;

/// Gives `job` the sections of its channels, and returns the part of `progress` that is left for the positions.
pub(super) fn add_to(job: &mut Job<'_>, progress: &Progress) -> Result<Progress> {
    let (animation, mut plans) = (job.animation, Vec::new());
    let first_corners = LazyCell::new(|| mesh::first_corners(animation.mesh()));
    let planned = 0.02 * animation.channels().len().min(5) as f32;
    let step = planned / animation.channels().len().max(1) as f32;
    for index in 0..animation.channels().len() {
        let progress = progress.part(index as f32 * step, (index + 1) as f32 * step);
        plans.extend(Plan::of(animation, index, &job.settings.channels, || &first_corners[..], &progress)?);
    }
    if plans.is_empty() {
        return Ok(progress.part(planned, 1.0));
    }
    within(plans.len() as u64, Channel::MAX_COUNT, "channels")?;

    let (mesh, _) = mesh::decode(&job.mesh, &Limits::default())?;
    let work = |plan: &Plan| if plan.is_moving { plan.channel.value_count * plan.bounds.len() } else { 0 } as f32;
    let total = plans.iter().map(work).sum::<f32>() + mesh.vertex_count as f32;
    let (mut done, mut budget) = (planned, ChannelBudget::new(&Limits::default()));
    for mut plan in plans {
        let from = done;
        done += (1.0 - planned) * work(&plan) / total;
        let channel = &animation.channels()[plan.source];
        within(channel.name.len() as u64, MAX_NAME, "bytes in a channel's name")?;
        let code = |plan: &Plan, budget: &mut ChannelBudget| {
            code::code(job, plan, (&mesh, &first_corners), budget, &progress.part(from, done))
                .map_err(|error| error.while_encoding(describe(channel)))
        };
        let (mut left, name) = (budget, describe(channel));
        let mut coded = code(&plan, &mut left)?;
        if !fits(job, &coded) {
            plan.bounds.iter_mut().for_each(|bound| *bound *= LOOSENING);
            left = budget;
            coded = code(&plan, &mut left)?;
            if !fits(job, &coded) {
                let bytes = Count(bytes(&coded.sections));
                progress.warn(format!(
                    "{name} is left out: its {bytes} bytes do not fit in half the rate. Allow more bpvf."
                ));
                continue;
            }
            progress
                .warn(format!("{name} is up to {} off, to fit in half the rate. Allow more bpvf.", coded.max_error));
        }
        budget = left;
        job.channel_sections.extend(coded.sections);
        job.survey.closed.iter_mut().zip(plan.closed).for_each(|(closed, own)| *closed &= own);
    }
    Ok(progress.part(done, 1.0))
}

fn describe(channel: &Channel) -> String {
    format!("the {} channel {:?}", channel.kind.name(), channel.name)
}

fn bytes<K>(sections: &[(K, Vec<u8>)]) -> usize {
    sections.iter().map(|(_, payload)| payload.len()).sum()
}

/// A rate is the whole file's, and channels may take half of what the mesh leaves.
fn fits(job: &Job<'_>, coded: &Coded) -> bool {
    let Goal::Bpvf(rate) = job.settings.goal else { return true };
    let file = rate * job.animation.mesh().vertex_count as f64 * job.timeline.len() as f64 / 8.0;
    let mesh = &job.mesh;
    let mesh =
        mesh.topology.len() + mesh.order.as_ref().map_or(0, Vec::len) + mesh.attributes.len() + mesh.images.len();
    (bytes(&job.channel_sections) + bytes(&coded.sections)) as f64 <= (file - mesh as f64) / 2.0
}
