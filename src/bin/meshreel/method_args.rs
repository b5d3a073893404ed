//! The flags of `meshreel encode` that serve experiments with one method. Only `--help-all` lists them.

use clap::{ValueEnum, value_parser};
use meshreel::Settings;
use meshreel::encode::{BasisCoding, ImageCodec, Norm, StepRule};

use crate::parse::at_least_one;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Coding tools of cpca and coddyac")]
pub struct ToolArgs {
    /// How the eigentrajectories are stored
    #[arg(long, hide_short_help = true, value_enum, default_value_t = Basis::Auto)]
    basis: Basis,

    /// Store the eigentrajectories by a second PCA, with N components or as many as pay
    #[arg(long, hide_short_help = true, value_name = "N", num_args = 0..=1, conflicts_with = "basis", value_parser = at_least_one)]
    second_pca: Option<Option<usize>>,

    /// How the step of each eigentrajectory is set [default: cobra for coddyac, or else norm]
    #[arg(long, hide_short_help = true, value_enum)]
    steps: Option<Steps>,

    /// Switch predictions off, to see what they earn
    #[arg(long, hide_short_help = true, value_enum, value_name = "A,B", value_delimiter = ',')]
    no_prediction: Vec<Prediction>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Basis {
    Auto,
    Cobra,
    Lpc,
    Wavelet,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Steps {
    Norm,
    Cobra,
    Uniform,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Prediction {
    Basis,
    Weights,
    Borders,
}

impl ToolArgs {
    pub fn apply(&self, settings: &mut Settings) {
        settings.tools.basis = match (self.second_pca, self.basis) {
            (Some(count), _) => BasisCoding::SecondPca(count),
            (None, Basis::Auto) => BasisCoding::Auto,
            (None, Basis::Cobra) => BasisCoding::Cobra,
            (None, Basis::Lpc) => BasisCoding::Lpc,
            (None, Basis::Wavelet) => BasisCoding::Wavelet,
        };
        settings.tools.steps = match self.steps {
            None => StepRule::Auto,
            Some(Steps::Norm) => StepRule::Norm,
            Some(Steps::Cobra) => StepRule::Cobra,
            Some(Steps::Uniform) => StepRule::Uniform,
        };
        let predicts = |what| !self.no_prediction.contains(&what);
        settings.tools.predict_basis = predicts(Prediction::Basis);
        settings.tools.predict_weights = predicts(Prediction::Weights);
        settings.tools.predict_across_borders = predicts(Prediction::Borders);
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Options of rigid and geometry-video")]
pub struct MethodArgs {
    /// rigid: how a piece's error is measured [default: max for a max error, or else l2]
    #[arg(long, hide_short_help = true, value_enum)]
    norm: Option<NormName>,

    /// rigid: smooth the steps between pieces over this many rings of vertices
    #[arg(long, hide_short_help = true, value_name = "N", default_value_t = 0, value_parser = value_parser!(u32).range(0..=3))]
    smooth_rings: u32,

    /// rigid: smooth the motion over this many frames to each side
    #[arg(long, hide_short_help = true, value_name = "N", default_value_t = 0, value_parser = value_parser!(u32).range(0..=15))]
    smooth_frames: u32,

    /// geometry-video: how the images are stored
    #[arg(long, hide_short_help = true, value_enum, default_value_t = CodecName::H264)]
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
