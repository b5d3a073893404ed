//! What an engine does for the runtime.

use super::prefetch::PackJob;
use super::texel::Texel;
use crate::error::Result;

/// The two arrays of texels that the shader reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Store {
    /// `reel_data`: the reel itself. It is written once, unless the reel streams.
    Data,
    /// `reel_instances`: what each instance shows. It is written in each frame.
    Instances,
}

/// What a host keeps its stores in, and the most that one of them can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Capacity {
    /// Storage buffers. Each has a height of 1, and a texel's offset is 16 bytes times its x.
    Buffer {
        /// The size of the largest binding.
        max_bytes: u64,
    },
    /// RGBA32F textures with one mip level, read without filtering.
    Texture {
        /// The width of the largest texture. Under 2,048 texels, a store has only one row.
        max_width: u32,
        /// Its height.
        max_height: u32,
    },
}

/// The size of a store, in texels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    /// Texels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
}

/// A rectangle of a store, in texels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    /// The first column.
    pub x: u32,
    /// The first row.
    pub y: u32,
    /// Its size.
    pub extent: Extent,
}

/// An engine's side of one [`Playback`](super::Playback): it owns the two stores.
pub trait Host {
    /// What the stores are made of. The answer must not change.
    fn capacity(&self) -> Capacity;

    /// Makes a store, in place of any earlier one. Its contents need not be kept.
    /// After an error, the earlier store must still be there.
    fn create(&mut self, store: Store, extent: Extent) -> Result<()>;

    /// Copies `texels`, row by row and without padding, into a region of a store.
    fn write(&mut self, store: Store, region: Region, texels: &[Texel]);

    /// Offers work that a streaming reel will need soon, to be [run](PackJob::run) on another thread.
    /// By default the job is dropped, and [`prepare`](super::Playback::prepare) does the work when it is due.
    fn spawn(&mut self, job: PackJob) {
        drop(job);
    }
}
