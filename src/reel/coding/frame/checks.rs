//! What is checked as a frame is decoded: its memory, and its soundness.

use crate::error::{Error, Result};
use crate::limits::{Limits, within};

/// A frame has a byte for at most this many triangles. A regular mesh codes to almost nothing, so without a floor a
/// few bytes could ask a decoder for gigabytes.
pub(super) const TRIANGLES_PER_BYTE: usize = 32;

/// Counts the memory that decoding and shading take against [`Limits::decoded_bytes`].
pub(super) struct Budget {
    pub limits: Limits,
    spent: u64,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Self { limits, spent: 0 }
    }

    /// Call it before making room for `count` things that take `size` bytes each, in all the lists that hold them.
    pub fn spend(&mut self, count: usize, size: u64) -> Result<()> {
        self.spent += count as u64 * size;
        within(self.spent, self.limits.decoded_bytes, "bytes of a decoded frame").map(drop)
    }
}

/// `fault` completes "a frame's mesh".
pub(super) fn damaged(fault: &str) -> Error {
    Error::invalid(format!("the reel is damaged: a frame's mesh {fault}"))
}
