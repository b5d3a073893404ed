//! `meshreel bench`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use meshreel::bench::RemeshedFigures;
use meshreel::demo::Demo;
use meshreel::gpu::Headless;
use meshreel::gpu::bench::{self, Options, Row};
use meshreel::{Animation, Error, ErrorKind, Reel, Result, Settings, Tolerance};
use serde_json::{Value, json};

use crate::input::SourceArgs;
use crate::parse;
use crate::report::{self, bytes, count, figure};

const EXAMPLES: &str = "\
Examples:
  meshreel bench flag.reel --instances 64      whole frames on every path, beside a static mesh and VATs
  meshreel bench flag.reel --vertex-bound      the vertex shader alone
  meshreel bench flag.abc --max-error 0.1%     frame rate, memory and file size for each cluster count
  meshreel bench                               sweep clusters and ranks on the built-in demo
  meshreel bench cow.pc2 --mesh cow.obj --ranks 10,20,40 --plot cow.svg --json";

/// Measure frame times beside a static mesh and vertex animation textures (VATs)
///
/// A reel is drawn on every path. A source, or with no file the built-in demo, is encoded at several
/// cluster counts, and each is drawn on the default path. Such a sweep is always vertex-bound.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A reel to measure, or a source to sweep
    file: Option<PathBuf>,

    /// How many instances to draw, each at its own time [default: 1, or if vertex-bound enough to fill a frame]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    instances: Option<u32>,

    /// Measure the vertex shader and not the rasteriser: every vertex is shaded, and no pixel is
    #[arg(long)]
    vertex_bound: bool,

    /// How long to measure for
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = duration)]
    seconds: Duration,

    /// The sweep's cluster counts [default: 1,2,4,8,16,32,64]
    #[arg(long, value_name = "K,K", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..))]
    clusters: Vec<u32>,

    /// The sweep's ranks [default: 8,16,32]
    #[arg(long, value_name = "C,C", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..))]
    ranks: Vec<u32>,

    /// Sweep at one max error instead of at fixed ranks: a distance, or a share of the size such as 0.1%
    #[arg(long, value_name = "ERROR", value_parser = parse::tolerance, conflicts_with = "ranks")]
    max_error: Option<Tolerance>,

    /// Where the sweep's plot goes [default: meshreel-bench.svg]
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    source: SourceArgs,
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("give a time from 0 up")
}

impl Args {
    fn options(&self, gpu: &Headless, vertex_bound: bool, vertices: usize) -> Options {
        let mut options = if vertex_bound { Options::vertex_bound(gpu, vertices) } else { Options::default() };
        options.instances = self.instances.map_or(options.instances, |instances| instances as usize);
        options.duration = self.seconds;
        options
    }

    /// The settings of each reel of the sweep.
    fn sweep_settings(&self, vertices: usize) -> Vec<Settings> {
        let mut clusters: Vec<usize> = self.clusters.iter().map(|&count| count as usize).collect();
        if clusters.is_empty() {
            clusters.extend([1, 2, 4, 8, 16, 32, 64].into_iter().filter(|&count| count <= vertices));
        }
        let ranks = if self.ranks.is_empty() { &[8, 16, 32] } else { &self.ranks[..] };
        let lines = match self.max_error {
            Some(tolerance) => vec![Settings::within(tolerance)],
            None => ranks.iter().map(|&rank| Settings::fixed(1, rank as usize)).collect(),
        };
        let mut all = Vec::new();
        for mut settings in lines {
            for &count in &clusters {
                settings.clusters = Some(count);
                all.push(settings.clone());
            }
        }
        all
    }
}

pub fn run(args: Args) -> Result<()> {
    let is_reel = |path: &&PathBuf| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("reel"));
    let Some(path) = args.file.as_ref().filter(is_reel) else { return sweep(&args) };
    if args.plot.is_some() || args.max_error.is_some() || !args.clusters.is_empty() || !args.ranks.is_empty() {
        let message =
            "--clusters, --ranks, --max-error and --plot are for a sweep, which needs the source and not a reel";
        return Err(Error::new(ErrorKind::InvalidArgument, message));
    }
    let (reel, gpu) = (report::open_reel(path)?, Headless::new()?);
    let options = args.options(&gpu, args.vertex_bound, reel.mesh().vertex_count);
    let rows = report::with_steps("Measuring", |progress| bench::measure(&gpu, &reel, &options, progress))?;
    let rate = bench::triangles_per_second(path, args.seconds / 10)?;
    print(&gpu, &options, &rows, rate, args.json)?;
    let Some((rate, figures)) = rate.zip(RemeshedFigures::of(&reel)).filter(|_| !args.json) else { return Ok(()) };
    report::text(format_args!(
        "\nThe VATs are fluid ones. One core decodes {} million triangles a second, or {} of these frames: \
         it can stream {} triangles a frame at 30 fps.",
        figure(rate / 1e6),
        figure(rate / figures.mean_triangles().max(1) as f64),
        count((rate / 30e3) as usize * 1000)
    ))
}

fn sweep(args: &Args) -> Result<()> {
    let plot_path = args.plot.clone().unwrap_or_else(|| "meshreel-bench.svg".into());
    let animation = match &args.file {
        Some(path) => args.source.read(std::slice::from_ref(path))?,
        None => Demo::default().animation()?,
    };
    if let Some(part) = animation.remeshed_parts().first() {
        let message = format!(
            "the topology of {part:?} changes, so there is no one set of clusters to sweep. Encode it, and give the reel."
        );
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    meshreel::output::check(&plot_path)?;
    let (gpu, vertices) = (Headless::new()?, animation.mesh().vertex_count);
    let (options, settings) = (args.options(&gpu, true, vertices), args.sweep_settings(vertices));
    let reels = report::with_steps("Encoding", |progress| encode_all(&animation, &settings, progress))?;
    let rows = report::with_steps("Measuring", |progress| bench::sweep(&gpu, &reels, &options, progress))?;
    print(&gpu, &options, &rows, None, args.json)?;

    let plot = if args.max_error.is_some() { bench::plot_costs } else { bench::plot };
    let picture = plot(&rows, &options.describe(&gpu));
    meshreel::output::write_whole(&plot_path, |file| Ok(file.write_all(picture.as_bytes())?))?;
    report::note(format_args!("Wrote {}", plot_path.display()));
    Ok(())
}

fn encode_all(animation: &Animation, all: &[Settings], progress: &dyn Fn(f32) -> Result<()>) -> Result<Vec<Reel>> {
    let mut reels = Vec::new();
    for settings in all {
        progress(reels.len() as f32 / all.len() as f32)?;
        reels.push(meshreel::encode(animation, settings)?);
    }
    Ok(reels)
}

fn print(gpu: &Headless, options: &Options, rows: &[Row], triangles_per_second: Option<f64>, json: bool) -> Result<()> {
    if json {
        return report::json(&json!({
            "adapter": gpu.name(),
            "software": gpu.is_software(),
            "width": options.width,
            "height": options.height,
            "vertex_bound": options.vertex_bound,
            "triangles_per_second": triangles_per_second,
            "rows": rows.iter().map(as_json).collect::<Value>(),
        }));
    }
    report::text(format_args!("{}\n", options.describe(gpu)))?;
    let vat_ms = rows.iter().find(|row| row.path == "vat").map_or(f64::NAN, |row| row.ms_per_frame);
    let (baselines, reels): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.player_path.is_none());
    let header =
        ["path", "variant", "clusters", "rank", "ms", "FPS", "of VAT", "GPU memory", "file", "B/vertex", "max error"];
    report::columns(header, 2, baselines.into_iter().chain(reels).map(|row| cells(row, vat_ms)))?;
    if gpu.is_software() {
        report::note("A software adapter does not predict a GPU. B/vertex, the bytes fetched, holds for both.");
    }
    Ok(())
}

fn cells(row: &Row, vat_ms: f64) -> [String; 11] {
    let or_dash = |cell: Option<String>| cell.unwrap_or_else(|| "-".to_owned());
    let variant = match (row.path, row.variant, row.player_path) {
        ("vertex", "default", Some(chosen)) => format!("default ({chosen})"),
        _ => row.variant.to_owned(),
    };
    [
        row.path.to_owned(),
        variant,
        or_dash((row.clusters > 0).then(|| count(row.clusters))),
        or_dash((row.clusters > 0).then(|| count(row.rank))),
        figure(row.ms_per_frame),
        figure(row.fps()),
        format!("{:.2}", row.ms_per_frame / vat_ms),
        bytes(row.gpu_bytes),
        or_dash(row.file_bytes.map(bytes)),
        format!("{:.0}", row.fetched_bytes),
        or_dash(row.max_error.map(figure)),
    ]
}

fn as_json(row: &Row) -> Value {
    json!({
        "path": row.path,
        "variant": row.variant,
        "player_path": row.player_path.map(|path| path.name()),
        "clusters": row.clusters,
        "rank": row.rank,
        "instances": row.instances,
        "ms_per_frame": row.ms_per_frame,
        "fps": row.fps(),
        "rounds": row.rounds,
        "gpu_bytes": row.gpu_bytes,
        "file_bytes": row.file_bytes,
        "fetched_bytes_per_vertex": row.fetched_bytes,
        "max_error": row.max_error,
    })
}
