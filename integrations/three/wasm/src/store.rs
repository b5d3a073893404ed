//! The runtime's host. Its stores are arrays in this module's memory, from which three.js uploads textures.

use std::cell::RefCell;
use std::rc::Rc;

use meshreel::Result;
use meshreel::runtime::{Capacity, Extent, Host, PackJob, Region, Store, Texel};

/// The renderer is not known when a reel loads, so this is what WebGPU guarantees in its compatibility mode.
const MAX_TEXTURE_SIDE: u32 = 4096;

/// What JavaScript reads of a [`Texture`].
#[repr(C)]
#[derive(Default)]
struct Descriptor {
    address: usize,
    width: u32,
    height: u32,
    /// Changes with each write.
    version: u32,
}

#[derive(Default)]
struct Contents {
    descriptor: Descriptor,
    texels: Vec<Texel>,
}

/// Clones share the texels. The descriptor never moves.
#[derive(Clone, Default)]
pub struct Texture(Rc<RefCell<Contents>>);

impl Texture {
    pub fn descriptor_address(&self) -> usize {
        std::ptr::from_ref(&self.0.borrow().descriptor).expose_provenance()
    }

    fn create(&self, Extent { width, height }: Extent) {
        let Contents { descriptor, texels } = &mut *self.0.borrow_mut();
        texels.clear();
        texels.resize(width as usize * height as usize, [0.0; 4]);
        *descriptor = Descriptor { address: texels.as_ptr().expose_provenance(), width, height, ..*descriptor };
    }

    fn write(&self, region: Region, source: &[Texel]) {
        let Contents { descriptor, texels } = &mut *self.0.borrow_mut();
        for (y, row) in (region.y..).zip(source.chunks(region.extent.width as usize)) {
            let start = (y * descriptor.width + region.x) as usize;
            texels[start..][..row.len()].copy_from_slice(row);
        }
        descriptor.version = descriptor.version.wrapping_add(1);
    }
}

#[derive(Default)]
pub struct Stores {
    pub data: Texture,
    pub instances: Texture,
    /// Whether `data` holds the whole reel already, from an earlier player.
    shares_data: bool,
}

impl Stores {
    pub fn sharing(data: Texture) -> Self {
        Self { data, instances: Texture::default(), shares_data: true }
    }

    fn to_fill(&self, store: Store) -> Option<&Texture> {
        match store {
            Store::Data if self.shares_data => None,
            Store::Data => Some(&self.data),
            Store::Instances => Some(&self.instances),
        }
    }
}

impl Host for Stores {
    fn capacity(&self) -> Capacity {
        Capacity::Texture { max_width: MAX_TEXTURE_SIDE, max_height: MAX_TEXTURE_SIDE }
    }

    fn create(&mut self, store: Store, extent: Extent) -> Result<()> {
        if let Some(texture) = self.to_fill(store) {
            texture.create(extent);
        }
        Ok(())
    }

    fn write(&mut self, store: Store, region: Region, texels: &[Texel]) {
        if let Some(texture) = self.to_fill(store) {
            texture.write(region, texels);
        }
    }

    /// On the page a job decodes nothing: it asks the worker for the segment, or copies what the worker has sent.
    fn spawn(&mut self, job: PackJob) {
        job.run();
    }
}
