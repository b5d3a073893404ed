//! The error that each remeshed part may have, and the settings that are left for the steady ones.

use super::survey::{PartExtent, SceneSurvey};
use crate::animation::Animation;
use crate::encode::kinds::{FLOOR_SHARE, PART_SHARE, part_tolerances};
use crate::encode::settings::{Goal, Settings, Tolerance};
use crate::encode::survey::{checked_bound, least_bound};
use crate::error::{Error, Result};
use crate::pattern;

/// The bound of one remeshed part, in the mesh's units.
#[derive(Clone, Copy)]
pub(super) struct PartBound {
    pub distance: f32,
    /// The least that a span gets for being small. It is `distance` where the caller chose that.
    floor: f32,
}

impl PartBound {
    /// The bound of a span whose own size is `size`.
    pub fn for_size(self, size: f32) -> f32 {
        (PART_SHARE * size).next_down().clamp(self.floor, self.distance)
    }

    pub fn is_default(self) -> bool {
        self.floor < self.distance
    }
}

/// The goal's tolerance. A percentage is of the whole scene, so it becomes a distance.
fn scene_tolerance(settings: &Settings, survey: &SceneSurvey) -> Result<Tolerance> {
    match settings.goal {
        Goal::MaxError(Tolerance::Percent(_)) if survey.size == 0.0 => Ok(Tolerance::Auto),
        Goal::MaxError(Tolerance::Percent(percent)) => {
            Ok(Tolerance::Distance(percent / 100.0 * f64::from(survey.size)))
        }
        Goal::MaxError(tolerance) => Ok(tolerance),
        _ => Err(Error::argument(
            "an animation whose topology changes takes only a max error as its goal, and no KG error, rate or number \
             of components",
        )),
    }
}

fn part_bound(tolerance: Tolerance, part: PartExtent, survey: &SceneSurvey) -> Result<PartBound> {
    let least = 2.0 * least_bound(part.reach);
    let explicit =
        |distance| checked_bound(distance, part.reach).map(|distance| PartBound { distance, floor: distance });
    match tolerance {
        Tolerance::Distance(distance) => explicit(distance),
        Tolerance::Percent(percent) if part.size > 0.0 => explicit(percent / 100.0 * f64::from(part.size)),
        _ => {
            let distance = (survey.remeshed_size.min(survey.size) / 1000.0).next_down().max(least);
            Ok(PartBound { distance, floor: (FLOOR_SHARE * distance).max(least) })
        }
    }
}

pub(super) fn part_bounds(animation: &Animation, settings: &Settings, survey: &SceneSurvey) -> Result<Vec<PartBound>> {
    let scene = scene_tolerance(settings, survey)?;
    let steady_parts = &animation.mesh().parts;
    let own = part_tolerances(settings, &[steady_parts, animation.remeshed_parts()].concat())?;
    let of_part =
        |(tolerance, &part): (&Option<Tolerance>, &PartExtent)| part_bound(tolerance.unwrap_or(scene), part, survey);
    own[steady_parts.len()..].iter().zip(&survey.parts).map(of_part).collect()
}

pub(super) fn steady_settings(animation: &Animation, settings: &Settings, survey: &SceneSurvey) -> Result<Settings> {
    if animation.steady().is_none() {
        return Ok(Settings::default());
    }
    let mut steady = Settings { goal: Goal::MaxError(scene_tolerance(settings, survey)?), ..settings.clone() };
    steady.part_errors.retain(|(pattern, _)| animation.mesh().parts.iter().any(|name| pattern::matches(pattern, name)));
    Ok(steady)
}
