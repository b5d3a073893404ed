//! A host whose stores are vectors.

use meshreel::runtime::{Capacity, Extent, Host, PackJob, Region, Store, Texel};

pub struct MemoryHost {
    capacity: Capacity,
    pub extents: [Extent; 2],
    pub stores: [Vec<Texel>; 2],
    /// The texels written to each store so far.
    pub written: [usize; 2],
    pub jobs: Vec<PackJob>,
}

impl MemoryHost {
    pub fn new(capacity: Capacity) -> Self {
        Self { capacity, extents: Default::default(), stores: Default::default(), written: [0; 2], jobs: Vec::new() }
    }

    pub fn with_buffers() -> Self {
        Self::new(Capacity::Buffer { max_bytes: 1 << 27 })
    }
}

impl Host for MemoryHost {
    fn capacity(&self) -> Capacity {
        self.capacity
    }

    fn create(&mut self, store: Store, extent: Extent) -> meshreel::Result<()> {
        self.extents[store as usize] = extent;
        self.stores[store as usize] = vec![[0.0; 4]; (extent.width * extent.height) as usize];
        Ok(())
    }

    fn write(&mut self, store: Store, Region { x, y, extent }: Region, texels: &[Texel]) {
        let width = self.extents[store as usize].width;
        assert!(x + extent.width <= width && texels.len() as u32 == extent.width * extent.height);
        for (row, texels) in (y..).zip(texels.chunks(extent.width as usize)) {
            self.stores[store as usize][(row * width + x) as usize..][..texels.len()].copy_from_slice(texels);
        }
        self.written[store as usize] += texels.len();
    }

    fn spawn(&mut self, job: PackJob) {
        self.jobs.push(job);
    }
}
