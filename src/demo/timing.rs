//! The frame rate and the easing that all demos share.

/// Frames a second.
pub(super) const FPS: f32 = 30.0;

/// Rises from 0 at `from` to 1 at `to`, with level ends. `to` may be the lesser.
pub(super) fn ease(from: f32, to: f32, value: f32) -> f32 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
