//! Joins the clips of several inputs that share a mesh.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::channels::join_inputs;
use super::context::Context;
use super::file;
use super::format::Format;
use super::remeshed::RemeshedPart;
use super::source::{Flip, Poses, Source};
use crate::animation::{Mesh, Snapshot, Surface};
use crate::error::{Count, Error, Result};

/// One source with the clips of all. The first gives the mesh.
pub(super) fn gather(mut sources: Vec<(&Path, Source)>, context: &mut Context) -> Result<Source> {
    if sources.len() == 1 {
        return Ok(sources.remove(0).1);
    }
    let (first_path, first) = sources.first().ok_or_else(|| Error::argument("no input was given"))?;
    let (first_path, mesh, spans) = (*first_path, first.mesh.clone(), first.spans.clone());
    let is_rig = sources.iter().any(|(_, source)| source.is_rig);
    let (mut clips, mut flips, mut inputs) = (Vec::new(), Vec::new(), Vec::new());
    // For each clip, its input and its index there.
    let mut origins = Vec::new();
    let mut root = Vec::new();
    let (mut surfaces, mut remeshed) = (Vec::new(), Vec::new());
    check_same_steady_parts(&sources)?;
    for (path, mut source) in sources {
        check_same_mesh(path, &source.mesh, first_path, &mesh)?;
        let hides_parts = !source.flips.is_empty() || source.clips.iter().any(|clip| !clip.hidden.is_empty());
        if hides_parts && source.mesh.parts.len() != mesh.parts.len() {
            context.warn(format!(
                "{} has other parts than the first input, so none is hidden or mirrored",
                path.display()
            ));
            source.clips.iter_mut().for_each(|clip| clip.hidden.clear());
            source.flips.clear();
        }
        for part in reversed_parts(&source.mesh, &mesh) {
            invert_flips(&mut source, part);
        }
        // Exporters give every file's only clip the same name.
        if source.clips.len() == 1 && Format::of(path).is_some_and(|format| !format.is_frame()) {
            source.clips[0].name = file::stem(path);
        }
        flips.extend(source.flips.into_iter().map(|flip| Flip { clip: clips.len() + flip.clip, ..flip }));
        origins.extend((0..source.clips.len()).map(|clip| (inputs.len(), clip)));
        clips.extend(source.clips);
        root.extend(source.root);
        root.resize(clips.len(), Vec::new());
        inputs.push(source.poses);
        remeshed.push(source.remeshed);
        surfaces.push((path, source.mesh, source.channels));
    }
    let (channels, warnings) = join_inputs(&surfaces, &origins);
    warnings.into_iter().for_each(|warning| context.warn(warning));
    let remeshed = join_remeshed(remeshed, &origins);
    let poses: Poses = Box::new(move |clip, moment, out| {
        let (input, clip) = origins[clip];
        inputs[input](clip, moment, out)
    });
    Ok(Source { mesh, spans, clips, poses, channels, is_rig, flips, root, remeshed })
}

/// Joins the inputs' remeshed parts by their names. A part is empty in the clips of an input that lacks it.
fn join_remeshed(mut inputs: Vec<Vec<RemeshedPart>>, origins: &[(usize, usize)]) -> Vec<RemeshedPart> {
    // A folder's only part is named after its files, so those names differ.
    let has_one_each = inputs.iter().all(|parts| parts.len() <= 1);
    let mut joined = Vec::new();
    while let Some(first) = inputs.iter().flatten().next() {
        let name = first.name.clone();
        let take = |parts: &mut Vec<RemeshedPart>| {
            let index = parts.iter().position(|part| has_one_each || part.name == name)?;
            Some(parts.remove(index))
        };
        let (sides, origins) = (Vec::from_iter(inputs.iter_mut().map(take)), origins.to_vec());
        let attributes = sides.iter().flatten().flat_map(|part| part.attributes.clone()).collect();
        let snapshots = move |clip: usize, frame| {
            let (input, clip) = origins[clip];
            sides[input].as_ref().map_or_else(|| Ok(Snapshot::empty()), |part| (part.snapshots)(clip, frame))
        };
        joined.push(RemeshedPart { name, attributes, snapshots: Arc::new(snapshots) });
    }
    joined
}

/// Fails if an object is remeshed in one input and steady in another.
fn check_same_steady_parts(sources: &[(&Path, Source)]) -> Result<()> {
    for (path, source) in sources {
        let is_steady_elsewhere = |name: &String, other: &Source| {
            let is_named = other.mesh.parts.contains(name) && !source.mesh.parts.contains(name);
            is_named || (source.mesh.vertex_count == 0 && other.remeshed.is_empty())
        };
        for RemeshedPart { name, .. } in &source.remeshed {
            if let Some((other, _)) = sources.iter().find(|(_, other)| is_steady_elsewhere(name, other)) {
                let (path, other) = (path.display(), other.display());
                return Err(Error::unsupported(format!(
                    "the topology of {name:?} changes in {path}, but not in {other}. The clips of one reel need the \
                     same steady parts, so give each a reel of its own."
                )));
            }
        }
    }
    Ok(())
}

/// The parts whose faces are those of `first` turned over: one input starts with them mirrored, and the other does not.
fn reversed_parts(mesh: &Mesh, first: &Mesh) -> BTreeSet<usize> {
    let is_reversed = |surface: &&Surface| {
        let start = surface.triangles.start as usize;
        let [a, b, c] = mesh.triangles[start];
        b != c && first.triangles[start] == [a, c, b]
    };
    let surfaces = mesh.surfaces.iter().filter(|_| mesh.parts.len() == first.parts.len());
    surfaces.filter(is_reversed).map(|surface| surface.part as usize).collect()
}

/// Makes a part flipped in just the frames in which it was not.
fn invert_flips(source: &mut Source, part: usize) {
    let old: Vec<Flip> = source.flips.extract_if(.., |flip| flip.part == part).collect();
    for clip in 0..source.clips.len() {
        let mut start = 0;
        let mut gaps = Vec::new();
        for flip in old.iter().filter(|flip| flip.clip == clip) {
            gaps.push(start..flip.frames.start);
            start = flip.frames.end;
        }
        gaps.push(start..usize::MAX);
        source.flips.extend(gaps.into_iter().filter(|gap| !gap.is_empty()).map(|frames| Flip { clip, part, frames }));
    }
}

fn check_same_mesh(path: &Path, mesh: &Mesh, first_path: &Path, first: &Mesh) -> Result<()> {
    let (path, first_path) = (path.display(), first_path.display());
    if (mesh.vertex_count, mesh.triangles.len()) != (first.vertex_count, first.triangles.len()) {
        return Err(Error::invalid(format!(
            "{path} has {} vertices and {} triangles, but {first_path} has {} and {}. The clips of one reel need the \
             same mesh.",
            Count(mesh.vertex_count),
            Count(mesh.triangles.len()),
            Count(first.vertex_count),
            Count(first.triangles.len())
        )));
    }
    // A polygon may be split another way in another pose, which changes a few triangles.
    let shares_a_vertex = |a: &[u32; 3], b: &[u32; 3]| a.iter().any(|vertex| b.contains(vertex));
    let changed = mesh.triangles.iter().zip(&first.triangles).filter(|(a, b)| !shares_a_vertex(a, b)).count();
    if changed * 10 > mesh.triangles.len() {
        return Err(Error::invalid(format!(
            "{path} has other faces than {first_path}. If their vertices are in the same order, name the faces with \
             --mesh."
        )));
    }
    Ok(())
}
