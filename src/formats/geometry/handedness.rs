//! When an object's transform mirrors it.

use glam::DMat3;

use crate::formats::source::Flip;

/// Follows one part's transform through the frames of all clips, in order.
#[derive(Default)]
pub(super) struct Handedness {
    /// Whether the part is mirrored when it first has a volume. Objects often grow from a scale of 0.
    pub starts_mirrored: Option<bool>,
    /// The frames in which it has the other handedness.
    pub flips: Vec<Flip>,
    /// The clip and the frame in which it last had a volume.
    last_seen: Option<(usize, usize)>,
}

impl Handedness {
    /// A frame in which the part is flat counts as the next in which it is not, since that is what it grows into.
    pub fn observe(&mut self, part: usize, clip: usize, frame: usize, transform: &DMat3) {
        let Some(is_mirrored) = is_mirrored(transform) else { return };
        let is_flipped = is_mirrored != *self.starts_mirrored.get_or_insert(is_mirrored);
        let since = match self.last_seen.replace((clip, frame)) {
            Some((last_clip, last_frame)) if last_clip == clip => last_frame + 1,
            _ => 0,
        };
        let open = self.flips.last_mut().filter(|flip| flip.clip == clip && flip.frames.end == usize::MAX);
        match open {
            Some(flip) if !is_flipped => flip.frames.end = since,
            None if is_flipped => self.flips.push(Flip { clip, part, frames: since..usize::MAX }),
            _ => {}
        }
    }
}

/// `None` for a transform that flattens, to within rounding.
fn is_mirrored(transform: &DMat3) -> Option<bool> {
    let determinant = transform.determinant();
    let unsheared = transform.x_axis.length() * transform.y_axis.length() * transform.z_axis.length();
    (determinant.abs() > 1e-9 * unsheared).then_some(determinant < 0.0)
}
