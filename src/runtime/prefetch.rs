//! Foresees the segments and spans that playheads will enter next, so that the host can pack them on threads of its own.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::instance::Instance;
use super::pack::{Packer, Page, PageId, SegmentId};
use super::playhead::{Playhead, Repeat};
use crate::error::{Error, ErrorKind, Result};
use crate::reel::Reel;

/// The most jobs that the host has for one reel at a time: two for each span that is next, within these.
const JOBS: RangeInclusive<usize> = 2..=16;

/// How many frames ahead spans are packed. Most last for only one, which may be less than it takes to decode.
const SPAN_LOOKAHEAD: usize = 4;

/// A page that is packed once, by whichever thread gets to it first.
type SharedPage = Arc<OnceLock<Result<Arc<Page>>>>;

/// The decoding and packing of a segment or a span that will be needed soon. Run it on any thread, or drop it.
pub struct PackJob {
    packer: Arc<Packer>,
    id: PageId,
    page: SharedPage,
}

impl PackJob {
    /// Does the work. Its result, or its error, reaches the frame that needs it.
    pub fn run(self) {
        self.page.get_or_init(|| self.packer.pack(self.id).map(Arc::new));
    }
}

impl fmt::Debug for PackJob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PackJob").field("page", &self.id).finish_non_exhaustive()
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
    /// How many pages were needed that no job had packed.
    pub stalls: u64,
    packer: Arc<Packer>,
    /// For each model and then each clip.
    runs: Vec<Vec<Vec<Run>>>,
    offered: BTreeMap<PageId, SharedPage>,
    /// The pages that playheads will enter next, each after how soon that is. Sorted.
    upcoming: Vec<(usize, PageId)>,
}

impl Prefetcher {
    pub fn new(packer: &Arc<Packer>) -> Result<Self> {
        let runs = packer.models.iter().map(|model| runs_of(&model.reel)).collect::<Result<_>>()?;
        Ok(Self { stalls: 0, packer: packer.clone(), runs, offered: BTreeMap::new(), upcoming: Vec::new() })
    }

    /// A packed segment or span. It waits for a job that is running, and otherwise packs the page itself.
    pub fn take(&mut self, id: PageId) -> Result<Arc<Page>> {
        let pack = || self.packer.pack(id).map(Arc::new);
        // A job that the host still has is on its way, even if its thread has not started yet.
        let job = self.offered.remove(&id).filter(|page| Arc::strong_count(page) > 1 || page.get().is_some());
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

    /// Jobs for the pages that the instances will need next, apart from those that are resident or on their way.
    pub fn jobs_for(&mut self, instances: &[Instance], is_resident: impl Fn(PageId) -> bool) -> Result<Vec<PackJob>> {
        self.upcoming.clear();
        for (playhead, _) in instances.iter().flat_map(|instance| instance.pose().playheads()) {
            for model in 0..self.runs.len() {
                let segment = SegmentId { model, index: self.next_segment(model, &playhead)? };
                self.upcoming.push((0, PageId::Segment(segment)));
            }
            self.foresee_spans(&playhead)?;
        }
        self.upcoming.sort_unstable();
        self.upcoming.dedup();

        let host_has_job = |page: &SharedPage| Arc::strong_count(page) > 1;
        let must_retry = |page: &SharedPage| matches!(page.get(), Some(Err(error)) if is_pending(error));
        let is_upcoming =
            |id: PageId| (0..=SPAN_LOOKAHEAD).any(|soon| self.upcoming.binary_search(&(soon, id)).is_ok());
        self.offered.retain(|&id, page| host_has_job(page) || (is_upcoming(id) && !must_retry(page)));

        let running = self.offered.values().filter(|page| host_has_job(page)).count();
        let next_spans = self.upcoming.iter().filter(|&&(soon, _)| soon == 1).count();
        let max_jobs = (2 * next_spans).clamp(*JOBS.start(), *JOBS.end());
        let mut jobs = Vec::new();
        for &(_, id) in &self.upcoming {
            if running + jobs.len() < max_jobs && !is_resident(id) && !self.offered.contains_key(&id) {
                let page = SharedPage::default();
                self.offered.insert(id, page.clone());
                jobs.push(PackJob { packer: self.packer.clone(), id, page });
            }
        }
        Ok(jobs)
    }

    /// Adds each remeshed part's spans of the next few frames after the one that is on show, or the next longer one.
    fn foresee_spans(&mut self, playhead: &Playhead) -> Result<()> {
        let reel = self.packer.reel();
        let Some(remeshed) = reel.remeshed() else { return Ok(()) };
        let (seconds, forwards) = playhead.locate(reel)?;
        let clip = &reel.clips()[playhead.clip];
        for part in 0..reel.remeshed_parts().len() {
            let span_at = |frame| remeshed.span_at(part, playhead.clip, frame);
            let mut at = (clip.moment(seconds).frame, forwards);
            for soon in 1..=SPAN_LOOKAHEAD {
                let (frame, forwards) = at;
                let frames = span_at(frame).map_or(frame..frame + 1, |span| reel.spans()[span].frames.clone());
                let edge = if forwards { frames.end - 1 } else { frames.start };
                at = step(edge, clip.frame_count() - 1, forwards, playhead.repeat);
                let Some(span) = span_at(at.0) else { continue };
                self.upcoming.push((soon, PageId::Span(span)));
                if reel.spans()[span].frames.len() >= SPAN_LOOKAHEAD {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The segment of a model that a playhead enters when it leaves its own.
    fn next_segment(&self, model: usize, playhead: &Playhead) -> Result<usize> {
        let (seconds, forwards) = playhead.locate(self.packer.reel())?;
        let runs = &self.runs[model][playhead.clip];
        let current = runs.partition_point(|run| run.start_seconds <= seconds).saturating_sub(1);
        let (next, _) = step(current, runs.len() - 1, forwards, playhead.repeat);
        Ok(runs[next].segment)
    }
}

/// What follows `current` in a clip whose runs or frames go from 0 to `last`, and whether it is played forwards.
fn step(current: usize, last: usize, forwards: bool, repeat: Repeat) -> (usize, bool) {
    match (repeat, forwards) {
        (_, true) if current < last => (current + 1, forwards),
        (_, false) if current > 0 => (current - 1, forwards),
        // It is at one end of the clip.
        (Repeat::Once, _) => (current, forwards),
        (Repeat::Loop, _) => (last - current, forwards),
        (Repeat::PingPong, true) => (last.saturating_sub(1), false),
        (Repeat::PingPong, false) => (last.min(1), true),
    }
}

fn is_pending(error: &Error) -> bool {
    error.kind() == ErrorKind::Pending
}
