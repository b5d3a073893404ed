//! One reel in one host's stores, with the instances of the current frame.

use std::fmt;
use std::sync::Arc;

use super::features::Features;
use super::host::{Host, Store};
use super::instance::Instance;
use super::pack::Resident;
use super::packed::{Contents, PackedReel, first_segments};
use super::prefetch::Prefetcher;
use super::records::{self, Demands, Records};
use super::store::{Allocation, max_texels};
use super::streaming::PageCache;
use crate::error::Result;

/// What a reel holds on the GPU at the moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// The size of its buffers and textures, beyond a static mesh's indices, UVs and colours.
    pub gpu_bytes: u64,
    /// The segments that are on the GPU.
    pub resident_segments: usize,
    /// How often a streaming reel needed a segment or a span that no thread was packing, as after a seek.
    pub stalls: u64,
}

/// Keeps a [`Host`]'s two stores filled with what a reel's instances need. Always pass it the same host.
pub struct Playback {
    packed: PackedReel,
    data: Data,
    records: Records,
    /// Of the instances that the store holds.
    demands: Demands,
    instances: Allocation,
}

enum Data {
    Resident(Arc<Resident>, Allocation),
    Streaming(PageCache, Prefetcher),
}

impl Playback {
    /// Has the host make both stores, and uploads the reel. One that exceeds the host's capacity streams.
    /// It fails, with the numbers, if the host cannot hold even one segment.
    pub fn new(packed: &PackedReel, host: &mut impl Host) -> Result<Self> {
        let packer = &packed.packer;
        let stream_from = |first, host: &mut _| -> Result<Data> {
            Ok(Data::Streaming(PageCache::new(packer, first, host)?, Prefetcher::new(packer)?))
        };
        let data = match &packed.contents {
            Contents::Resident(resident) if resident.texels.len() <= max_texels(host) => {
                let allocation = Allocation::new(host, Store::Data, resident.texels.len(), "the reel")?;
                allocation.write(host, 0, &resident.texels);
                Data::Resident(resident.clone(), allocation)
            }
            Contents::Resident(_) => stream_from(first_segments(packer)?, host)?,
            Contents::Streaming(first) => stream_from(first.clone(), host)?,
        };
        let instances = Allocation::new(host, Store::Instances, records::plain_length(packer), "one instance")?;
        Ok(Self { packed: packed.clone(), data, records: Records::default(), demands: Demands::default(), instances })
    }

    /// The reel that it plays.
    pub fn packed(&self) -> &PackedReel {
        &self.packed
    }

    /// Whether the whole reel is on the GPU. Only then can the shader's `reel_vertex_at` play it by time alone,
    /// with no call of [`prepare`](Self::prepare).
    pub fn is_resident(&self) -> bool {
        matches!(self.data, Data::Resident(..))
    }

    /// Writes what the shader needs to draw `instances`, numbered from 0. Once the stores have grown to fit, it
    /// allocates nothing for a resident reel.
    ///
    /// A streaming reel waits here for a segment that is being packed, and packs one that is not. If its bytes have not
    /// [arrived](super::Download), the error is [`Pending`](crate::ErrorKind::Pending), and the stores are left as they
    /// were: draw the last frame's instances again. After any other error, draw nothing until a call succeeds.
    pub fn prepare(&mut self, instances: &[Instance], host: &mut impl Host) -> Result<()> {
        let Self { packed, data, records, .. } = self;
        let demands = records.gather(&packed.packer, instances)?;
        match data {
            Data::Resident(resident, _) => records.relocate(|page| resident.address_of(page)),
            Data::Streaming(cache, prefetcher) => {
                cache.require(records.required_pages(), prefetcher, host)?;
                records.relocate(|page| cache.address_of(page));
                for job in prefetcher.jobs_for(instances, |page| cache.holds(page))? {
                    host.spawn(job);
                }
            }
        }
        let length = records.texels.len();
        if length > self.instances.len() {
            let with_room = (length + length / 2).min(max_texels(host)).max(length);
            self.instances = Allocation::new(host, Store::Instances, with_room, "the instances")?;
        }
        self.instances.write(host, 0, &records.texels);
        self.demands = demands;
        Ok(())
    }

    /// What a shader needs to show the prepared instances exactly, their previous positions included.
    pub fn features(&self) -> Features {
        let mut features = self.packed.features();
        features.fades = self.demands.blends_now || self.demands.blends_elsewhere;
        features.levels_of_detail = self.demands.lowers_detail;
        features
    }

    /// Whether any prepared instance shows a mix of two clips or segments.
    #[cfg(feature = "gpu")]
    pub(crate) fn blends(&self) -> bool {
        self.demands.blends_now
    }

    /// What it holds at the moment.
    pub fn usage(&self) -> Usage {
        let (data_texels, resident_segments, stalls) = match &self.data {
            Data::Resident(_, allocation) => (allocation.len(), self.packed.reel().segments().len(), 0),
            Data::Streaming(cache, prefetcher) => (cache.store_texels(), cache.resident_segments(), prefetcher.stalls),
        };
        let texels = (data_texels + self.instances.len()) as u64;
        Usage { gpu_bytes: self.packed.packer.gpu_bytes(texels), resident_segments, stalls }
    }
}

impl fmt::Debug for Playback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Playback")
            .field("reel", self.packed.reel())
            .field("usage", &self.usage())
            .finish_non_exhaustive()
    }
}
