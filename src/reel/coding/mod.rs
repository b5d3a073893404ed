//! The coded form of each section of a reel.

pub(crate) mod entropy;
pub(crate) mod mesh;
