//! Foresees the segments that playheads will enter next, so that the host can pack them on threads of its own.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

use super::instance::Instance;
use super::pack::{Packer, Page, SegmentId};
use super::playhead::{Playhead, Repeat};
use crate::error::{Error, ErrorKind, Result};
use crate::reel::Reel;

/// The most jobs that the host has for one reel at a time.
const MAX_JOBS: usize = 2;

/// A segment that is packed once, by whichever thread gets to it first.
type SharedPage = Arc<OnceLock<Result<Arc<Page>>>>;

/// The decoding and packing of a segment that will be needed soon. Run it on any thread, or drop it.
pub struct PackJob {
    packer: Arc<Packer>,
    segment: SegmentId,
    page: SharedPage,
}

impl PackJob {
    /// Does the work. Its result, or its error, reaches the frame that needs the segment.
    pub fn run(self) {
        self.page.get_or_init(|| self.packer.pack_segment(self.segment).map(Arc::new));
    }
}

impl fmt::Debug for PackJob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PackJob").field("segment", &self.segment).finish_non_exhaustive()
    }
}

/// Frames of a clip that follow each other in one segment.
struct Run {
    start_seconds: f64,
    segment: usize,
}

/// The runs of each clip.
fn runs_of(reel: &Reel) -> Result<Vec<Vec<Run>>> {
    let mut runs = Vec::new();
    for (index, clip) in reel.clips().iter().enumerate() {
        let mut clip_runs = Vec::new();
        for (frame, &start_seconds) in clip.times.iter().enumerate() {
            clip_runs.push(Run { start_seconds, segment: reel.frame_cursor(index, frame)?.segment });
        }
        clip_runs.dedup_by_key(|run| run.segment);
        runs.push(clip_runs);
    }
    Ok(runs)
}

pub(super) struct Prefetcher {
    /// How many segments were needed that no job had packed.
    pub stalls: u64,
    packer: Arc<Packer>,
    /// For each model and then each clip.
    runs: Vec<Vec<Vec<Run>>>,
    offered: BTreeMap<SegmentId, SharedPage>,
    /// The segments that playheads will enter next, sorted.
    upcoming: Vec<SegmentId>,
}

impl Prefetcher {
    pub fn new(packer: &Arc<Packer>) -> Result<Self> {
        let runs = packer.models.iter().map(|model| runs_of(&model.reel)).collect::<Result<_>>()?;
        Ok(Self { stalls: 0, packer: packer.clone(), runs, offered: BTreeMap::new(), upcoming: Vec::new() })
    }

    /// A packed segment. It waits for a job that is running, and otherwise packs the segment itself.
    pub fn take(&mut self, segment: SegmentId) -> Result<Arc<Page>> {
        let pack = || self.packer.pack_segment(segment).map(Arc::new);
        // A job that the host still has is on its way, even if its thread has not started yet.
        let job = self.offered.remove(&segment).filter(|page| Arc::strong_count(page) > 1 || page.get().is_some());
        match job.map(|page| page.get_or_init(pack).clone()) {
            Some(Ok(page)) => return Ok(page),
            Some(Err(error)) if !is_pending(&error) => return Err(error),
            // There was no job, or its bytes may have arrived since.
            _ => {}
        }
        let page = pack()?;
        self.stalls += 1;
        Ok(page)
    }

    /// Jobs for the segments that the instances will need next, apart from those that are resident or on their way.
    pub fn jobs_for(
        &mut self,
        instances: &[Instance],
        is_resident: impl Fn(SegmentId) -> bool,
    ) -> Result<Vec<PackJob>> {
        self.upcoming.clear();
        for (playhead, _) in instances.iter().flat_map(|instance| instance.pose().playheads()) {
            for model in 0..self.runs.len() {
                self.upcoming.push(SegmentId { model, index: self.next_segment(model, &playhead)? });
            }
        }
        self.upcoming.sort_unstable();
        self.upcoming.dedup();

        let host_has_job = |page: &SharedPage| Arc::strong_count(page) > 1;
        let must_retry = |page: &SharedPage| matches!(page.get(), Some(Err(error)) if is_pending(error));
        let is_upcoming = |segment: &SegmentId| self.upcoming.binary_search(segment).is_ok();
        self.offered.retain(|segment, page| host_has_job(page) || (is_upcoming(segment) && !must_retry(page)));

        let running = self.offered.values().filter(|page| host_has_job(page)).count();
        let mut jobs = Vec::new();
        for &segment in &self.upcoming {
            if running + jobs.len() < MAX_JOBS && !is_resident(segment) && !self.offered.contains_key(&segment) {
                let page = SharedPage::default();
                self.offered.insert(segment, page.clone());
                jobs.push(PackJob { packer: self.packer.clone(), segment, page });
            }
        }
        Ok(jobs)
    }

    /// The segment of a model that a playhead enters when it leaves its own.
    fn next_segment(&self, model: usize, playhead: &Playhead) -> Result<usize> {
        let (seconds, forwards) = playhead.locate(self.packer.reel())?;
        let runs = &self.runs[model][playhead.clip];
        let current = runs.partition_point(|run| run.start_seconds <= seconds).saturating_sub(1);
        let last = runs.len() - 1;
        let next = match (playhead.repeat, forwards) {
            (_, true) if current < last => current + 1,
            (_, false) if current > 0 => current - 1,
            // It is at one end of the clip.
            (Repeat::Once, _) => current,
            (Repeat::Loop, _) => last - current,
            (Repeat::PingPong, true) => last.saturating_sub(1),
            (Repeat::PingPong, false) => last.min(1),
        };
        Ok(runs[next].segment)
    }
}

fn is_pending(error: &Error) -> bool {
    error.kind() == ErrorKind::Pending
}
