//! meshreel's runtime for C and C++.
//!
//! `include/meshreel.h` is the contract: it documents each function and struct, and what a caller must ensure. A
//! `#[repr(C)]` struct here has its twin there, with the same fields in the same order.
//!
//! A pointer to one value arrives as an `Option` of a reference or a `Box`, which has the same ABI and needs no
//! `unsafe`. Arrays and structs that may grow go through `arguments`. Whatever can fail runs inside `status::guarded`.

mod arena;
mod arguments;
mod decode;
mod frame_texture;
mod instance;
mod mesh;
mod packed;
mod playback;
mod reader;
mod reel;
mod shader;
mod snapshot;
mod status;

/// `MESHREEL_NONE`.
const NONE: u32 = u32::MAX;

const fn number(digits: &str) -> u32 {
    match u32::from_str_radix(digits, 10) {
        Ok(number) => number,
        Err(_) => panic!("a version is made of numbers"),
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_version() -> u32 {
    const MAJOR: u32 = number(env!("CARGO_PKG_VERSION_MAJOR"));
    const MINOR: u32 = number(env!("CARGO_PKG_VERSION_MINOR"));
    const PATCH: u32 = number(env!("CARGO_PKG_VERSION_PATCH"));
    1_000_000 * MAJOR + 1_000 * MINOR + PATCH
}
