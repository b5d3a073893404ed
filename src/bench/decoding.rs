//! How fast one core makes the frames of remeshed parts ready for upload.

use std::path::Path;
use std::time::{Duration, Instant};

use super::remeshed_figures::RemeshedFigures;
use crate::error::Result;
use crate::limits::Limits;
use crate::reel::Reel;

/// The remeshed triangles that one thread reads, decodes and packs in a second, at the best of the runs that fit into
/// `duration`. It includes opening the file and any steady parts. `None` for a reel that has one mesh throughout.
pub fn triangles_per_second(path: &Path, duration: Duration) -> Result<Option<f64>> {
    let Some(figures) = RemeshedFigures::of(&Reel::open(path)?) else { return Ok(None) };
    let limits = Limits { threads: 1, ..Limits::default() };
    let (first_start, mut best) = (Instant::now(), Duration::MAX);
    while best == Duration::MAX || first_start.elapsed() < duration {
        let start = Instant::now();
        crate::runtime::Cost::of(&Reel::open_with(path, &limits)?)?;
        best = best.min(start.elapsed());
    }
    Ok(Some(figures.triangles as f64 / best.as_secs_f64()))
}
