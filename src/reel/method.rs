//! The ways to fill the model.

use std::fmt;

/// How a reel was encoded. Every method fills the same model, so playback does not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Clustered PCA: many clusters, each with its own rank.
    #[default]
    ClusteredPca,
    /// Coddyac with COBRA: one cluster of high rank.
    Coddyac,
    /// Rigid pieces: rank 3, the weights a rest position and the basis a rotation.
    Rigid,
    /// Multi-chart geometry video: affine pieces, and a residual that is stored as images.
    GeometryVideo,
    /// A method of a later release. Its reels play like any other, but nothing can be encoded with it.
    Unknown,
}

impl Method {
    /// Every method that can encode, in the order of their numbers in the file.
    pub const ALL: &[Self] = &[Self::ClusteredPca, Self::Coddyac, Self::Rigid, Self::GeometryVideo];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::ClusteredPca => "cpca",
            Self::Coddyac => "coddyac",
            Self::Rigid => "rigid",
            Self::GeometryVideo => "geometry-video",
            Self::Unknown => "unknown",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
