//! Playback on the GPU.
