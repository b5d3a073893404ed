//! Finds the keys of the rigid pieces, segment by segment.

use glam::{DQuat, DVec4, IVec4};
use rayon::prelude::*;

use super::bounds::MERGE_SHARE;
use super::key_format::SCALE_HYSTERESIS;
use super::pieces::{MovingPiece, Pieces};
use super::shape::{Pose, widened};
use crate::encode::chunk::Span;
use crate::error::Result;
use crate::reel::coding::pieces::keys::{self, Track};
use crate::reel::rigid_piece::RigidKey;
use crate::vector::distance;

/// A piece rests while no vertex moves by more than this share of its bound from one row to the next.
const RESTING_SHARE: f64 = 0.02;

fn rotation_of(key: &RigidKey) -> DQuat {
    DQuat::from_vec4(IVec4::from(key.rotation).as_dvec4().normalize())
}

impl MovingPiece {
    /// The key nearest to `pose`. Where that is open, it stays near `previous`.
    fn quantise(&self, pose: &Pose, previous: &RigidKey) -> RigidKey {
        let exact_scale = pose.scale * f64::from(1 << self.format.scale_bits);
        let keeps_scale = !self.format.scales() || (exact_scale - f64::from(previous.scale)).abs() < SCALE_HYSTERESIS;
        let scale = if keeps_scale { previous.scale } else { exact_scale.round() as i32 };
        let sign = 1f64.copysign(pose.rotation.dot(rotation_of(previous)));
        let rotation = DVec4::from(pose.rotation) * sign * f64::from(self.format.rotation_length);
        let centre = pose.centroid + pose.matrix() * (widened(self.lattice.centre) - self.shape.centroid);
        let translation = (centre - widened(self.model.origin)) / f64::from(self.model.translation_step);
        RigidKey {
            rotation: if scale == 0 { previous.rotation } else { rotation.round().as_ivec4().to_array() },
            translation: translation.round().as_ivec3().to_array(),
            scale,
        }
    }

    fn is_rest_pose(&self, key: &RigidKey) -> bool {
        let rest = self.format.rest_key();
        key.rotation[..3] == [0; 3] && (key.translation, key.scale) == (rest.translation, rest.scale)
    }

    fn is_within_bound(&self, key: &RigidKey, points: &[[f32; 3]]) -> bool {
        let placement = self.model.between([key; 2], 0.0);
        let limit = f64::from((1.0 - 1.1 * MERGE_SHARE) * self.bound);
        self.model.rest.iter().zip(points).all(|(&rest, &point)| distance(placement.position(rest), point) <= limit)
    }

    /// A key for each of `rows`, which hold the piece's vertices. `key` is the one before them.
    fn keys<'a>(&self, rows: impl Iterator<Item = &'a [[f32; 3]]>, mut key: RigidKey) -> Vec<RigidKey> {
        let (mut keys, mut last_points) = (Vec::new(), None::<&[[f32; 3]]>);
        let resting = RESTING_SHARE * f64::from(self.bound);
        for points in rows {
            if last_points != Some(points) {
                let fresh = self.quantise(&self.shape.fit(points.iter().copied(), rotation_of(&key)), &key);
                let rests =
                    last_points.is_none_or(|last| last.iter().zip(points).all(|(&a, &b)| distance(a, b) <= resting));
                // The rest pose is taken as soon as it is the nearest, since only there do corners meet.
                if !rests || self.is_rest_pose(&fresh) || !self.is_within_bound(&key, points) {
                    key = fresh;
                }
            }
            keys.push(key);
            last_points = Some(points);
        }
        // A piece that grows from nothing already has its first rotation, and so does not spin into it.
        if let Some(first) = keys.iter().position(|key| key.scale > 0) {
            let rotation = keys[first].rotation;
            keys[..first].iter_mut().for_each(|key| key.rotation = rotation);
        }
        keys
    }

    /// How far a vertex's path between two keys can stray from the straight line.
    fn bulge(&self, [from, to]: [&RigidKey; 2]) -> f32 {
        if from.rotation == to.rotation {
            return 0.0;
        }
        let [first, second] = [from, to].map(|key| f64::from(key.scale) / f64::from(1 << self.format.scale_bits));
        // Of half the angle.
        let cosine = rotation_of(from).dot(rotation_of(to)).abs().min(1.0);
        let sine = (1.0 - cosine * cosine).sqrt();
        let share = first.max(second) * (1.0 - cosine) + (first - second).abs() * sine / 2.0;
        (1.1 * share * self.shape.radius) as f32
    }
}

/// `keys`, one for each row, without the repeats at their start and their end.
fn trimmed(keys: &[RigidKey]) -> Track {
    let changes = |pair: &[RigidKey]| pair[0] != pair[1];
    let first = keys.windows(2).position(changes).unwrap_or(0);
    let last = keys.windows(2).rposition(changes).map_or(0, |change| change + 1);
    Track { first_row: first as u32, keys: keys[first..=last].to_vec() }
}

/// Goes through the segments in order.
#[derive(Clone)]
pub(crate) struct Keyer<'a> {
    pieces: &'a [MovingPiece],
    /// The keys of the last frame so far. The next segment starts from them, so that what rests does not jump there.
    last_keys: Vec<RigidKey>,
    /// For each frame, how far the pieces' arcs before and after it can reach beyond the frames' boxes.
    pub bulges: Vec<f32>,
}

impl<'a> Keyer<'a> {
    pub fn new(pieces: Option<&'a Pieces>, frames: usize) -> Self {
        let pieces = pieces.map_or(&[][..], |pieces| &pieces.moving);
        let last_keys = pieces.iter().map(|piece| piece.format.rest_key()).collect();
        Self { pieces, last_keys, bulges: vec![0.0; frames] }
    }

    /// The keys section of the next segment, whose rows end with the rigid vertices. It is empty if no piece moves.
    pub fn section(&mut self, span: &Span<'_>) -> Result<Vec<u8>> {
        let Some(last_piece) = self.pieces.last() else { return Ok(Vec::new()) };
        let first_rigid = span.rows[0].len() - last_piece.vertices.end;
        let keys_of = |(piece, &last_key): (&MovingPiece, &RigidKey)| {
            piece.keys(span.rows.iter().map(|row| &row[first_rigid..][piece.vertices.clone()]), last_key)
        };
        let keys: Vec<Vec<RigidKey>> = self.pieces.par_iter().zip(&self.last_keys).map(keys_of).collect();
        self.last_keys = keys.iter().map(|keys| keys[span.row_of[span.row_of.len() - 1]]).collect();

        let bulge = |frame: usize| {
            let rows = span.rows_after(frame);
            let bulges = self.pieces.iter().zip(&keys).map(|(piece, keys)| piece.bulge(rows.map(|row| &keys[row])));
            bulges.fold(0.0, f32::max)
        };
        let bulges: Vec<f32> = span.frames.clone().into_par_iter().map(bulge).collect();
        for (frame, bulge) in span.frames.clone().zip(bulges) {
            self.bulges[frame..].iter_mut().take(2).for_each(|most| *most = most.max(bulge));
        }

        let formats: Vec<_> = self.pieces.iter().map(|piece| piece.format).collect();
        let mut tracks: Vec<Track> = keys.into_iter().map(|keys| trimmed(&keys)).collect();
        keys::encode(&formats, span.rows.len(), &mut tracks)
    }
}
