//! Frame times of each path, beside a static mesh and a vertex animation texture (VAT).
//!
//! All draw the same indices with the same camera and fragment shader, each instance at its own time
//! in the first clip. They take turns in short rounds, so that a busy machine slows them alike.
//! The VAT and the default vertex path are in every round, and the others in as many as time allows.
//!
//! The `progress` callbacks get the share that is done, from 0 to 1, and cancel by returning an error.

pub(super) mod baselines;
mod contest;
mod plot;

use std::time::Duration;

pub use plot::plot;

use super::{Headless, PackedReel, Path};
use crate::error::{Error, Result};
use crate::reel::Reel;
use contest::Contest;

/// What to draw, and for how long.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The number of instances, from 1 to 1,048,576. Default: 1.
    pub instances: usize,
    /// The picture's width in pixels. Default: 1,280.
    pub width: u32,
    /// Its height. Default: 720.
    pub height: u32,
    /// When no further round starts. There is always one. Default: 20 s.
    pub duration: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { instances: 1, width: 1280, height: 720, duration: Duration::from_secs(20) }
    }
}

impl Options {
    fn check(&self) -> Result<()> {
        if (1..=1 << 20).contains(&self.instances) {
            return Ok(());
        }
        Err(Error::argument(format!("a benchmark draws from 1 to 1,048,576 instances, and not {}", self.instances)))
    }

    /// The columns and rows that the instances stand in.
    fn grid(&self) -> [usize; 2] {
        let aspect = f64::from(self.width) / f64::from(self.height.max(1));
        let columns = ((self.instances as f64 * aspect).sqrt().ceil() as usize).clamp(1, self.instances);
        [columns, self.instances.div_ceil(columns)]
    }
}

/// The result for one way to draw.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// `static`, `vat`, `vertex` or `compute`.
    pub path: &'static str,
    /// `default` for what a caller gets with no options. Otherwise `storage`, `texture`, `image`, `half rank`,
    /// `cross-fade`, or `full vertex`, which calls `reel_vertex` even where the reel is [bare](super::GpuReel::is_bare).
    pub variant: &'static str,
    /// The player's path, if a reel was drawn.
    pub player_path: Option<Path>,
    /// The reel's clusters, or 0.
    pub clusters: usize,
    /// The highest rank that was drawn, or 0.
    pub rank: usize,
    /// The number of instances.
    pub instances: usize,
    /// The time from preparing the instances to the GPU being idle: the VAT's median, times the median of
    /// this row's ratio to the VAT in the same round.
    pub ms_per_frame: f64,
    /// The number of timings that it comes from.
    pub rounds: usize,
    /// The GPU's memory, beyond indices, UVs and colours.
    pub gpu_bytes: u64,
    /// The bytes that are read for one vertex's position and normal, on average, before any cache.
    /// An instance's own record does not count.
    pub fetched_bytes: f64,
    /// In the mesh's units. For a reel: its max error, plus the GPU's distance from the CPU in one pose.
    /// For the VAT: what storing the frames as `f16` adds. `None` for the static mesh.
    pub max_error: Option<f64>,
}

impl Row {
    fn new(path: &'static str, variant: &'static str, instances: usize) -> Self {
        Self {
            path,
            variant,
            player_path: None,
            clusters: 0,
            rank: 0,
            instances,
            ms_per_frame: 0.0,
            rounds: 0,
            gpu_bytes: 0,
            fetched_bytes: 0.0,
            max_error: None,
        }
    }

    /// Frames a second.
    pub fn fps(&self) -> f64 {
        1000.0 / self.ms_per_frame
    }
}

/// Measures one reel on every path that the device has. The compute path is left out if it cannot hold the instances.
pub fn measure(
    gpu: &Headless,
    reel: &Reel,
    options: &Options,
    progress: impl FnMut(f32) -> Result<()>,
) -> Result<Vec<Row>> {
    options.check()?;
    let (mut contest, packed) = (Contest::new(gpu, options)?, PackedReel::new(reel)?);
    contest.add_baselines(&packed)?;
    contest.add_reel(&packed, reel, true)?;
    contest.run(progress)
}

/// Measures reels of one animation, such as one for each cluster count and rank, on the default path.
/// The static mesh and the VAT are made from the reel with the least error.
pub fn sweep(
    gpu: &Headless,
    reels: &[Reel],
    options: &Options,
    mut progress: impl FnMut(f32) -> Result<()>,
) -> Result<Vec<Row>> {
    options.check()?;
    let best = reels.iter().min_by(|a, b| a.max_error().total_cmp(&b.max_error()));
    let best = best.ok_or_else(|| Error::argument("a sweep needs at least one reel"))?;
    let mut contest = Contest::new(gpu, options)?;
    contest.add_baselines(&PackedReel::new(best)?)?;
    for reel in reels {
        progress(0.0)?;
        contest.add_reel(&PackedReel::new(reel)?, reel, false)?;
    }
    contest.run(progress)
}
