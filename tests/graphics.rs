//! The tests that draw. They need a graphics adapter, and fail without one.

mod common;
mod gpu;
mod stage;
#[cfg(feature = "viewer")]
mod viewer;
