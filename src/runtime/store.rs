//! One of the host's stores, seen as a flat array of texels.

use super::host::{Capacity, Extent, Host, Region, Store};
use super::layout::WIDTH;
use super::texel::{MAX_TEXELS, TEXEL_BYTES, Texel, check_size};
use crate::error::Result;

/// The longest store that a host can make.
pub(super) fn max_texels(host: &impl Host) -> usize {
    let texels = match host.capacity() {
        Capacity::Buffer { max_bytes } => max_bytes / TEXEL_BYTES,
        Capacity::Texture { max_width, .. } if max_width < WIDTH => max_width.into(),
        Capacity::Texture { max_height, .. } => u64::from(WIDTH) * u64::from(max_height),
    };
    texels.min(MAX_TEXELS) as usize
}

/// A store that the host has made.
#[derive(Debug)]
pub(super) struct Allocation {
    store: Store,
    extent: Extent,
}

impl Allocation {
    /// Has the host make room for at least `texels`, which is not 0. `what` names the contents, for people.
    pub fn new(host: &mut impl Host, store: Store, texels: usize, what: &str) -> Result<Self> {
        check_size(texels as u64, max_texels(host) as u64, what)?;
        let texels = texels as u32;
        let width = match host.capacity() {
            Capacity::Buffer { .. } => texels,
            Capacity::Texture { .. } => texels.min(WIDTH),
        };
        let extent = Extent { width, height: texels.div_ceil(width) };
        host.create(store, extent)?;
        Ok(Self { store, extent })
    }

    pub fn len(&self) -> usize {
        self.extent.width as usize * self.extent.height as usize
    }

    /// Writes up to three rectangles: the end of a row, whole rows, and the start of a row.
    pub fn write(&self, host: &mut impl Host, mut address: usize, mut texels: &[Texel]) {
        let row = self.extent.width as usize;
        while !texels.is_empty() {
            let (x, y) = (address % row, address / row);
            let width = texels.len().min(row - x);
            let height = if width == row { texels.len() / row } else { 1 };
            let (now, later) = texels.split_at(width * height);
            let extent = Extent { width: width as u32, height: height as u32 };
            host.write(self.store, Region { x: x as u32, y: y as u32, extent }, now);
            address += now.len();
            texels = later;
        }
    }
}
