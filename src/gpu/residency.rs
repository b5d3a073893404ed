//! Which segments and residual rows are on the GPU, and where.
//!
//! They share one store with the reel's tables, so that one draw can show any mix of them. What a
//! frame does not need stays until its room is wanted, and the store grows only to what one frame
//! needs at once. While a reel streams, threads pack the segments that playheads will reach next.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::thread::JoinHandle;

use super::pack::{self, PackedReel, PackedSegment, Source};
use super::store::Store;
use super::{Instance, Player, Repeat};
use crate::error::Result;

/// The most threads that pack segments for one reel at a time.
const LOADERS: usize = 2;

/// A piece of a reel. A segment sorts before all rows, which are made from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    Segment(usize),
    /// A segment, and a row of its residual.
    Row(usize, usize),
}

struct Piece {
    /// `None` until it has been written to the store.
    address: Option<u32>,
    /// Kept so that the store can be rebuilt without decoding.
    packed: Arc<PackedSegment>,
}

pub(super) struct Residency {
    pub store: Store,
    /// How many segments were needed before they had been asked for.
    pub stalls: u64,
    source: Arc<Source>,
    pieces: BTreeMap<Key, Piece>,
    /// For each clip, when each run of frames in one segment starts. Empty unless the reel streams.
    runs: Vec<Vec<(f64, usize)>>,
    loads: BTreeMap<usize, JoinHandle<Result<Arc<PackedSegment>>>>,
    upcoming: Vec<usize>,
}

impl Residency {
    pub fn new(player: &Player, packed: &PackedReel) -> Result<Self> {
        let Source { reel, geometry, tables } = &*packed.source;
        let fixed = tables.texels.len() as u64 + pack::residual_texels(reel, geometry.vertex_count());
        let length =
            |segments: &[Arc<PackedSegment>]| fixed + segments.iter().map(|s| s.texels.len() as u64).sum::<u64>();
        let fits = length(&packed.segments) <= Store::max_texels(player);
        let segments = if fits { &packed.segments } else { &packed.segments[..1] };

        let mut runs = Vec::new();
        if segments.len() < reel.segments().len() {
            for (index, clip) in reel.clips().iter().enumerate() {
                let place = |(frame, &seconds)| Ok((seconds, reel.frame_cursor(index, frame)?.segment));
                let mut starts = clip.times.iter().enumerate().map(place).collect::<Result<Vec<_>>>()?;
                starts.dedup_by_key(|&mut (_, segment)| segment);
                runs.push(starts);
            }
        }
        let piece = |(index, packed)| (Key::Segment(index), Piece { address: None, packed });
        let mut residency = Self {
            store: Self::new_store(player, &packed.source, length(segments))?,
            stalls: 0,
            source: packed.source.clone(),
            pieces: segments.iter().cloned().enumerate().map(piece).collect(),
            runs,
            loads: BTreeMap::new(),
            upcoming: Vec::new(),
        };
        residency.place(player);
        Ok(residency)
    }

    fn new_store(player: &Player, source: &Source, texels: u64) -> Result<Store> {
        let store = Store::new(player, texels, "the segments in use")?;
        store.write(player.queue(), 0, &source.tables.texels);
        Ok(store)
    }

    /// Where a piece starts, or 0 if it is not resident.
    pub fn address(&self, key: Key) -> u32 {
        self.pieces.get(&key).and_then(|piece| piece.address).unwrap_or(0)
    }

    pub fn resident_segments(&self) -> usize {
        self.pieces.iter().filter(|(key, piece)| matches!(key, Key::Segment(_)) && piece.address.is_some()).count()
    }

    /// Makes all of `needs`, which is sorted, resident. Returns whether that took a new store.
    pub fn require(&mut self, player: &Player, needs: &[Key]) -> Result<bool> {
        if needs.iter().all(|&key| self.address(key) != 0) {
            return Ok(false);
        }
        let is_needed = |key: &Key| needs.binary_search(key).is_ok();
        let streams = !self.runs.is_empty();
        if streams {
            self.pieces.retain(|key, _| matches!(key, Key::Row(..)) || is_needed(key));
        }
        let mut length = self.source.tables.texels.len() as u64;
        for &key in needs {
            if !self.pieces.contains_key(&key) {
                let packed = self.load(key)?;
                self.pieces.insert(key, Piece { address: None, packed });
            }
            length += self.pieces[&key].packed.texels.len() as u64;
            pack::check_size(length, Store::max_texels(player), "the segments in use")?;
        }
        if self.place(player) {
            return Ok(false);
        }
        self.pieces.retain(|key, _| matches!(key, Key::Segment(_)) || is_needed(key));
        if self.place(player) {
            return Ok(false);
        }

        let pieces: u64 = self.pieces.values().map(|piece| piece.packed.texels.len() as u64).sum();
        if self.source.tables.texels.len() as u64 + pieces > Store::max_texels(player) {
            self.pieces.retain(|key, _| is_needed(key));
        }
        // Some slack, so that pieces of slightly different lengths do not rebuild it each time.
        let wanted = (self.source.tables.texels.len() as u64 + pieces + pieces / 4).min(Store::max_texels(player));
        let grows = wanted > self.store.texels();
        if grows {
            self.store = Self::new_store(player, &self.source, wanted)?;
        }
        self.pieces.values_mut().for_each(|piece| piece.address = None);
        self.place(player);
        Ok(grows)
    }

    fn load(&mut self, key: Key) -> Result<Arc<PackedSegment>> {
        match key {
            Key::Segment(index) => match self.loads.remove(&index).map(JoinHandle::join) {
                Some(Ok(packed)) => packed,
                Some(Err(panic)) => std::panic::resume_unwind(panic),
                None => {
                    self.stalls += 1;
                    self.source.pack(index)
                }
            },
            Key::Row(index, row) => {
                let segment = self.pieces[&Key::Segment(index)].packed.decoded.as_deref();
                let texels = segment.and_then(|segment| pack::pack_row(&self.source.geometry, segment, row));
                Ok(Arc::new(PackedSegment { texels: texels.unwrap_or_default(), decoded: None }))
            }
        }
    }

    /// Writes each new piece into the first gap that holds it. Returns whether all found one.
    fn place(&mut self, player: &Player) -> bool {
        let span = |piece: &Piece| piece.address.map(|start| (start, start + piece.packed.texels.len() as u32));
        let mut taken: Vec<_> = self.pieces.values().filter_map(span).collect();
        taken.extend([(0, self.source.tables.texels.len() as u32), (self.store.texels() as u32, u32::MAX)]);
        taken.sort_unstable();
        let mut gaps: Vec<_> =
            taken.windows(2).map(|pair| pair[0].1..pair[1].0).filter(|gap| !gap.is_empty()).collect();
        self.pieces.values_mut().filter(|piece| piece.address.is_none()).all(|piece| {
            let texels = &piece.packed.texels;
            let Some(gap) = gaps.iter_mut().find(|gap| gap.len() >= texels.len()) else { return false };
            self.store.write(player.queue(), gap.start, texels);
            piece.address = Some(gap.start);
            gap.start += texels.len() as u32;
            true
        })
    }

    /// Starts to pack the segment that each playhead will enter next.
    pub fn look_ahead(&mut self, instances: &[Instance]) -> Result<()> {
        if self.runs.is_empty() {
            return Ok(());
        }
        self.upcoming.clear();
        for (playhead, _) in instances.iter().flat_map(|instance| instance.pose().playheads()) {
            let ((seconds, forwards), runs) = (playhead.locate(&self.source.reel)?, &self.runs[playhead.clip]);
            let (run, last) = (runs.partition_point(|&(start, _)| start <= seconds).saturating_sub(1), runs.len() - 1);
            let next = match (playhead.repeat, forwards) {
                (_, true) if run < last => run + 1,
                (_, false) if run > 0 => run - 1,
                (Repeat::Once, _) => run,
                (Repeat::Loop, _) => last - run,
                (Repeat::PingPong, _) => run.abs_diff(1).min(last),
            };
            self.upcoming.push(runs[next].1);
        }
        self.upcoming.sort_unstable();
        self.upcoming.dedup();
        self.loads.retain(|index, load| !load.is_finished() || self.upcoming.binary_search(index).is_ok());
        let mut busy = self.loads.values().filter(|load| !load.is_finished()).count();
        for &index in &self.upcoming {
            if busy < LOADERS && !self.loads.contains_key(&index) && !self.pieces.contains_key(&Key::Segment(index)) {
                let source = self.source.clone();
                let thread = std::thread::Builder::new().name("meshreel loader".to_owned());
                // Where there are no threads, the segment is packed when it is needed.
                self.loads.extend(thread.spawn(move || source.pack(index)).ok().map(|load| (index, load)));
                busy += 1;
            }
        }
        Ok(())
    }
}
