//! Sorts an animation's vertices into still, rigid and deforming, and gives each its bound.

use std::collections::HashMap;

use super::bounds::{ErrorBounds, LOOSE_SHARE, PART_SHARE, Parts};
use super::extents::{self, Extent};
use super::groups::{halves, likely_groups};
use super::key_format::quantisation;
use super::loose::loose_pieces;
use super::pieces::{Collection, Pieces, Rigid};
use super::source::Source;
use super::tracks::{self, Track};
use super::{rest_pose, still};
use crate::animation::Bounds;
use crate::encode::settings::{Settings, Tolerance};
use crate::encode::survey::Survey;
use crate::error::Result;
use crate::lists::Lists;

/// The step of rest shapes, as a share of the median own size of the rigid pieces.
const REST_STEP_SHARE: f64 = 5e-5;
/// Corners touch if they are within this share of that size.
const TOUCH_SHARE: f64 = 1e-4;

type LoosePiece<'a> = (&'a [u32], Extent);

pub(crate) struct Content {
    pub bounds: ErrorBounds,
    pub pieces: Option<Pieces>,
    /// The survey of what moves, unless that is everything or nothing. Its reach covers all that is not stored as still.
    pub moving: Option<Survey>,
    /// For each vertex, its loose piece. Empty if kinds were not looked for.
    pub loose_piece_of: Vec<u32>,
}

/// What the quantisation of all rigid pieces shares, in the mesh's units.
#[derive(Clone, Copy)]
struct Precision {
    rest_step: f64,
    touch: f64,
}

impl Precision {
    fn of(tracks: &[Track], survey: &Survey) -> Self {
        let mut sizes: Vec<f64> = tracks.iter().map(|track| track.size).collect();
        sizes.sort_by(f64::total_cmp);
        let median = sizes.get(sizes.len() / 2).copied().unwrap_or(0.0);
        let rounding = f64::from(survey.rounding()).max(1e-30);
        Self { rest_step: REST_STEP_SHARE * median, touch: (TOUCH_SHARE * median).max(rounding) }
    }

    fn rigid(self, track: Track, bounds: &ErrorBounds) -> Option<Rigid> {
        if !track.is_rigid() {
            return None;
        }
        let bound = bounds.tightest(&track.vertices);
        let quantisation = quantisation(&track, bound.into(), self.rest_step, self.touch)?;
        Some(Rigid { track, quantisation, bound })
    }
}

/// The survey of the pieces that move, if some do and some do not.
fn survey_moving(source: &Source<'_>, moving: &[LoosePiece<'_>]) -> Result<Option<Survey>> {
    let vertices: Vec<u32> = moving.iter().flat_map(|piece| piece.0).copied().collect();
    if vertices.is_empty() || vertices.len() == source.mesh.vertex_count {
        return Ok(None);
    }
    Survey::of(&source.timeline.of_vertices(vertices), &source.progress.part(0.0, 0.0)).map(Some)
}

/// The bound for what is not small. By default it is taken from what moves.
fn plain_bound(tolerance: Tolerance, whole: &Survey, moving: Option<&Survey>) -> Result<f32> {
    let bound = whole.bound(tolerance)?;
    Ok(match moving.filter(|moving| tolerance == Tolerance::Auto && moving.size > 0.0) {
        // Something small that is far from the origin gets what floats allow.
        Some(moving) => moving.bound(tolerance).unwrap_or(0.0).max(2.0 * moving.least_bound()).min(bound),
        None => bound,
    })
}

/// Replaces pieces that move as one by their union. A group that is not rigid after all, or too wide for the
/// precision of a key, is tried again in halves.
fn joined(
    source: &Source<'_>,
    pieces: Vec<Rigid>,
    rest_pose: &[[f32; 3]],
    quantised: impl Fn(Track) -> Option<Rigid>,
) -> Result<Vec<Rigid>> {
    /// Each reads all frames.
    const ROUNDS: usize = 8;
    let candidates: Vec<_> = pieces.iter().map(|piece| (&piece.track, f64::from(piece.bound))).collect();
    let union = |group: &Vec<usize>| {
        let members = group.iter().map(|&index| &pieces[index].track);
        let mut vertices: Vec<u32> = members.clone().flat_map(|track| &track.vertices).copied().collect();
        vertices.sort_unstable();
        let size = Bounds::of_some(rest_pose, &vertices).diagonal().into();
        Track::new(vertices, rest_pose, size, members.map(|track| track.reach).fold(0.0, f64::max))
    };
    let (mut groups, mut unions, mut is_joined) = (likely_groups(&candidates), Vec::new(), vec![false; pieces.len()]);
    for _ in 0..ROUNDS {
        let mut tracks: Vec<Track> = groups.iter().map(union).collect();
        tracks::follow(source, &mut tracks)?;
        for (group, track) in std::mem::take(&mut groups).into_iter().zip(tracks) {
            match quantised(track) {
                Some(union) => {
                    group.iter().for_each(|&index| is_joined[index] = true);
                    unions.push(union);
                }
                None => groups.extend(halves(&candidates, group)),
            }
        }
    }
    let single = pieces.into_iter().zip(is_joined).filter(|(_, is_joined)| !is_joined).map(|(piece, _)| piece);
    Ok(single.chain(unions).collect())
}

/// Adds the pieces that can be stored as still, and returns the others.
fn add_still<'a>(
    source: &Source<'_>,
    pieces: Vec<LoosePiece<'a>>,
    bounds: &mut ErrorBounds,
    collection: &mut Collection,
) -> Result<Vec<LoosePiece<'a>>> {
    if pieces.is_empty() {
        return Ok(pieces);
    }
    let (pose, part_sizes) = (source.timeline.read(0)?, bounds.smallest_part_sizes());
    let (mut by_lattice, mut others) = (HashMap::new(), Vec::new());
    for (vertices, extent) in pieces {
        let part_size = vertices.iter().map(|&vertex| part_sizes[vertex as usize]).fold(f32::INFINITY, f32::min);
        let Some(still::StillPiece { lattice, bound }) = still::quantise(vertices, &extent, part_size, &pose, bounds)
        else {
            others.push((vertices, extent));
            continue;
        };
        let key = (lattice.exponent, lattice.centre.map(f32::to_bits));
        let piece = *by_lattice.entry(key).or_insert_with(|| collection.start_still(lattice));
        collection.add_vertices(piece, vertices, &pose, f64::from(0.99 * bound - extent.drift));
        bounds.set(vertices, bound);
    }
    Ok(others)
}

/// Adds the pieces that can be stored as rigid, tightens the bounds of all, and returns how near corners touch.
fn add_rigid(
    source: &Source<'_>,
    pieces: &[LoosePiece<'_>],
    calmest_frame: usize,
    bounds: &mut ErrorBounds,
    collection: &mut Collection,
) -> Result<f64> {
    let rest_pose = rest_pose::choose(source, pieces, calmest_frame)?;
    let track = |(vertices, extent): &LoosePiece<'_>| {
        Track::new(vertices.to_vec(), &rest_pose, extent.size.into(), extent.reach.into())
    };
    let mut tracks: Vec<Track> = pieces.iter().map(track).collect();
    tracks::follow(source, &mut tracks)?;
    // A single point has no size to take a share of.
    for track in tracks.iter().filter(|track| track.size > 0.0) {
        let share = if track.is_rigid() { PART_SHARE } else { LOOSE_SHARE };
        bounds.tighten(&track.vertices, track.size as f32 * share);
    }
    tracks.retain(Track::is_rigid);
    let precision = Precision::of(&tracks, source.survey);
    let quantised = |track| precision.rigid(track, bounds);
    let rigid = tracks.into_iter().filter_map(quantised).collect();
    for piece in joined(source, rigid, &rest_pose, quantised)? {
        collection.add_rigid(piece, &rest_pose);
    }
    Ok(precision.touch)
}

impl Content {
    /// Unless it `finds_kinds`, everything deforms, and only the caller gives a part a bound of its own.
    pub fn of(source: &Source<'_>, settings: &Settings, tolerance: Tolerance, finds_kinds: bool) -> Result<Self> {
        let (mesh, parts) = (source.mesh, source.mesh.part_vertices());
        let loose = if finds_kinds { loose_pieces(mesh, source.node_of) } else { Lists::default() };
        let sets: Vec<&[u32]> = loose.iter().chain(parts.iter()).collect();
        let (mut extents, calmest_frame) = extents::measure(source, &sets)?;
        let part_extents = extents.split_off(sets.len() - mesh.parts.len());
        let (still, mut others): (Vec<_>, Vec<_>) = loose.iter().zip(extents).partition(|piece| piece.1.is_still());

        let mut moving = survey_moving(source, &others)?;
        let bound =
            settings.default_bound.map_or_else(|| plain_bound(tolerance, source.survey, moving.as_ref()), Ok)?;
        let follows_sizes = finds_kinds && tolerance == Tolerance::Auto;
        let parts = Parts { names: &mesh.parts, vertices: parts, extents: &part_extents };
        let scale = moving.as_ref().unwrap_or(source.survey);
        let mut bounds = ErrorBounds::new(settings, parts, mesh.vertex_count, scale, bound, follows_sizes)?;
        if !finds_kinds {
            return Ok(Self { bounds, pieces: None, moving, loose_piece_of: Vec::new() });
        }

        let mut collection = Collection::new(mesh.vertex_count);
        others.extend(add_still(source, still, &mut bounds, &mut collection)?);
        if let Some(moving) = &mut moving {
            moving.reach = others.iter().map(|(_, extent)| extent.reach).fold(moving.reach, f32::max);
        }
        let touch = add_rigid(source, &others, calmest_frame, &mut bounds, &mut collection)?;
        let mut loose_piece_of = vec![0; mesh.vertex_count];
        for (piece, vertices) in (0..).zip(loose.iter()) {
            vertices.iter().for_each(|&vertex| loose_piece_of[vertex as usize] = piece);
        }
        Ok(Self { bounds, pieces: collection.finish(source, touch)?, moving, loose_piece_of })
    }
}
