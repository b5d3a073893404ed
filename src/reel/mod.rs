//! The model, its reference decoder and the `.reel` file.

pub(crate) mod coding;
