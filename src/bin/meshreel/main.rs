//! The `meshreel` command.

mod bench;
mod channel_args;
mod channel_figures;
mod compare;
mod decode;
mod demo;
mod encode;
#[cfg(feature = "scenes")]
mod export;
#[cfg(feature = "video")]
mod geometry_images;
mod info;
mod input;
mod method_args;
mod overwrite;
mod parse;
mod parts;
mod remeshed_poses;
mod render;
mod report;
mod root_motion;
mod shaded;
mod shader;
mod signals;
mod span_figures;
mod verify;
mod view;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Compresses mesh animation within a guaranteed error, and plays it while it stays compressed on the GPU.
///
/// With no command, it encodes the built-in demo and shows it, or renders it to a file if there is no display.
#[derive(Debug, Parser)]
#[command(version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

const EXAMPLES: &str = "\
Examples:
  meshreel encode shot.abc -o shot.reel
  meshreel view shot.reel
  meshreel compare shot.abc shot.reel

Exit codes: 0 for success, 1 for bad input or a failed check, 2 for a wrong call.";

#[derive(Debug, Subcommand)]
enum Command {
    Encode(Box<encode::Args>),
    Decode(decode::Args),
    Info(info::Args),
    Compare(compare::Args),
    Render(Box<render::Args>),
    View(view::Args),
    Demo(demo::Args),
    Verify(verify::Args),
    Bench(bench::Args),
    Shader(shader::Args),
    #[cfg(feature = "scenes")]
    Export(export::Args),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    signals::discard_output_on_interrupt();
    let result = match cli.command {
        None => demo::run(demo::Args::default()),
        Some(Command::Encode(args)) => encode::run(*args),
        Some(Command::Decode(args)) => decode::run(args),
        Some(Command::Info(args)) => info::run(args),
        Some(Command::Compare(args)) => compare::run(args),
        Some(Command::Render(args)) => render::run(*args),
        Some(Command::View(args)) => view::run(args),
        Some(Command::Demo(args)) => demo::run(args),
        Some(Command::Verify(args)) => verify::run(args),
        Some(Command::Bench(args)) => bench::run(args),
        Some(Command::Shader(args)) => shader::run(args),
        #[cfg(feature = "scenes")]
        Some(Command::Export(args)) => export::run(args),
    };
    result.map_or_else(|error| report::fail(&error), |()| ExitCode::SUCCESS)
}
