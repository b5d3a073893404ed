//! The prims above the meshes and skeletons, with their transform stacks and visibility.

use std::collections::HashMap;

use glam::{DAffine3, DVec3};
use openusd::sdf::Path;
use openusd::usd::Prim;

use super::values::{Numbers, Track, matrices, words};
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::limits::within;

enum Kind {
    /// Along all axes, or along one.
    Translate(Option<usize>),
    Scale(Option<usize>),
    /// About these axes, in the order that they apply.
    Rotate(Vec<usize>),
    Orient,
    Transform,
}

struct Operation {
    kind: Kind,
    is_inverse: bool,
    values: Numbers,
}

impl Operation {
    fn kind(name: &str) -> Option<Kind> {
        let name = name.split(':').nth(1)?;
        let verb = name.trim_end_matches(['X', 'Y', 'Z']);
        let axes: Vec<usize> = name[verb.len()..].bytes().map(|axis| usize::from(axis - b'X')).collect();
        Some(match (verb, axes.len()) {
            ("translate", 0 | 1) => Kind::Translate(axes.first().copied()),
            ("scale", 0 | 1) => Kind::Scale(axes.first().copied()),
            ("rotate", 1 | 3) => Kind::Rotate(axes),
            ("orient", 0) => Kind::Orient,
            ("transform", 0) => Kind::Transform,
            _ => return None,
        })
    }

    /// `None` if the value is of the wrong type.
    fn matrix(&self, time: f64) -> Option<DAffine3> {
        let values = self.values.at(time);
        let vector = |axis: Option<usize>, mut rest: DVec3| {
            let Some(axis) = axis else { return values.first_chunk().copied().map(DVec3::from_array) };
            rest[axis] = *values.first()?;
            Some(rest)
        };
        let matrix = match &self.kind {
            Kind::Translate(axis) => DAffine3::from_translation(vector(*axis, DVec3::ZERO)?),
            Kind::Scale(axis) => DAffine3::from_scale(vector(*axis, DVec3::ONE)?),
            Kind::Rotate(axes) => {
                let degrees = vector(Some(axes[0]).filter(|_| axes.len() == 1), DVec3::ZERO)?;
                let turn = |&axis: &usize| DAffine3::from_axis_angle(DVec3::AXES[axis], degrees[axis].to_radians());
                axes.iter().map(turn).fold(DAffine3::IDENTITY, |inner, outer| outer * inner)
            }
            Kind::Orient => DAffine3::from_quat(*self.values.rotations_at(time).first()?),
            Kind::Transform => *matrices(&values).first()?,
        };
        Some(if self.is_inverse { matrix.inverse() } else { matrix })
    }
}

struct Node {
    parent: Option<usize>,
    inherits: bool,
    /// Outermost first.
    operations: Vec<Operation>,
    invisible: Option<Track<bool>>,
}

/// Parents come before their children.
#[derive(Default)]
pub(super) struct Nodes {
    nodes: Vec<Node>,
    indices: HashMap<String, usize>,
}

impl Nodes {
    /// The index of a prim's node, which is added with its ancestors if it is new.
    pub fn add(&mut self, prim: &Prim, context: &mut Context) -> Result<usize> {
        if let Some(&index) = self.indices.get(prim.path().as_str()) {
            return Ok(index);
        }
        within(prim.path().as_str().matches('/').count() as u64, context.limits.nesting, "levels of nesting")?;
        let parent = prim.path().parent().filter(|path: &Path| path.as_str() != "/" && !path.is_empty());
        let parent = parent.map(|path| self.add(&prim.stage().prim(path), context)).transpose()?;
        let invisible =
            Track::read(&prim.attribute("visibility"), context, |value| Some((value.as_str()? == "invisible", 1)))?;
        let mut node = Node { parent, inherits: true, operations: Vec::new(), invisible };
        for entry in words(prim, "xformOpOrder")? {
            if entry == "!resetXformStack!" {
                (node.inherits, node.operations) = (false, Vec::new());
                continue;
            }
            let name = entry.trim_start_matches("!invert!");
            let unknown = || {
                Error::unsupported(format!("the transform {entry:?} cannot be read. Bake it."))
                    .in_object(prim.path().as_str())
            };
            let kind = Operation::kind(name).ok_or_else(unknown)?;
            let Some(values) = Numbers::of(prim, name, context)? else { continue };
            let operation = Operation { kind, is_inverse: name != entry, values };
            operation.matrix(0.0).ok_or_else(unknown)?;
            node.operations.push(operation);
        }
        self.indices.insert(prim.path().as_str().to_owned(), self.nodes.len());
        self.nodes.push(node);
        Ok(self.nodes.len() - 1)
    }

    /// The time codes of each transform's samples.
    pub fn sample_times(&self) -> impl Iterator<Item = &[f64]> {
        self.nodes.iter().flat_map(|node| &node.operations).map(|operation| operation.values.times.as_slice())
    }

    /// The visibility of `node` and its ancestors, where it is given.
    pub fn switches(&self, node: usize) -> impl Iterator<Item = &Track<bool>> {
        let lineage = std::iter::successors(Some(node), |&node| self.nodes[node].parent);
        lineage.filter_map(|node| self.nodes[node].invisible.as_ref()).filter(|track| track.values.contains(&true))
    }

    /// Each node's transform into the world, in which the stage stands at `root`.
    pub fn matrices(&self, root: DAffine3, time: f64) -> Vec<DAffine3> {
        let mut matrices: Vec<DAffine3> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let parent = node.parent.filter(|_| node.inherits).map_or(root, |parent| matrices[parent]);
            matrices.push(
                node.operations
                    .iter()
                    .filter_map(|operation| operation.matrix(time))
                    .fold(parent, |outer, inner| outer * inner),
            );
        }
        matrices
    }
}
