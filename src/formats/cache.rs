//! PC2 and MDD point caches: a header, then every frame's positions as `f32`.

use std::io::Write;
use std::path::Path;

use super::channels::Channels;
use super::context::Context;
use super::file::{self, SharedFile};
use super::source::{Source, blended};
use super::timeline::{DEFAULT_FPS, clip_at};
use crate::animation::{Animation, Clip, Mesh};
use crate::error::{Count, Error, Result};
use crate::limits::within;
use crate::output::write_whole;

const PC2_MAGIC: &[u8; 12] = b"POINTCACHE2\0";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Little-endian, with a step in frames and no rate.
    Pc2,
    /// Big-endian, with a time for each frame.
    Mdd,
}

impl Kind {
    /// Converts between the file's byte order and this machine's.
    fn swap(self, positions: &mut [[f32; 3]]) {
        if (self == Self::Mdd) != cfg!(target_endian = "big") {
            bytemuck::cast_slice_mut::<_, u32>(positions).iter_mut().for_each(|word| *word = word.swap_bytes());
        }
    }
}

pub(super) fn read(path: &Path, kind: Kind, context: &mut Context) -> Result<Source> {
    let file = SharedFile::open(path)?;
    let word = |offset: u64| {
        let mut bytes = [0; 4];
        file.read_at(offset, &mut bytes)?;
        Ok::<_, Error>(if kind == Kind::Mdd { i32::from_be_bytes(bytes) } else { i32::from_le_bytes(bytes) })
    };
    let (points, frames) = match kind {
        Kind::Mdd => (word(4)?, word(0)?),
        Kind::Pc2 => {
            let mut magic = [0; 12];
            file.read_at(0, &mut magic)?;
            if magic[..11] != PC2_MAGIC[..11] {
                return Err(Error::invalid("this is no PC2 file: it does not start with POINTCACHE2"));
            }
            (word(16)?, word(28)?)
        }
    };
    if points <= 0 || frames <= 0 {
        let (points, frames) = (Count(points), Count(frames));
        return Err(Error::invalid(format!(
            "the header gives {points} vertices and {frames} frames. Export it again."
        )));
    }
    let points = within(points as u64, context.limits.vertices, "vertices")?;
    let frames = within(frames as u64, context.limits.frames, "frames")?;
    let (start, frame_bytes) = (if kind == Kind::Mdd { 8 + 4 * frames as u64 } else { 32 }, 12 * points as u64);
    let stored = file.len.saturating_sub(start) / frame_bytes;
    if stored < frames as u64 {
        return Err(Error::invalid(format!(
            "the cache is cut off in frame {stored} (counting from 0): its header promises {} frames of {} vertices. \
             Copy or export it again.",
            Count(frames),
            Count(points)
        )));
    }
    if stored > frames as u64 {
        let (name, frames, stored) = (path.display(), Count(frames), Count(stored));
        context.warn(format!("{name} declares {frames} frames but holds {stored}. The surplus was left out."));
    }

    let name = file::stem(path);
    let clip = match (kind, context.options.fps) {
        (Kind::Mdd, Some(fps)) => Clip::uniform(name, frames, fps),
        (Kind::Mdd, None) => mdd_clip(&file, name, frames, context)?,
        (Kind::Pc2, fps) => {
            let mut step = f64::from(f32::from_bits(word(24)? as u32));
            if !(1e-6..1e6).contains(&step) {
                context.warn(format!("{} gives {step} frames a sample, and 1 was taken", path.display()));
                step = 1.0;
            }
            let mut clip = Clip::uniform(name, frames, fps.unwrap_or(DEFAULT_FPS) / step);
            let first = f64::from(f32::from_bits(word(20)? as u32));
            if first.is_finite() {
                clip.frame_numbers = (0..frames).map(|frame| first + step * frame as f64).collect();
            }
            clip
        }
    };
    let poses = blended(move |_, frame, out| {
        file.read_at(start + frame as u64 * frame_bytes, bytemuck::cast_slice_mut(out))?;
        kind.swap(out);
        Ok(())
    });
    let spans = std::iter::once(0..points).collect();
    Ok(Source {
        channels: Channels::default(),
        mesh: Mesh::new(points, Vec::new()),
        spans,
        clips: vec![clip],
        poses,
        is_rig: false,
        flips: Vec::new(),
        root: Vec::new(),
        remeshed: Vec::new(),
    })
}

fn mdd_clip(file: &SharedFile, name: String, frames: usize, context: &mut Context) -> Result<Clip> {
    let mut words = vec![[0; 4]; frames];
    file.read_at(8, words.as_flattened_mut())?;
    let times: Vec<f64> = words.into_iter().map(|word| f32::from_be_bytes(word).into()).collect();
    let clip = clip_at(name.clone(), &times);
    if clip.validate(0).is_ok() {
        return Ok(clip);
    }
    context
        .warn(format!("the times of {name:?} do not rise, so it plays at {DEFAULT_FPS} fps. Set a rate with --fps."));
    Ok(Clip::uniform(name, frames, DEFAULT_FPS))
}

pub(super) fn write(animation: &Animation, clip: usize, kind: Kind, path: &Path) -> Result<()> {
    let (vertices, times) = (animation.mesh().vertex_count, &animation.clips()[clip].times);
    let points = within(vertices as u64, i32::MAX as usize, "vertices")? as i32;
    let frames = within(times.len() as u64, i32::MAX as usize, "frames")? as i32;
    let header: Vec<[u8; 4]> = match kind {
        Kind::Pc2 => {
            let (version, first_frame, step) = (1i32.to_le_bytes(), 0f32.to_le_bytes(), 1f32.to_le_bytes());
            [PC2_MAGIC.as_chunks().0, &[version, points.to_le_bytes(), first_frame, step, frames.to_le_bytes()]]
                .concat()
        }
        Kind::Mdd => {
            let times = times.iter().map(|&time| (time as f32).to_be_bytes());
            [frames.to_be_bytes(), points.to_be_bytes()].into_iter().chain(times).collect()
        }
    };
    write_whole(path, |file| {
        file.write_all(header.as_flattened())?;
        let mut positions = vec![[0.0; 3]; vertices];
        for frame in 0..times.len() {
            animation.read_frame(clip, frame, &mut positions)?;
            kind.swap(&mut positions);
            file.write_all(bytemuck::cast_slice(&positions))?;
        }
        Ok(())
    })
}
