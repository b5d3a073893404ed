//! What the rigid and the geometry-video methods share. In both, a cluster is a *piece* of rank 3:
//! its weights are a rest position, and its basis a transform for each row.

mod curves;
mod measure;
mod rest;

pub(super) use crate::rotation::{best_rotation, outer};
pub(super) use curves::{choose_predictions, domains, quantise, values};
pub(super) use measure::{Decoded, or_packed};
pub(super) use rest::{Rest, first_frame};
