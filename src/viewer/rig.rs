//! Moves the camera: by hand, or by gliding to a goal.

use eframe::egui::Vec2;
use glam::Vec3;

use crate::error::Result;
use crate::stage::{Camera, Shot, Subject};

/// All that the camera's framing depends on.
#[derive(Clone, Copy, PartialEq)]
struct Framing {
    size: [u32; 2],
    clip: usize,
    side_by_side: bool,
    copies: usize,
    follow: bool,
}

#[derive(Default)]
pub(super) struct Rig {
    goal: Option<Camera>,
    framed: Option<Framing>,
    /// Whether the user has placed the camera. It then stays put when the window or the clip changes.
    placed: bool,
}

impl Rig {
    /// Whether the camera is gliding.
    pub fn is_moving(&self) -> bool {
        self.goal.is_some()
    }

    /// Glides back to where all is in view.
    pub fn frame(&mut self) {
        self.placed = false;
        self.framed = self.framed.map(|framed| Framing { copies: 0, ..framed });
    }

    pub fn glide_to(&mut self, goal: Camera) {
        (self.goal, self.placed) = (Some(goal), true);
    }

    fn take_over(&mut self) {
        (self.goal, self.placed) = (None, true);
    }

    /// `drag` is in points.
    pub fn orbit(&mut self, camera: &mut Camera, drag: Vec2) {
        const DEGREES_PER_POINT: f32 = 0.35;
        self.take_over();
        camera.yaw = (camera.yaw - drag.x * DEGREES_PER_POINT).rem_euclid(360.0);
        camera.pitch = (camera.pitch + drag.y * DEGREES_PER_POINT).clamp(-90.0, 90.0);
    }

    /// `drag` is in heights of the picture.
    pub fn pan(&mut self, camera: &mut Camera, drag: Vec2) {
        self.take_over();
        let [right, up, _] = camera.axes();
        let shift = (up * drag.y - right * drag.x) * 2.0 * Camera::SLOPE * camera.distance;
        camera.target = (Vec3::from(camera.target) + shift).into();
    }

    /// Comes `factor` times closer to a mesh of `size`.
    pub fn zoom(&mut self, camera: &mut Camera, factor: f32, size: f32) {
        self.take_over();
        let size = if size.is_normal() { size } else { 1.0 };
        camera.distance = (camera.distance / factor).clamp(2e-3 * size, 2e3 * size);
    }

    /// Frames the shot if that is due, and lets `seconds` of a glide pass.
    pub fn update(&mut self, shot: &mut Shot, subject: &Subject, size: [u32; 2], seconds: f32) -> Result<()> {
        let clip = shot.instance.playhead.clip;
        let now =
            Framing { size, clip, side_by_side: shot.side_by_side, copies: shot.copies(), follow: shot.camera.follow };
        let before = self.framed.replace(now);
        if before.is_some_and(|before| before.follow != now.follow) {
            // Following shifts the point in view, so the glide starts from where that was.
            let mut earlier = *shot;
            earlier.camera.follow = !now.follow;
            shot.camera.target =
                (Vec3::from(shot.camera.target) + earlier.focus(subject)? - shot.focus(subject)?).into();
        }
        if before != Some(now) && !self.placed {
            let mut framed = *shot;
            if now.copies > 1 {
                framed.camera.pitch = framed.camera.pitch.max(Camera::CROWD_PITCH);
            }
            framed.frame_clip(subject, size)?;
            match before {
                Some(before) if before.size == size && before.side_by_side == now.side_by_side => {
                    self.goal = Some(framed.camera)
                }
                _ => (shot.camera, self.goal) = (framed.camera, None),
            }
        }
        if let Some(goal) = self.goal {
            glide(&mut shot.camera, &goal, 1.0 - (-12.0 * seconds).exp());
            self.goal.take_if(|goal| Camera { follow: goal.follow, ..shot.camera } == *goal);
        }
        Ok(())
    }
}

/// Goes `share` of the way to `goal`, and all of it once the rest is too small to see.
fn glide(camera: &mut Camera, goal: &Camera, share: f32) {
    let (from, to) = (Vec3::from(camera.target), Vec3::from(goal.target));
    let turn = (goal.yaw - camera.yaw + 180.0).rem_euclid(360.0) - 180.0;
    let (tilt, zoom) = (goal.pitch - camera.pitch, (goal.distance / camera.distance).ln());
    // Far from the origin a small step may round to none, and the glide would never end.
    let shift = if from.lerp(to, share) == from { 0.0 } else { from.distance(to) / goal.distance };
    if [turn.to_radians(), tilt.to_radians(), zoom, shift].iter().all(|rest| rest.abs() < 1e-3) {
        *camera = Camera { follow: camera.follow, ..*goal };
        return;
    }
    camera.target = from.lerp(to, share).into();
    camera.distance *= (zoom * share).exp();
    camera.yaw += turn * share;
    camera.pitch += tilt * share;
}
