//! Gives a cache the faces, UVs and materials of another file.

mod fit;
mod unsplit;

use std::ops::Range;
use std::path::Path;

use glam::DMat3;

use super::channels::Channels;
use super::context::Context;
use super::input::Input;
use super::options::ReadOptions;
use super::source::{Source, spread_frames};
use super::{geometry, subset};
use crate::animation::Mesh;
use crate::error::{Count, Error, Result};
use fit::Fit;

/// The most objects of a base mesh that are tried against a cache.
const MAX_CANDIDATES: usize = 64;

pub(super) struct BaseMesh<'a> {
    path: &'a Path,
    whole: Candidate,
}

/// The base mesh, or one of its objects.
#[derive(Clone)]
struct Candidate {
    mesh: Mesh,
    spans: Vec<Range<usize>>,
    pose: Vec<[f32; 3]>,
    channels: Channels,
}

impl Candidate {
    fn part(&self, part: usize) -> Self {
        let keep: Vec<bool> = (0..self.spans.len()).map(|other| other == part).collect();
        let (mesh, vertices) = subset::extract(&self.mesh, &self.spans, &keep);
        let pose = vertices.iter().map(|&vertex| self.pose[vertex]).collect();
        let mut channels = self.channels.clone();
        channels.keep_parts(&self.mesh, &keep);
        Self { spans: std::iter::once(0..mesh.vertex_count).collect(), mesh, pose, channels }
    }

    /// `targets` has the cache's vertex for each of this one's.
    fn joined(mut self, targets: &[u32], count: usize) -> Self {
        unsplit::join(&mut self.mesh, &mut self.spans, targets, count);
        let mut pose = vec![self.pose[0]; count];
        for (&target, &point) in targets.iter().zip(&self.pose) {
            pose[target as usize] = point;
        }
        Self { pose, ..self }
    }
}

impl<'a> BaseMesh<'a> {
    pub fn read(path: &'a Path, context: &mut Context) -> Result<Self> {
        let options = ReadOptions { mesh: None, parts: Vec::new(), fps: None, ..context.options.clone() };
        let mut own = Context::new(&options);
        own.is_base_mesh = true;
        own.links = context.links.clone();
        let source = Input::file(path)?.read(&mut own)?;
        if source.mesh.triangles.is_empty() {
            return Err(Error::invalid("it has no faces, so it cannot be a base mesh").in_file(path));
        }
        context.attributes.append(&mut own.attributes);
        own.into_warnings().into_iter().for_each(|warning| context.warn(warning));
        let pose = source.frame(0, 0)?;
        Ok(Self { path, whole: Candidate { mesh: source.mesh, spans: source.spans, pose, channels: source.channels } })
    }

    /// The motion of `cache` on the object that it fits.
    pub fn apply_to(&self, mut cache: Source, path: &Path, context: &mut Context) -> Result<Source> {
        let start = context.options.frames.as_ref().map_or(0, |frames| frames.start);
        let first = cache.frame(0, start.min(cache.clips[0].frame_count() - 1))?;
        let base = match self.with_equal_count(&first, path, context) {
            Some(base) => base,
            None => self.with_split_vertices(&cache, &first, path, context)?,
        };
        let fit = Fit::between(&first, &base.pose);
        (cache.mesh, cache.spans) = (base.mesh, base.spans);
        let own_channels = std::mem::replace(&mut cache.channels, base.channels);
        for name in cache.channels.move_by_cache(own_channels, &cache.mesh) {
            context.warn(format!(
                "{name:?} of {} was left out: with --mesh, only values per vertex are kept",
                path.display()
            ));
        }
        cache.clips.iter_mut().for_each(|clip| clip.hidden.clear());
        cache.flips.clear();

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
                geometry::reverse(&mut cache.mesh, &mut cache.channels, 0);
            }
            context.warn(format!(
                "{cache_name} seems to be in other axes than {mesh_name}, whose x, y, z are its {}. It will play \
                 {effect}. Pass --align-to-mesh to convert it.",
                fit.describe()
            ));
        }
        Ok(cache)
    }

    /// The wanted objects whose vertex count `fits`.
    fn parts(&self, fits: impl Fn(usize) -> bool, options: &ReadOptions) -> Vec<usize> {
        let Candidate { mesh, spans, .. } = &self.whole;
        let parts = (0..spans.len()).filter(|&part| fits(spans[part].len()) && options.wants_part(&mesh.parts[part]));
        parts.take(MAX_CANDIDATES).collect()
    }

    /// The whole mesh if it has the cache's vertex count, or else the object with that count that is most like it.
    fn with_equal_count(&self, first: &[[f32; 3]], path: &Path, context: &mut Context) -> Option<Candidate> {
        let whole = &self.whole;
        if whole.mesh.vertex_count == first.len() {
            return Some(whole.clone());
        }
        let parts = self.parts(|count| count == first.len(), context.options);
        let correlation = |part: usize| Fit::between(first, &whole.pose[whole.spans[part].clone()]).correlation;
        // Rounding lets the first of equal shapes win.
        let best = parts.iter().copied().min_by_key(|&part| (-1e6 * correlation(part)) as i64)?;
        if parts.len() > 1 {
            self.warn_of_several(&whole.mesh.parts[best], path, context);
        }
        Some(whole.part(best)).filter(|part| part.mesh.vertex_count == first.len())
    }

    /// The whole mesh, or else an object, that has the cache's vertices once its split ones are joined.
    fn with_split_vertices(
        &self,
        cache: &Source,
        first: &[[f32; 3]],
        path: &Path,
        context: &mut Context,
    ) -> Result<Candidate> {
        let count = first.len();
        let mut candidates = vec![self.whole.clone()];
        if self.whole.spans.len() > 1 {
            candidates
                .extend(self.parts(|own| own > count, context.options).into_iter().map(|part| self.whole.part(part)));
        }
        candidates.retain(|candidate| candidate.mesh.vertex_count > count);

        let mut later =
            spread_frames(&cache.clips, 8).into_iter().filter_map(|(clip, frame)| cache.frame(clip, frame).ok());
        if !candidates.is_empty() && later.any(|later| unsplit::has_parting_vertices(first, &later)) {
            let advice = "Some vertices of the cache coincide at first and part later, so split ones cannot be joined by \
                          position. Give --mesh a file that keeps the vertices as they are, such as OBJ or Alembic.";
            return Err(self.misfit(count, path, advice));
        }
        let mut matches =
            candidates.iter().filter_map(|base| Some((base, unsplit::match_by_position(&base.pose, first)?)));
        if let Some((base, targets)) = matches.next() {
            if matches.next().is_some() {
                self.warn_of_several(&base.mesh.parts[0], path, context);
            }
            return Ok(base.clone().joined(&targets, count));
        }
        let by_order =
            candidates.iter().find_map(|base| Some((base, unsplit::match_by_order(&base.mesh, &base.pose, first)?)));
        let advice = "Give --mesh the mesh that the cache was baked from, exported with its vertex order kept or, if \
                      vertices must be split, in the cache's first pose.";
        let (base, targets) = by_order.ok_or_else(|| self.misfit(count, path, advice))?;
        context.warn(format!(
            "{} has split vertices, and {} starts in another pose, so they were matched by their order. Check the result.",
            self.path.display(),
            path.display()
        ));
        Ok(base.clone().joined(&targets, count))
    }

    fn warn_of_several(&self, taken: &str, path: &Path, context: &mut Context) {
        let (base, cache) = (self.path.display(), path.display());
        context
            .warn(format!("several objects of {base} fit {cache}. {taken:?} was taken; choose another with --parts."));
    }

    fn misfit(&self, count: usize, path: &Path, advice: &str) -> Error {
        let Candidate { mesh, spans, .. } = &self.whole;
        let objects =
            mesh.parts.iter().zip(spans).take(20).map(|(name, span)| format!("{name:?} {}", Count(span.len())));
        let objects =
            if spans.len() > 1 { format!(" ({})", objects.collect::<Vec<_>>().join(", ")) } else { String::new() };
        Error::invalid(format!(
            "{} has {} vertices, but {} has {}{objects}. {advice}",
            path.display(),
            Count(count),
            self.path.display(),
            Count(mesh.vertex_count)
        ))
    }
}
