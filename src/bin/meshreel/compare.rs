//! `meshreel compare`.

use std::path::PathBuf;

use meshreel::Result;
use meshreel::animation::{ChannelKind, Comparison, FrameError, NormalError, compare};
use serde_json::{Value, json};

use crate::channel_figures::{measured_json, measured_rows, remeshed_json, remeshed_rows};
use crate::input::{SourceArgs, sampling_row};
use crate::parts::Parts;
use crate::report::{self, distance, figure};
use crate::span_figures;

const EXAMPLES: &str = "\
Examples:
  meshreel compare shot.abc shot.reel
  meshreel compare cloth.pc2 --mesh cloth.obj cloth.reel --json

Read the source with the flags that it was encoded with.";

/// Measure a reel's errors against its source, overall, in each part and in each frame
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "meshreel compare [OPTIONS] <SOURCE>... <REEL>")]
pub struct Args {
    /// The source as it was given to `encode`, and then the reel
    #[arg(required = true, value_name = "FILES")]
    files: Vec<PathBuf>,

    /// List every frame, not only the worst
    #[arg(long)]
    per_frame: bool,

    /// Print JSON, with every frame
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let Some((path, sources @ [_, ..])) = args.files.split_last() else {
        clap::Error::raw(clap::error::ErrorKind::TooFewValues, "give the source and then the reel\n").exit()
    };
    let (reel, mut source) = (report::open_reel(path)?, args.source.read(sources)?);
    let sampling_error = source.sampling_error();
    let original = source.clone();
    if reel.is_reordered() {
        source = meshreel::encode::reordered(&source)?;
    }
    let mut decoded = meshreel::gpu::shaded_animation(&reel)?;
    if args.source.options().relative_to.is_none() {
        decoded = decoded.with_root_motion_applied()?;
    }
    let found = compare(&source, &decoded)?;
    let parts = Parts::measured(&reel, &found.parts);
    let errors = match original.steady().zip(reel.steady()) {
        Some((source, reel)) => meshreel::encode::compare_channels(&source, &reel)?,
        None => Vec::new(),
    };
    let mut channels: Vec<_> = original.channels().iter().zip(errors).collect();
    if reel.relative_to().is_some() && args.source.options().relative_to.is_none() {
        // The reel's normals have turned with its root, and the source's have not.
        channels.retain(|(channel, _)| channel.kind != ChannelKind::Normal);
    }
    if args.json {
        let mut json = as_json(&found, &parts, sampling_error, reel.bpvf());
        json["channels"] = measured_json(&channels);
        return report::json(&json);
    }
    print(&found, &parts, sampling_error, span_figures::rate(&reel), measured_rows(&channels), args.per_frame)
}

fn as_json(found: &Comparison, parts: &Parts<'_>, sampling_error: Option<f64>, bpvf: f64) -> Value {
    let frame = |frame: &FrameError| {
        json!({
            "clip": frame.clip,
            "frame": frame.frame,
            "max_error": frame.max_error,
            "rms_error": frame.rms_error,
            "worst_vertex": frame.worst_vertex,
        })
    };
    json!({
        "size": found.size,
        "bpvf": bpvf,
        "max_error": found.max_error,
        "sampling_error": sampling_error,
        "p99_error": found.p99_error,
        "rms_error": found.rms_error,
        "kg_error": found.kg_error,
        "snr_db": found.snr(),
        "normal_degrees": found.normals.map(|normals| json!({ "mean": normals.mean, "p99": normals.p99 })),
        "remeshed_channels": remeshed_json(&found.remeshed_channels),
        "by_part": parts.json(),
        "frames": found.frames.iter().map(frame).collect::<Value>(),
    })
}

fn print(
    found: &Comparison,
    parts: &Parts<'_>,
    sampling_error: Option<f64>,
    rate: String,
    channels: Vec<(&'static str, String)>,
    per_frame: bool,
) -> Result<()> {
    const WORST: usize = 5;
    let mut rows = vec![
        ("size", figure(found.size.into())),
        ("max error", distance(found.max_error, found.size)),
        ("99% within", distance(found.p99_error, found.size)),
        ("RMS error", distance(found.rms_error, found.size)),
        ("KG error", format!("{}%", figure(found.kg_error))),
        ("SNR", if found.snr().is_finite() { format!("{:.1} dB", found.snr()) } else { "no error".to_owned() }),
        ("rate", rate),
    ];
    rows.extend(found.normals.map(|NormalError { mean, p99, .. }| {
        ("normals", format!("remeshed ones are off by {}° on average, and 99% within {}°", figure(mean), figure(p99)))
    }));
    rows.extend(sampling_row(sampling_error, found.size));
    rows.extend(channels);
    rows.extend(remeshed_rows(&found.remeshed_channels));
    report::table(&rows)?;
    parts.print()?;
    let mut frames = found.frames.clone();
    if !per_frame && frames.len() > WORST {
        frames.sort_by(|a, b| b.max_error.total_cmp(&a.max_error));
        frames.truncate(WORST);
        report::text("\nThe worst frames (--per-frame lists all):")?;
    } else {
        report::text("")?;
    }
    report::text("clip   frame   max error   RMS error  worst vertex")?;
    frames.iter().try_for_each(|FrameError { clip, frame, max_error, rms_error, worst_vertex, .. }| {
        report::text(format_args!(
            "{clip:>4}{frame:>8}{:>12}{:>12}{worst_vertex:>14}",
            figure(*max_error),
            figure(*rms_error)
        ))
    })
}
