//! The velocities of a remeshed object's vertices.

use glam::{DAffine3, DVec3};

use crate::animation::Clip;
use crate::error::Result;

/// What simulators call a vertex's velocity.
pub(super) const NAMES: [&str; 4] = ["velocities", "velocity", "vel", "v"];

pub(super) fn is_vector(name: &str) -> bool {
    NAMES.iter().any(|known| known.eq_ignore_ascii_case(name))
}

/// The axis of a number that is one lane of a velocity, such as `vx`, `velocity_y`, `vel.Z` or `v_0`.
pub(super) fn axis(name: &str) -> Option<usize> {
    let (vector, suffix) = name.split_at_checked(name.len().checked_sub(1)?)?;
    let separated = vector.strip_suffix(['_', '.']);
    let axis = ["xyz", "XYZ"].iter().find_map(|axes| axes.find(suffix)).or(separated.and("012".find(suffix)))?;
    is_vector(separated.unwrap_or(vector)).then_some(axis)
}

/// Whether an attribute is a velocity, or a lane of one.
pub(super) fn is_attribute(name: &str) -> bool {
    is_vector(name) || axis(name).is_some()
}

/// Moves `points` on by their `velocities`, if each has one.
pub(super) fn advance(points: &mut [[f32; 3]], velocities: &[[f32; 3]], seconds: f64) {
    if points.len() == velocities.len() {
        let lanes = points.as_flattened_mut().iter_mut().zip(velocities.as_flattened());
        lanes.filter(|(_, speed)| speed.is_finite()).for_each(|(lane, speed)| *lane += speed * seconds as f32);
    }
}

/// Takes the `velocities` of `points` from an object's space into the world, where the object's own motion adds to them.
/// `transform` gives its place in a frame of `clip`.
pub(super) fn move_into_world(
    velocities: &mut [[f32; 3]],
    points: &[[f32; 3]],
    clip: &Clip,
    frame: usize,
    transform: impl Fn(usize) -> Result<DAffine3>,
) -> Result<()> {
    // Playback moves on in a straight line, so the chord to the next frame serves better than the tangent.
    let from = frame.min(clip.frame_count().saturating_sub(2));
    let (matrix, mut change) = (transform(frame)?.matrix3, DAffine3::ZERO);
    if clip.frame_count() > 1 && !clip.is_held(from) {
        let (start, end, seconds) = (transform(from)?, transform(from + 1)?, clip.times[from + 1] - clip.times[from]);
        change.matrix3 = (end.matrix3 - start.matrix3) / seconds;
        change.translation = (end.translation - start.translation) / seconds;
    }
    for (velocity, point) in velocities.iter_mut().zip(points) {
        let [own, point] = [*velocity, *point].map(|vector| DVec3::from(vector.map(f64::from)));
        *velocity = (matrix * own + change.transform_point3(point)).as_vec3().into();
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lanes_of_a_velocity_are_known_in_any_spelling() {
        assert_eq!(["vx", "velocity_y", "Vel.Z", "v_0", "velocityZ"].map(axis), [0, 1, 2, 0, 2].map(Some));
        assert_eq!(["v", "x", "nx", "v1", "vertex", "", "vé"].map(axis), [None; 7]);
    }
}
