//! The primvars that become channels, and their values at any time code.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Affine2;

use super::primvar::Primvar;
use super::rig::{Object, Placement, Pose, Rig};
use crate::animation::ChannelKind;
use crate::error::Result;
use crate::formats::channels::Slot;
use crate::formats::geometry::{Polygons, Scope, srgb};

/// A primvar that fits its mesh.
pub(super) struct Feed {
    pub primvar: Primvar,
    pub scope: Scope,
    /// Its values when the mesh is born.
    pub first: Vec<[f32; 4]>,
    /// If they were spread over the corners, the value of each.
    picks: Option<Vec<u32>>,
}

impl Feed {
    /// `None` if its values at `birth` do not fit the faces.
    pub fn new(primvar: Primvar, birth: f64, polygons: &Polygons) -> Option<Self> {
        let first = primvar.at(birth)?;
        let scope = polygons.scope_by_count(first.len(), primvar.scope.or(Some(Scope::Vertex)))?;
        Some(Self { primvar, scope, first, picks: None })
    }

    /// Gives each corner a value of its own.
    pub fn spread(mut self, polygons: &Polygons) -> Self {
        if self.scope != Scope::Corner {
            self.picks = polygons.value_indices(self.first.len(), self.scope);
            self.scope = Scope::Corner;
        }
        self
    }

    pub fn count(&self) -> usize {
        self.picks.as_ref().map_or(self.first.len(), Vec::len)
    }

    /// The values at `time`, or without one the first. `None` if they no longer fit.
    fn at(&self, time: Option<f64>) -> Option<Vec<[f32; 4]>> {
        let values = time.map_or_else(|| Some(self.first.clone()), |time| self.primvar.at(time))?;
        (values.len() == self.first.len()).then(|| match &self.picks {
            Some(picks) => picks.iter().map(|&pick| values[pick as usize]).collect(),
            None => values,
        })
    }
}

/// How the values of one of a mesh's channels are made.
pub(super) enum Recipe {
    /// At least one of the two, and both of the same scope. Without a colour it is white.
    Color {
        color: Option<Feed>,
        opacity: Option<Feed>,
    },
    /// With the texture's transform for each value, or for none.
    Uv {
        feed: Feed,
        transforms: Vec<Affine2>,
    },
    /// With the vertex of each value, if a skeleton moves the mesh.
    Normal {
        feed: Feed,
        vertices: Vec<u32>,
    },
    Attribute(Feed),
}

impl Recipe {
    /// The values at `time`, or without one the first. Normals are still in the mesh's own space.
    pub fn values(&self, time: Option<f64>) -> Option<Vec<[f32; 4]>> {
        match self {
            Self::Color { color, opacity } => {
                let mut colors = match color {
                    Some(color) => color.at(time)?.into_iter().map(srgb).collect(),
                    None => vec![[1.0; 4]; opacity.as_ref()?.count()],
                };
                if let Some(opacity) = opacity {
                    colors.iter_mut().zip(opacity.at(time)?).for_each(|(color, opacity)| color[3] *= opacity[0]);
                }
                Some(colors)
            }
            Self::Uv { feed, transforms } => {
                let transforms = transforms.iter().chain(std::iter::repeat(&Affine2::IDENTITY));
                let placed = feed.at(time)?.into_iter().zip(transforms).map(|([u, v, ..], transform)| {
                    let uv = transform.transform_point2([u, v].into());
                    [uv.x, 1.0 - uv.y, 0.0, 0.0]
                });
                Some(placed.collect())
            }
            Self::Normal { feed, .. } | Self::Attribute(feed) => feed.at(time),
        }
    }
}

/// One of an instancer's primvars, for the instance that an object lies in.
pub(super) struct OfInstance {
    pub placement: Placement,
    pub primvar: usize,
}

/// An object's channels: those of its mesh, and then those of its instances.
pub(super) struct ObjectChannels {
    pub recipes: Arc<[Recipe]>,
    pub of_instances: Vec<OfInstance>,
}

pub(super) fn read(
    rig: &Rig,
    objects: &[Object],
    channels: &[ObjectChannels],
    time: f64,
    slots: &mut [Slot],
) -> Result<()> {
    let mut pose: Option<Pose> = None;
    // Thousands of instances read the same sample.
    let mut samples = HashMap::new();
    for slot in slots {
        let (object, ObjectChannels { recipes, of_instances }) = (&objects[slot.object], &channels[slot.object]);
        let Some(recipe) = recipes.get(slot.channel) else {
            let OfInstance { placement, primvar } = of_instances[slot.channel - recipes.len()];
            let instancer = &rig.instancers[placement.instancer];
            let (index, time) = instancer.place(placement.instance, time);
            let key = (placement.instancer, primvar, time.to_bits());
            let values =
                samples.entry(key).or_insert_with(|| instancer.primvars[primvar].1.held(time).unwrap_or_default());
            let value = values.get(if values.len() == 1 { 0 } else { index }).copied();
            let value = if slot.kind == ChannelKind::Color { value.map(srgb) } else { value };
            slot.fill(value.map(|value| vec![value]), || Some(vec![[1.0; 4]]))?;
            continue;
        };
        let time_with_shape = rig.shapes[object.shape].points.nearest_filled(time);
        slot.fill(recipe.values(Some(time_with_shape)), || recipe.values(None))?;
        if let Recipe::Normal { vertices, .. } = recipe {
            pose.get_or_insert_with(|| rig.pose(time)).move_normals(object, vertices, slot.values);
        }
    }
    Ok(())
}
