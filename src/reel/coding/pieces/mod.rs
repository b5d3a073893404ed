//! The sections of rigid and still pieces: a table with their rest shapes, and their keys in each segment.

pub(crate) mod keys;
mod predictors;
mod rest;
pub(crate) mod table;
