//! The section of root motion: the root's name, and seven floats for each frame.

use std::array::from_fn;

use crate::animation::{Clip, RootKey, RootMotion};
use crate::error::{Count, Error, Result};

const KEY_BYTES: usize = 28;

#[cfg(feature = "encode")]
pub(crate) fn encode(motion: &RootMotion) -> Vec<u8> {
    let mut bytes = Vec::new();
    super::framing::put(&mut bytes, motion.name.as_bytes());
    for RootKey { rotation, translation } in motion.keys.iter().flatten() {
        bytes.extend(rotation.iter().chain(translation).flat_map(|lane| lane.to_le_bytes()));
    }
    bytes
}

/// The result takes no more memory than `bytes` and `clips`, which are within the limits.
pub(crate) fn decode(mut bytes: &[u8], clips: &[Clip]) -> Result<RootMotion> {
    let damaged = |fault: &str| Error::invalid(format!("the reel is damaged: its root motion has {fault}"));
    let name = super::framing::take(&mut bytes).map_err(|_| damaged("a name that is cut off"))?;
    let name = str::from_utf8(name).map_err(|_| damaged("a name that is not UTF-8"))?;
    let frames: usize = clips.iter().map(Clip::frame_count).sum();
    let (stored, rest) = bytes.as_chunks::<KEY_BYTES>();
    if stored.len() != frames || !rest.is_empty() {
        return Err(damaged(&format!("{} bytes of keys for {} frames", Count(bytes.len()), Count(frames))));
    }
    let (mut stored, mut keys) = (stored.iter().map(key), Vec::new());
    for clip in clips {
        let track: Vec<RootKey> = stored.by_ref().take(clip.frame_count()).collect();
        if let Some((frame, fault)) = track.iter().enumerate().find_map(|(frame, key)| Some((frame, key.fault()?))) {
            return Err(damaged(&format!("{fault}, in frame {frame} of clip {:?}", clip.name)));
        }
        keys.push(track);
    }
    Ok(RootMotion { name: name.to_owned(), keys })
}

fn key(bytes: &[u8; KEY_BYTES]) -> RootKey {
    let float = |index: usize| f32::from_le_bytes(bytes.as_chunks().0[index]);
    RootKey { rotation: from_fn(float), translation: from_fn(|axis| float(4 + axis)) }
}
