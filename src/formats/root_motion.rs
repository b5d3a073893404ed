//! Finds the motion that [`ReadOptions::relative_to`](super::ReadOptions::relative_to) takes out of the frames.
//!
//! The root's transforms come from the scene's reader, or else from a rigid fit of the vertices of some parts.

use std::collections::BTreeSet;

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::context::Context;
use super::options::Removal;
use super::source::Source;
use crate::animation::{Clip, Mesh, RootKey, RootMotion};
use crate::error::{Error, Result};
use crate::rotation::{best_rotation, outer};

/// Leaves a transform in [`Source::root`] for every frame, if a root was asked for. No part is dropped yet.
pub(super) fn find(mut source: Source, context: &mut Context) -> Result<Source> {
    let Some(name) = &context.options.relative_to else { return Ok(source) };
    let is_node = source.root.len() == source.clips.len() && source.root.iter().all(|track| !track.is_empty());
    if is_node && moves(&source.root) {
        return Ok(source);
    }
    let remeshed = source.remeshed.iter().find(|part| crate::pattern::matches(name, &part.name));
    if let Some(part) = remeshed.filter(|_| !is_node) {
        return Err(Error::unsupported(format!(
            "no motion can be fitted to {:?}, since its topology changes. Be relative to a node or a steady part.",
            part.name
        )));
    }
    let vertices = vertices_of(&source.mesh, name);
    if !vertices.is_empty() {
        let fitted = fit(&source, &vertices)?;
        // A skinned or baked mesh walks away from its own node.
        if is_node && moves(&fitted) {
            context.warn(format!("the node {name:?} stands still, so the motion was fitted to its vertices"));
        }
        if !is_node || moves(&fitted) {
            source.root = fitted;
        }
    } else if !is_node {
        return Err(context.root_search.not_found(name, &source.mesh.parts));
    }
    if !moves(&source.root) {
        context
            .warn(format!("{name:?} does not move, so the frames keep all their motion. Name a joint that travels."));
    }
    Ok(source)
}

fn moves(tracks: &[Vec<DAffine3>]) -> bool {
    tracks.iter().any(|track| track.iter().any(|transform| !transform.abs_diff_eq(track[0], 1e-6)))
}

/// The vertices of the parts that fit `pattern`.
fn vertices_of(mesh: &Mesh, pattern: &str) -> Vec<usize> {
    let fits: Vec<bool> = mesh.parts.iter().map(|part| crate::pattern::matches(pattern, part)).collect();
    let surfaces = mesh.surfaces.iter().filter(|surface| fits[surface.part as usize]);
    let triangles = surfaces.flat_map(|surface| surface.triangles.clone());
    let vertices: BTreeSet<u32> = triangles.flat_map(|triangle| mesh.triangles[triangle as usize]).collect();
    vertices.into_iter().map(|vertex| vertex as usize).collect()
}

/// For each frame, the centroid of `vertices`, and the rotation that best takes them there from the very first frame.
fn fit(source: &Source, vertices: &[usize]) -> Result<Vec<Vec<DAffine3>>> {
    let centred = |clip: usize, frame: usize| -> Result<(DVec3, Vec<DVec3>)> {
        let positions = source.frame(clip, frame)?;
        let points = vertices.iter().map(|&vertex| DVec3::from(positions[vertex].map(f64::from)));
        let centroid = points.clone().sum::<DVec3>() / vertices.len() as f64;
        Ok((centroid, points.map(|point| point - centroid).collect()))
    };
    let (_, rest) = centred(0, 0)?;
    let mut tracks = Vec::new();
    for (index, clip) in source.clips.iter().enumerate() {
        let (mut track, mut rotation) = (Vec::new(), DQuat::IDENTITY);
        for frame in 0..clip.frame_count() {
            let (centroid, points) = centred(index, frame)?;
            let moments: DMat3 = points.iter().zip(&rest).map(|(&point, &rest)| outer(point, rest)).sum();
            rotation = best_rotation(moments, rotation);
            track.push(DAffine3::from_rotation_translation(rotation, centroid));
        }
        tracks.push(track);
    }
    Ok(tracks)
}

/// The share of the root's motion that the caller wants removed. The source is in its final axes and units.
pub(super) fn removed(source: &Source, context: &Context) -> Result<Option<RootMotion>> {
    let Some(name) = &context.options.relative_to else { return Ok(None) };
    let mut keys = Vec::new();
    for (clip, track) in source.clips.iter().zip(&source.root) {
        let track = clip_keys(clip, track, context.options.removal);
        if let Some((frame, fault)) = track.iter().enumerate().find_map(|(frame, key)| Some((frame, key.fault()?))) {
            return Err(Error::invalid(format!("{name:?} has {fault}, in frame {frame} of clip {:?}", clip.name)));
        }
        keys.push(track);
    }
    Ok(Some(RootMotion { name: name.clone(), keys }))
}

fn clip_keys(clip: &Clip, track: &[DAffine3], removal: Removal) -> Vec<RootKey> {
    let rotations = match removal {
        Removal::All => rotations(track),
        Removal::TravelAndTurn => headings(&rotations(track)),
        Removal::Travel | Removal::SteadyTravel => vec![DQuat::IDENTITY; track.len()],
    };
    let on_ground = |frame: usize| track[frame].translation.with_y(0.0);
    let translation = |frame: usize| match removal {
        Removal::All => track[frame].translation,
        Removal::SteadyTravel if frame > 0 => {
            on_ground(0).lerp(on_ground(track.len() - 1), clip.times[frame] / clip.duration())
        }
        _ => on_ground(frame),
    };
    let key = |(frame, rotation): (usize, &DQuat)| RootKey {
        rotation: rotation.as_quat().to_array(),
        translation: translation(frame).as_vec3().to_array(),
    };
    rotations.iter().enumerate().map(key).collect()
}

/// Each transform's rotation. Its scale stays in the frames, and so does a mirror, as one along x.
fn rotations(track: &[DAffine3]) -> Vec<DQuat> {
    let mut rotation = DQuat::IDENTITY;
    let next = |transform: &DAffine3| {
        let [x, y, z] = [0, 1, 2].map(|axis| transform.matrix3.col(axis).normalize_or_zero());
        let x = if transform.matrix3.determinant() < 0.0 { -x } else { x };
        rotation = best_rotation(DMat3::from_cols(x, y, z), rotation);
        rotation
    };
    track.iter().map(next).collect()
}

/// The twist about +Y since the first rotation, whichever way the root's own axes point.
fn headings(rotations: &[DQuat]) -> Vec<DQuat> {
    // Upside down, as in a somersault, the twist means nothing, and the last heading stays.
    const LEAST_LENGTH: f64 = 0.25;
    let mut heading = DQuat::IDENTITY;
    let next = |rotation: &DQuat| {
        let turn = *rotation * rotations[0].inverse();
        let twist = DQuat::from_xyzw(0.0, turn.y, 0.0, turn.w);
        if twist.length() > LEAST_LENGTH {
            heading = twist.normalize();
        }
        heading
    };
    rotations.iter().map(next).collect()
}
