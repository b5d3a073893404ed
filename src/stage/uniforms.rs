//! A shot as the shaders see it.

use glam::camera::rh::{proj::directx, view};
use glam::{Mat4, Vec3};

use super::camera::Camera;
use super::crowd::Crowd;
use super::shot::Shot;
use super::subject::Subject;
use super::targets::SHADOW_SIDE;
use crate::error::Result;

/// Twin of `Scene` in `shaders/stage/scene.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Uniforms {
    view_projection: [[f32; 4]; 4],
    sun_projection: [[f32; 4]; 4],
    rays: [[f32; 4]; 3],
    eye: [f32; 3],
    heat_scale: f32,
    to_sun: [f32; 3],
    shadow_texel: f32,
    origin: [f32; 3],
    scale: f32,
    floor_light: [f32; 3],
    grid_step: f32,
    grid_origin: [f32; 2],
    isolated_part: u32,
    padding: u32,
    heat: [[f32; 4]; 5],
}

impl Uniforms {
    /// For each view of a picture of `size` pixels.
    pub fn new(subject: &Subject, shot: &Shot, crowd: &Crowd, size: [u32; 2]) -> Result<Self> {
        let (reel, space, camera) = (subject.reel(), subject.space(), shot.camera);
        let [width, height] = shot.view_size(size).map(|side| side as f32);
        let [right, up, back] = camera.axes();
        let (focus, distance) = (space.transform(shot.focus(subject)?), camera.distance * space.scale);
        let eye = focus + back * distance;
        // Depth is reversed and has no far plane, and the near one comes along as the camera closes in.
        let projection =
            directx::perspective_infinite_reverse(2.0 * Camera::TAN_HALF_FOV.atan(), width / height, distance / 100.0);
        let rays = [right * Camera::TAN_HALF_FOV * width / height, up * Camera::TAN_HALF_FOV, -back];

        let bounds = match shot.copies() {
            1 => subject.framed(shot.isolated_part()).pose_bounds(&shot.instance)?,
            _ => crowd.around(reel.bounds(shot.instance.playhead.clip)?),
        };
        // The sun turns with the camera, so no side of the mesh is always in the dark.
        let sun = Camera { yaw: camera.yaw - 52.0, pitch: 47.0, ..camera }.axes();
        let (sun_projection, shadow_texel) =
            sun_projection(sun, space.transform(bounds.center()), bounds.diagonal() * space.scale);

        // The grid's lines lie on round numbers of the mesh's units.
        let step = 10f64.powf((0.15 / f64::from(space.scale)).log10().round());
        let [grid_x, _, grid_z] =
            space.origin.to_array().map(|at| -f64::from(at).rem_euclid(5.0 * step) as f32 * space.scale);
        let light_radius = (0.75 * distance).max(1.0);
        Ok(Self {
            view_projection: (projection * view::look_to_mat4(eye, -back, up)).to_cols_array_2d(),
            sun_projection: sun_projection.to_cols_array_2d(),
            rays: rays.map(|ray| ray.extend(0.0).into()),
            eye: eye.into(),
            heat_scale: shot.heat_range(subject).max(1e-7 / space.scale).recip(),
            to_sun: sun[2].into(),
            shadow_texel: if shot.shadows { shadow_texel } else { 0.0 },
            origin: space.origin.into(),
            scale: space.scale,
            floor_light: [focus.x, focus.z, if shot.floor { light_radius.recip() } else { 0.0 }],
            grid_step: step as f32 * space.scale,
            grid_origin: [grid_x, grid_z],
            isolated_part: shot.isolated_part().map_or(u32::MAX, |part| part as u32),
            padding: 0,
            heat: Shot::HEAT.map(|[r, g, b]| [r, g, b, 255].map(|value| f32::from(value) / 255.0)),
        })
    }
}

/// The sun's view of a ball, and the side of one of its texels. The view grows in steps and moves by
/// whole texels, so the edges of shadows do not crawl as the mesh moves.
fn sun_projection([right, up, back]: [Vec3; 3], centre: Vec3, diameter: f32) -> (Mat4, f32) {
    let half_octaves = (2.0 * (1.02 * diameter).max(1e-3).log2()).ceil();
    let side = (half_octaves / 2.0).exp2();
    let texel = side / SHADOW_SIDE as f32;
    let snapped_along = |axis: Vec3| axis * (centre.dot(axis) / texel).round() * texel;
    let centre = snapped_along(right) + snapped_along(up) + snapped_along(back);
    let half = side / 2.0;
    (directx::orthographic(-half, half, -half, half, -half, half) * view::look_to_mat4(centre, -back, up), texel)
}
