//! What a benchmark reports.

use crate::gpu::Path;

/// The result for one way to draw.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// `static`, `vat`, `vertex` or `compute`.
    pub path: &'static str,
    /// `default` for what a caller gets with no options. Otherwise `storage`, `texture`, `image`, `half rank`,
    /// `cross-fade`, or `full vertex`, which takes [the shader that draws any reel](crate::gpu::Player::wgsl).
    /// The `default` VAT takes four fetches and 128 bits a vertex and frame, and the `lean` one two and 64.
    /// For a remeshed reel they are fluid VATs, of three fetches and two.
    pub variant: &'static str,
    /// The player's path, if a reel was drawn.
    pub player_path: Option<Path>,
    /// The clusters of the reel's steady parts, or 0.
    pub clusters: usize,
    /// The highest rank that was drawn, or 0.
    pub rank: usize,
    /// The number of instances.
    pub instances: usize,
    /// The time from preparing the instances to the GPU being idle: the VAT's median, times the median of
    /// this row's ratio to the VAT in the same round.
    pub ms_per_frame: f64,
    /// The number of timings that it comes from.
    pub rounds: usize,
    /// The GPU's memory, beyond indices, UVs and colours. For a reel, the most in any round.
    pub gpu_bytes: u64,
    /// The size of the reel's file, if a reel was drawn.
    pub file_bytes: Option<u64>,
    /// The bytes that are read for one vertex's position and normal, on average, before any cache.
    /// An instance's own record does not count.
    pub fetched_bytes: f64,
    /// In the mesh's units. For a reel: its max error, plus the GPU's distance from the CPU in one pose.
    /// For the VAT: what storing the frames as `f16` adds. `None` for the static mesh.
    pub max_error: Option<f64>,
}

impl Row {
    pub(super) fn new(path: &'static str, variant: &'static str, instances: usize) -> Self {
        Self {
            path,
            variant,
            player_path: None,
            clusters: 0,
            rank: 0,
            instances,
            ms_per_frame: 0.0,
            rounds: 0,
            gpu_bytes: 0,
            file_bytes: None,
            fetched_bytes: 0.0,
            max_error: None,
        }
    }

    pub(super) fn is_baseline(&self) -> bool {
        self.baseline_name().is_some()
    }

    /// What charts call it, unless it is a reel's.
    pub(super) fn baseline_name(&self) -> Option<&'static str> {
        match (self.path, self.variant) {
            ("static", _) => Some("static mesh"),
            ("vat", "lean") => Some("lean VAT"),
            ("vat", _) => Some("VAT"),
            _ => None,
        }
    }

    /// Frames a second.
    pub fn fps(&self) -> f64 {
        1000.0 / self.ms_per_frame
    }
}
