//! Writes a `.glb` that needs no extension: a node for each part, morph targets, and weight curves.
//!
//! A remeshed part has a node for each span of frames with one mesh, and its nodes are shown in turn.

mod animation;
mod binary;
mod document;
mod groups;
mod material;
mod pca;
mod primitive;
mod spans;
mod stack;
pub(crate) mod static_mesh;

use std::path::Path;

use serde_json::json;

use crate::animation::{Animation, Bounds};
use crate::error::{Error, Result};
use crate::formats::losses::VELOCITIES_LOST;
use crate::formats::options::WriteOptions;
use animation::Curves;
use document::Document;
use spans::Span;

pub(in crate::formats) fn write(animation: &Animation, path: &Path, options: &WriteOptions) -> Result<Vec<String>> {
    let mut errors = options.part_errors.iter().chain([&options.max_error]);
    if !errors.all(|error| (0.0..f32::INFINITY).contains(error)) {
        return Err(Error::argument("a .glb needs a max error of 0 or more"));
    }
    let is_chosen = |&(index, _): &(usize, _)| options.clip.is_none_or(|clip| clip == index);
    let clips: Vec<_> = animation.clips().iter().map(Curves::new).enumerate().filter(is_chosen).collect();
    let mut export = Export { document: Document::default(), clips, bound: options.max_error, has_velocities: false };
    if export.bound == 0.0 {
        export.bound = 1e-3 * size(animation, &export.frames())?;
    }

    let steady = animation.steady();
    let steady_parts = steady.as_ref().map_or(0, |steady| steady.mesh().parts.len());
    if let Some(steady) = steady.filter(|steady| !steady.mesh().triangles.is_empty()) {
        export.add_steady(&steady, &options.part_errors)?;
    }
    for part in 0..animation.remeshed_parts().len() {
        export.add_remeshed(animation, part, options.part_errors.get(steady_parts + part).copied())?;
    }
    export.write(path)
}

/// The median diagonal of the frames that show anything.
fn size(animation: &Animation, frames: &[(usize, usize)]) -> Result<f32> {
    let mut boxes = Vec::new();
    for &(clip, frame) in frames {
        let positions = match animation.is_remeshed() {
            true => animation.snapshot(clip, frame)?.positions,
            false => animation.frame(clip, frame)?,
        };
        boxes.extend((!positions.is_empty()).then(|| Bounds::of(&positions)));
    }
    Ok(Bounds::median_diagonal(boxes))
}

struct Export<'a> {
    document: Document,
    /// The clips that are written, by their indices.
    clips: Vec<(usize, Curves<'a>)>,
    bound: f32,
    has_velocities: bool,
}

impl Export<'_> {
    /// Pairs of a clip and a frame.
    fn frames(&self) -> Vec<(usize, usize)> {
        let of_clip = |&(index, ref curves): &(usize, Curves<'_>)| {
            (0..curves.clip.frame_count()).map(move |frame| (index, frame))
        };
        self.clips.iter().flat_map(of_clip).collect()
    }

    fn add_steady(&mut self, steady: &Animation, part_errors: &[f32]) -> Result<()> {
        let (frames, document) = (self.frames(), &mut self.document);
        // They keep their order.
        for material in 0..steady.mesh().materials.len() as u32 {
            document.materials.index_of(steady.mesh(), Some(material), &mut document.binary);
        }
        let (nodes, morphs) = document.add_parts(steady, &frames, self.bound, part_errors)?;
        let mut first_column = 0;
        for (_, curves) in &mut self.clips {
            let count = curves.clip.frame_count();
            curves.add_weights(0..count, first_column, &nodes, &morphs, &mut document.binary);
            first_column += count;
        }
        for node in &nodes {
            let hidden_in = |(_, curves): &(usize, Curves<'_>)| -> Vec<_> {
                let runs = curves.clip.hidden.iter().filter(|run| run.part as usize == node.part);
                runs.map(|run| run.frames.start as usize..run.frames.end as usize).collect()
            };
            // If any clip hides it, all need its scale, since players keep what the last clip left.
            let hidden: Vec<_> = self.clips.iter().map(hidden_in).collect();
            if hidden.iter().any(|runs| !runs.is_empty()) {
                for ((_, curves), runs) in self.clips.iter_mut().zip(&hidden) {
                    curves.add_visibility(node.index, runs, &mut document.binary);
                }
            }
        }
        Ok(())
    }

    fn add_remeshed(&mut self, animation: &Animation, part: usize, part_error: Option<f32>) -> Result<()> {
        for position in 0..self.clips.len() {
            let clip = self.clips[position].0;
            spans::for_each(animation, part, clip, |span| self.add_span(position, &span, part_error))?;
        }
        Ok(())
    }

    /// `position` is that of the span's clip among those that are written.
    fn add_span(&mut self, position: usize, span: &Span, part_error: Option<f32>) -> Result<()> {
        let (document, frames) = (&mut self.document, &span.frames);
        let own_frames: Vec<_> = (0..frames.len()).map(|frame| (0, frame)).collect();
        let (nodes, morphs) = document.add_parts(&span.animation, &own_frames, self.bound, part_error.as_slice())?;
        self.has_velocities |= span.has_velocities;
        self.clips[position].1.add_weights(frames.clone(), 0, &nodes, &morphs, &mut document.binary);

        for node in nodes {
            for (other, (_, curves)) in self.clips.iter_mut().enumerate() {
                let shown = if other == position { frames.clone() } else { 0..0 };
                let hidden = [0..shown.start, shown.end..curves.clip.frame_count()];
                curves.add_visibility(node.index, &hidden, &mut document.binary);
            }
            let part = &span.animation.mesh().parts[0];
            document.nodes[node.index]["name"] = match &self.clips[..] {
                [_] => json!(format!("{part}_{}", frames.start)),
                clips => json!(format!("{part}_{}_{}", clips[position].0, frames.start)),
            };
            // With no clip playing, the scene is the first frame.
            if position > 0 || frames.start > 0 {
                document.nodes[node.index]["scale"] = json!([0, 0, 0]);
            }
        }
        Ok(())
    }

    fn write(mut self, path: &Path) -> Result<Vec<String>> {
        self.document.require_nodes()?;
        let mut warnings = self.document.warnings(self.bound);
        warnings.extend(self.has_velocities.then(|| VELOCITIES_LOST.to_owned()));
        let animations = self.clips.into_iter().map(|(_, curves)| curves.finish(&mut self.document.binary)).collect();
        self.document.write(animations, path)?;
        Ok(warnings)
    }
}
