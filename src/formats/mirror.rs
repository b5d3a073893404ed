//! Parts whose scale turns negative in mid-clip.
//!
//! A reel's triangles keep their winding, so such a part would play inside out. It gets a copy with reversed faces and
//! the same motion, and only the one whose faces look outward is shown.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::channels::Channels;
use super::context::Context;
use super::source::{Flip, Source};
use super::{geometry, subset, timeline};
use crate::animation::{Clip, Mesh, Surface};
use crate::error::Result;
use crate::limits::within;

/// The copies follow all other parts and vertices, under their originals' names.
pub(super) fn add_reversed_copies(mut source: Source, context: &mut Context) -> Result<Source> {
    let flips = std::mem::take(&mut source.flips);
    let parts: BTreeSet<usize> = flips.iter().map(|flip| flip.part).collect();
    let Some(&example) = parts.first() else { return Ok(source) };
    context.warn(format!(
        "{:?} is mirrored for a while (such parts in all: {}). A copy with reversed faces shows meanwhile, and its \
         vertices follow the source's.",
        source.mesh.parts[example],
        parts.len()
    ));

    let own_vertices = source.mesh.vertex_count;
    let (mut originals, mut part_copies) = (Vec::new(), vec![None; source.mesh.parts.len()]);
    for &part in &parts {
        part_copies[part] = Some(source.mesh.parts.len() as u32);
        source.mesh.parts.push(source.mesh.parts[part].clone());
        let first = own_vertices + originals.len();
        originals.extend(source.spans[part].clone());
        source.spans.push(first..own_vertices + originals.len());
    }
    copy_faces(&mut source.mesh, &mut source.channels, &part_copies, &originals);
    within(source.mesh.vertex_count as u64, context.limits.vertices, "vertices")?;
    within(source.mesh.triangles.len() as u64, context.limits.triangles, "triangles")?;
    for (index, clip) in source.clips.iter_mut().enumerate() {
        context.spend(parts.len(), clip.frame_count())?;
        show_in_turns(clip, flips.iter().filter(|flip| flip.clip == index), &part_copies);
    }
    let own_poses = source.poses;
    source.poses = Box::new(move |clip, moment, out| {
        let (own, copies) = out.split_at_mut(own_vertices);
        own_poses(clip, moment, own)?;
        for (copy, &original) in copies.iter_mut().zip(&originals) {
            *copy = own[original];
        }
        Ok(())
    });
    Ok(source)
}

/// Appends a copy of each of the vertices `originals`, and the reversed faces of each part that has a copy.
fn copy_faces(mesh: &mut Mesh, channels: &mut Channels, part_copies: &[Option<u32>], originals: &[usize]) {
    let mut vertex_copies = vec![None; mesh.vertex_count];
    for (copy, &original) in (mesh.vertex_count as u32..).zip(originals) {
        vertex_copies[original] = Some(copy);
    }
    mesh.vertex_count += originals.len();
    mesh.hard_edges.extend(subset::remap_pairs(&mesh.hard_edges, &vertex_copies));
    mesh.welds.extend(subset::remap_pairs(&mesh.welds, &vertex_copies));

    let own_triangles = mesh.triangles.len();
    for surface in mesh.surfaces.clone() {
        let Some(part) = part_copies[surface.part as usize] else { continue };
        let start = mesh.triangles.len() as u32;
        for triangle in surface.triangles.map(|triangle| triangle as usize) {
            mesh.triangles
                .push(mesh.triangles[triangle].map(|vertex| vertex_copies[vertex as usize].unwrap_or(vertex)));
            mesh.uvs.extend(mesh.uvs.get(triangle).copied());
            mesh.colors.extend(mesh.colors.get(triangle).copied());
            channels.triangles.push(channels.triangles[triangle]);
        }
        mesh.surfaces.push(Surface { triangles: start..mesh.triangles.len() as u32, part, material: surface.material });
    }
    geometry::reverse(mesh, channels, own_triangles);
}

/// Hides each original while it is flipped and its copy while it is not, and both while the source hides the part.
fn show_in_turns<'a>(clip: &mut Clip, flips: impl Iterator<Item = &'a Flip>, part_copies: &[Option<u32>]) {
    let frame_count = clip.frame_count();
    let mark = |masks: &mut HashMap<usize, Vec<bool>>, part: usize, frames: Range<usize>| {
        let mask = masks.entry(part).or_insert_with(|| vec![false; frame_count]);
        mask[frames.start..frames.end.min(frame_count)].fill(true);
    };
    let (mut flipped, mut hidden) = (HashMap::new(), HashMap::new());
    for flip in flips {
        mark(&mut flipped, flip.part, flip.frames.clone());
    }
    for run in clip.hidden.extract_if(.., |run| part_copies[run.part as usize].is_some()) {
        mark(&mut hidden, run.part as usize, run.frames.start as usize..run.frames.end as usize);
    }
    let never = vec![false; frame_count];
    for (part, copy) in part_copies.iter().enumerate() {
        let Some(copy) = *copy else { continue };
        let is_flipped = flipped.get(&part).unwrap_or(&never);
        let is_hidden = hidden.get(&part).unwrap_or(&never);
        timeline::hide(clip, part, timeline::runs((0..frame_count).map(|frame| is_hidden[frame] || is_flipped[frame])));
        let hides_copy = (0..frame_count).map(|frame| is_hidden[frame] || !is_flipped[frame]);
        timeline::hide(clip, copy as usize, timeline::runs(hides_copy));
    }
}
