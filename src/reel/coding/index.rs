//! The index section: errors, the shape of each segment, and the clips.

use super::entropy::{Coder, Flag, Number, Reader};
use crate::animation::{Clip, Hidden, Mesh};
use crate::error::{Error, Result};
use crate::limits::{Limits, within};
use crate::reel::index::{ClipFrames, FrameLocation, Index, SegmentInfo};
use crate::reel::method::Method;
use crate::reel::partition::Partition;

fn damaged(fault: &str) -> Error {
    Error::invalid(format!("the reel is damaged: its index {fault}"))
}

#[derive(Default)]
struct Models {
    count: Number,
    rank: Number,
    rank_error: Number,
    exact_time: Flag,
    near_time: Flag,
    time: Number,
    locations: [Number; 3],
    /// By the side's last move: down, none or up.
    sides: [Number; 3],
    first_box: Number,
}

struct Fields<'a, C> {
    coder: &'a mut C,
    limits: &'a Limits,
    models: Box<Models>,
    bytes: u64,
    frames: u64,
}

impl<C: Coder> Fields<'_, C> {
    fn number(&mut self, value: usize) -> u32 {
        self.coder.number(&mut self.models.count, value as u32)
    }

    fn flag(&mut self, value: &mut bool) {
        *value = self.coder.raw(1, (*value).into()) == 1;
    }

    fn wide(&mut self, value: u64) -> u64 {
        u64::from(self.coder.raw(32, value as u32)) | u64::from(self.coder.raw(32, (value >> 32) as u32)) << 32
    }

    /// Visits `count` items. A reader makes each one only once the stream has held up that far.
    fn each<T>(
        &mut self,
        items: &mut Vec<T>,
        count: usize,
        blank: impl Fn() -> T,
        mut visit: impl FnMut(&mut Self, &mut T) -> Result<()>,
    ) -> Result<()> {
        self.bytes += count as u64 * size_of::<T>() as u64;
        within(self.bytes, self.limits.decoded_bytes, "bytes of decoded index")?;
        for index in 0..count {
            self.coder.check()?;
            if C::READS {
                items.push(blank());
            }
            visit(self, &mut items[index])?;
        }
        Ok(())
    }

    fn count(&mut self, count: usize, limit: usize, what: &str) -> Result<usize> {
        within(self.number(count).into(), limit, what)
    }

    fn index(&mut self, index: &mut Index, clusters: usize) -> Result<()> {
        // Decoding goes by each section's kind, so the method is only a label.
        let number = Method::ALL.iter().position(|&method| method == index.method).unwrap_or(Method::ALL.len());
        index.method = Method::ALL.get(self.number(number) as usize).copied().unwrap_or(Method::Unknown);
        let [x, y, z] = &mut index.grid.origin;
        for value in [&mut index.size, &mut index.max_error, &mut index.kg_error, &mut index.grid.cell, x, y, z] {
            *value = f32::from_bits(self.coder.raw(32, value.to_bits()));
        }

        let count = self.count(index.segments.len(), self.limits.frames, "segments")?;
        self.each(&mut index.segments, count, SegmentInfo::default, |fields, info| {
            info.rows = fields.count(info.rows, fields.limits.frames, "frames")?;
            fields.flag(&mut info.has_residual);
            fields.each(&mut info.ranks, clusters, u32::default, |fields, rank| {
                *rank = fields.coder.number(&mut fields.models.rank, *rank);
                within((*rank).into(), fields.limits.rank, "components").map(drop)
            })
        })?;
        let max_rank = index.segments.iter().flat_map(|info| &info.ranks).max().map_or(0, |&rank| rank as usize);
        let mut last = 0i32;
        self.each(&mut index.rank_errors, max_rank, f32::default, |fields, error| {
            // The top half of each `f32`, rounded up.
            let wanted = error.to_bits().div_ceil(1 << 16) as i32;
            last = last.wrapping_add(fields.coder.signed(&mut fields.models.rank_error, wanted.wrapping_sub(last)));
            *error = f32::from_bits((last as u32) << 16);
            Ok(())
        })?;

        let count = self.count(index.clips.len(), self.limits.frames, "clips")?;
        self.each(&mut index.clips, count, || Clip::new("", Vec::new()), Self::clip)?;
        let mut frames = index.clips.iter().map(Clip::frame_count);
        self.each(&mut index.clip_frames, count, ClipFrames::default, |fields, track| {
            fields.track(track, frames.next().unwrap_or(0))
        })
    }

    fn clip(&mut self, clip: &mut Clip) -> Result<()> {
        let mut name = std::mem::take(&mut clip.name).into_bytes();
        let length = self.number(name.len()) as usize;
        self.each(&mut name, length, u8::default, |fields, byte| {
            *byte = fields.coder.raw(8, (*byte).into()) as u8;
            Ok(())
        })?;
        clip.name = String::from_utf8(name).map_err(|_| damaged("has a name that is not UTF-8"))?;

        let frames = self.number(clip.times.len()) as usize;
        self.frames += frames as u64;
        within(self.frames, self.limits.frames, "frames")?;
        // A time is `frame / rate`, off by some units in the last place.
        let rate = f64::from_bits(self.wide(best_rate(clip).to_bits()));
        if !(rate > 0.0 && rate.is_finite()) {
            return Err(damaged("has an impossible frame rate"));
        }
        let mut frame = 0.0f64;
        self.each(&mut clip.times, frames, f64::default, |fields, time| {
            let even = (frame / rate).to_bits();
            let off = time.to_bits().wrapping_sub(even) as i64;
            let off = if fields.coder.flag(&mut fields.models.exact_time, off == 0) {
                0
            } else if fields.coder.flag(&mut fields.models.near_time, i32::try_from(off).is_ok()) {
                fields.coder.signed(&mut fields.models.time, off as i32).into()
            } else {
                fields.wide(off as u64) as i64
            };
            (*time, frame) = (f64::from_bits(even.wrapping_add_signed(off)), frame + 1.0);
            Ok(())
        })?;

        let (count, mut next) = (self.count(clip.holds.len(), frames, "holds")?, 0u32);
        self.each(&mut clip.holds, count, u32::default, |fields, hold| {
            *hold = next.wrapping_add(fields.number(hold.wrapping_sub(next) as usize));
            next = hold.wrapping_add(1);
            Ok(())
        })?;
        let count = self.number(clip.hidden.len()) as usize;
        self.each(
            &mut clip.hidden,
            count,
            || Hidden { part: 0, frames: 0..0 },
            |fields, hidden| {
                for value in [&mut hidden.part, &mut hidden.frames.start, &mut hidden.frames.end] {
                    *value = fields.number(*value as usize);
                }
                Ok(())
            },
        )
    }

    fn track(&mut self, track: &mut ClipFrames, frames: usize) -> Result<()> {
        self.flag(&mut track.closed);
        let mut last = FrameLocation::default();
        self.each(&mut track.locations, frames, FrameLocation::default, |Self { coder, models, .. }, location| {
            let mut near = |model: usize, value: u32, guess: u32| {
                guess.wrapping_add_signed(coder.signed(&mut models.locations[model], value.wrapping_sub(guess) as i32))
            };
            location.segment = near(0, location.segment, last.segment);
            location.rows[0] =
                near(1, location.rows[0], if location.segment == last.segment { last.rows[1] } else { 0 });
            location.rows[1] = near(2, location.rows[1], location.rows[0].wrapping_add(1));
            last = *location;
            Ok(())
        })?;
        let (mut last, mut moves) = (None, [0i32; 6]);
        self.each(&mut track.boxes, frames, <[i32; 6]>::default, |Self { coder, models, .. }, cells| {
            for side in 0..6 {
                let Some(last): Option<[i32; 6]> = last else {
                    cells[side] = coder.signed(&mut models.first_box, cells[side]);
                    continue;
                };
                let model = &mut models.sides[(moves[side].signum() + 1) as usize];
                moves[side] = coder.signed(model, cells[side].wrapping_sub(last[side]));
                cells[side] = last[side].wrapping_add(moves[side]);
            }
            last = Some(*cells);
            Ok(())
        })
    }
}

/// The rate that gives the most of a clip's times exactly.
fn best_rate(clip: &Clip) -> f64 {
    let fps = clip.fps().filter(|fps| fps.is_normal()).unwrap_or(1.0).min(1e12);
    let exact =
        |rate: &f64| clip.times.iter().zip(0..).filter(|&(&time, frame)| time == f64::from(frame) / rate).count();
    let rates = [fps, (fps * 1001.0).round() / 1001.0, (fps * 1000.0).round() / 1000.0];
    rates.into_iter().filter(|&rate| rate > 0.0).max_by_key(exact).unwrap_or(fps)
}

fn code(coder: &mut impl Coder, index: &mut Index, clusters: usize, limits: &Limits) -> Result<()> {
    Fields { coder, limits, models: Box::default(), bytes: 0, frames: 0 }.index(index, clusters)?;
    coder.check()
}

#[cfg(feature = "encode")]
pub(crate) fn encode(mut index: Index, clusters: usize) -> Result<Vec<u8>> {
    let mut writer = super::entropy::Writer::default();
    code(&mut writer, &mut index, clusters, &Limits::default())?;
    Ok(writer.finish())
}

/// Returns an index whose every location exists, and whose every segment decodes within the limits.
/// `piece_ranks` are those of the partition's last clusters, which the section leaves out.
pub(crate) fn decode(
    bytes: &[u8],
    mesh: &Mesh,
    partition: &Partition,
    piece_ranks: &[u32],
    limits: &Limits,
) -> Result<Index> {
    let mut index = Index::default();
    code(&mut Reader::new(bytes), &mut index, partition.cluster_count() - piece_ranks.len(), limits)?;
    if index.clips.is_empty() || index.segments.iter().any(|info| info.rows == 0) {
        return Err(damaged("has no clips, or an empty segment"));
    }
    let mut distances =
        [index.size, index.max_error, index.grid.cell].into_iter().chain(index.rank_errors.iter().copied());
    if !distances.all(|value| value >= 0.0 && value.is_finite())
        || !index.grid.origin.iter().all(|value| value.is_finite())
    {
        return Err(damaged("has a distance that is negative or not finite"));
    }
    for clip in &index.clips {
        clip.validate(mesh.parts.len()).map_err(|error| damaged(&format!("is wrong, as {error}")))?;
    }
    let exists = |location: &FrameLocation| {
        let info = index.segments.get(location.segment as usize);
        info.is_some_and(|info| location.rows.iter().all(|&row| (row as usize) < info.rows))
    };
    if !index.clip_frames.iter().flat_map(|track| &track.locations).all(exists) {
        return Err(damaged("puts a frame in a row that does not exist"));
    }
    let rank_bytes = 4 * index.segments.len() as u64 * partition.cluster_count() as u64;
    within(rank_bytes, limits.decoded_bytes, "bytes of decoded index")?;
    // Levels of detail leave pieces whole.
    let max_rank = index.rank_errors.len().max(piece_ranks.first().map_or(0, |&rank| rank as usize));
    index.rank_errors.resize(max_rank, index.max_error);
    for info in &mut index.segments {
        if info.has_residual && info.ranks.is_empty() {
            return Err(damaged("gives a residual to a segment in which nothing deforms"));
        }
        info.ranks.extend(piece_ranks);
        within(info.decoding_bytes(partition), limits.decoded_bytes, "bytes of decoded segment")?;
    }
    Ok(index)
}

#[cfg(all(test, feature = "encode"))]
mod tests {
    use super::*;

    #[test]
    fn a_method_of_a_later_release_is_read_as_unknown() {
        let bytes = encode(Index { method: Method::Unknown, size: 2.0, ..Index::default() }, 0).unwrap();
        let mut index = Index::default();
        code(&mut Reader::new(&bytes), &mut index, 0, &Limits::default()).unwrap();
        assert_eq!((index.method, index.size), (Method::Unknown, 2.0));
    }
}
