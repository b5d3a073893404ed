//! Rigid transforms, after Collins and Hilton, "A Rigid Transform Basis for Animation Compression and
//! Level of Detail".
//!
//! [`plan`] finds the [`segmentation`] into pieces, for a tolerance that suits the goal. Each segment is
//! then a [`draft`], in which every piece is a [`track`] of quantised and merged transforms.

mod draft;
mod encoder;
mod fit;
mod plan;
mod segmentation;
mod smooth;
mod track;

pub(super) use plan::plan;
