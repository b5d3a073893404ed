//! `meshreel view`.

use std::path::PathBuf;

use meshreel::{Error, ErrorKind, Result};

use crate::input::SourceArgs;

const EXAMPLES: &str = "\
Examples:
  meshreel view shot.reel
  meshreel view shot.abc                     encode it, and tune the result
  meshreel view shot.reel shot.abc           judge a reel beside its source
  meshreel view cloth.pc2 --mesh cloth.obj

F1 in the window lists its keys.";

/// Open a window to scrub, judge and tune a reel
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A reel, a source to encode, or a reel and its source
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    for path in args.files.iter().map(PathBuf::as_path).chain(args.source.mesh()) {
        path.metadata().map_err(|error| Error::from(error).in_file(path))?;
    }
    window(args).map_err(|error| match error.kind() {
        ErrorKind::Unsupported => {
            Error::new(error.kind(), format!("{error}. `meshreel render` draws pictures without one."))
        }
        _ => error,
    })
}

#[cfg(feature = "viewer")]
fn window(args: Args) -> Result<()> {
    use meshreel::viewer::{self, Content};
    viewer::run((!args.files.is_empty()).then(|| Content::Files(args.files, Box::new(args.source.options()))))
}

#[cfg(not(feature = "viewer"))]
fn window(_: Args) -> Result<()> {
    Err(not_built())
}

/// Opens the window on a demo. Fails with [`ErrorKind::Unsupported`] where there can be none.
#[cfg(feature = "viewer")]
pub fn demo(demo: meshreel::demo::Demo) -> Result<()> {
    meshreel::viewer::run(Some(meshreel::viewer::Content::Demo(demo)))
}

#[cfg(not(feature = "viewer"))]
pub fn demo(_: meshreel::demo::Demo) -> Result<()> {
    Err(not_built())
}

#[cfg(not(feature = "viewer"))]
fn not_built() -> Error {
    Error::new(ErrorKind::Unsupported, "this build lacks the feature `viewer`, and so has no window")
}
