//! UsdSkel: skeletons, their animation, skins and blend shapes.

use std::collections::HashMap;

use glam::{DAffine3, DVec3};
use openusd::sdf::Path;

use super::nodes::Nodes;
use super::prim::Prim;
use super::primvar::Primvar;
use super::values::{Numbers, indices, matrices, points};
use crate::error::{Error, Result};
use crate::formats::channels::normals;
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

struct Skeleton {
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
    /// For each joint, from its own space into the world.
    pub world: Vec<DAffine3>,
    weights: Vec<f64>,
}

fn numbered(names: Vec<String>) -> HashMap<String, usize> {
    names.into_iter().zip(0..).collect()
}

impl Skeleton {
    fn read(prim: &Prim, node: usize, context: &mut Context) -> Result<Self> {
        let (mut tracks, mut animated, mut shape_names) = ([None, None, None, None], HashMap::new(), HashMap::new());
        if let Some(animation) = prim.inherited_target("skel:animationSource")? {
            let animation = prim.at(&animation)?;
            (animated, shape_names) = (numbered(animation.words("joints")?), numbered(animation.words("blendShapes")?));
            for (track, name) in tracks.iter_mut().zip(["translations", "rotations", "scales", "blendShapeWeights"]) {
                *track = animation.numbers(name, context)?;
            }
        }
        let binds = matrices(&prim.first_numbers("bindTransforms", context)?);
        let rests = matrices(&prim.first_numbers("restTransforms", context)?);
        let (mut joints, mut joint_names) = (Vec::<Joint>::new(), HashMap::new());
        for (index, name) in prim.words("joints")?.into_iter().enumerate() {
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
        Ok(Self { node, joints, joint_names, shape_names, tracks })
    }

    fn pose(&self, nodes: &[DAffine3], time: f64) -> Posed {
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
            joints: world.iter().zip(&self.joints).map(|(&world, joint)| world * joint.inverse_bind).collect(),
            world,
            weights,
        }
    }
}

/// Each skeleton that some mesh is bound to.
#[derive(Default)]
pub(super) struct Skeletons {
    list: Vec<Skeleton>,
    by_node: HashMap<usize, usize>,
}

impl Skeletons {
    /// The index of a skeleton, which is read if it is new.
    pub fn add(&mut self, prim: &Prim, node: usize, context: &mut Context) -> Result<usize> {
        let index = *self.by_node.entry(node).or_insert(self.list.len());
        if index == self.list.len() {
            self.list.push(Skeleton::read(prim, node, context)?);
        }
        Ok(index)
    }

    pub fn sample_times(&self) -> impl Iterator<Item = &[f64]> {
        self.list.iter().flat_map(|skeleton| &skeleton.tracks).flatten().map(|track| track.times.as_slice())
    }

    pub fn pose(&self, nodes: &[DAffine3], time: f64) -> Vec<Posed> {
        self.list.iter().map(|skeleton| skeleton.pose(nodes, time)).collect()
    }
}

struct BlendShape {
    /// Its place in the animation's weights.
    slot: usize,
    points: Morph,
    /// `None` if the file has no offsets for them.
    normals: Option<Morph>,
}

/// How a skeleton moves one mesh. All but its blend shapes may be written on an ancestor.
pub(super) struct Binding {
    skeleton: usize,
    morphs: Vec<BlendShape>,
    influences: Option<Influences>,
    /// The joint whose handedness counts as the mesh's.
    leading_joint: Option<usize>,
    /// Where the mesh stood when it was bound.
    bind: DAffine3,
}

impl Binding {
    /// `prototype` is the one that the mesh is seen from, if any.
    pub fn read(
        prim: &Prim,
        vertices: usize,
        prototype: Option<&Path>,
        skeletons: &mut Skeletons,
        nodes: &mut Nodes,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let Some(target) = prim.inherited_target("skel:skeleton")? else { return Ok(None) };
        let target = prim.at(&target)?;
        let index = skeletons.add(&target, nodes.add(&target, prototype, context)?, context)?;
        let skeleton = &skeletons.list[index];
        if inherited_words(prim, "primvars:skel:skinningMethod")? == ["dualQuaternion"] {
            context.warn(format!(
                "{} asks for dual quaternions, and was skinned linearly. Bake the points to keep them.",
                prim.path()
            ));
        }
        let (bind, _) = inherited_numbers(prim, "primvars:skel:geomBindTransform", context)?;
        let influences = influences(prim, vertices, skeleton, context)?;
        Ok(Some(Self {
            skeleton: index,
            morphs: morphs(prim, skeleton, context)?,
            leading_joint: influences.as_ref().map(Influences::leading_joint),
            influences,
            bind: matrices(&bind).pop().unwrap_or_default(),
        }))
    }

    /// The transform that moves most of the mesh, if it is skinned.
    pub fn leading_transform(&self, skeletons: &[Posed]) -> Option<DAffine3> {
        Some(*skeletons[self.skeleton].joints.get(self.leading_joint?)? * self.bind)
    }

    /// Morphs, then skins. `own` is the mesh's transform, which a skin overrides.
    pub fn apply(&self, skeletons: &[Posed], own: &DAffine3, positions: &mut [[f32; 3]]) {
        let posed = &skeletons[self.skeleton];
        for BlendShape { slot, points, .. } in &self.morphs {
            points.apply(posed.weights.get(*slot).copied().unwrap_or(0.0), positions);
        }
        let Some(influences) = &self.influences else { return motion::transform(own, positions) };
        influences.apply(&self.joints(posed), own, positions);
    }

    fn joints(&self, posed: &Posed) -> Vec<DAffine3> {
        posed.joints.iter().map(|&joint| joint * self.bind).collect()
    }

    /// Whether each blend shape that moves points says what becomes of their normals.
    pub fn moves_normals(&self) -> bool {
        self.morphs.iter().all(|shape| shape.normals.is_some() || shape.points.len() == 0)
    }

    /// Like [`apply`](Self::apply), for normals. `vertices` has the vertex of each.
    pub fn apply_to_normals(
        &self,
        skeletons: &[Posed],
        own: &DAffine3,
        vertex_count: usize,
        vertices: &[u32],
        values: &mut [[f32; 4]],
    ) {
        let posed = &skeletons[self.skeleton];
        let (joints, mut offsets) = (self.joints(posed), vec![[0.0; 3]; vertex_count]);
        for shape in &self.morphs {
            let weight = posed.weights.get(shape.slot).copied().unwrap_or(0.0);
            shape.normals.iter().for_each(|morph| morph.apply(weight, &mut offsets));
        }
        for (normal, &vertex) in values.iter_mut().zip(vertices) {
            crate::vector::add_scaled(normal, 1.0, &offsets[vertex as usize]);
            let skinned =
                self.influences.as_ref().map(|influences| influences.linear_part(vertex as usize, &joints, own));
            normals::transform(&skinned.unwrap_or(own.matrix3), std::slice::from_mut(normal));
        }
    }
}

fn inherited_words(prim: &Prim, name: &str) -> Result<Vec<String>> {
    let mut lists = prim.lineage().map(|prim| prim.words(name));
    lists.find(|words| !words.as_ref().is_ok_and(Vec::is_empty)).unwrap_or(Ok(Vec::new()))
}

/// A primvar's numbers with its indices applied, and its element size.
fn inherited_numbers(prim: &Prim, name: &str, context: &mut Context) -> Result<(Vec<f64>, usize)> {
    let Some(primvar) = Primvar::nearest(prim, name)? else { return Ok((Vec::new(), 1)) };
    let flattened = primvar.flattened(f64::NEG_INFINITY, context)?;
    let (numbers, _) = flattened.ok_or_else(|| Error::invalid(format!("an index of {name:?} is out of range")))?;
    Ok((numbers, primvar.element_size))
}

fn morphs(prim: &Prim, skeleton: &Skeleton, context: &mut Context) -> Result<Vec<BlendShape>> {
    let mut morphs = Vec::new();
    for (name, path) in prim.words("skel:blendShapes")?.iter().zip(prim.targets("skel:blendShapeTargets")?) {
        let Some(&slot) = skeleton.shape_names.get(name) else { continue };
        let shape = prim.at(&path)?;
        let offsets = points(&shape.first_numbers("offsets", context)?);
        let mut vertices = indices(&shape.first_numbers("pointIndices", context)?);
        if vertices.is_empty() {
            vertices.extend(0..offsets.len() as u32);
        }
        let normal_offsets = points(&shape.first_numbers("normalOffsets", context)?);
        let normals = (!normal_offsets.is_empty()).then(|| Morph::new(vertices.iter().copied().zip(normal_offsets)));
        morphs.push(BlendShape { slot, points: Morph::new(vertices.into_iter().zip(offsets)), normals });
        if shape.property_names()?.iter().any(|name| name.starts_with("inbetweens:")) {
            context.warn(format!("the in-between shapes of {name:?} were left out. Bake the points to keep them."));
        }
    }
    Ok(morphs)
}

fn influences(prim: &Prim, vertices: usize, skeleton: &Skeleton, context: &mut Context) -> Result<Option<Influences>> {
    let (joints, per_vertex) = inherited_numbers(prim, "primvars:skel:jointIndices", context)?;
    let (weights, _) = inherited_numbers(prim, "primvars:skel:jointWeights", context)?;
    if joints.is_empty() {
        return Ok(None);
    }
    // A mesh may number the joints in an order of its own.
    let order: Vec<Option<usize>> =
        inherited_words(prim, "skel:joints")?.iter().map(|name| skeleton.joint_names.get(name).copied()).collect();
    let in_skeleton = |joint: u32| {
        if order.is_empty() {
            joint
        } else {
            order.get(joint as usize).copied().flatten().map_or(u32::MAX, |joint| joint as u32)
        }
    };
    let pairs =
        indices(&joints).into_iter().map(in_skeleton).zip(weights.iter().map(|&weight| weight as f32)).collect();
    let influences = Influences { per_vertex, pairs };
    let is_complete =
        weights.len() == joints.len() && [per_vertex, per_vertex.saturating_mul(vertices)].contains(&joints.len());
    if !is_complete || influences.joints_needed() > skeleton.joints.len() {
        return Err(Error::invalid("the joint weights do not fit the vertices or the skeleton"));
    }
    context.spend(vertices, per_vertex)?;
    Ok(Some(influences))
}
