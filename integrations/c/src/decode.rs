//! Decodes into the caller's buffers.

use crate::arguments::{required, vectors};
use crate::instance::{Instance, read_instance};
use crate::reel::{ReelHandle, reel_of};
use crate::status::{Out, Report, Status, guarded};

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_reel_read_pose(
    reel: Option<&ReelHandle>,
    clip: u32,
    seconds: f64,
    positions: *mut f32,
    capacity: usize,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        let reel = reel_of(reel)?;
        // SAFETY: By the header's rules.
        let positions = unsafe { vectors(positions, capacity, reel.mesh().vertex_count, "positions")? };
        reel.read_pose(clip as usize, seconds, positions)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_reel_read_channel(
    reel: Option<&ReelHandle>,
    channel: u32,
    clip: u32,
    seconds: f64,
    values: *mut f32,
    capacity: usize,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        let reel = reel_of(reel)?;
        // `read_channel` reports a channel that does not exist.
        let count = reel.channels().get(channel as usize).map_or(0, |channel| channel.value_count);
        // SAFETY: By the header's rules.
        let values = unsafe { vectors(values, capacity, count, "values")? };
        reel.read_channel(channel as usize, clip as usize, seconds, values)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_instance_positions(
    instance: *const Instance,
    reel: Option<&ReelHandle>,
    positions: *mut f32,
    capacity: usize,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        // SAFETY: By the header's rules.
        let decoded = unsafe { read_instance(instance)? }.positions(reel_of(reel)?)?;
        // SAFETY: By the header's rules.
        unsafe { vectors(positions, capacity, decoded.len(), "positions")? }.copy_from_slice(&decoded);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_instance_position(
    instance: *const Instance,
    reel: Option<&ReelHandle>,
    vertex: u32,
    position: Out<[f32; 3]>,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        // SAFETY: By the header's rules.
        let instance = unsafe { read_instance(instance)? };
        required(position, "position")?.write(instance.position(reel_of(reel)?, vertex as usize)?);
        Ok(())
    })
}
