//! The prims above the meshes and skeletons, with their transform stacks and visibility.

use std::collections::HashMap;

use glam::{DAffine3, DQuat, DVec3};
use openusd::sdf::{Path, Value};

use super::curve::Curve;
use super::prim::{Prim, to_numbers};
use super::site::Opinion;
use super::values::{Numbers, Track, matrices};
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::geometry::motion;
use crate::formats::timeline::bracket;

/// The schemas that may stand above a mesh and have no transform. Those of plug-ins are taken to have one.
const WITHOUT_TRANSFORM: [&str; 4] = ["", "Scope", "NodeGraph", "SkelAnimation"];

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
    /// For Euler angles, whether each sample turns the short way into the next.
    short_turns: Vec<bool>,
    values: Values,
}

enum Values {
    Samples(Numbers),
    Spline(Curve),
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

    /// `None` if the value is blocked, or of the wrong type.
    fn matrix(&self, time: f64) -> Option<DAffine3> {
        let matrix = match (&self.values, &self.kind) {
            (Values::Samples(samples), Kind::Orient) => DAffine3::from_quat(*samples.rotations_at(time).first()?),
            (Values::Samples(samples), _) if self.short_turns.get(bracket(&samples.times, time).0) == Some(&true) => {
                let (from, to, fraction) = samples.around(time);
                motion::between(&self.matrix_of(from)?, &self.matrix_of(to)?, fraction)
            }
            (Values::Samples(samples), _) => self.matrix_of(&samples.at(time))?,
            (Values::Spline(spline), _) => self.matrix_of(&[spline.at(time)?])?,
        };
        Some(if self.is_inverse { matrix.inverse() } else { matrix })
    }

    fn matrix_of(&self, values: &[f64]) -> Option<DAffine3> {
        let vector = |axis: Option<usize>, mut rest: DVec3| {
            let Some(axis) = axis else { return values.first_chunk().copied().map(DVec3::from_array) };
            rest[axis] = *values.first()?;
            Some(rest)
        };
        Some(match &self.kind {
            Kind::Translate(axis) => DAffine3::from_translation(vector(*axis, DVec3::ZERO)?),
            Kind::Scale(axis) => DAffine3::from_scale(vector(*axis, DVec3::ONE)?),
            Kind::Rotate(axes) => {
                let degrees = vector(Some(axes[0]).filter(|_| axes.len() == 1), DVec3::ZERO)?;
                let turn = |&axis: &usize| DAffine3::from_axis_angle(DVec3::AXES[axis], degrees[axis].to_radians());
                axes.iter().map(turn).fold(DAffine3::IDENTITY, |inner, outer| outer * inner)
            }
            Kind::Orient => DAffine3::from_quat(DQuat::from_array(*values.first_chunk()?)),
            Kind::Transform => *matrices(values).first()?,
        })
    }
}

/// Where Euler angles look as if they were taken from a matrix in each `frame`, as Blender's are while they change.
/// Those wrap around at 180 degrees, and blending them as numbers, as USD does, would spin an object between two frames.
fn short_turns(kind: &Kind, values: &Values, frame: f64) -> Vec<bool> {
    let (Kind::Rotate(axes), Values::Samples(Track { times, values })) = (kind, values) else { return Vec::new() };
    let is_wrapped = |angles: &Vec<f64>| angles.len() == 3 && angles.iter().all(|angle| angle.abs() < 180.001);
    if axes.len() != 3 || !values.iter().all(is_wrapped) {
        return Vec::new();
    }
    times.windows(2).map(|pair| pair[1] - pair[0] <= 1.001 * frame).collect()
}

struct Node {
    parent: Option<usize>,
    inherits: bool,
    is_in_prototype: bool,
    /// Outermost first.
    operations: Vec<Operation>,
    invisible: Option<Track<bool>>,
}

impl Node {
    fn read_operations(&mut self, prim: &Prim, frame: f64, context: &mut Context) -> Result<()> {
        let order = prim.words("xformOpOrder")?;
        if !order.is_empty() && WITHOUT_TRANSFORM.contains(&prim.kind()) {
            context.warn(format!("the transform of {} is ignored, as in USD: the prim is no Xform", prim.path()));
            return Ok(());
        }
        for entry in order {
            if entry == "!resetXformStack!" {
                (self.inherits, self.operations) = (false, Vec::new());
                continue;
            }
            let name = entry.trim_start_matches("!invert!");
            let unknown = || Error::unsupported(format!("the transform {entry:?} cannot be read. Bake it."));
            let kind = Operation::kind(name).ok_or_else(unknown)?;
            let (values, valued_time) = match prim.opinion(name)? {
                None => continue,
                Some(Opinion::Samples(samples)) => {
                    let is_valued = |(_, value): &(f64, &Value)| **value != Value::ValueBlock;
                    let time = samples.samples().find(is_valued).map(|(time, _)| time);
                    (Values::Samples(to_numbers(samples, context)?), time)
                }
                Some(Opinion::Spline(spline)) => {
                    context.spend(spline.knot_count(), 80)?;
                    let time = Some(spline.span()[0]).filter(|&time| spline.at(time).is_some());
                    (Values::Spline(spline), time)
                }
            };
            let short_turns = short_turns(&kind, &values, frame);
            let operation = Operation { kind, is_inverse: name != entry, short_turns, values };
            if valued_time.is_some_and(|time| operation.matrix(time).is_none()) {
                return Err(unknown());
            }
            self.operations.push(operation);
        }
        Ok(())
    }
}

/// Parents come before their children.
pub(super) struct Nodes {
    /// Where the stage stands in the world.
    root: DAffine3,
    /// The time codes in a frame.
    frame: f64,
    nodes: Vec<Node>,
    /// By the prim, and the prototype that it is seen from.
    indices: HashMap<(Path, Option<Path>), usize>,
}

impl Nodes {
    pub fn new(root: DAffine3, frame: f64) -> Self {
        Self { root, frame, nodes: Vec::new(), indices: HashMap::new() }
    }

    /// The index of a prim's node, which is added with its ancestors if it is new. What lies above a `prototype`
    /// neither moves nor hides it.
    pub fn add(&mut self, prim: &Prim, prototype: Option<&Path>, context: &mut Context) -> Result<usize> {
        let key = (prim.path().clone(), prototype.cloned());
        if let Some(&index) = self.indices.get(&key) {
            return Ok(index);
        }
        let parent = prim.parent().filter(|_| prototype != Some(prim.path()));
        let parent = parent.map(|parent| self.add(parent, prototype, context)).transpose()?;
        let is_invisible = |value: Value| context.spend(1, 64).map(|()| value.as_str() == Some("invisible"));
        let invisible = prim.samples("visibility")?.map(|track| track.try_map(is_invisible)).transpose()?;
        let invisible = invisible.filter(|track| track.values.contains(&true));
        let mut node =
            Node { parent, inherits: true, is_in_prototype: prototype.is_some(), operations: Vec::new(), invisible };
        node.read_operations(prim, self.frame, context).map_err(|error| error.in_object(prim.path().as_str()))?;
        self.indices.insert(key, self.nodes.len());
        self.nodes.push(node);
        Ok(self.nodes.len() - 1)
    }

    fn values(&self) -> impl Iterator<Item = &Values> {
        self.nodes.iter().flat_map(|node| &node.operations).map(|operation| &operation.values)
    }

    /// The time codes of each transform's samples.
    pub fn sample_times(&self) -> impl Iterator<Item = &[f64]> {
        self.values().filter_map(|values| match values {
            Values::Samples(samples) => Some(&samples.times[..]),
            Values::Spline(_) => None,
        })
    }

    pub fn splines(&self) -> impl Iterator<Item = &Curve> {
        self.values().filter_map(|values| match values {
            Values::Samples(_) => None,
            Values::Spline(spline) => Some(spline),
        })
    }

    /// The time codes of each visibility's samples.
    pub fn switch_times(&self) -> impl Iterator<Item = &[f64]> {
        self.nodes.iter().filter_map(|node| Some(&node.invisible.as_ref()?.times[..]))
    }

    /// When `node` and each of its ancestors is invisible, for those that ever are.
    pub fn switches(&self, node: usize) -> impl Iterator<Item = &Track<bool>> {
        let lineage = std::iter::successors(Some(node), |&node| self.nodes[node].parent);
        lineage.filter_map(|node| self.nodes[node].invisible.as_ref())
    }

    /// Each node's transform into the world, or into the space of its prototype.
    pub fn matrices(&self, time: f64) -> Vec<DAffine3> {
        let mut matrices: Vec<DAffine3> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let top = if node.is_in_prototype { DAffine3::IDENTITY } else { self.root };
            let parent = node.parent.filter(|_| node.inherits).map_or(top, |parent| matrices[parent]);
            let own = node.operations.iter().filter_map(|operation| operation.matrix(time));
            matrices.push(own.fold(parent, |outer, inner| outer * inner));
        }
        matrices
    }
}
