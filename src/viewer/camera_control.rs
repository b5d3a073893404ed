//! Moves the camera: by hand, or by gliding to a goal.

use eframe::egui::Vec2;
use glam::Vec3;

use crate::error::Result;
use crate::stage::{Camera, Shot, Subject};

/// The range of the zoom, in sizes of the mesh. At the closest, a picture of a 50 m set is under a millimetre high.
const CLOSEST: f32 = 2e-5;
const FURTHEST: f32 = 2e3;

/// All that the camera's framing depends on.
#[derive(Clone, Copy, PartialEq)]
struct Framing {
    size: [u32; 2],
    clip: usize,
    side_by_side: bool,
    copies: usize,
    follow: bool,
    part: Option<usize>,
}

#[derive(Default)]
pub(super) struct CameraControl {
    goal: Option<Camera>,
    framed: Option<Framing>,
    /// Whether the user has placed the camera. It then stays put when the window or the clip changes.
    placed: bool,
    /// Whether the user has asked for the shot to be framed again.
    is_due: bool,
}

impl CameraControl {
    /// Whether the camera is gliding.
    pub fn is_moving(&self) -> bool {
        self.goal.is_some()
    }

    /// Glides back to where all is in view.
    pub fn frame(&mut self) {
        self.placed = false;
        self.is_due = true;
    }

    pub fn glide_to(&mut self, goal: Camera) {
        self.goal = Some(goal);
        self.placed = true;
    }

    fn take_over(&mut self) {
        self.goal = None;
        self.placed = true;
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
        let shift = (up * drag.y - right * drag.x) * 2.0 * Camera::TAN_HALF_FOV * camera.distance;
        camera.target = (Vec3::from(camera.target) + shift).into();
    }

    /// Comes `factor` times closer to a mesh of `size`.
    pub fn zoom(&mut self, camera: &mut Camera, factor: f32, size: f32) {
        self.take_over();
        let size = if size.is_normal() { size } else { 1.0 };
        camera.distance = (camera.distance / factor).clamp(CLOSEST * size, FURTHEST * size);
    }

    /// Frames the shot if that is due, and lets `seconds` of a glide pass.
    pub fn update(&mut self, shot: &mut Shot, subject: &Subject, size: [u32; 2], seconds: f32) -> Result<()> {
        let now = Framing {
            size,
            clip: shot.instance.playhead.clip,
            side_by_side: shot.side_by_side,
            copies: shot.copies(),
            follow: shot.camera.follow,
            part: shot.part,
        };
        let before = self.framed.replace(now);
        if let Some(before) = before.filter(|before| (before.follow, before.part) != (now.follow, now.part)) {
            // What the camera follows shifts the point in view, so the glide starts from where that was.
            let mut earlier = *shot;
            earlier.camera.follow = before.follow;
            earlier.part = before.part;
            shot.camera.target = (earlier.focus(subject)? - shot.travel(subject)?).into();
        }
        let is_due = std::mem::take(&mut self.is_due) || before != Some(now);
        if is_due && !self.placed {
            let mut framed = *shot;
            if now.copies > 1 {
                framed.camera.pitch = framed.camera.pitch.max(Camera::CROWD_PITCH);
            }
            framed.frame_clip(subject, size)?;
            // A picture that has changed its shape is framed at once.
            let glides = before.is_some_and(|before| before.size == size && before.side_by_side == now.side_by_side);
            self.goal = glides.then_some(framed.camera);
            if !glides {
                shot.camera = framed.camera;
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
