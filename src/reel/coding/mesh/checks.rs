//! What every section of the mesh checks as it is decoded: its memory, and its soundness.

use crate::error::{Error, Result};
use crate::limits::within;

/// A vector that grows takes up to this many times the memory of its contents.
pub(crate) const GROWTH: usize = 2;

/// Counts the memory that decoding takes against [`Limits::decoded_bytes`](crate::Limits::decoded_bytes).
pub(crate) struct MemoryBudget {
    pub spent: u64,
    pub limit: usize,
}

impl MemoryBudget {
    /// Call it before making room for `count` things of `size` bytes.
    pub fn spend(&mut self, count: usize, size: usize) -> Result<()> {
        self.spent = self.spent.saturating_add((count as u64).saturating_mul(size as u64));
        within(self.spent, self.limit, "bytes of decoded mesh").map(drop)
    }
}

/// `fault` completes "its mesh".
pub(super) fn damaged(fault: &str) -> Error {
    Error::invalid(format!("the reel is damaged: its mesh {fault}"))
}
