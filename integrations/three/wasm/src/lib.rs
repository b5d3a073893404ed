//! The runtime core as a WebAssembly module. `src/core.ts` is the other side of these exports.
//!
//! One instance of the module holds one reel. A worker opens and packs it, and the page then starts a second instance
//! from a copy of the worker's memory. So the page has a reel that is ready to play, and has decoded nothing.
//!
//! An export that can fail returns a [`Status`], and leaves its result or its error's message in the reply.

mod describe;
mod imports;
mod json;
mod player;
mod pose;
mod session;
mod store;

use std::cell::RefCell;
use std::io::Read;

use meshreel::runtime::{Download, Target};
use meshreel::{ErrorKind, Result};

use imports::File;
use player::Clock;
use session::Session;

thread_local! {
    static SESSION: RefCell<Session> = RefCell::default();
    static REPLY: RefCell<Vec<u8>> = RefCell::default();
}

#[repr(u32)]
enum Status {
    Done = 0,
    /// An import had no bytes or no page yet. Call again when it has.
    Pending = 1,
    Failed = 2,
}

fn reply(work: impl FnOnce(&mut Session) -> Result<Vec<u8>>) -> Status {
    let (status, bytes) = match SESSION.with_borrow_mut(work) {
        Ok(bytes) => (Status::Done, bytes),
        Err(error) if error.kind() == ErrorKind::Pending => (Status::Pending, Vec::new()),
        Err(error) => (Status::Failed, error.to_string().into_bytes()),
    };
    REPLY.set(bytes);
    status
}

fn run(work: impl FnOnce(&mut Session) -> Result<()>) -> Status {
    reply(|session| work(session).map(|()| Vec::new()))
}

fn words(words: impl IntoIterator<Item = u32>) -> Vec<u8> {
    words.into_iter().flat_map(u32::to_le_bytes).collect()
}

fn floats(floats: &[f32]) -> Vec<u8> {
    words(floats.iter().map(|float| float.to_bits()))
}

#[unsafe(no_mangle)]
extern "C" fn reply_address() -> *const u8 {
    REPLY.with_borrow(Vec::as_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn reply_length() -> usize {
    REPLY.with_borrow(Vec::len)
}

/// Opens a file and packs it. Segments that take more than `budget` bytes stream.
#[unsafe(no_mangle)]
extern "C" fn open(file_bytes: f64, budget: f64, checks_every_byte: bool) -> Status {
    run(|session| session.open(file_bytes as u64, budget as u64, checks_every_byte))
}

/// Replies with the size that the start of the file states, as an `f64`, or with nothing.
#[unsafe(no_mangle)]
extern "C" fn stated_file_bytes() -> Status {
    reply(|_| {
        let mut start = [0; 28];
        File::new(u64::MAX).read_exact(&mut start)?;
        Ok(Download::stated_size(&start).map_or_else(Vec::new, |size| (size as f64).to_le_bytes().to_vec()))
    })
}

/// Replies with a packed page of a streaming reel. This is the worker's part.
#[unsafe(no_mangle)]
extern "C" fn pack_page(page: usize) -> Status {
    reply(|session| Ok(floats(session.packed()?.export_page(page)?.as_flattened())))
}

/// From now on, pages are not packed here but imported. This is the page's part.
#[unsafe(no_mangle)]
extern "C" fn take_pages_from_host() -> Status {
    run(|session| {
        session.packed()?.import_pages(imports::page);
        Ok(())
    })
}

/// Replies with the reel's facts, as JSON.
#[unsafe(no_mangle)]
extern "C" fn describe() -> Status {
    reply(|session| Ok(describe::describe(session.packed()?, session.is_resident()).into_bytes()))
}

/// Replies with the index buffer.
#[unsafe(no_mangle)]
extern "C" fn triangles() -> Status {
    reply(|session| Ok(words(session.packed()?.geometry().triangles().as_flattened().iter().copied())))
}

/// Replies with the file of one of the mesh's images.
#[unsafe(no_mangle)]
extern "C" fn image(index: usize) -> Status {
    reply(|session| Ok(session.packed()?.reel().mesh().images[index].bytes.clone()))
}

/// Replies with the shader's text, in WGSL or in GLSL.
#[unsafe(no_mangle)]
extern "C" fn shader(is_wgsl: bool) -> Status {
    let target = if is_wgsl { Target::WgslTextures { group: 0 } } else { Target::Glsl };
    reply(|session| Ok(session.shader_text(target)?.into_bytes()))
}

/// Makes a player for `capacity` instances. Replies with its number, and the addresses of its poses, of the descriptor
/// of its data store, and of that of its instance store.
#[unsafe(no_mangle)]
extern "C" fn add_player(capacity: usize) -> Status {
    reply(|session| {
        let number = session.add_player(capacity)?;
        let [poses, data, instances] = session.player(number)?.addresses();
        Ok(words([number, poses, data, instances].map(|word| word as u32)))
    })
}

#[unsafe(no_mangle)]
extern "C" fn remove_player(player: usize) {
    SESSION.with_borrow_mut(|session| session.remove_player(player));
}

/// Fills a player's stores for the first `count` of its poses.
#[unsafe(no_mangle)]
extern "C" fn prepare(player: usize, count: usize) -> Status {
    run(|session| session.player(player)?.prepare(count))
}

/// Decodes one of a player's poses on the CPU. Replies with a position, a normal and a UV for each vertex.
#[unsafe(no_mangle)]
extern "C" fn decode_pose(player: usize, index: usize) -> Status {
    reply(|session| {
        let instance = session.player(player)?.instance(index);
        Ok(floats(session.decode_pose(&instance)?.as_flattened()))
    })
}

/// Replies with the matrix of the root motion at a clock's time, column by column.
#[unsafe(no_mangle)]
extern "C" fn root_motion(clip: f64, seconds: f64, repeat: f64) -> Status {
    let playhead = Clock { clip, seconds, speed: 1.0, repeat }.playhead();
    reply(|session| Ok(floats(playhead.root_motion(session.packed()?.reel())?.as_flattened())))
}

/// Replies with the number of the texture that a material will have in a player's first pose, some frames from now.
#[unsafe(no_mangle)]
extern "C" fn frame_texture(player: usize, material: usize, frames_ahead: u32) -> Status {
    reply(|session| {
        let mut playhead = pose::leading_playhead(&session.player(player)?.instance(0));
        let reel = session.packed()?.reel();
        let fps = reel.clips()[playhead.clip].fps().unwrap_or(1.0);
        playhead.advance(f64::from(frames_ahead) / fps);
        let texture = reel.frame_texture(material, playhead.clip, playhead.clip_seconds(reel)?)?;
        Ok(words(texture.map(|number| number as u32)))
    })
}

/// Replies with that texture's file.
#[unsafe(no_mangle)]
extern "C" fn read_frame_texture(texture: usize) -> Status {
    reply(|session| Ok(session.packed()?.reel().read_frame_texture(texture)?.bytes))
}
