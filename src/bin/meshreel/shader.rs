//! `meshreel shader`.

use std::path::PathBuf;

use meshreel::Result;
use meshreel::runtime::{PackedReel, Target, shader_text};

use crate::report;

const EXAMPLES: &str = "\
Examples:
  meshreel shader flag.reel --lang glsl > flag.glsl
  meshreel shader horse.reel --lang wgsl --fades --levels-of-detail";

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Language {
    /// WGSL, in bind group 1
    Wgsl,
    /// GLSL ES 3.00, without a #version line
    Glsl,
    /// HLSL
    Hlsl,
}

/// Print the vertex shader functions that play a reel, with only what that reel needs
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The reel
    reel: PathBuf,

    /// The language
    #[arg(long, value_enum, default_value = "wgsl")]
    lang: Language,

    /// Let instances cross-fade between clips
    #[arg(long)]
    fades: bool,

    /// Let instances leave out components
    #[arg(long)]
    levels_of_detail: bool,

    /// In WGSL, read textures and not storage buffers. The other languages always do
    #[arg(long)]
    textures: bool,
}

pub fn run(args: Args) -> Result<()> {
    let reel = report::open_reel(&args.reel)?;
    let mut features = PackedReel::new(&reel).map_err(|error| error.in_file(&args.reel))?.features();
    features.fades = args.fades;
    features.levels_of_detail = args.levels_of_detail;
    let target = match args.lang {
        Language::Wgsl if args.textures => Target::WgslTextures { group: 1 },
        Language::Wgsl => Target::WgslBuffers { group: 1 },
        Language::Glsl => Target::Glsl,
        Language::Hlsl => Target::Hlsl,
    };
    report::text(shader_text(features, target).trim_end())
}
