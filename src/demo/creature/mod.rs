//! A small dinosaur: a smooth skin over a skeleton, moved by formulas.

mod body;
mod clips;
mod rig;
mod skin;

use glam::Vec3;

use super::timing::FPS;
use crate::animation::{Animation, Clip};
use crate::error::Result;
use clips::CLIPS;

pub(super) fn animation() -> Result<Animation> {
    let body::Body { model, weights } = body::build();
    let rest = model.positions;
    let clips = CLIPS.iter().map(|clip| Clip::uniform(clip.name, clip.period + 1, FPS.into())).collect();
    Animation::new(model.mesh, clips, move |clip: usize, frame: usize, positions: &mut [[f32; 3]]| {
        let clip = &CLIPS[clip];
        let bones = (clip.pose)((frame % clip.period) as f32 / clip.period as f32).bones();
        for ((position, &rest), weights) in positions.iter_mut().zip(&rest).zip(&weights) {
            let pulls = bones.iter().zip(weights).filter(|(_, weight)| **weight > 0.0);
            let point: Vec3 = pulls.map(|(bone, &weight)| bone.transform_point3(rest) * weight).sum();
            // Soles flatten against the ground.
            *position = point.with_y(point.y.max(0.0)).into();
        }
        Ok(())
    })
}
