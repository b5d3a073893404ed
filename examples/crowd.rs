//! A crowd in one draw. A wave passes through it, and each creature that it reaches cross-fades from
//! idling to jumping. Those out of view are culled, and far ones use fewer components.
//!
//!     cargo run --release --example crowd        writes crowd.png

use glam::camera::rh::{proj::directx::perspective, view::look_at_mat4};
use glam::{BVec3, Mat4, Vec3};
use meshreel::animation::{Bounds, Clip};
use meshreel::demo::Demo;
use meshreel::gpu::{Canvas, Headless, Instance, Lit, Player, Playhead};
use meshreel::{Reel, Result, Settings};

const SIDE: usize = 16;
const HEIGHT: u32 = 540;
const FIELD_OF_VIEW: f32 = 0.6;
const STEP: f64 = 1.0 / 60.0;

fn main() -> Result<()> {
    let reel = meshreel::encode(&Demo::Creature.animation()?, &Settings::default())?;
    let crowd = simulate(&reel, 1.2)?;
    render(&Headless::new()?, &reel, &crowd, true)?.0.save("crowd.png")
}

/// The crowd after `seconds`.
pub fn simulate(reel: &Reel, seconds: f64) -> Result<Vec<Instance>> {
    let [idle, jump] = [Clip::find(reel.clips(), "idle")?, Clip::find(reel.clips(), "jump")?];
    let creature = |index: usize| {
        let scatter = (index as f32 * 0.618_034).fract();
        let cell = Vec3::new((index % SIDE) as f32 - SIDE as f32 / 2.0, 0.0, -((index / SIDE) as f32));
        let transform = Mat4::from_translation(cell * 0.9 * reel.size()) * Mat4::from_rotation_y(-0.2 - scatter);
        let playhead = Playhead::looping(idle, 9.0 * f64::from(scatter)).at_speed(0.8 + 0.4 * f64::from(scatter));
        Instance::new(transform.to_cols_array_2d()).playing(playhead)
    };
    let mut crowd: Vec<_> = (0..SIDE * SIDE).map(creature).collect();
    for frame in 0..(seconds / STEP) as usize {
        for (index, instance) in crowd.iter_mut().enumerate() {
            instance.advance(STEP);
            if frame == 7 * (index % SIDE) {
                instance.fade_to(Playhead::looping(jump, 0.0), 0.4);
            }
        }
    }
    Ok(crowd)
}

/// Whether all corners of a box are outside one side of the view.
fn is_outside(camera: Mat4, bounds: Bounds) -> bool {
    let corners: [_; 8] = std::array::from_fn(|bits| {
        let high = BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
        camera * Vec3::select(high, bounds.max.into(), bounds.min.into()).extend(1.0)
    });
    let beyond = |axis: usize, side: f32| corners.iter().all(|corner| side * corner[axis] > corner.w);
    beyond(0, 1.0) || beyond(0, -1.0) || beyond(1, 1.0) || beyond(1, -1.0)
}

/// The picture, and how many instances were drawn. Without `thrift`, all are, at full rank.
pub fn render(gpu: &Headless, reel: &Reel, crowd: &[Instance], thrift: bool) -> Result<(Canvas, u32)> {
    let canvas = Canvas::new(gpu, 960, HEIGHT)?;
    let player = Player::new(&gpu.adapter, &gpu.device, &gpu.queue)?;
    let lit = Lit::new(&player, Canvas::FORMAT, Some(Canvas::depth_test()), 1);
    let mut creatures = player.upload(reel)?;

    let eye = Vec3::new(0.0, 2.2, 3.0) * reel.size();
    let view = look_at_mat4(eye, Vec3::new(0.0, 0.0, -3.0) * reel.size(), Vec3::Y);
    let camera = perspective(FIELD_OF_VIEW, 16.0 / 9.0, 0.1 * reel.size(), 40.0 * reel.size()) * view;

    let mut visible = Vec::new();
    for mut instance in crowd.iter().copied() {
        if thrift {
            // The lowest rank whose error stays under a pixel.
            let pixel = eye.distance(instance.bounds(reel)?.center().into()) * FIELD_OF_VIEW / HEIGHT as f32;
            let is_enough = |rank: &usize| reel.max_error_at_rank(*rank) < pixel;
            instance.max_rank = (3..reel.max_rank()).find(is_enough).unwrap_or(usize::MAX);
            if is_outside(camera, instance.bounds(reel)?) {
                continue;
            }
        }
        visible.push(instance);
    }
    lit.set_scene(camera.to_cols_array_2d(), [0.3, 0.8, 0.6], [1.0; 4]);
    creatures.prepare(&visible)?;
    canvas.draw(wgpu::Color::WHITE, |pass| lit.draw(pass, &creatures));
    Ok((canvas, creatures.instance_count()))
}
