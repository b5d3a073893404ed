//! `meshreel verify`.

use std::path::PathBuf;

use meshreel::gpu::{self, Check, Headless};
use meshreel::{Error, ErrorKind, Result};
use serde_json::{Value, json};

use crate::report::{self, figure};

const EXAMPLES: &str = "\
Examples:
  meshreel verify flag.reel
  WGPU_BACKEND=gl meshreel verify flag.reel --json";

/// Check every GPU path against the CPU's decoder: on frames, between them, in loops, blends and levels of detail, by each shader
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The reel
    reel: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let (reel, gpu) = (report::open_reel(&args.reel)?, Headless::new()?);
    let checks = report::with_steps("Verifying", |progress| gpu::verify(&gpu, &reel, progress));
    let checks = checks.map_err(|error| error.in_file(&args.reel))?;
    let failures = checks.iter().filter(|check| !check.passed()).count();
    if args.json {
        let checks: Value = checks.iter().map(as_json).collect();
        report::json(&json!({ "adapter": gpu.name(), "passed": failures == 0, "checks": checks }))?;
    } else {
        report::text(format_args!("{}\n", gpu.name()))?;
        let header = ["path", "case", "poses", "max gap", "limit", "normals", "faults", "result"];
        report::columns(header, 2, checks.iter().map(cells))?;
    }
    if failures == 0 {
        return Ok(());
    }
    let message = format!(
        "{failures} of {} checks failed on {}. Try another driver or WGPU_BACKEND, and report this with the reel.",
        checks.len(),
        gpu.name()
    );
    Err(Error::new(ErrorKind::Gpu, message))
}

fn cells(check: &Check) -> [String; 8] {
    [
        check.path.to_string(),
        check.case.to_owned(),
        check.poses.to_string(),
        format!("{:.1e}", check.max_gap),
        format!("{:.1e}", check.limit),
        format!("{}°", figure((check.normal_degrees * 100.0).round() / 100.0)),
        check.faults.to_string(),
        if check.passed() { "ok" } else { "FAILED" }.to_owned(),
    ]
}

fn as_json(check: &Check) -> Value {
    json!({
        "path": check.path.name(),
        "case": check.case,
        "poses": check.poses,
        "max_gap": check.max_gap,
        "limit": check.limit,
        "normal_degrees": check.normal_degrees,
        "normal_limit": check.normal_limit,
        "faults": check.faults,
        "passed": check.passed(),
    })
}
