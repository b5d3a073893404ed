//! The keys section: the rotation, translation and scale of each moving piece in the rows of one segment.
//!
//! Keys are samples in time, so a piece that rests has equal keys, to the bit, and they cost next to nothing.

use std::array::from_fn;

use super::predictors::{History, Predictors};
use crate::error::{Error, Result};
use crate::reel::coding::entropy::{Coder, Flag, Number, Reader};
use crate::reel::coding::fixed::{FRACTION, UNIT};
use crate::reel::piece_format::KeyFormat;
use crate::reel::rigid_piece::RigidKey;

/// A piece's keys end before this row.
const MAX_ROWS: usize = 1 << 15;

/// The keys of one piece, from the last row before it moves to the first row after which it does not.
#[derive(Clone, Debug, Default)]
pub(crate) struct Track {
    pub first_row: u32,
    pub keys: Vec<RigidKey>,
}

#[derive(Default)]
struct Models {
    first_row: Number,
    count: Number,
    /// For the rotation, the translation and the scale of a track's first key.
    first_key: [Number; 3],
    /// By whether the key before repeated its own predecessor.
    repeats: [Flag; 2],
    predictors: Predictors,
    /// Of the rotation's lane that follows from the other three.
    last_lane: History,
}

/// Of one piece.
#[derive(Default)]
struct Histories {
    rotation: [History; 4],
    translation: [History; 3],
    scale: History,
}

/// The next value at constant velocity, at rest, and at constant acceleration. `past` has the latest first.
fn extrapolations(past: [i32; 4]) -> [i64; 3] {
    let [a, b, c, d] = past.map(|value| i64::from(value) << FRACTION);
    // The last is the least-squares parabola, which adds less of the rounding than the one through three points.
    [2 * a - b, a, (9 * a - 3 * b - 5 * c + 3 * d) / 4]
}

/// The quaternion that turns on from `last` as that did from `before`, in fixed point: `before` mirrored in `last`.
fn turned_on(last: [i32; 4], before: [i32; 4]) -> [i64; 4] {
    let dot = |a: [i32; 4], b: [i32; 4]| (0..4).map(|lane| i64::from(a[lane]) * i64::from(b[lane])).sum::<i64>();
    let (along, square) = (dot(last, before) << FRACTION, dot(last, last));
    from_fn(|lane| 2 * along * i64::from(last[lane]) / square - (i64::from(before[lane]) << FRACTION))
}

impl Models {
    fn first_key(&mut self, coder: &mut impl Coder, format: &KeyFormat, key: RigidKey) -> RigidKey {
        let rest = format.rest_key();
        let mut near = |model: usize, value: i32, guess: i32| {
            guess.wrapping_add(coder.signed(&mut self.first_key[model], value.wrapping_sub(guess)))
        };
        RigidKey {
            rotation: from_fn(|lane| near(0, key.rotation[lane], rest.rotation[lane])),
            translation: from_fn(|axis| near(1, key.translation[axis], rest.translation[axis])),
            scale: if format.scales() { near(2, key.scale, rest.scale) } else { rest.scale },
        }
    }

    fn rotation(
        &mut self,
        coder: &mut impl Coder,
        histories: &mut [History; 4],
        length: u32,
        [last, before]: [[i32; 4]; 2],
        mut rotation: [i32; 4],
    ) -> [i32; 4] {
        let turned = turned_on(last, before);
        let largest = (0..4).max_by_key(|&lane| turned[lane].abs()).unwrap_or(3);
        let mut square_left = i64::from(length).pow(2);
        for lane in (0..4).filter(|&lane| lane != largest) {
            let held = i64::from(last[lane]) << FRACTION;
            let predictions = [turned[lane], held, (turned[lane] + held) / 2];
            rotation[lane] = self.predictors.code(coder, &mut histories[lane], rotation[lane], predictions);
            square_left -= i64::from(rotation[lane]).pow(2);
        }
        let magnitude = (square_left.max(0) * i64::from(UNIT).pow(2)).isqrt();
        let prediction = magnitude * turned[largest].signum();
        rotation[largest] = self.predictors.code(coder, &mut self.last_lane, rotation[largest], [prediction; 3]);
        rotation
    }

    /// A key that differs from the one before. `past` has the latest first.
    fn next_key(
        &mut self,
        coder: &mut impl Coder,
        histories: &mut Histories,
        format: &KeyFormat,
        past: [RigidKey; 4],
        mut key: RigidKey,
    ) -> RigidKey {
        for (axis, history) in histories.translation.iter_mut().enumerate() {
            let predictions = extrapolations(past.map(|key| key.translation[axis]));
            key.translation[axis] = self.predictors.code(coder, history, key.translation[axis], predictions);
        }
        let rotations = [past[0].rotation, past[1].rotation];
        key.rotation = self.rotation(coder, &mut histories.rotation, format.rotation_length, rotations, key.rotation);
        key.scale = match format.scales() {
            true => {
                let predictions = extrapolations(past.map(|key| key.scale));
                self.predictors.code(coder, &mut histories.scale, key.scale, predictions)
            }
            false => past[0].scale,
        };
        key
    }

    fn track(&mut self, coder: &mut impl Coder, format: &KeyFormat, rows: usize, track: &mut Track) -> Result<()> {
        track.first_row = coder.number(&mut self.first_row, track.first_row);
        let later_keys = coder.number(&mut self.count, track.keys.len().saturating_sub(1) as u32);
        if u64::from(track.first_row) + u64::from(later_keys) >= rows.min(MAX_ROWS - 1) as u64 {
            return Err(Error::invalid("the reel is damaged: a piece has keys beyond the rows of its segment"));
        }
        let keys = &mut track.keys;
        keys.resize(later_keys as usize + 1, RigidKey::default());
        let (mut histories, mut repeats) = (Histories::default(), false);
        for index in 0..keys.len() {
            coder.check()?;
            if index == 0 {
                keys[0] = self.first_key(coder, format, keys[0]);
            } else {
                let past = from_fn(|back| keys[index.saturating_sub(back + 1)]);
                repeats = coder.flag(&mut self.repeats[usize::from(repeats)], keys[index] == past[0]);
                keys[index] =
                    if repeats { past[0] } else { self.next_key(coder, &mut histories, format, past, keys[index]) };
            }
            if !format.holds(&keys[index]) {
                return Err(Error::invalid("the reel is damaged: a piece has a key that is out of range"));
            }
        }
        Ok(())
    }
}

fn code(coder: &mut impl Coder, formats: &[KeyFormat], rows: usize, tracks: &mut [Track]) -> Result<()> {
    let mut models = Box::<Models>::default();
    formats.iter().zip(tracks).try_for_each(|(format, track)| models.track(coder, format, rows, track))?;
    coder.check()
}

/// `formats` and `tracks` are those of the pieces that move.
#[cfg(feature = "encode")]
pub(crate) fn encode(formats: &[KeyFormat], rows: usize, tracks: &mut [Track]) -> Result<Vec<u8>> {
    let mut writer = crate::reel::coding::entropy::Writer::default();
    code(&mut writer, formats, rows, tracks)?;
    Ok(writer.finish())
}

/// A track for each of `formats`. The index has checked that a key for every row is within the limits.
pub(crate) fn decode(bytes: &[u8], formats: &[KeyFormat], rows: usize) -> Result<Vec<Track>> {
    let mut tracks = vec![Track::default(); formats.len()];
    code(&mut Reader::new(bytes), formats, rows, &mut tracks)?;
    Ok(tracks)
}
