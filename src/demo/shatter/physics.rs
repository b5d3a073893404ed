//! Convex rigid bodies on the ground, by sequential impulses.

use glam::{Affine3A, Mat3, Quat, Vec3};

use super::hull::{Hull, Plane};

pub(super) const GRAVITY: Vec3 = Vec3::new(0.0, -9.81, 0.0);
const ITERATIONS: usize = 10;
const FRICTION: f32 = 0.6;
/// The share of a hard landing's speed that comes back.
const BOUNCE: f32 = 0.3;
/// Points that are nearer to a body than this many metres touch it, and as much overlap is left alone.
const MARGIN: f32 = 0.004;

pub(super) struct Body {
    pub centre: Vec3,
    pub velocity: Vec3,
    /// Radians a second about each axis.
    pub spin: Vec3,
    /// Whether it stays where it is, whatever hits it.
    pub fixed: bool,
    rotation: Quat,
    rest_centre: Vec3,
    mass: f32,
    inverse_inertia: Mat3,
    radius: f32,
    /// At rest, and from the centre: the corners, and then points along the edges.
    probes: Vec<Vec3>,
    corner_count: usize,
    planes: Vec<Plane>,
}

impl Body {
    /// A fixed body. `density` is in any unit that all bodies share.
    pub fn new(hull: &Hull, density: f32) -> Self {
        let volume = |[a, b, c, d]: [Vec3; 4]| (b - a).cross(c - a).dot(d - a) / 6.0;
        let total: f32 = hull.tetrahedra().map(volume).sum();
        let centre = hull.tetrahedra().map(|corners| corners.iter().sum::<Vec3>() * volume(corners)).sum::<Vec3>()
            / (4.0 * total);
        let moment =
            |arm: Vec3| Mat3::IDENTITY * arm.length_squared() - Mat3::from_cols(arm * arm.x, arm * arm.y, arm * arm.z);
        let inertia = hull.tetrahedra().map(|corners| {
            let arms = corners.map(|corner| corner - centre);
            (arms.map(moment).iter().sum::<Mat3>() + moment(arms.iter().sum())) * (volume(corners) / 20.0)
        });

        let mut probes: Vec<Vec3> = hull.corners.iter().map(|&corner| corner - centre).collect();
        for edge in hull.edges() {
            let [from, to] = edge.map(|corner| probes[corner as usize]);
            let pieces = (from.distance(to) / 0.09).ceil();
            probes.extend((1..pieces as u32).map(|piece| from.lerp(to, piece as f32 / pieces)));
        }
        Self {
            centre,
            velocity: Vec3::ZERO,
            spin: Vec3::ZERO,
            fixed: true,
            rotation: Quat::IDENTITY,
            rest_centre: centre,
            mass: total * density,
            // Scaled first, because the determinant of a chip's inertia is too small for f32.
            inverse_inertia: (inertia.sum::<Mat3>() / total).inverse() / (total * density),
            radius: probes.iter().map(|probe| probe.length()).fold(0.0, f32::max),
            probes,
            corner_count: hull.corners.len(),
            planes: hull.faces.iter().map(|&(plane, _)| Plane { offset: -plane.height(centre), ..plane }).collect(),
        }
    }

    /// Takes the hull's points to where they are now.
    pub fn placement(&self) -> Affine3A {
        Affine3A::from_rotation_translation(self.rotation, self.centre - self.rotation * self.rest_centre)
    }

    fn corners(&self) -> impl Iterator<Item = Vec3> {
        self.probes[..self.corner_count].iter().map(|&corner| self.centre + self.rotation * corner)
    }
}

/// A body's shape where it is now.
struct Shape {
    probes: Vec<Vec3>,
    corner_count: usize,
    planes: Vec<Plane>,
}

impl Shape {
    fn of(body: &Body) -> Self {
        let rotation = Mat3::from_quat(body.rotation);
        let place = |plane: &Plane| {
            let normal = rotation * plane.normal;
            Plane { normal, offset: plane.offset + normal.dot(body.centre), ..*plane }
        };
        Self {
            probes: body.probes.iter().map(|&probe| body.centre + rotation * probe).collect(),
            corner_count: body.corner_count,
            planes: body.planes.iter().map(place).collect(),
        }
    }

    /// The face that `other` reaches least far behind, as that gap and its normal. `None` if a face parts them.
    fn nearest_face(&self, other: &Self) -> Option<(f32, Vec3)> {
        self.planes.iter().try_fold((f32::MIN, Vec3::Y), |best, plane| {
            let gap =
                other.probes[..other.corner_count].iter().map(|&corner| plane.height(corner)).fold(f32::MAX, f32::min);
            (gap < MARGIN).then_some(if gap > best.0 { (gap, plane.normal) } else { best })
        })
    }

    /// The probes of `other` that touch this shape, each with its height over the nearest face.
    fn touched_by(&self, other: &Self) -> impl Iterator<Item = (Vec3, f32)> {
        other.probes.iter().filter_map(|&probe| {
            let mut heights = self.planes.iter().map(|plane| plane.height(probe));
            Some((probe, heights.try_fold(f32::MIN, |most, height| (height < MARGIN).then_some(most.max(height)))?))
        })
    }
}

/// What impulses act on.
#[derive(Clone, Copy)]
struct Motion {
    centre: Vec3,
    velocity: Vec3,
    spin: Vec3,
    inverse_mass: f32,
    inverse_inertia: Mat3,
}

impl Motion {
    const FIXED: Self = Self {
        centre: Vec3::ZERO,
        velocity: Vec3::ZERO,
        spin: Vec3::ZERO,
        inverse_mass: 0.0,
        inverse_inertia: Mat3::ZERO,
    };

    fn of(body: &Body) -> Self {
        if body.fixed {
            return Self::FIXED;
        }
        let rotation = Mat3::from_quat(body.rotation);
        let inverse_inertia = rotation * body.inverse_inertia * rotation.transpose();
        Self {
            centre: body.centre,
            velocity: body.velocity,
            spin: body.spin,
            inverse_mass: body.mass.recip(),
            inverse_inertia,
        }
    }

    fn velocity_at(&self, point: Vec3) -> Vec3 {
        self.velocity + self.spin.cross(point - self.centre)
    }

    /// The speed that a unit impulse along `direction` gives `point` that way.
    fn give(&self, point: Vec3, direction: Vec3) -> f32 {
        let lever = (point - self.centre).cross(direction);
        self.inverse_mass + lever.dot(self.inverse_inertia * lever)
    }

    fn push(&mut self, point: Vec3, impulse: Vec3) {
        self.velocity += impulse * self.inverse_mass;
        self.spin += self.inverse_inertia * (point - self.centre).cross(impulse);
    }
}

struct Contact {
    bodies: [usize; 2],
    point: Vec3,
    /// Its columns are the normal, which points at the second body, and two tangents.
    axes: Mat3,
    /// Along each axis, the impulse that changes the speed by one.
    masses: Vec3,
    /// The least speed at which the bodies are to part.
    parting: f32,
    /// Along each axis, so far.
    impulse: Vec3,
}

impl Contact {
    fn new(motions: &[Motion], bodies: [usize; 2], point: Vec3, normal: Vec3, parting: f32) -> Self {
        let (u, v) = normal.any_orthonormal_pair();
        let gives = [normal, u, v].map(|axis| bodies.iter().map(|&body| motions[body].give(point, axis)).sum());
        // All three axes are solved at once, which overshoots unless friction is held back.
        let masses = Vec3::new(1.0, 0.6, 0.6) / Vec3::from(gives);
        Self { bodies, point, axes: Mat3::from_cols(normal, u, v), masses, parting, impulse: Vec3::ZERO }
    }

    fn solve(&mut self, motions: &mut [Motion]) {
        let [first, second] = self.bodies;
        let speeds =
            self.axes.transpose() * (motions[second].velocity_at(self.point) - motions[first].velocity_at(self.point));
        let wanted = self.impulse + (Vec3::X * self.parting - speeds) * self.masses;
        let pressure = wanted.x.max(0.0);
        let impulse = wanted.with_x(0.0).clamp_length_max(FRICTION * pressure).with_x(pressure);
        let change = self.axes * (impulse - std::mem::replace(&mut self.impulse, impulse));
        motions[first].push(self.point, -change);
        motions[second].push(self.point, change);
    }
}

/// `motions` has the ground after the bodies.
fn contacts(bodies: &[Body], motions: &[Motion], seconds: f32) -> Vec<Contact> {
    let shapes: Vec<Shape> = bodies.iter().map(Shape::of).collect();
    let mut contacts = Vec::new();
    for (second, body) in bodies.iter().enumerate() {
        for first in (0..second).filter(|&first| !(bodies[first].fixed && body.fixed)) {
            let (a, b) = (&shapes[first], &shapes[second]);
            let near = bodies[first].centre.distance(body.centre) < bodies[first].radius + body.radius;
            let Some((of_a, of_b)) = near.then(|| Some((a.nearest_face(b)?, b.nearest_face(a)?))).flatten() else {
                continue;
            };
            let normal = if of_a.0 > of_b.0 { of_a.1 } else { -of_b.1 };
            contacts.extend(a.touched_by(b).chain(b.touched_by(a)).map(|(point, gap)| {
                let parting = if gap > 0.0 { -gap } else { 0.15 * (-gap - MARGIN).max(0.0) } / seconds;
                Contact::new(motions, [first, second], point, normal, parting.min(0.5))
            }));
        }
        for point in body.corners().filter(|_| !body.fixed) {
            let fall = -motions[second].velocity_at(point).y;
            if point.y < fall * seconds + 5.0 * MARGIN {
                let lands_hard = fall > 1.0 && point.y < fall * seconds;
                let parting = if lands_hard { BOUNCE * fall } else { -point.y / seconds };
                contacts.push(Contact::new(motions, [bodies.len(), second], point, Vec3::Y, parting));
            }
        }
    }
    contacts
}

/// `drag` is the rate, per second, at which a body slows down while it touches something.
pub(super) fn step(bodies: &mut [Body], seconds: f32, drag: f32) {
    bodies.iter_mut().filter(|body| !body.fixed).for_each(|body| body.velocity += GRAVITY * seconds);
    let mut motions: Vec<Motion> = bodies.iter().map(Motion::of).chain([Motion::FIXED]).collect();
    let mut contacts = contacts(bodies, &motions, seconds);
    for _ in 0..ITERATIONS {
        contacts.iter_mut().for_each(|contact| contact.solve(&mut motions));
    }
    let mut touching = vec![false; motions.len()];
    contacts
        .iter()
        .filter(|contact| contact.impulse.x > 0.0)
        .flat_map(|contact| contact.bodies)
        .for_each(|body| touching[body] = true);

    for ((body, motion), touching) in bodies.iter_mut().zip(motions).zip(touching).filter(|((body, _), _)| !body.fixed)
    {
        // Rolling loses energy, and what has nearly stopped stays put instead of creeping.
        let loss = if touching { seconds } else { 0.0 };
        (body.velocity, body.spin) = (motion.velocity * (1.0 - drag * loss), motion.spin * (1.0 - (6.0 + drag) * loss));
        if touching && body.velocity.length() + body.spin.length() * body.radius < 0.05 {
            continue;
        }
        body.centre += body.velocity * seconds;
        body.rotation = (Quat::from_scaled_axis(body.spin * seconds) * body.rotation).normalize();
        body.centre.y -= body.corners().map(|corner| corner.y).fold(0.0, f32::min);
    }
}
