//! `meshreel demo`, and `meshreel` with no command.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use meshreel::demo::Demo;
use meshreel::encode::{Progress, encode_into};
use meshreel::stage::{Shot, Subject};
use meshreel::{ErrorKind, Reel, Result, Settings};

use crate::info::Figures;
use crate::{render, report, view};

const EXAMPLES: &str = "\
Examples:
  meshreel demo creature
  meshreel demo flag -o flag.reel
  meshreel demo shatter -o shatter.gif";

/// Encode a built-in animation and show it, or render it to a GIF if there is no display
#[derive(Debug, Default, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The animation
    #[arg(default_value = "flag", value_parser = demo())]
    name: Demo,

    /// Write the reel, or a GIF of it, and open no window
    #[arg(short, long, value_name = "OUT.reel|OUT.gif", value_parser = output)]
    output: Option<PathBuf>,
}

fn demo() -> impl TypedValueParser<Value = Demo> {
    PossibleValuesParser::new(Demo::ALL.iter().map(|demo| PossibleValue::new(demo.name()).help(demo.description())))
        .map(|name| Demo::ALL.iter().copied().find(|demo| demo.name() == name).unwrap_or_default())
}

fn output(text: &str) -> Result<PathBuf, &'static str> {
    let is_known = |path: &PathBuf| render::is_named(path, "reel") || render::is_named(path, "gif");
    Some(PathBuf::from(text)).filter(is_known).ok_or("give a name that ends in .reel or .gif")
}

pub fn run(args: Args) -> Result<()> {
    if let Some(path) = &args.output {
        return write(args.name, path);
    }
    match view::demo(args.name) {
        Err(error) if error.kind() == ErrorKind::Unsupported => {
            report::note(format_args!("note: {error}. The demo goes to a GIF."))
        }
        shown => return shown,
    }
    write(args.name, &unused_name(args.name))
}

/// A name in the current folder that replaces no file, since nobody asked for one.
fn unused_name(demo: Demo) -> PathBuf {
    let name = |suffix: String| PathBuf::from(format!("meshreel-{}{suffix}.gif", demo.name()));
    let first = name(String::new());
    let mut names = [first.clone()].into_iter().chain((2..u32::MAX).map(|number| name(format!("-{number}"))));
    names.find(|path| path.symlink_metadata().is_err()).unwrap_or(first)
}

fn write(demo: Demo, path: &Path) -> Result<()> {
    let (progress, mut bytes) = (Progress::default(), Vec::new());
    let encode = || encode_into(&mut bytes, &demo.animation()?, &Settings::default(), &progress);
    report::with_progress("Encoding", || progress.fraction(), encode)?;
    let reel = Reel::from_bytes(bytes)?;
    report::text(demo.description())?;
    report::table(&Figures::of(&reel)?.rows())?;
    if render::is_named(path, "reel") {
        reel.save(path)?;
    } else {
        let (subject, mut shot) = (Subject::new(&reel)?, Shot::default());
        shot.frame_clip(&subject, render::GIF_SIZE)?;
        render::write_gif(&subject, shot, render::GIF_SIZE, render::GIF_FPS, None, path)?;
    }
    report::text(format_args!("Wrote {}", std::path::absolute(path)?.display()))
}
