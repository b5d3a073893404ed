//! Which of the GPU's vertices show a remeshed part, worked out apart from the runtime's pages.

use crate::animation::{Clip, Snapshot, Surface};
use crate::error::Result;
use crate::gpu::{Geometry, Instance};
use crate::reel::{Reel, SpanInfo};

/// The index of the first remeshed part among the parts of the reel's mesh.
pub(crate) fn first_remeshed_part(reel: &Reel) -> usize {
    reel.mesh().parts.len() - reel.remeshed_parts().len()
}

/// The clip and the time in it that an instance's remeshed parts show. In a blend the larger share decides.
/// Between a loop's ends, the time is past the clip's end.
pub(crate) fn shown_time(reel: &Reel, instance: &Instance) -> Result<(usize, f64)> {
    let playhead = instance.blend.filter(|blend| blend.share > 0.5).map_or(instance.playhead, |blend| blend.playhead);
    Ok((playhead.clip, playhead.clip_seconds(reel)?))
}

/// The span that a remeshed part shows at a time, unless it is empty.
pub(crate) fn span_at(reel: &Reel, part: usize, clip: usize, seconds: f64) -> Option<&SpanInfo> {
    reel.span_time(part, clip, seconds).map(|(span, _)| &reel.spans()[span])
}

/// How long the frame at a time has been moving by its velocities.
pub(crate) fn seconds_in_frame(clip: &Clip, seconds: f64) -> f64 {
    let frame = clip.moment(seconds).frame;
    if clip.is_held(frame) { 0.0 } else { (seconds - clip.times[frame]).max(0.0) }
}

/// For each triangle of a [pose](Reel::remeshed_pose) of a remeshed part, the GPU's vertices at its corners.
pub(crate) fn slot_corners(reel: &Reel, geometry: &Geometry, part: usize, pose: &Snapshot) -> Vec<[u32; 3]> {
    let part = (first_remeshed_part(reel) + part) as u32;
    let slots: Vec<&Surface> = reel.mesh().surfaces.iter().filter(|surface| surface.part == part).collect();
    let mut corners = Vec::with_capacity(pose.mesh.triangles.len());
    for surface in pose.mesh.surfaces.iter().filter(|surface| !surface.triangles.is_empty()) {
        // The pose's materials are the part's own, in the order of its slots.
        let mut candidates = slots.iter().filter(|slots| slots.material.is_some() == surface.material.is_some());
        let own = candidates.nth(surface.material.unwrap_or(0) as usize).expect("every material has slots");
        corners.extend(&geometry.triangles()[own.triangles.start as usize..][..surface.triangles.len()]);
    }
    corners
}
