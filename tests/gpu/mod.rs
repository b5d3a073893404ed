//! The GPU against the CPU. Nothing here skips: without an adapter the tests fail, and name the package to install.
//!
//! On Linux they run on Vulkan and on GL, each with the adapter's limits and with WebGL2's.
//! `WGPU_BACKEND` narrows that to one back end.

mod attributes;
mod channels;
mod commands;
mod corpus;
mod depth;
mod examples;
mod fixtures;
mod images;
mod memory;
mod playback;
mod positions;
mod remeshed;
mod rig;
mod rigid;
mod specialised;
