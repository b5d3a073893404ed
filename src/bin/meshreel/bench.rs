//! `meshreel bench`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use meshreel::demo::Demo;
use meshreel::gpu::Headless;
use meshreel::gpu::bench::{self, Options, Row};
use meshreel::{Animation, Error, ErrorKind, Reel, Result, Settings};
use serde_json::{Value, json};

use crate::input::SourceArgs;
use crate::report::{self, bytes, count, figure};

const EXAMPLES: &str = "\
Examples:
  meshreel bench flag.reel --instances 64      every path, beside a static mesh and a VAT
  meshreel bench                               sweep clusters and ranks on the built-in demo
  meshreel bench cow.pc2 --mesh cow.obj --ranks 10,20,40 --plot cow.svg --json";

/// Measure frame times beside a static mesh and a vertex animation texture (VAT)
///
/// A reel is drawn on every path. A source, or with no file the built-in demo, is encoded at several
/// cluster counts and ranks, and each is drawn on the default path.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A reel to measure, or a source to sweep
    file: Option<PathBuf>,

    /// How many instances to draw, each at its own time
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    instances: u32,

    /// How long to measure for
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = duration)]
    seconds: Duration,

    /// The sweep's cluster counts [default: 1,2,4,8,16,32,64]
    #[arg(long, value_name = "K,K", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..))]
    clusters: Vec<u32>,

    /// The sweep's ranks [default: 8,16,32]
    #[arg(long, value_name = "C,C", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..))]
    ranks: Vec<u32>,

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

pub fn run(args: Args) -> Result<()> {
    let mut options = Options::default();
    (options.instances, options.duration) = (args.instances as usize, args.seconds);
    let is_reel = |path: &&PathBuf| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("reel"));
    let Some(path) = args.file.as_ref().filter(is_reel) else { return sweep(&args, &options) };
    if args.plot.is_some() || !args.clusters.is_empty() || !args.ranks.is_empty() {
        let message = "--clusters, --ranks and --plot are for a sweep, which needs the source and not a reel";
        return Err(Error::new(ErrorKind::InvalidArgument, message));
    }
    let (reel, gpu) = (report::open_reel(path)?, Headless::new()?);
    let rows = report::with_steps("Measuring", |progress| bench::measure(&gpu, &reel, &options, progress))?;
    print(&gpu, &options, &rows, args.json)
}

fn sweep(args: &Args, options: &Options) -> Result<()> {
    let plot = args.plot.clone().unwrap_or_else(|| "meshreel-bench.svg".into());
    report::protect_inputs(&plot, args.file.iter().cloned().chain(args.source.mesh().map(PathBuf::from)))?;
    let animation = match &args.file {
        Some(path) => args.source.read(std::slice::from_ref(path))?,
        None => Demo::default().animation()?,
    };
    let gpu = Headless::new()?;
    let reels = report::with_steps("Encoding", |progress| encode_all(args, &animation, progress))?;
    let rows = report::with_steps("Measuring", |progress| bench::sweep(&gpu, &reels, options, progress))?;
    print(&gpu, options, &rows, args.json)?;
    let picture = bench::plot(&rows, &conditions(&gpu, options));
    meshreel::output::write_whole(&plot, |file| Ok(file.write_all(picture.as_bytes())?))?;
    report::note(format_args!("Wrote {}", plot.display()));
    Ok(())
}

fn encode_all(args: &Args, animation: &Animation, progress: &dyn Fn(f32) -> Result<()>) -> Result<Vec<Reel>> {
    let or = |given: &[u32], default: &[u32]| if given.is_empty() { default.to_vec() } else { given.to_vec() };
    let (mut clusters, ranks) = (or(&args.clusters, &[1, 2, 4, 8, 16, 32, 64]), or(&args.ranks, &[8, 16, 32]));
    if args.clusters.is_empty() {
        clusters.retain(|&count| count as usize <= animation.mesh().vertex_count);
    }
    let settings = ranks.iter().flat_map(|&rank| clusters.iter().map(move |&count| (count as usize, rank as usize)));
    let encode = |(done, (count, rank))| {
        progress(done as f32 / (clusters.len() * ranks.len()) as f32)?;
        meshreel::encode(animation, &Settings::fixed(count, rank))
    };
    settings.enumerate().map(encode).collect()
}

fn conditions(gpu: &Headless, options: &Options) -> String {
    let (software, plural) =
        (if gpu.is_software() { ", a software adapter" } else { "" }, ["s", ""][usize::from(options.instances == 1)]);
    format!(
        "{}{software}; {} instance{plural} at {}x{}",
        gpu.name(),
        count(options.instances),
        options.width,
        options.height
    )
}

fn print(gpu: &Headless, options: &Options, rows: &[Row], json: bool) -> Result<()> {
    let vat = rows.iter().find(|row| row.path == "vat").map_or(f64::NAN, |row| row.ms_per_frame);
    if json {
        return report::json(&json!({
            "adapter": gpu.name(),
            "software": gpu.is_software(),
            "width": options.width,
            "height": options.height,
            "rows": rows.iter().map(as_json).collect::<Value>(),
        }));
    }
    report::text(format_args!("{}\n", conditions(gpu, options)))?;
    let header = ["path", "variant", "clusters", "rank", "ms", "FPS", "of VAT", "GPU memory", "B/vertex", "max error"];
    let cells = |row: &Row| {
        let of_reel = |value: usize| if row.player_path.is_some() { count(value) } else { "-".to_owned() };
        let chosen = row.player_path.filter(|_| (row.path, row.variant) == ("vertex", "default"));
        [
            row.path.to_owned(),
            chosen.map_or(row.variant.to_owned(), |path| format!("default ({path})")),
            of_reel(row.clusters),
            of_reel(row.rank),
            figure(row.ms_per_frame),
            figure(row.fps()),
            format!("{:.2}", row.ms_per_frame / vat),
            bytes(row.gpu_bytes),
            format!("{:.0}", row.fetched_bytes),
            row.max_error.map_or("-".to_owned(), figure),
        ]
    };
    report::columns(header, 2, rows.iter().map(cells))?;
    if gpu.is_software() {
        report::note("A software adapter does not predict a GPU. B/vertex, the bytes fetched, holds for both.");
    }
    Ok(())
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
        "fetched_bytes_per_vertex": row.fetched_bytes,
        "max_error": row.max_error,
    })
}
