//! Playback into stores that the caller's callbacks own.

use std::cell::Cell;
use std::ffi::c_void;
use std::sync::{Mutex, TryLockError};

use meshreel::runtime::{self, Capacity, Extent, PackJob, Playback, Region, Store, Texel};
use meshreel::{Error, ErrorKind, Result};

use crate::arguments::{self, Growable, hand_over, required};
use crate::instance::Instance;
use crate::packed::PackedHandle;
use crate::shader::feature_bits;
use crate::status::{Out, Report, Status, bad_argument, guarded, quietly};

type Create = unsafe extern "C" fn(user: *mut c_void, store: i32, width: u32, height: u32) -> bool;
type Write =
    unsafe extern "C" fn(user: *mut c_void, store: i32, x: u32, y: u32, width: u32, height: u32, texels: *const Texel);
type Spawn = unsafe extern "C" fn(user: *mut c_void, job: Box<PackJob>);

/// `meshreel_host`.
#[repr(C)]
#[derive(Clone, Copy)]
struct Host {
    struct_size: usize,
    user: *mut c_void,
    max_texture_size: usize,
    max_buffer_bytes: usize,
    create: Option<Create>,
    write: Option<Write>,
    spawn: Option<Spawn>,
}

// SAFETY: It has only numbers and pointers that may be NULL.
unsafe impl Growable for Host {
    const NAME: &str = "meshreel_host";
}

/// A [`Host`] that has been checked.
struct Callbacks {
    user: *mut c_void,
    capacity: Capacity,
    create: Create,
    write: Write,
    spawn: Option<Spawn>,
}

impl Host {
    fn checked(self) -> Result<Callbacks> {
        let side = u32::try_from(self.max_texture_size).unwrap_or(u32::MAX);
        let capacity = match (side, self.max_buffer_bytes) {
            (1.., 0) => Capacity::Texture { max_width: side, max_height: side },
            (0, bytes @ 1..) => Capacity::Buffer { max_bytes: bytes as u64 },
            _ => return Err(bad_argument("`host` must set one of max_texture_size and max_buffer_bytes, not both")),
        };
        let create = required(self.create, "host->create")?;
        let write = required(self.write, "host->write")?;
        Ok(Callbacks { user: self.user, capacity, create, write, spawn: self.spawn })
    }
}

/// Its number in `meshreel_store`.
fn number_of(store: Store) -> i32 {
    match store {
        Store::Data => 0,
        Store::Instances => 1,
    }
}

impl runtime::Host for Callbacks {
    fn capacity(&self) -> Capacity {
        self.capacity
    }

    fn create(&mut self, store: Store, Extent { width, height }: Extent) -> Result<()> {
        // SAFETY: The callbacks are valid for as long as the playback is used.
        if unsafe { (self.create)(self.user, number_of(store), width, height) } {
            Ok(())
        } else {
            Err(Error::new(ErrorKind::Gpu, format!("the host could not create a store of {width} by {height} texels")))
        }
    }

    fn write(&mut self, store: Store, Region { x, y, extent }: Region, texels: &[Texel]) {
        // SAFETY: As above, and the texels fill the region.
        unsafe { (self.write)(self.user, number_of(store), x, y, extent.width, extent.height, texels.as_ptr()) };
    }

    fn spawn(&mut self, job: PackJob) {
        if let Some(spawn) = self.spawn {
            // SAFETY: As above.
            unsafe { spawn(self.user, Box::new(job)) };
        }
    }
}

/// `meshreel_usage`.
#[repr(C)]
struct Usage {
    gpu_bytes: u64,
    stalls: u64,
    resident_segments: u32,
    features: u32,
    is_resident: bool,
}

impl Usage {
    fn of(playback: &Playback) -> Self {
        let usage = playback.usage();
        Self {
            gpu_bytes: usage.gpu_bytes,
            stalls: usage.stalls,
            resident_segments: usage.resident_segments as u32,
            features: feature_bits(playback.features()),
            is_resident: playback.is_resident(),
        }
    }
}

struct State {
    playback: Playback,
    host: Callbacks,
    /// Kept so that a frame allocates nothing.
    instances: Vec<runtime::Instance>,
}

/// `meshreel_playback`.
struct PlaybackHandle {
    /// It is never waited for. It makes an error of a call from a callback or a second thread, or after a panic.
    state: Mutex<State>,
    /// Written only while the state is locked.
    usage: Cell<Usage>,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_playback_create(
    packed: Option<&PackedHandle>,
    host: *const Host,
    playback: Out<*mut PlaybackHandle>,
    error: Out<Report>,
) -> Status {
    let create = || {
        // SAFETY: By the header's rules.
        let mut host = unsafe { arguments::read(host, "host")? }.checked()?;
        let playback = Playback::new(&required(packed, "packed")?.packed, &mut host)?;
        let usage = Cell::new(Usage::of(&playback));
        Ok(PlaybackHandle { state: Mutex::new(State { playback, host, instances: Vec::new() }), usage })
    };
    guarded(error, || hand_over(playback, "playback", create))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_playback_prepare(
    playback: Option<&PlaybackHandle>,
    instances: *const Instance,
    count: usize,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        let handle = required(playback, "playback")?;
        let mut state = handle.state.try_lock().map_err(|failure| match failure {
            TryLockError::WouldBlock => bad_argument("`playback` is in use, by another thread or by this callback"),
            TryLockError::Poisoned(_) => bad_argument("`playback` met a bug earlier. Free it, and create another."),
        })?;
        let State { playback, host, instances: checked } = &mut *state;
        checked.clear();
        let add = |instance: Instance| instance.checked().map(|instance| checked.push(instance));
        // SAFETY: By the header's rules.
        unsafe { arguments::read_each(instances, count, "instances", add)? };
        let result = playback.prepare(checked, host);
        handle.usage.set(Usage::of(playback));
        result
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_playback_usage(playback: Option<&PlaybackHandle>) -> Option<&Cell<Usage>> {
    playback.map(|handle| &handle.usage)
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_playback_free(playback: Option<Box<PlaybackHandle>>) {
    quietly(|| drop(playback));
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_job_run(job: Option<Box<PackJob>>) {
    // After a panic the segment is still unpacked, so the frame that needs it tries again and reports.
    if let Some(job) = job {
        quietly(|| job.run());
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_job_free(job: Option<Box<PackJob>>) {
    quietly(|| drop(job));
}
