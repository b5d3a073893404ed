//! Gives a cache the faces, UVs and materials of another file.

use std::path::Path;

use glam::{DMat3, DVec3};

use super::context::Context;
use super::input::Input;
use super::source::{Source, extract};
use super::{ReadOptions, geometry, select};
use crate::error::{Count, Error, Result};

pub(super) struct BaseMesh<'a> {
    path: &'a Path,
    source: Source,
    pose: Vec<[f32; 3]>,
}

impl<'a> BaseMesh<'a> {
    pub fn read(path: &'a Path, context: &mut Context) -> Result<Self> {
        let options = ReadOptions { mesh: None, parts: Vec::new(), fps: None, ..context.options.clone() };
        let mut own = Context::new(&options);
        own.is_base_mesh = true;
        let source = Input::file(path)?.read(&mut own)?;
        if source.mesh.triangles.is_empty() {
            return Err(Error::invalid("it has no faces, so it cannot be a base mesh").in_file(path));
        }
        own.into_warnings().into_iter().for_each(|warning| context.warn(warning));
        Ok(Self { path, pose: source.frame(0, 0)?, source })
    }

    /// The motion of `cache` on the object that it fits.
    pub fn dress(&self, mut cache: Source, path: &Path, context: &mut Context) -> Result<Source> {
        let first = cache.frame(
            0,
            context.options.frames.as_ref().map_or(0, |frames| frames.start).min(cache.clips[0].frame_count() - 1),
        )?;
        let whole = &self.source;
        let fit = if whole.mesh.vertex_count == first.len() {
            (cache.mesh, cache.spans) = (whole.mesh.clone(), whole.spans.clone());
            Fit::between(&first, &self.pose)
        } else {
            let part = self.fitting_part(&first, path, context)?;
            let keep: Vec<bool> = (0..whole.spans.len()).map(|other| other == part).collect();
            cache.mesh = extract(&whole.mesh, &whole.spans, &keep).0;
            if cache.mesh.vertex_count != first.len() {
                return Err(self.misfit(first.len(), path));
            }
            cache.spans = std::iter::once(0..first.len()).collect();
            Fit::between(&first, &self.pose[whole.spans[part].clone()])
        };
        cache.clips.iter_mut().for_each(|clip| clip.hidden.clear());

        let (cache_name, mesh_name) = (path.display(), self.path.display());
        if context.options.align_to_mesh {
            if !fit.is_close() {
                context.warn(format!("{cache_name} starts in another pose than {mesh_name}, so it was not aligned"));
                return Ok(cache);
            }
            return Ok(cache.transformed(fit.axes * fit.unit_factor()));
        }
        if fit.is_close() && fit.axes != DMat3::IDENTITY {
            let mut effect = "turned";
            if fit.axes.determinant() < 0.0 {
                effect = "mirrored, with its faces reversed to keep them outward";
                geometry::reverse(&mut cache.mesh);
            }
            context.warn(format!(
                "{cache_name} seems to be in other axes than {mesh_name}, whose x, y, z are its {}. It will play \
                 {effect}. Pass --align-to-mesh to convert it.",
                fit.describe()
            ));
        }
        Ok(cache)
    }

    /// Of the objects with the right vertex count, the one that is most like the cache.
    fn fitting_part(&self, first: &[[f32; 3]], path: &Path, context: &mut Context) -> Result<usize> {
        let Source { mesh, spans, .. } = &self.source;
        let mut parts: Vec<usize> = (0..spans.len())
            .filter(|&part| spans[part].len() == first.len())
            .filter(|&part| select::is_wanted(&context.options.parts, &mesh.parts[part]))
            .take(64)
            .collect();
        let likeness = |part: usize| Fit::between(first, &self.pose[spans[part].clone()]).likeness;
        parts.sort_by_cached_key(|&part| (-1e6 * likeness(part)) as i64);
        let &best = parts.first().ok_or_else(|| self.misfit(first.len(), path))?;
        if parts.len() > 1 {
            context.warn(format!(
                "several objects of {} fit {}. {:?} was taken; choose another with --parts.",
                self.path.display(),
                path.display(),
                mesh.parts[best]
            ));
        }
        Ok(best)
    }

    fn misfit(&self, count: usize, path: &Path) -> Error {
        let Source { mesh, spans, .. } = &self.source;
        let objects =
            mesh.parts.iter().zip(spans).take(20).map(|(name, span)| format!("{name:?} {}", Count(span.len())));
        let objects =
            if spans.len() > 1 { format!(" ({})", objects.collect::<Vec<_>>().join(", ")) } else { String::new() };
        Error::invalid(format!(
            "{} has {} vertices, but {} has {}{objects}. Give --mesh the mesh that the cache was baked from, \
             exported with its vertex order kept and no vertices split or merged.",
            path.display(),
            Count(count),
            self.path.display(),
            Count(mesh.vertex_count)
        ))
    }
}

/// The swap of axes and the scale that bring one pose closest to another, wherever they stand.
struct Fit {
    axes: DMat3,
    scale: f64,
    /// The correlation after the swap: 1 for equal shapes.
    likeness: f64,
}

impl Fit {
    fn between(from: &[[f32; 3]], to: &[[f32; 3]]) -> Self {
        let centred = |points: &[[f32; 3]]| {
            let points: Vec<DVec3> = points.iter().map(|point| DVec3::from(point.map(f64::from))).collect();
            let centre = points.iter().sum::<DVec3>() / points.len() as f64;
            points.into_iter().map(move |point| point - centre)
        };
        let (mut covariance, mut from_spread, mut to_spread) = (DMat3::ZERO, 0.0, 0.0);
        for (a, b) in centred(from).zip(centred(to)) {
            covariance += DMat3::from_cols(b * a.x, b * a.y, b * a.z);
            (from_spread, to_spread) = (from_spread + a.length_squared(), to_spread + b.length_squared());
        }
        let mut best = Self { axes: DMat3::IDENTITY, scale: (to_spread / from_spread).sqrt(), likeness: 0.0 };
        let mut best_score = f64::NEG_INFINITY;
        for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [2, 1, 0], [1, 2, 0], [2, 0, 1]] {
            for signs in 0..8 {
                let [x, y, z] = [0, 1, 2].map(|i| DVec3::AXES[order[i]] * if signs >> i & 1 == 0 { 1.0 } else { -1.0 });
                let axes = DMat3::from_cols(x, y, z);
                let agreement: f64 = (0..3).map(|i| axes.col(i).dot(covariance.col(i))).sum();
                let likeness = agreement / (from_spread * to_spread).sqrt();
                // A flat sheet fits its mirror image as well as itself, so the plainer reading gets a head start.
                let score = likeness + if axes == DMat3::IDENTITY { 0.02 } else { 0.005 * axes.determinant() };
                if score > best_score {
                    (best_score, best.axes, best.likeness) = (score, axes, likeness);
                }
            }
        }
        best
    }

    fn is_close(&self) -> bool {
        self.likeness > 0.9
    }

    /// The scale, if it is one between common units. Any other is part of the motion.
    fn unit_factor(&self) -> f64 {
        let ratios = [10.0, 100.0, 1000.0, 2.54, 25.4, 1.0 / 0.0254, 30.48, 1.0 / 0.3048];
        let mut factors = ratios.into_iter().flat_map(|ratio| [ratio, 1.0 / ratio]);
        factors.find(|factor| (self.scale / factor - 1.0).abs() < 0.08).unwrap_or(1.0)
    }

    fn describe(&self) -> String {
        let name = |row: DVec3| {
            let axis = ["x", "y", "z"][row.abs().max_position()];
            format!("{}{axis}", if row.element_sum() < 0.0 { "-" } else { "" })
        };
        [0, 1, 2].map(|row| name(self.axes.row(row))).join(", ")
    }
}
