//! Encodes an animation that has one mesh for all frames.

use std::io::Write;

use super::job::Job;
use super::progress::Progress;
use super::settings::Settings;
use super::{assemble, auto, channels};
use crate::animation::Animation;
use crate::error::Result;

pub(super) fn write(writer: impl Write, animation: &Animation, settings: &Settings, progress: &Progress) -> Result<()> {
    let mut job = Job::new(animation, settings, &progress.part(0.0, 0.05))?;
    let progress = channels::add_to(&mut job, &progress.part(0.05, 1.0))?;
    match settings.method {
        Some(method) => {
            let job = job.tailored(method, &progress.part(0.0, 0.0))?;
            assemble::write(&job, method, writer, &progress).map(drop)
        }
        None => auto::write(&job, writer, &progress),
    }
}
