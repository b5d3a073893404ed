//! Built-in animations.
