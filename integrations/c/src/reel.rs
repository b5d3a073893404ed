//! Opens a reel, and describes it.

use std::ffi::{CStr, c_char};
use std::io::Cursor;

use meshreel::{Reel, Result};

use crate::arena::{Arena, start_of};
use crate::arguments::{self, Growable, hand_over, required};
use crate::mesh::{Bounds, Mesh};
use crate::reader::Reader;
use crate::status::{Out, Report, Status, bad_argument, guarded, quietly};

/// `meshreel_limits`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
struct Limits {
    struct_size: usize,
    threads: usize,
    vertices: usize,
    triangles: usize,
    frames: usize,
    clusters: usize,
    rank: usize,
    decoded_bytes: usize,
}

// SAFETY: It has only numbers.
unsafe impl Growable for Limits {
    const NAME: &str = "meshreel_limits";
}

/// # Safety
/// As for [`arguments::read`].
unsafe fn read_limits(given: *const Limits) -> Result<meshreel::Limits> {
    // SAFETY: By the caller's promise.
    let given = if given.is_null() { Limits::default() } else { unsafe { arguments::read(given, "limits")? } };
    let mut limits = meshreel::Limits::default();
    limits.threads = given.threads.max(1);
    for (limit, value) in [
        (&mut limits.vertices, given.vertices),
        (&mut limits.triangles, given.triangles),
        (&mut limits.frames, given.frames),
        (&mut limits.clusters, given.clusters),
        (&mut limits.rank, given.rank),
        (&mut limits.decoded_bytes, given.decoded_bytes),
    ] {
        if value != 0 {
            *limit = value;
        }
    }
    Ok(limits)
}

/// `meshreel_clip`.
#[repr(C)]
struct Clip {
    name: *const c_char,
    times: *const f64,
    duration: f64,
    frame_count: u32,
    bounds: Bounds,
}

/// `meshreel_info`.
#[repr(C)]
struct Info {
    mesh: *const Mesh,
    clips: *const *const Clip,
    clip_count: u32,
    max_rank: u32,
    size: f32,
    max_error: f32,
    is_remeshed: bool,
}

/// `meshreel_reel`.
pub struct ReelHandle {
    pub reel: Reel,
    /// Points into the reel and the arena.
    info: Info,
    _arena: Arena,
}

impl ReelHandle {
    fn new(reel: Reel) -> Result<Self> {
        let mut arena = Arena::default();
        let mut clips = Vec::new();
        for (index, clip) in reel.clips().iter().enumerate() {
            clips.push(Clip {
                name: arena.text(&clip.name),
                times: start_of(&clip.times),
                duration: clip.duration(),
                frame_count: clip.frame_count() as u32,
                bounds: reel.bounds(index)?.into(),
            });
        }
        let mesh = Mesh::of(reel.mesh(), reel.channels(), |material| reel.has_frame_textures(material), &mut arena);
        let info = Info {
            mesh: arena.one(mesh),
            clip_count: clips.len() as u32,
            clips: arena.list(clips),
            max_rank: reel.max_rank() as u32,
            size: reel.size(),
            max_error: reel.max_error(),
            is_remeshed: reel.is_remeshed(),
        };
        Ok(Self { reel, info, _arena: arena })
    }
}

/// The reel of the argument `reel`.
pub fn reel_of(handle: Option<&ReelHandle>) -> Result<&Reel> {
    Ok(&required(handle, "reel")?.reel)
}

/// What the three ways to open share.
///
/// # Safety
/// As for [`read_limits`].
unsafe fn open(
    limits: *const Limits,
    reel: Out<*mut ReelHandle>,
    error: Out<Report>,
    from: impl FnOnce(&meshreel::Limits) -> Result<Reel>,
) -> Status {
    // SAFETY: By the caller's promise.
    guarded(error, || hand_over(reel, "reel", || ReelHandle::new(from(&unsafe { read_limits(limits)? })?)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_reel_open_file(
    path: *const c_char,
    limits: *const Limits,
    reel: Out<*mut ReelHandle>,
    error: Out<Report>,
) -> Status {
    let from_file = |limits: &_| {
        // SAFETY: The header asks for a C string.
        let path = required((!path.is_null()).then(|| unsafe { CStr::from_ptr(path) }), "path")?;
        let path = path.to_str().map_err(|_| bad_argument(format!("the path {path:?} is not UTF-8")))?;
        Reel::open_with(path, limits)
    };
    // SAFETY: By the header's rules.
    unsafe { open(limits, reel, error, from_file) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_reel_open_memory(
    bytes: *const u8,
    size: usize,
    limits: *const Limits,
    reel: Out<*mut ReelHandle>,
    error: Out<Report>,
) -> Status {
    let from_memory = |limits: &_| {
        // SAFETY: The header asks for `size` bytes.
        let copy = unsafe { arguments::bytes(bytes, size, "bytes")? }.to_vec();
        let reel = Reel::from_reader_with(Cursor::new(copy), limits)?;
        reel.check_integrity()?;
        Ok(reel)
    };
    // SAFETY: By the header's rules.
    unsafe { open(limits, reel, error, from_memory) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_reel_open_reader(
    reader: *const Reader,
    limits: *const Limits,
    reel: Out<*mut ReelHandle>,
    error: Out<Report>,
) -> Status {
    // SAFETY: By the header's rules.
    unsafe { open(limits, reel, error, |limits| arguments::read(reader, "reader")?.open(limits)) }
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_reel_info(reel: Option<&ReelHandle>) -> Option<&Info> {
    reel.map(|handle| &handle.info)
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_reel_free(reel: Option<Box<ReelHandle>>) {
    quietly(|| drop(reel));
}
