//! The flags of `meshreel encode` that bound channels.

use clap::ValueEnum;
use meshreel::encode::{AuthoredNormals, ChannelSettings};

use crate::parse::positive;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Colours, UVs, normals and attributes")]
pub struct ChannelArgs {
    /// How far an animated colour may be off, in sRGB steps of 255
    #[arg(long, value_name = "STEPS", default_value_t = ChannelSettings::default().color_error, value_parser = positive)]
    color_error: f64,

    /// How far an animated or second UV may be off, in texels of 2,048
    #[arg(long, value_name = "TEXELS", default_value_t = ChannelSettings::default().uv_error, value_parser = positive)]
    uv_error: f64,

    /// How far an attribute may be off, in percent of its range
    #[arg(long, value_name = "P", default_value_t = ChannelSettings::default().attribute_error, value_parser = |text: &str| positive(text.trim_end_matches('%')))]
    attribute_error: f64,

    /// How far an authored normal may be off
    #[arg(long, value_name = "DEGREES", default_value_t = ChannelSettings::default().normal_error, value_parser = positive)]
    normal_error: f64,

    /// When to store the source's normals; auto is where derived ones would be visibly wrong
    #[arg(long, value_name = "WHEN", value_enum, default_value_t = When::Auto)]
    authored_normals: When,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum When {
    Auto,
    Always,
    Never,
}

impl ChannelArgs {
    pub fn apply(&self, settings: &mut ChannelSettings) {
        (settings.color_error, settings.uv_error) = (self.color_error, self.uv_error);
        (settings.attribute_error, settings.normal_error) = (self.attribute_error, self.normal_error);
        settings.normals = match self.authored_normals {
            When::Auto => AuthoredNormals::Auto,
            When::Always => AuthoredNormals::Always,
            When::Never => AuthoredNormals::Never,
        };
    }
}
