//! Decoding by the GPU.

use std::sync::{Mutex, PoisonError};

use super::probe::Probe;
use super::readback::{Readback, RemeshedProbe};
use crate::animation::{Animation, require_one_mesh};
use crate::error::Result;
use crate::gpu::{Instance, PlayerOptions, Playhead};
use crate::headless::Headless;
use crate::reel::Reel;

/// A closure that gives the source's vertices at a time in a clip, from the default path on a device of its own.
fn decoder(reel: &Reel) -> Result<impl FnMut(usize, f64) -> Result<Vec<[f32; 3]>> + Send + use<>> {
    let gpu = Headless::new()?;
    let player = gpu.player(PlayerOptions::default())?;
    let (probe, mut uploaded) = (Probe::new(&gpu, &player), player.upload(reel)?);
    Ok(move |clip, seconds| {
        uploaded.prepare(&[Instance::default().playing(Playhead::once(clip, seconds))])?;
        probe.positions(&uploaded, 0)
    })
}

/// Like [`Reel::animation`], but each frame is read back from the vertex shader that draws.
pub fn decode_on_gpu(reel: &Reel) -> Result<Animation> {
    if reel.is_remeshed() {
        let (probe, clips) = (RemeshedProbe::new(reel)?, reel.clips().to_vec());
        let pose = move |part, clip: usize, frame: usize| {
            probe.pose(part, clip, clips[clip].times[frame], Readback::Positions)
        };
        let steady = reel.steady().map_or_else(|| reel.animation(), |steady| decode_on_gpu(&steady))?;
        return Ok(steady.with_remeshed(reel.remeshed_parts().to_vec(), pose));
    }
    let (decode, clips) = (Mutex::new(decoder(reel)?), reel.clips().to_vec());
    Ok(reel.animation()?.with_frames(move |clip: usize, frame: usize, out: &mut [[f32; 3]]| {
        let mut decode = decode.lock().unwrap_or_else(PoisonError::into_inner);
        out.copy_from_slice(&decode(clip, clips[clip].times[frame])?);
        Ok(())
    }))
}

/// Like [`Reel::read_pose`], but read back from the vertex shader that draws.
pub fn pose_on_gpu(reel: &Reel, clip: usize, seconds: f64) -> Result<Vec<[f32; 3]>> {
    require_one_mesh(reel.remeshed_parts())?;
    decoder(reel)?(clip, seconds)
}
