//! Everything on a stage that moves, and its pose at any time code.

use glam::{DAffine3, DMat3};

use super::instancer::Instancer;
use super::nodes::Nodes;
use super::points::Points;
use super::skel::{self, Binding, Skeletons};
use crate::formats::channels::normals;
use crate::formats::geometry::motion;

pub(super) struct Rig {
    pub nodes: Nodes,
    pub skeletons: Skeletons,
    pub instancers: Vec<Instancer>,
    pub shapes: Vec<Shape>,
    /// The time codes of each animated primvar that is read.
    pub primvar_times: Vec<Vec<f64>>,
}

/// A Mesh prim. Inside a prototype it is posed in that prototype's space, and otherwise in the world.
pub(super) struct Shape {
    pub node: usize,
    pub points: Points,
    pub binding: Option<Binding>,
}

/// One appearance of a shape, which becomes one part.
#[derive(Clone)]
pub(super) struct Object {
    pub shape: usize,
    /// The instances that it lies in, outermost first.
    pub placements: Vec<Placement>,
}

/// An instance, for as long as it shows one prototype.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    pub instancer: usize,
    pub instance: usize,
    pub prototype: usize,
}

/// What the frames are to be relative to.
#[derive(Clone, Copy)]
pub(super) enum Root {
    Node(usize),
    Joint { skeleton: usize, joint: usize },
}

pub(super) struct Pose<'a> {
    rig: &'a Rig,
    time: f64,
    matrices: Vec<DAffine3>,
    skeletons: Vec<skel::Posed>,
}

impl Rig {
    pub fn pose(&self, time: f64) -> Pose<'_> {
        let matrices = self.nodes.matrices(time);
        Pose { rig: self, time, skeletons: self.skeletons.pose(&matrices, time), matrices }
    }

    /// The time codes of each track whose samples are blended.
    pub fn sample_times(&self) -> impl Iterator<Item = &[f64]> {
        let of_points = self.shapes.iter().flat_map(|shape| [&shape.points.track.times[..], &shape.points.face_times]);
        let of_instances = self.instancers.iter().flat_map(Instancer::sample_times);
        let of_primvars = self.primvar_times.iter().map(Vec::as_slice);
        self.nodes
            .sample_times()
            .chain(self.skeletons.sample_times())
            .chain(of_points)
            .chain(of_instances)
            .chain(of_primvars)
    }

    /// The time codes of each track that hides and shows.
    pub fn switch_times(&self) -> impl Iterator<Item = &[f64]> {
        let of_points = self.shapes.iter().map(|shape| &shape.points.is_empty.times[..]);
        let instances = self.instancers.iter().flat_map(|instancer| &instancer.instances);
        self.nodes.switch_times().chain(of_points).chain(instances.map(|instance| &instance.shown.times[..]))
    }
}

impl Pose<'_> {
    /// From the space of an object's shape into the world.
    fn placement(&self, object: &Object) -> DAffine3 {
        object.placements.iter().fold(DAffine3::IDENTITY, |outer, placement| {
            let instancer = &self.rig.instancers[placement.instancer];
            outer * self.matrices[instancer.node] * instancer.transform(placement.instance, self.time)
        })
    }

    /// From the root's space into the world.
    pub fn transform(&self, root: Root) -> DAffine3 {
        match root {
            Root::Node(node) => self.matrices[node],
            Root::Joint { skeleton, joint } => self.skeletons[skeleton].world[joint],
        }
    }

    /// The linear part of the transform that moves most of an object.
    pub fn orientation(&self, object: &Object) -> DMat3 {
        let Shape { node, binding, .. } = &self.rig.shapes[object.shape];
        let skinned = binding.as_ref().and_then(|binding| binding.leading_transform(&self.skeletons));
        (self.placement(object) * skinned.unwrap_or(self.matrices[*node])).matrix3
    }

    /// Moves normals from an object's own space into the world. `vertices` has the vertex of each, if it has a skeleton.
    pub fn move_normals(&self, object: &Object, vertices: &[u32], values: &mut [[f32; 4]]) {
        let Shape { node, points, binding } = &self.rig.shapes[object.shape];
        let mut transform = self.placement(object);
        match binding {
            Some(binding) => {
                binding.apply_to_normals(&self.skeletons, &self.matrices[*node], points.first().len(), vertices, values)
            }
            None => transform *= self.matrices[*node],
        }
        normals::transform(&transform.matrix3, values);
    }

    /// From the space of the points of an object without a skeleton into the world.
    pub fn object_transform(&self, object: &Object) -> DAffine3 {
        self.placement(object) * self.matrices[self.rig.shapes[object.shape].node]
    }

    /// Fills in an object's vertices.
    pub fn write(&self, object: &Object, positions: &mut [[f32; 3]]) {
        let Shape { node, points, binding } = &self.rig.shapes[object.shape];
        points.pose(self.time, positions);
        let mut transform = self.placement(object);
        match binding {
            Some(binding) => binding.apply(&self.skeletons, &self.matrices[*node], positions),
            None => transform *= self.matrices[*node],
        }
        motion::transform(&transform, positions);
    }
}
