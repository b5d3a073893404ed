//! The primvars of a Mesh prim: its normals, UVs, colours and attributes.

use std::collections::HashMap;
use std::ops::Range;

use super::channels::{Feed, Recipe};
use super::description::Description;
use super::material::Look;
use super::primvar::{DISPLAY_COLOR, DISPLAY_OPACITY, NORMALS, Primvar, short_name};
use super::rig::Shape;
use crate::animation::{AlphaMode, ChannelKind, Material};
use crate::error::Result;
use crate::formats::channels::{FURTHER_COLORS, FURTHER_UVS};
use crate::formats::context::Context;
use crate::formats::geometry::{MeshBuilder, Polygons, Scope, to_byte};
use crate::formats::timeline::probes;

pub(super) struct Surface<'a, 'b> {
    pub mesh: &'a Description,
    pub shape: &'a Shape,
    /// When the mesh has these polygons.
    pub life: Range<f64>,
    pub polygons: &'a mut Polygons,
    /// For each channel of the polygons.
    pub recipes: Vec<Recipe>,
    /// The primvars that were read as UVs or colours.
    pub used: Vec<String>,
    pub context: &'a mut Context<'b>,
}

impl Surface<'_, '_> {
    pub fn read_normals(&mut self) -> Result<()> {
        let Shape { points, binding, .. } = self.shape;
        for name in [NORMALS, "normals"] {
            let Some(mut feed) = self.fit(self.primvar(name))? else { continue };
            let mut times: Vec<f64> = feed.primvar.times().into_iter().map(|time| time.max(self.life.start)).collect();
            times.retain(|&time| !points.is_empty.held(time));
            times.dedup();
            for sample in probes(times.len()) {
                let normals = feed.primvar.at(times[sample]).and_then(|all| self.polygons.per_corner(&all, feed.scope));
                self.polygons
                    .normals
                    .extend(normals.map(|all| all.into_iter().map(|[x, y, z, _]| [x, y, z]).collect()));
            }
            let is_stale = points.moves_during(&self.life) && feed.primvar.times().len() == 1;
            if is_stale || binding.as_ref().is_some_and(|binding| !binding.moves_normals()) {
                return Ok(());
            }
            if self.context.can_hold_normals(feed.primvar.times().len().saturating_mul(12 * feed.first.len())) {
                let mut vertices = Vec::new();
                if binding.is_some() && feed.scope == Scope::Vertex {
                    vertices.extend(0..feed.count() as u32);
                } else if binding.is_some() {
                    (feed, vertices) = (feed.spread(self.polygons), self.polygons.corners.clone());
                }
                self.declare(&feed, ChannelKind::Normal, 3);
                self.recipes.push(Recipe::Normal { feed, vertices });
            }
            return Ok(());
        }
        if self.mesh.is_flat {
            self.polygons.face_groups = vec![0; self.polygons.sizes.len()];
        }
        Ok(())
    }

    pub fn read_uvs(&mut self, looks: &[Look]) -> Result<()> {
        let mut names: Vec<String> = looks.iter().filter_map(|look| look.uv_set.clone()).collect();
        names.push("primvars:st".to_owned());
        names.extend(self.mesh.uv_sets.clone());
        let Some(feed) = self.first_unused(&names)? else { return Ok(()) };
        let by_material: HashMap<_, _> = looks.iter().map(|look| (Some(look.material), look.uv_transform)).collect();
        let of_faces =
            self.polygons.face_materials.iter().map(|material| by_material.get(material).copied().unwrap_or_default());
        let transforms = self.polygons.per_corner(&Vec::from_iter(of_faces), Scope::Face).unwrap_or_default();
        let feed = feed.spread(self.polygons);
        let is_animated = feed.primvar.is_animated();
        if is_animated {
            self.declare_and_spend(&feed, ChannelKind::Uv, 2)?;
        }
        let recipe = Recipe::Uv { feed, transforms };
        self.polygons.uvs = recipe.values(None).into_iter().flatten().map(|[u, v, ..]| [u, v]).collect();
        self.recipes.extend(is_animated.then_some(recipe));

        if let Some(feed) = self.first_unused(&names)? {
            self.declare_and_spend(&feed, ChannelKind::SecondUv, 2)?;
            self.recipes.push(Recipe::Uv { feed, transforms: Vec::new() });
        }
        Ok(())
    }

    /// Returns whether the mesh would show a display colour, and has none.
    pub fn read_colors(&mut self, looks: &[Look], builder: &mut MeshBuilder) -> Result<bool> {
        let is_plain = |feed: &Feed| feed.first.len() == 1 && !feed.primvar.is_animated();
        let display = self.fit(self.primvar(DISPLAY_COLOR))?;
        let mut opacity = self.fit(self.primvar(DISPLAY_OPACITY))?;
        let shows_display_color = looks.iter().all(|look| look.color_set.as_deref() == Some(DISPLAY_COLOR));
        self.used.extend([DISPLAY_OPACITY.to_owned()]);

        // One colour or opacity for the whole mesh is a stand-in for its material.
        let plain_color = display.as_ref().filter(|feed| is_plain(feed)).map(|feed| feed.first[0]);
        let plain_opacity = opacity.take_if(|feed| is_plain(feed)).map_or(1.0, |feed| feed.first[0][0]);
        let is_translucent = opacity.is_some() || plain_opacity < 1.0;
        if looks.is_empty() && (plain_color.is_some() || is_translucent) {
            let mut material =
                Material { base_color: plain_color.unwrap_or([1.0; 4]), ..Material::new(&self.mesh.name) };
            material.base_color[3] *= plain_opacity;
            material.alpha_mode = if is_translucent { AlphaMode::Blend } else { AlphaMode::Opaque };
            self.polygons.face_materials.fill(Some(builder.material(material)));
        }

        let mut names: Vec<String> = looks.iter().filter_map(|look| look.color_set.clone()).collect();
        let varies = |feed: &Feed| feed.first.len() > 1 || (looks.is_empty() && feed.primvar.is_animated());
        names.extend(display.as_ref().is_some_and(varies).then(|| DISPLAY_COLOR.to_owned()));
        names.extend(self.mesh.color_sets.iter().filter(|name| *name != DISPLAY_COLOR).cloned());
        let color = self.first_unused(&names)?;
        self.used.extend(display.as_ref().filter(|feed| !varies(feed)).map(|_| DISPLAY_COLOR.to_owned()));
        let lacks_color = shows_display_color && display.is_none() && color.is_none();
        self.combine(color, opacity)?;
        Ok(lacks_color)
    }

    fn combine(&mut self, mut color: Option<Feed>, mut opacity: Option<Feed>) -> Result<()> {
        if color.as_ref().zip(opacity.as_ref()).is_some_and(|(color, opacity)| color.scope != opacity.scope) {
            [color, opacity] = [color, opacity].map(|feed| feed.map(|feed| feed.spread(self.polygons)));
        }
        let Some(leading) = color.as_ref().or(opacity.as_ref()) else { return Ok(()) };
        let is_animated = color.iter().chain(&opacity).any(|feed| feed.primvar.is_animated());
        if is_animated {
            let width = if opacity.is_some() || leading.primvar.width == 4 { 4 } else { 3 };
            self.declare_and_spend(leading, ChannelKind::Color, width)?;
        }
        let scope = leading.scope;
        let recipe = Recipe::Color { color, opacity };
        let colors = recipe.values(None).and_then(|colors| self.polygons.per_corner(&colors, scope));
        self.polygons.colors = colors.into_iter().flatten().map(|color| color.map(to_byte)).collect();
        self.recipes.extend(is_animated.then_some(recipe));
        Ok(())
    }

    /// Call it last.
    pub fn read_attributes(&mut self) -> Result<()> {
        let Description { uv_sets, color_sets, attribute_names, .. } = self.mesh;
        for name in attribute_names {
            let further =
                uv_sets.contains(name).then_some(FURTHER_UVS).or(color_sets.contains(name).then_some(FURTHER_COLORS));
            match self.used.contains(name) {
                true => self.context.attributes.wants(short_name(name)),
                false => self.context.attributes.wants_extra(short_name(name), further),
            };
        }
        for name in &self.context.options.attributes {
            let primvar = self.primvar(&format!("primvars:{name}"));
            let Some(feed) = self.fit(primvar.filter(|primvar| primvar.width <= 4))? else { continue };
            self.declare_and_spend(&feed, ChannelKind::Attribute, feed.primvar.width)?;
            self.recipes.push(Recipe::Attribute(feed));
        }
        Ok(())
    }

    /// The first of the primvars `names` that the mesh has, and that was not read before.
    fn first_unused(&mut self, names: &[String]) -> Result<Option<Feed>> {
        for name in names {
            if !self.used.contains(name)
                && let Some(feed) = self.fit(self.primvar(name))?
            {
                self.used.push(name.clone());
                return Ok(Some(feed));
            }
        }
        Ok(None)
    }

    fn primvar(&self, name: &str) -> Option<Primvar> {
        self.mesh.primvars.get(name).map(|primvar| primvar.during(&self.life))
    }

    /// Warns of a primvar that has values, but not for these faces.
    fn fit(&mut self, primvar: Option<Primvar>) -> Result<Option<Feed>> {
        let Some(primvar) = primvar else { return Ok(None) };
        let birth = self.life.start;
        let is_empty = primvar.flattened(birth, self.context)?.is_some_and(|(numbers, _)| numbers.is_empty());
        let name = primvar.name.clone();
        let feed = Feed::new(primvar, birth, self.polygons).filter(|_| !is_empty);
        if feed.is_none() && !is_empty {
            self.context.warn(format!("{name:?} of {} does not fit its faces, and was left out", self.mesh.path));
        }
        Ok(feed)
    }

    fn declare(&mut self, feed: &Feed, kind: ChannelKind, width: usize) {
        self.polygons.offer(short_name(&feed.primvar.name), kind, width, feed.count(), feed.scope);
    }

    /// Also counts the samples, which stay in memory.
    fn declare_and_spend(&mut self, feed: &Feed, kind: ChannelKind, width: usize) -> Result<()> {
        self.declare(feed, kind, width);
        self.context.spend(feed.primvar.times().len(), 4 * width * feed.first.len())
    }
}
