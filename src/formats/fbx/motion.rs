//! A file that holds only motion, played on the nodes of a character that have the same names.

use std::collections::BTreeSet;
use std::path::Path;

use ufbx::{AnimOpts, AnimRoot, Element, PropOverrideDesc, Scene, SceneRoot, TransformOverride, Vec3, Vec4};

use super::cache::CacheFiles;
use super::load::{failure, load};
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::retarget;

pub(super) struct Motion {
    pub scene: SceneRoot,
    /// The index of each animated node, and that of the character's.
    nodes: Vec<[usize; 2]>,
    /// The same for blend channels.
    channels: Vec<[usize; 2]>,
}

impl Motion {
    pub fn read(path: &Path, character: &Scene, context: &mut Context) -> Result<Self> {
        let scene = load(path, &CacheFiles::new(path, context), context).map_err(|error| error.in_file(path))?;
        let axes = |scene: &Scene| [scene.settings.axes.right, scene.settings.axes.up, scene.settings.axes.front];
        if axes(&scene) != axes(character) {
            let path = path.display();
            return Err(Error::invalid(format!("{path} has other axes. Export the motion with the character's.")));
        }
        let properties = scene.anim_layers.iter().flat_map(|layer| layer.anim_props.iter());
        let animated: BTreeSet<u32> = properties.map(|property| property.element.element_id).collect();
        let mut missing = BTreeSet::new();
        let nodes = pair_up(
            scene.nodes.iter().map(|node| &node.element).collect(),
            character.nodes.iter().map(|node| &node.element).collect(),
            &animated,
            &mut missing,
        );
        let channels = pair_up(
            scene.blend_channels.iter().map(|channel| &channel.element).collect(),
            character.blend_channels.iter().map(|channel| &channel.element).collect(),
            &animated,
            &mut missing,
        );
        retarget::report(path, nodes.len() + channels.len(), &missing, context)?;
        Ok(Self { scene, nodes, channels })
    }

    /// An animation for `character` that holds the pose of one of this file's stacks at `time`.
    pub fn pose_for(&self, character: &Scene, stack: usize, time: f64) -> Result<AnimRoot> {
        let anim = &self.scene.anim_stacks[stack].anim;
        let to_units = self.scene.settings.unit_meters / character.settings.unit_meters;
        let transform = |&[own, target]: &[usize; 2]| {
            let mut transform = self.scene.nodes[own].evaluate_transform(anim, time);
            let Vec3 { x, y, z } = transform.translation;
            transform.translation = Vec3 { x: x * to_units, y: y * to_units, z: z * to_units };
            TransformOverride { node_id: target as u32, transform }
        };
        let weight = |&[own, target]: &[usize; 2]| PropOverrideDesc {
            element_id: character.blend_channels[target].element.element_id,
            prop_name: "DeformPercent".into(),
            value: Vec4 {
                x: 100.0 * self.scene.blend_channels[own].evaluate_blend_weight(anim, time),
                ..Vec4::default()
            },
            ..PropOverrideDesc::default()
        };
        let options = AnimOpts {
            transform_overrides: Vec::from_iter(self.nodes.iter().map(transform)).into(),
            prop_overrides: Vec::from_iter(self.channels.iter().map(weight)).into(),
            ..AnimOpts::default()
        };
        ufbx::create_anim(character, options).map_err(failure)
    }
}

/// The indices of the `animated` elements and of their matches. The names of those that have none go to `missing`.
fn pair_up<'a>(
    own: Vec<&'a Element>,
    targets: Vec<&Element>,
    animated: &BTreeSet<u32>,
    missing: &mut BTreeSet<&'a str>,
) -> Vec<[usize; 2]> {
    let own_names: Vec<&str> = own.iter().map(|element| &*element.name).collect();
    let target_names: Vec<&str> = targets.iter().map(|element| &*element.name).collect();
    let mut pairs = Vec::new();
    for (index, target) in retarget::match_names(&own_names, &target_names).into_iter().enumerate() {
        match target {
            _ if !animated.contains(&own[index].element_id) => {}
            Some(target) => pairs.push([index, target]),
            None => missing.extend([own_names[index]]),
        }
    }
    pairs
}
