//! The node hierarchy, and the poses that animations give it.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3};

use super::curve::{Curve, Property, rotation};
use super::data::Data;
use super::mesh::Shape;
use super::schema::{Document, Node, item};
use crate::animation::ChannelKind;
use crate::error::{Error, Result};
use crate::formats::channels::normals;
use crate::formats::geometry::motion;
use crate::limits::within;

#[derive(Clone)]
struct Local {
    /// A node that is given as a matrix may have a shear, which is lost once it is animated.
    matrix: Option<DAffine3>,
    scale: DVec3,
    rotation: DQuat,
    translation: DVec3,
}

impl Local {
    fn of(node: &Node) -> Self {
        let matrix = node.matrix.map(|columns| DAffine3::from_mat4(DMat4::from_cols_array(&columns)));
        let given = (
            node.scale.map_or(DVec3::ONE, DVec3::from),
            node.rotation.map_or(DQuat::IDENTITY, |xyzw| rotation(&xyzw)),
            node.translation.into(),
        );
        let (scale, rotation, translation) = matrix.map_or(given, |matrix| matrix.to_scale_rotation_translation());
        Self { matrix, scale, rotation, translation }
    }
}

pub(super) struct Hierarchy {
    parents: Vec<Option<usize>>,
    /// Every node, each before its children, and in the file's order otherwise.
    pub order: Vec<usize>,
    rest: Vec<Local>,
    /// For each node, unless an animation says otherwise.
    pub is_visible: Vec<bool>,
}

/// The state of all nodes at one time.
pub(super) struct Pose {
    pub world: Vec<DAffine3>,
    /// Morph weights, for the nodes where they are animated.
    weights: Vec<Option<Vec<f64>>>,
}

impl Hierarchy {
    pub fn read(document: &Document, nesting: usize) -> Result<Self> {
        let nodes = &document.nodes;
        let no_tree = || Error::invalid("its nodes form a cycle or share a child");
        let mut parents = vec![None; nodes.len()];
        for (parent, node) in nodes.iter().enumerate() {
            for &child in &node.children {
                item(nodes, child, "node")?;
                if parents[child].replace(parent).is_some() {
                    return Err(no_tree());
                }
            }
        }
        let mut pending: Vec<_> =
            (0..nodes.len()).rev().filter(|&node| parents[node].is_none()).map(|node| (node, 1)).collect();
        let mut order = Vec::new();
        while let Some((node, depth)) = pending.pop() {
            within(depth, nesting, "levels of nesting")?;
            order.push(node);
            pending.extend(nodes[node].children.iter().rev().map(|&child| (child, depth + 1)));
        }
        if order.len() < nodes.len() {
            return Err(no_tree());
        }
        let is_visible = nodes.iter().map(|node| node.extensions.visibility.visible != Some(false)).collect();
        Ok(Self { parents, order, rest: nodes.iter().map(Local::of).collect(), is_visible })
    }

    /// A node and its ancestors.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.parents[node])
    }

    pub fn pose(&self, curves: &[Curve], time: f64) -> Pose {
        let (mut locals, mut weights) = (self.rest.clone(), vec![None; self.rest.len()]);
        for curve in curves {
            let (local, value) = (&mut locals[curve.node], curve.at(time));
            match curve.property {
                Property::Translation => (local.translation, local.matrix) = (DVec3::from_slice(&value), None),
                Property::Rotation => (local.rotation, local.matrix) = (rotation(&value), None),
                Property::Scale => (local.scale, local.matrix) = (DVec3::from_slice(&value), None),
                Property::Weights => weights[curve.node] = Some(value),
                Property::Visible => {}
            }
        }
        let mut world = vec![DAffine3::IDENTITY; locals.len()];
        for &node in &self.order {
            let Local { matrix, scale, rotation, translation } = locals[node];
            let local =
                matrix.unwrap_or_else(|| DAffine3::from_scale_rotation_translation(scale, rotation, translation));
            world[node] = self.parents[node].map_or(local, |parent| world[parent] * local);
        }
        Pose { world, weights }
    }
}

/// Each joint's node and inverse bind matrix.
pub(super) type Skin = Vec<(usize, DAffine3)>;

pub(super) fn read_skin(index: usize, data: &mut Data) -> Result<Skin> {
    let skin = item(&data.document.skins, index, "skin")?;
    data.context.spend(skin.joints.len(), 128)?;
    let matrices = skin.inverse_bind_matrices.map(|accessor| data.values(accessor)).transpose()?;
    let joint = |(slot, &node): (usize, &usize)| {
        item(&data.document.nodes, node, "node")?;
        let Some(matrices) = &matrices else { return Ok((node, DAffine3::IDENTITY)) };
        let columns = item(matrices.rows::<16>()?, slot, "inverse bind matrix")?.map(f64::from);
        Ok((node, DAffine3::from_mat4(DMat4::from_cols_array(&columns))))
    };
    skin.joints.iter().enumerate().map(joint).collect()
}

/// One use of a mesh.
pub(super) struct Object {
    pub node: usize,
    /// Where this instance stands within its node.
    pub offset: DAffine3,
    pub shape: Arc<Shape>,
    pub skin: Option<Arc<Skin>>,
    pub rest_weights: Arc<[f64]>,
}

impl Object {
    /// The linear part of the transform that moves most of the mesh.
    pub fn leading_transform(&self, pose: &Pose) -> DMat3 {
        let joint = self.skin.as_ref().zip(self.shape.leading_joint).and_then(|(skin, joint)| skin.get(joint));
        let (node, inner) = joint.copied().unwrap_or((self.node, self.offset));
        pose.world[node].matrix3 * inner.matrix3
    }

    fn weights<'a>(&'a self, pose: &'a Pose) -> &'a [f64] {
        pose.weights[self.node].as_deref().unwrap_or(&self.rest_weights)
    }

    fn joints(&self, pose: &Pose) -> Option<Vec<DAffine3>> {
        self.skin.as_ref().map(|skin| skin.iter().map(|&(node, bind)| pose.world[node] * bind).collect())
    }

    /// Fills one of its shape's channels.
    pub fn read_channel(&self, pose: &Pose, channel: usize, values: &mut [[f32; 4]]) {
        let channel = &self.shape.channels[channel];
        channel.morphed(self.weights(pose), values);
        if channel.kind != ChannelKind::Normal {
            return;
        }
        let own = pose.world[self.node] * self.offset;
        let Some((joints, influences)) = self.joints(pose).zip(self.shape.pieces[channel.piece].influences.as_ref())
        else {
            return normals::transform(&own.matrix3, values);
        };
        for (vertex, normal) in values.chunks_mut(1).enumerate() {
            normals::transform(&influences.linear_part(vertex, &joints, &own), normal);
        }
    }

    /// Morphs, then skins. A skinned mesh ignores its own node's transform.
    pub fn deform(&self, pose: &Pose, positions: &mut [[f32; 3]]) {
        positions.copy_from_slice(&self.shape.rest);
        let (weights, joints) = (self.weights(pose), self.joints(pose));
        let own = pose.world[self.node] * self.offset;
        for piece in &self.shape.pieces {
            let positions = &mut positions[piece.vertices.clone()];
            piece.morphs.iter().zip(weights).for_each(|(morph, &weight)| morph.apply(weight, positions));
            match joints.as_ref().zip(piece.influences.as_ref()) {
                Some((joints, influences)) => influences.apply(joints, &own, positions),
                None => motion::transform(&own, positions),
            }
        }
    }
}
