//! `meshreel encode`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::ArgAction;
use meshreel::encode::{Progress, encode_into};
use meshreel::output::Staged;
use meshreel::{Goal, Method, Reel, Result, Settings, Tolerance, formats};

use crate::channel_args::ChannelArgs;
use crate::info::Figures;
use crate::input::{SourceArgs, sampling_row};
use crate::method_args::{MethodArgs, ToolArgs};
use crate::parse::{at_least_one, memory, part_tolerance, positive, tolerance};
use crate::parts::Parts;
use crate::{overwrite, report};

const EXAMPLES: &str = "\
Examples:
  meshreel encode shot.abc -o shot.reel
  meshreel encode frames/ --fps 24 --max-error 0.05% -o cape.reel
  meshreel encode cloth.pc2 --mesh cloth.obj --max-error 0.002 -o cloth.reel
  meshreel encode set.abc --max-error 'moth*=0.1%' -o set.reel
  meshreel encode walk.glb run.glb --bpvf 1 -o hero.reel
  meshreel encode wall.abc --method rigid --lod 0.5%,2% -o wall.reel
  meshreel encode long.abc --memory 512M -o long.reel";

/// Compress an animation into a reel
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, disable_help_flag = true)]
pub struct Args {
    /// A scene file, a folder of numbered frames or one of them, or a point cache with --mesh.
    /// Several inputs that share a mesh become clips
    #[arg(required = true)]
    input: Vec<PathBuf>,

    /// The reel to write
    #[arg(short, long, value_name = "OUT.reel")]
    output: PathBuf,

    /// Replace the output even if it is no reel. An input is never replaced
    #[arg(long)]
    force: bool,

    /// Print the figures as JSON
    #[arg(long)]
    json: bool,

    /// cpca, coddyac, rigid, geometry-video, or auto for the smallest of them
    #[arg(long, default_value = "cpca", value_parser = method)]
    method: MethodChoice,

    /// From 1, the quickest, to 9, the smallest
    #[arg(long, value_name = "N", default_value_t = Settings::default().effort, value_parser = clap::value_parser!(u8).range(1..=9))]
    effort: u8,

    /// The most memory to use, such as 512M or 2G
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = memory)]
    memory: u64,

    /// Give up the source's vertex order for a smaller file
    #[arg(long)]
    reorder: bool,

    /// The frames in each segment [default: cut where that pays]
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    segment_frames: Option<usize>,

    /// At most N components in a cluster, for a cheaper shader. More clusters and segments keep the error
    #[arg(long, value_name = "N")]
    max_rank: Option<usize>,

    /// Also write levels of detail with these max errors, as OUT.lod1.reel, OUT.lod2.reel and so on
    #[arg(long, value_name = "ERROR,ERROR", value_delimiter = ',', value_parser = tolerance)]
    lod: Vec<Tolerance>,

    /// Print help
    #[arg(short, long, action = ArgAction::HelpShort)]
    help: Option<bool>,

    /// Print help, with the flags that serve experiments
    #[arg(long, action = ArgAction::HelpLong)]
    help_all: Option<bool>,

    #[command(flatten)]
    goal: GoalArgs,

    #[command(flatten)]
    channels: ChannelArgs,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    tools: ToolArgs,

    #[command(flatten)]
    options: MethodArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "What to achieve")]
struct GoalArgs {
    /// No vertex is further off than this: a share of size as in 0.1%, or a distance as in 0.002. With PART=, it is
    /// for the parts that match, a share is of their own size, and it may be repeated
    /// [default: 0.1% of what moves, and less for small parts]
    #[arg(long, value_name = "[PART=]ERROR", group = "goal", value_parser = part_tolerance)]
    max_error: Vec<(Option<String>, Tolerance)>,

    /// The KG error in percent, in place of a max error
    #[arg(long, value_name = "P", group = "goal", value_parser = |text: &str| positive(text.trim_end_matches('%')))]
    kg_error: Option<f64>,

    /// The file's bits per vertex per frame, in place of a max error
    #[arg(long, value_name = "B", group = "goal", value_parser = positive)]
    bpvf: Option<f64>,

    /// The number of clusters [default: whatever is best]
    #[arg(long, value_name = "K", value_parser = at_least_one)]
    clusters: Option<usize>,

    /// The components in every cluster, in place of a max error: one segment, finely quantised
    #[arg(long, value_name = "C", group = "goal", hide_short_help = true)]
    components: Option<usize>,
}

/// `None` stands for the smallest.
#[derive(Clone, Copy, Debug)]
struct MethodChoice(Option<Method>);

fn method(text: &str) -> Result<MethodChoice, String> {
    let names: Vec<_> = Method::ALL.iter().map(|method| method.name()).collect();
    match names.iter().position(|&name| name == text) {
        None if text != "auto" => Err(format!("give one of {}, auto", names.join(", "))),
        index => Ok(MethodChoice(index.map(|index| Method::ALL[index]))),
    }
}

impl Args {
    fn settings(&self) -> Settings {
        let GoalArgs { ref max_error, kg_error, bpvf, clusters, components } = self.goal;
        let overall = max_error.iter().find(|(part, _)| part.is_none()).map(|&(_, tolerance)| tolerance);
        let goal = kg_error.map(Goal::KgError).or(bpvf.map(Goal::Bpvf)).or(components.map(Goal::Components));
        let mut settings = Settings::new(goal.unwrap_or(Goal::MaxError(overall.unwrap_or_default())));
        settings.part_errors =
            max_error.iter().filter_map(|(part, tolerance)| Some((part.clone()?, *tolerance))).collect();
        (settings.method, settings.clusters, settings.segment_frames) = (self.method.0, clusters, self.segment_frames);
        (settings.effort, settings.memory, settings.reorder) = (self.effort, self.memory, self.reorder);
        settings.max_rank = self.max_rank;
        self.channels.apply(&mut settings.channels);
        self.tools.apply(&mut settings);
        self.options.apply(&mut settings);
        settings
    }

    /// The file and the settings of the reel, and then of each level of detail.
    fn levels(&self) -> Vec<(PathBuf, Settings)> {
        let extension = self.output.extension().map_or("reel".into(), |extension| extension.to_string_lossy());
        let level = |(&tolerance, number): (&Tolerance, usize)| {
            let mut settings = self.settings();
            settings.goal = Goal::MaxError(tolerance);
            settings.part_errors.clear();
            (self.output.with_extension(format!("lod{number}.{extension}")), settings)
        };
        [(self.output.clone(), self.settings())].into_iter().chain(self.lod.iter().zip(1..).map(level)).collect()
    }
}

/// A cap on the rank asks for cheap playback, which a residual works against.
fn warn_of_residuals(path: &Path, reel: &Reel) {
    let count = reel.segments().iter().filter(|info| info.has_residual).count();
    if count > 0 {
        report::warn(format_args!(
            "{}: {count} of {} segments needed a residual under --max-rank, and a residual takes much GPU memory. \
             Raise --max-rank or the error, or leave --method, --clusters and --segment-frames to the encoder.",
            path.display(),
            reel.segments().len()
        ));
    }
}

/// The frames as three floats a vertex, with three 32-bit indices a triangle for each span of a remeshed part.
fn raw_bytes(reel: &Reel) -> u64 {
    let steady = reel.steady().map_or(0, |steady| steady.mesh().vertex_count) as u64 * reel.frame_count() as u64;
    let spans = reel.spans().iter().map(|span| span.vertices as u64 * span.frames.len() as u64 + span.triangles as u64);
    12 * (steady + spans.sum::<u64>())
}

pub fn run(args: Args) -> Result<()> {
    if args.goal.max_error.iter().filter(|(part, _)| part.is_none()).count() > 1 {
        let fault = "--max-error can be repeated only as PART=ERROR\n";
        clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, fault).exit()
    }
    let (levels, start) = (args.levels(), Instant::now());
    let animation = args.source.read(&args.input)?;
    for (path, _) in &levels {
        overwrite::check_reel_output(path, args.force)?;
    }
    let sampling_error = animation.sampling_error();
    // A fault in a frame does not know its file, and most have only one.
    let name_input = |error: meshreel::Error| match &args.input[..] {
        [input]
            if !error.to_string().contains(&*input.to_string_lossy())
                && error.kind() == meshreel::ErrorKind::InvalidData =>
        {
            error.in_file(input)
        }
        _ => error,
    };
    let encode = |(path, settings): &(PathBuf, Settings)| {
        let progress = Progress::default();
        let write = || Staged::write(path, |file| encode_into(file, &animation, settings, &progress));
        let staged = report::with_progress("Encoding", || progress.fraction(), write).map_err(name_input);
        progress.warnings().iter().for_each(report::warn);
        staged
    };
    Staged::publish(&levels.iter().map(encode).collect::<Result<Vec<_>>>()?)?;
    let seconds = start.elapsed().as_secs_f64();
    drop(animation);

    let (reel, source_bytes) = (Reel::open(&args.output)?, formats::source_bytes(&args.input));
    let figures = Figures::of(&reel)?;
    let lower: Vec<_> = levels[1..].iter().map(|(path, _)| Ok((path, Reel::open(path)?))).collect::<Result<_>>()?;
    if !args.goal.max_error.is_empty() {
        Parts::of(&reel).warn_of_coarse_ones(reel.size());
    }
    if args.max_rank.is_some() {
        warn_of_residuals(&args.output, &reel);
        lower.iter().for_each(|(path, reel)| warn_of_residuals(path, reel));
    }
    if args.json {
        let mut json = figures.json();
        (json["source_bytes"], json["encode_seconds"]) = (source_bytes.into(), seconds.into());
        json["sampling_error"] = sampling_error.into();
        let level = |(path, reel): &(&PathBuf, Reel)| {
            let mut json = Figures::of(reel)?.json();
            json["path"] = path.to_string_lossy().into();
            Ok(json)
        };
        json["levels"] = lower.iter().map(level).collect::<Result<_>>()?;
        return report::json(&json);
    }
    let raw = raw_bytes(&reel);
    let mut rows = figures.rows();
    let (source, ratio) = (report::bytes(source_bytes), report::figure(raw as f64 / reel.file_bytes() as f64));
    rows.insert(
        rows.iter().position(|&(label, _)| label == "file").unwrap_or(0),
        ("source", format!("{source}; its frames as floats are {}, {ratio} times the reel", report::bytes(raw))),
    );
    rows.extend(sampling_row(sampling_error, reel.size()));
    rows.extend(lower.iter().map(|(path, reel)| {
        let (bytes, error) = (report::bytes(reel.file_bytes()), report::distance(reel.max_error().into(), reel.size()));
        ("lower level", format!("{}: {bytes}, max error {error}", path.display()))
    }));
    report::text(format_args!("Wrote {} in {} s", args.output.display(), report::figure(seconds)))?;
    report::table(&rows)
}
