//! The flags of `meshreel encode` that belong to one method.

use clap::{ValueEnum, value_parser};
use meshreel::Settings;
use meshreel::encode::{ImageCodec, Norm};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Options of rigid and geometry-video")]
pub struct MethodArgs {
    /// rigid: how a piece's error is measured [default: max for a max error, or else l2]
    #[arg(long, value_enum)]
    norm: Option<NormName>,

    /// rigid: smooth the steps between pieces over this many rings of vertices
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = value_parser!(u32).range(0..=3))]
    smooth_rings: u32,

    /// rigid: smooth the motion over this many frames to each side
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = value_parser!(u32).range(0..=15))]
    smooth_frames: u32,

    /// geometry-video: how the images are stored
    #[arg(long, value_enum, default_value_t = CodecName::H264)]
    codec: CodecName,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum NormName {
    Max,
    L2,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum CodecName {
    H264,
    Jpeg,
}

impl MethodArgs {
    pub fn apply(&self, settings: &mut Settings) {
        settings.rigid.norm = self.norm.map(|name| match name {
            NormName::Max => Norm::Max,
            NormName::L2 => Norm::L2,
        });
        (settings.rigid.smooth_rings, settings.rigid.smooth_frames) = (self.smooth_rings, self.smooth_frames);
        settings.codec = match self.codec {
            CodecName::H264 => ImageCodec::H264,
            CodecName::Jpeg => ImageCodec::Jpeg,
        };
    }
}
