//! UsdSkel: skeletons, their animation, skins and blend shapes.

use std::collections::HashMap;

use glam::{DAffine3, DVec3};
use openusd::usd::Prim;

use super::nodes::Nodes;
use super::values::{
    Numbers, OrInvalid, first_indices, first_numbers, inherited_target, matrices, numbers, points, word, words,
};
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::geometry::deform::{Influences, Morph};
use crate::formats::geometry::motion;

struct Joint {
    parent: Option<usize>,
    rest: DAffine3,
    inverse_bind: DAffine3,
    /// Its place in the animation's lists.
    animated: Option<usize>,
}

pub(super) struct Skeleton {
    path: String,
    node: usize,
    /// Parents come before their children.
    joints: Vec<Joint>,
    joint_names: HashMap<String, usize>,
    shape_names: HashMap<String, usize>,
    /// Translations, rotations, scales and blend shape weights.
    tracks: [Option<Numbers>; 4],
}

/// A skeleton at one time.
pub(super) struct Posed {
    /// For each joint, from the bind pose into the world.
    joints: Vec<DAffine3>,
    weights: Vec<f64>,
}

fn numbered(names: Vec<String>) -> HashMap<String, usize> {
    names.into_iter().zip(0..).collect()
}

impl Skeleton {
    fn read(prim: &Prim, nodes: &mut Nodes, context: &mut Context) -> Result<Self> {
        let (mut tracks, mut animated, mut shape_names) = ([None, None, None, None], HashMap::new(), HashMap::new());
        if let Some(animation) = inherited_target(prim, "skel:animationSource")? {
            (animated, shape_names) =
                (numbered(words(&animation, "joints")?), numbered(words(&animation, "blendShapes")?));
            for (track, name) in tracks.iter_mut().zip(["translations", "rotations", "scales", "blendShapeWeights"]) {
                *track = Numbers::of(&animation, name, context)?;
            }
        }
        let binds = matrices(&first_numbers(prim, "bindTransforms", context)?);
        let rests = matrices(&first_numbers(prim, "restTransforms", context)?);
        let (mut joints, mut joint_names) = (Vec::<Joint>::new(), HashMap::new());
        for (index, name) in words(prim, "joints")?.into_iter().enumerate() {
            let bind =
                binds.get(index).ok_or_else(|| Error::invalid(format!("the joint {name:?} has no bind transform")))?;
            let parent: Option<usize> =
                name.rmatch_indices('/').take(16).find_map(|(at, _)| joint_names.get(&name[..at]).copied());
            let rest = rests
                .get(index)
                .copied()
                .unwrap_or_else(|| parent.map_or(*bind, |parent| joints[parent].inverse_bind * *bind));
            joints.push(Joint { parent, rest, inverse_bind: bind.inverse(), animated: animated.get(&name).copied() });
            joint_names.insert(name, index);
        }
        Ok(Self {
            path: prim.path().as_str().to_owned(),
            node: nodes.add(prim, context)?,
            joints,
            joint_names,
            shape_names,
            tracks,
        })
    }

    pub fn sample_times(&self) -> impl Iterator<Item = &[f64]> {
        self.tracks.iter().flatten().map(|track| track.times.as_slice())
    }

    pub fn pose(&self, nodes: &[DAffine3], time: f64) -> Posed {
        let [translations, scales, weights] =
            [0, 2, 3].map(|track| self.tracks[track].as_ref().map_or(Vec::new(), |track| track.at(time)));
        let rotations = self.tracks[1].as_ref().map_or(Vec::new(), |track| track.rotations_at(time));
        let vector = |list: &[f64], slot: usize| list.as_chunks().0.get(slot).copied().map(DVec3::from_array);
        let animated = |slot: usize| {
            let scale = vector(&scales, slot).unwrap_or(DVec3::ONE);
            Some(DAffine3::from_scale_rotation_translation(scale, *rotations.get(slot)?, vector(&translations, slot)?))
        };
        let mut world: Vec<DAffine3> = Vec::with_capacity(self.joints.len());
        for joint in &self.joints {
            let parent = joint.parent.map_or(nodes[self.node], |parent| world[parent]);
            world.push(parent * joint.animated.and_then(animated).unwrap_or(joint.rest));
        }
        Posed {
            joints: world.into_iter().zip(&self.joints).map(|(world, joint)| world * joint.inverse_bind).collect(),
            weights,
        }
    }
}

/// How a skeleton moves one mesh.
pub(super) struct Binding {
    pub skeleton: usize,
    /// Each with its place in the animation's weights.
    morphs: Vec<(usize, Morph)>,
    influences: Option<Influences>,
    /// Where the mesh stood when it was bound.
    bind: DAffine3,
}

impl Binding {
    /// Adds the mesh's skeleton to `skeletons`, if it is new.
    pub fn read(
        prim: &Prim,
        vertices: usize,
        skeletons: &mut Vec<Skeleton>,
        nodes: &mut Nodes,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let Some(target) = inherited_target(prim, "skel:skeleton")? else { return Ok(None) };
        let index = skeletons.iter().position(|known| known.path == target.path().as_str()).unwrap_or(skeletons.len());
        if index == skeletons.len() {
            skeletons.push(Skeleton::read(&target, nodes, context)?);
        }
        let skeleton = &skeletons[index];
        let mut morphs = Vec::new();
        for (name, path) in words(prim, "skel:blendShapes")?
            .iter()
            .zip(prim.relationship("skel:blendShapeTargets").targets().or_invalid()?)
        {
            let (Some(&slot), shape) = (skeleton.shape_names.get(name), prim.stage().prim(path.prim_path())) else {
                continue;
            };
            let (offsets, indices) =
                (points(&first_numbers(&shape, "offsets", context)?), first_indices(&shape, "pointIndices", context)?);
            morphs.push((
                slot,
                if indices.is_empty() {
                    Morph::new((0..).zip(offsets))
                } else {
                    Morph::new(indices.into_iter().zip(offsets))
                },
            ));
            if shape.property_names().or_invalid()?.iter().any(|name| name.as_str().starts_with("inbetweens:")) {
                context.warn(format!("the in-between shapes of {name:?} were left out. Bake the points to keep them."));
            }
        }
        if word(&prim.attribute("primvars:skel:skinningMethod"))? == "dualQuaternion" {
            context.warn(format!(
                "{} asks for dual quaternions, and was skinned linearly. Bake the points to keep them.",
                prim.path()
            ));
        }
        let bind =
            matrices(&first_numbers(prim, "primvars:skel:geomBindTransform", context)?).pop().unwrap_or_default();
        Ok(Some(Self { skeleton: index, morphs, influences: influences(prim, vertices, skeleton, context)?, bind }))
    }

    /// The linear part of the transform that moves most of the mesh.
    pub fn leading_transform(&self, posed: &Posed) -> Option<glam::DMat3> {
        Some((*posed.joints.get(self.influences.as_ref()?.leading_joint())? * self.bind).matrix3)
    }

    /// Morphs, then skins. `own` is the mesh's transform, which a skin overrides.
    pub fn apply(&self, posed: &Posed, own: &DAffine3, positions: &mut [[f32; 3]]) {
        self.morphs
            .iter()
            .for_each(|(slot, morph)| morph.apply(posed.weights.get(*slot).copied().unwrap_or(0.0), positions));
        match &self.influences {
            Some(influences) => influences.apply(
                &posed.joints.iter().map(|&joint| joint * self.bind).collect::<Vec<_>>(),
                own,
                positions,
            ),
            None => motion::transform(own, positions),
        }
    }
}

fn influences(prim: &Prim, vertices: usize, skeleton: &Skeleton, context: &mut Context) -> Result<Option<Influences>> {
    const INDICES: &str = "primvars:skel:jointIndices";
    let (joints, weights) =
        (first_indices(prim, INDICES, context)?, first_numbers(prim, "primvars:skel:jointWeights", context)?);
    if joints.is_empty() {
        return Ok(None);
    }
    let size = prim.attribute(INDICES).get_metadata("elementSize").or_invalid()?.and_then(numbers);
    let per_vertex = size.and_then(|(size, _)| size.first().copied()).unwrap_or(1.0) as usize;
    // A mesh may number the joints in an order of its own.
    let order: Vec<Option<usize>> =
        words(prim, "skel:joints")?.iter().map(|name| skeleton.joint_names.get(name).copied()).collect();
    let in_skeleton = |&joint: &u32| {
        if order.is_empty() {
            joint
        } else {
            order.get(joint as usize).copied().flatten().map_or(u32::MAX, |joint| joint as u32)
        }
    };
    let pairs = joints.iter().map(in_skeleton).zip(weights.iter().map(|&weight| weight as f32)).collect();
    let influences = Influences { per_vertex, pairs };
    let is_complete =
        weights.len() == joints.len() && [per_vertex, per_vertex.saturating_mul(vertices)].contains(&joints.len());
    if !is_complete || influences.joints_needed() > skeleton.joints.len() {
        return Err(Error::invalid("the joint weights do not fit the vertices or the skeleton"));
    }
    context.spend(vertices, per_vertex)?;
    Ok(Some(influences))
}
