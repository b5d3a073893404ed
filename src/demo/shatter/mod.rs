//! An obelisk, cut into Voronoi cells, and the ball that knocks it down.

mod hull;
mod physics;

use std::f32::consts::{PI, TAU};

use glam::{Affine3A, Quat, Vec3, vec3};

use super::model::{Model, rgb, solid};
use super::timing::{FPS, ease};
use crate::animation::{Animation, Clip};
use crate::error::Result;
use crate::random::Random;
use hull::{Hull, Plane};
use physics::{Body, GRAVITY};

const FRAMES: usize = 151;
/// Simulated seconds between frames: half speed, so that the eye can follow the pieces.
const FRAME_TIME: f32 = 0.5 / FPS;
const STEPS_PER_FRAME: usize = 3;
const PIECES: usize = 110;

const GLAZE: Vec3 = rgb(0x2a62c4);
const GOLD: Vec3 = rgb(0xffc53d);
const CLAY: Vec3 = rgb(0xf58a5b);
const STONE: Vec3 = rgb(0xcfc8bb);
const STEEL: Vec3 = rgb(0xaab4c4);

/// Heights in metres: the plinth's top, where the shaft ends, and the tip.
const FOOT: f32 = 0.16;
const SHOULDER: f32 = 2.05;
const TIP: f32 = 2.4;

const BALL_RADIUS: f32 = 0.19;
/// The ball's centre at the start, and when it strikes.
const THROW: Vec3 = vec3(-1.6, 0.6, 0.2);
const STRIKE: Vec3 = vec3(-0.48, 1.05, 0.03);
const STRIKE_FRAME: usize = 18;

pub(super) fn animation() -> Result<Animation> {
    let mut random = Random(7);
    let (mut model, mut bodies, mut owners) = (Model::new(), Vec::new(), Vec::new());
    for (name, hulls, density) in
        [("obelisk", pieces(&mut random), 1.0), ("plinth", vec![plinth()], 1.0), ("ball", vec![ball()], 7.0)]
    {
        model.start_part(solid(name, [1.0; 3]));
        for hull in hulls {
            let first = model.add_vertices(hull.corners.iter().copied());
            for (plane, corners) in &hull.faces {
                model.add_polygon(&corners.iter().map(|corner| first + corner).collect::<Vec<_>>());
                model.paint(|_| plane.color);
            }
            model.mesh.hard_edges.extend(hull.edges().map(|edge| edge.map(|corner| first + corner)));
            owners.resize(model.positions.len(), bodies.len());
            bodies.push(Body::new(&hull, density));
        }
    }
    let frames = simulate(&mut bodies, &mut random);
    let rest = model.positions;
    let clip = Clip::uniform("shatter", FRAMES, FPS.into());
    Animation::new(model.mesh, vec![clip], move |_, frame: usize, positions: &mut [[f32; 3]]| {
        for ((position, &rest), &owner) in positions.iter_mut().zip(&rest).zip(&owners) {
            *position = frames[frame][owner].transform_point3(rest).into();
        }
        Ok(())
    })
}

/// Where each body is in each frame. The pieces come first, and the ball last.
fn simulate(bodies: &mut [Body], random: &mut Random) -> Vec<Vec<Affine3A>> {
    if let Some(ball) = bodies.last_mut() {
        let flight = STRIKE_FRAME as f32 * FRAME_TIME;
        ball.fixed = false;
        ball.velocity = (STRIKE - THROW) / flight - GRAVITY * flight / 2.0;
        ball.spin = vec3(1.0, 2.0, -6.0);
    }
    let advance = |frame| {
        let placements = bodies.iter().map(Body::placement).collect();
        if frame == STRIKE_FRAME {
            // The lowest pieces stay as a stump. Those near the blow burst outwards, and the top jumps.
            for piece in bodies[..PIECES].iter_mut().filter(|piece| piece.centre.y > FOOT + 0.27) {
                let away = piece.centre - STRIKE.with_x(-0.1);
                let force = ease(0.9, 0.1, away.length());
                piece.fixed = false;
                piece.velocity =
                    (away.normalize_or_zero() * vec3(1.0, 0.8, 1.5) + Vec3::Y * 0.8 + scatter(random) * 0.5)
                        * 1.4
                        * force;
                piece.velocity +=
                    (away.with_y(0.0) * 2.5 + Vec3::Y * 2.2) * ease(STRIKE.y - 0.2, TIP, piece.centre.y).sqrt();
                piece.spin = scatter(random) * (3.0 + 6.0 * force);
            }
        }
        // The rubble settles before the clip ends.
        let drag = 0.7 + 40.0 * ease(55.0, FRAMES as f32, frame as f32);
        (0..STEPS_PER_FRAME).for_each(|_| physics::step(bodies, FRAME_TIME / STEPS_PER_FRAME as f32, drag));
        placements
    };
    (0..FRAMES).map(advance).collect()
}

/// Uniform between -1 and 1 on each axis.
fn scatter(random: &mut Random) -> Vec3 {
    Vec3::from([(); 3].map(|()| 2.0 * random.unit() as f32 - 1.0))
}

/// Four planes around the Y axis, the first turned by `angle` from +X, through two points
/// that are given as a distance from the axis and a height.
fn walls(angle: f32, lower: [f32; 2], upper: [f32; 2], color: Vec3) -> [Plane; 4] {
    std::array::from_fn(|side| {
        let turn = Quat::from_rotation_y(angle + TAU * side as f32 / 4.0);
        Plane::through(
            turn * vec3(lower[0], lower[1], 0.0),
            turn * vec3(upper[1] - lower[1], lower[0] - upper[0], 0.0),
            color,
        )
    })
}

fn pieces(random: &mut Random) -> Vec<Hull> {
    let mut outside = vec![Plane::through(Vec3::Y * FOOT, -Vec3::Y, CLAY)];
    outside.extend(walls(0.0, [0.32, FOOT], [0.21, SHOULDER], GLAZE));
    outside.extend(walls(PI / 4.0, [0.425, FOOT], [0.275, SHOULDER], GOLD));
    outside.extend(walls(0.0, [0.21, SHOULDER], [0.0, TIP], GOLD));

    // Pieces are smaller near the blow, and none is a sliver.
    let mut seeds: Vec<Vec3> = Vec::new();
    while seeds.len() < PIECES {
        let seed = (scatter(random) + Vec3::Y) * vec3(0.32, TIP / 2.0, 0.32);
        let room = 0.08 + 0.11 * ease(0.2, 1.0, seed.distance(STRIKE));
        if outside.iter().all(|plane| plane.height(seed) < -0.02)
            && seeds.iter().all(|other| other.distance(seed) > room)
        {
            seeds.push(seed);
        }
    }
    let cell = |&seed: &Vec3| {
        let clay = CLAY.lerp(GOLD, 0.35 * random.unit() as f32);
        let cracks = seeds
            .iter()
            .filter(|&&other| other != seed)
            .map(|&other| Plane::through(seed.midpoint(other), other - seed, clay));
        Hull::behind(&outside.iter().copied().chain(cracks).collect::<Vec<_>>())
    };
    seeds.iter().map(cell).collect()
}

fn plinth() -> Hull {
    let mut planes = vec![Plane::through(Vec3::ZERO, -Vec3::Y, STONE), Plane::through(Vec3::Y * FOOT, Vec3::Y, STONE)];
    planes.extend(walls(0.0, [0.46, 0.0], [0.46, FOOT], STONE));
    planes.extend(walls(0.0, [0.46, FOOT - 0.05], [0.4, FOOT], STONE));
    Hull::behind(&planes)
}

/// Facets that are spread over a sphere by the golden angle.
fn ball() -> Hull {
    const FACETS: usize = 80;
    let facet = |index: usize| {
        let y = 1.0 - (2 * index + 1) as f32 / FACETS as f32;
        let outward =
            Quat::from_rotation_y(index as f32 * PI * (3.0 - 5f32.sqrt())) * vec3((1.0 - y * y).sqrt(), y, 0.0);
        Plane::through(THROW + outward * BALL_RADIUS, outward, STEEL)
    };
    Hull::behind(&(0..FACETS).map(facet).collect::<Vec<_>>())
}
