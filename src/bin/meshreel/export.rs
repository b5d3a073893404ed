//! `meshreel export`.

use std::path::PathBuf;

use meshreel::export::{Options, TextureFormat, export};
use meshreel::{ErrorKind, Result, readable};

use crate::report;

const EXAMPLES: &str = "\
Examples:
  meshreel export flag.reel -o Assets/Flag
  meshreel export crowd.reel -o Content/Crowd --shared-shader

The texture must be imported without sRGB, compression, mip maps or resizing. The .json has the settings for each
engine, and the shader's diagnosis tells by a colour which one is wrong.";

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    /// 32-bit floats
    Exr,
    /// Bytes, for a pipeline that cannot keep floats. The shader does more work
    Png,
}

/// Write a static mesh, a texture and shaders that play a reel in any engine, as a vertex animation texture would
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The reel
    reel: PathBuf,

    /// The folder. The names of its files start with the reel's
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,

    /// The longest side of the texture
    #[arg(long, value_name = "TEXELS", default_value_t = 4096, value_parser = clap::value_parser!(u32).range(16..=16_384))]
    max_size: u32,

    /// The format of the texture
    #[arg(long, value_enum, value_name = "FORMAT", default_value = "exr")]
    texture_format: Format,

    /// Write shaders that play every reel that is exported with the same flags. They do more work
    #[arg(long)]
    shared_shader: bool,

    /// For a remeshed reel, leave out the .glb with a mesh for each span. The shaders do not need it
    #[arg(long)]
    no_spans: bool,

    /// Replace files even if they are not from an earlier export
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> Result<()> {
    let reel = report::open_reel(&args.reel)?;
    let options = Options {
        name: args.reel.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        texture_format: match args.texture_format {
            Format::Exr => TextureFormat::Exr,
            Format::Png => TextureFormat::Png,
        },
        max_size: args.max_size,
        shared_shader: args.shared_shader,
        spans: !args.no_spans,
        force: args.force,
    };
    let written = export(&reel, &args.output, &options).map_err(|error| match error.kind() {
        ErrorKind::Io | ErrorKind::InvalidArgument => error,
        _ => error.in_file(&args.reel),
    })?;
    written.warnings.iter().for_each(report::warn);

    let [width, height] = written.texture_size.map(|side| readable::count(side as usize));
    let (mut files, inside): (Vec<_>, Vec<_>) = written.files.into_iter().partition(|file| !file.contains('/'));
    if !inside.is_empty() {
        files.push(format!("and {} in folders", readable::count(inside.len())));
    }
    let mut rows = vec![
        ("folder", args.output.display().to_string()),
        ("files", files.join(", ")),
        ("texture", format!("{width} by {height}, {} on the GPU", readable::bytes(written.texture_bytes))),
    ];
    rows.extend(
        reel.relative_to()
            .map(|object| ("root motion", format!("in the .json; the frames are relative to {object:?}"))),
    );
    report::table(&rows)
}
