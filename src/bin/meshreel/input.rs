//! The flags that say how to read a source, for every subcommand that takes one.

use std::ops::Range;
use std::path::{Path, PathBuf};

use meshreel::Animation;
use meshreel::formats::{self, ReadOptions, Removal, UpAxis};

use crate::parse::{memory, positive};
use crate::report;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading the source")]
pub struct SourceArgs {
    /// The mesh that gives a point cache its faces, UVs and materials
    #[arg(long, value_name = "BASE")]
    mesh: Option<PathBuf>,

    /// Convert the cache to the axes and units of --mesh, where they differ
    #[arg(long, requires = "mesh")]
    align_to_mesh: bool,

    /// The rate at which frames and caches play, or scenes are sampled, such as 24 or 30000/1001
    /// [default: the rate of the keys or the file, or 30]
    #[arg(long, value_name = "N", value_parser = positive)]
    fps: Option<f64>,

    /// Keep only these clips, by name or by index from 0
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    clips: Vec<String>,

    /// Play all animations of a glTF file together, as one clip
    #[arg(long)]
    merge_clips: bool,

    /// Keep only these objects; * stands for any text
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    parts: Vec<String>,

    /// Also keep this attribute of the vertices, corners or faces, such as wetness. May be given several times
    #[arg(long = "attribute", value_name = "NAME")]
    attributes: Vec<String>,

    /// Keep only these frames of each clip, counted from 0 and with both ends: 10-59, 10- or -59
    #[arg(long, value_name = "FIRST-LAST", value_parser = frame_range, allow_hyphen_values = true)]
    frames: Option<Range<usize>>,

    /// Fail if an object's vertices or faces change, which in a cloth is usually an export mistake
    #[arg(long)]
    fixed_topology: bool,

    /// The source's up axis, which becomes Y [default: what the file declares, or y]
    #[arg(long, value_name = "x|y|z", value_parser = up_axis)]
    up: Option<UpAxis>,

    /// Multiply all positions by this, such as 0.01 for centimetres to metres
    #[arg(long, value_name = "FACTOR", value_parser = positive)]
    scale: Option<f64>,

    /// Take the motion of this node, joint or part out of the frames, and store it as root motion; '*' is the whole mesh
    #[arg(long, value_name = "NAME")]
    relative_to: Option<String>,

    /// How much of that motion: all, travel (horizontal), travel-and-turn, or steady-travel (at an even speed)
    /// [default: all]
    #[arg(long, value_name = "WHAT", requires = "relative_to", value_parser = removal)]
    remove: Option<Removal>,

    /// Let the source name textures, buffers and layers outside its own folder
    #[arg(long)]
    allow_outside_files: bool,

    /// The most of a glTF, FBX or USD scene to hold in memory, such as 16G [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = memory)]
    source_limit: Option<u64>,
}

impl SourceArgs {
    /// Reads the inputs, prints their warnings, and keeps any output from replacing them.
    pub fn read(&self, paths: &[PathBuf]) -> meshreel::Result<Animation> {
        let animation = formats::read_with(paths, &self.options())?;
        meshreel::output::protect(animation.input_files());
        animation.warnings().iter().for_each(report::warn);
        Ok(animation)
    }

    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.mesh = self.mesh.clone();
        options.align_to_mesh = self.align_to_mesh;
        options.fps = self.fps;
        options.clips = self.clips.clone();
        options.merge_clips = self.merge_clips;
        options.parts = self.parts.clone();
        options.attributes = self.attributes.clone();
        options.frames = self.frames.clone();
        options.fixed_topology = self.fixed_topology;
        options.up = self.up;
        options.scale = self.scale.unwrap_or(1.0);
        options.relative_to = self.relative_to.clone();
        options.removal = self.remove.unwrap_or_default();
        options.allow_outside_files = self.allow_outside_files;
        if let Some(bytes) = self.source_limit {
            options.limits.decoded_bytes = usize::try_from(bytes).unwrap_or(usize::MAX);
        }
        options
    }

    pub fn mesh(&self) -> Option<&Path> {
        self.mesh.as_deref()
    }
}

/// The table row for the error between a rig's frames. `size` is the animation's.
pub fn sampling_row(error: Option<f64>, size: f32) -> Option<(&'static str, String)> {
    error.map(|error| ("sampling", format!("{} more between frames", report::distance(error, size))))
}

fn frame_range(text: &str) -> Result<Range<usize>, &'static str> {
    let (first, last) = text.split_once(['-', ':']).unwrap_or((text, text));
    let end = |digits: &str, open: usize| if digits.is_empty() { Some(open) } else { digits.parse().ok() };
    match (end(first, 0), end(last, usize::MAX)) {
        (Some(first), Some(last)) if first <= last && !text.is_empty() => Ok(first..last.saturating_add(1)),
        _ => Err("give the first and the last frame, as in 10-59"),
    }
}

fn removal(text: &str) -> Result<Removal, &'static str> {
    match text {
        "all" => Ok(Removal::All),
        "travel" => Ok(Removal::Travel),
        "travel-and-turn" => Ok(Removal::TravelAndTurn),
        "steady-travel" => Ok(Removal::SteadyTravel),
        _ => Err("give all, travel, travel-and-turn or steady-travel"),
    }
}

fn up_axis(text: &str) -> Result<UpAxis, &'static str> {
    match text {
        "x" | "X" => Ok(UpAxis::X),
        "y" | "Y" => Ok(UpAxis::Y),
        "z" | "Z" => Ok(UpAxis::Z),
        _ => Err("give x, y or z"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frame_ranges_include_both_ends() {
        let ranges = ["10-59", "10-", "-59", "7", "9-3", "a"].map(|text| frame_range(text).ok());
        assert_eq!(ranges, [Some(10..60), Some(10..usize::MAX), Some(0..60), Some(7..8), None, None]);
    }
}
