//! What a benchmark draws, and for how long.

use std::time::Duration;

use crate::error::{Error, Result};
use crate::headless::Headless;
use crate::readable::count;

/// What to draw, and for how long.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The number of instances, from 1 to 1,048,576. Default: 1.
    pub instances: usize,
    /// The picture's width in pixels. Default: 1,280.
    pub width: u32,
    /// Its height. Default: 720.
    pub height: u32,
    /// When no further round starts. There is always one. Default: 20 s.
    pub duration: Duration,
    /// Whether to take the rasteriser out of the measurement. Default: no.
    ///
    /// Each vertex is then shaded once, with its normal, and three make a triangle: a sixth of a mesh's triangles
    /// to cull. All are behind the camera, so none is set up.
    pub vertex_bound: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { instances: 1, width: 1280, height: 720, duration: Duration::from_secs(20), vertex_bound: false }
    }
}

impl Options {
    /// The vertex-bound case for a mesh of `vertices`: a picture that costs nothing to clear, and enough instances
    /// that a frame on `gpu` takes far longer than submitting it.
    pub fn vertex_bound(gpu: &Headless, vertices: usize) -> Self {
        let vertices_per_frame: usize = if gpu.is_software() { 250_000 } else { 16_000_000 };
        let instances = vertices_per_frame.div_ceil(vertices.max(1)).min(4096);
        Self { instances, width: 16, height: 16, vertex_bound: true, ..Self::default() }
    }

    /// The adapter and the scene in a line, for reports.
    pub fn describe(&self, gpu: &Headless) -> String {
        let software = if gpu.is_software() { ", a software adapter" } else { "" };
        let plural = if self.instances == 1 { "" } else { "s" };
        let case =
            if self.vertex_bound { ", vertex-bound".to_owned() } else { format!(" at {}x{}", self.width, self.height) };
        format!("{}{software}; {} instance{plural}{case}", gpu.name(), count(self.instances))
    }

    pub(super) fn check(&self) -> Result<()> {
        if (1..=1 << 20).contains(&self.instances) {
            return Ok(());
        }
        Err(Error::argument(format!("a benchmark draws from 1 to 1,048,576 instances, and not {}", self.instances)))
    }
}
