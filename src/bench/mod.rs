//! Frame times of each path, beside a static mesh and two vertex animation textures (VATs).
//!
//! All draw the same vertices with the same camera and fragment shader, each instance at its own time
//! in the first clip. They take turns in short rounds, so that a busy machine slows them alike.
//! The baselines and the default vertex path are in every round, and the others in as many as time allows.
//!
//! The VATs of a remeshed reel are fluid ones, which look up the point of each corner and do not interpolate.
//!
//! Whole frames mostly measure the rasteriser. [`Options::vertex_bound`] measures the vertex shader.
//!
//! The `progress` callbacks get the share that is done, from 0 to 1, and cancel by returning an error.

mod baselines;
mod benchmark;
pub(crate) mod chart;
mod decoding;
mod fluid_vat;
mod options;
mod plot;
mod remeshed_figures;
mod rounds;
mod row;
mod scene;
mod vat;

#[doc(hidden)]
pub use decoding::triangles_per_second;
pub use options::Options;
pub use plot::{plot, plot_costs};
pub use remeshed_figures::RemeshedFigures;
pub use row::Row;

use crate::error::{Error, Result};
use crate::gpu::PackedReel;
use crate::headless::Headless;
use crate::reel::Reel;
use benchmark::Benchmark;

/// Measures one reel on every path that the device has. The compute path is left out if it cannot hold the instances.
///
/// The rows are the static mesh, the VAT, the reel's, and the lean VAT.
pub fn measure(
    gpu: &Headless,
    reel: &Reel,
    options: &Options,
    progress: impl FnMut(f32) -> Result<()>,
) -> Result<Vec<Row>> {
    let packed = PackedReel::new(reel)?;
    let mut benchmark = Benchmark::new(gpu, options, &packed)?;
    benchmark.add_every_variant(&packed, reel)?;
    benchmark.run(progress)
}

/// Measures reels of one animation, such as one for each cluster count, on the default path.
/// The static mesh and the VATs are made from the reel with the least error. The rows are ordered as [`measure`]'s.
pub fn sweep(
    gpu: &Headless,
    reels: &[Reel],
    options: &Options,
    mut progress: impl FnMut(f32) -> Result<()>,
) -> Result<Vec<Row>> {
    let best = reels.iter().min_by(|a, b| a.max_error().total_cmp(&b.max_error()));
    let best = best.ok_or_else(|| Error::argument("a sweep needs at least one reel"))?;
    let mut benchmark = Benchmark::new(gpu, options, &PackedReel::new(best)?)?;
    for reel in reels {
        progress(0.0)?;
        benchmark.add_default(&PackedReel::new(reel)?)?;
    }
    benchmark.run(progress)
}
