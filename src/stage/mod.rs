//! A ready-made renderer.
