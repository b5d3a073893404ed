//! Packing on a thread that shares no memory, such as a browser's worker, to which no [`PackJob`](super::PackJob) can go.
//!
//! Both sides pack the same reel with the same build. Pages then cross as texels, and are known by their numbers.

use super::packed::PackedReel;
use super::texel::Texel;
use crate::error::Result;

impl PackedReel {
    /// The worker's side: decodes and packs a page.
    #[doc(hidden)]
    pub fn export_page(&self, number: usize) -> Result<Vec<Texel>> {
        self.packer.export(number)
    }

    /// The player's side: from now on, streaming packs nothing and calls `source`, which returns what
    /// [`export_page`](Self::export_page) made, or fails with [`Pending`](crate::ErrorKind::Pending) until it has that.
    /// Only the first source that is set counts.
    #[doc(hidden)]
    pub fn import_pages(&self, source: fn(usize) -> Result<Vec<Texel>>) {
        self.packer.page_source.get_or_init(|| source);
    }
}
