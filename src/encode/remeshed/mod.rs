//! Encodes an animation with remeshed parts. `docs/remeshed.md` explains the rules.
//!
//! A first pass measures every frame, to set the bounds. The steady parts are then encoded as any animation is.
//! A second pass gathers each remeshed part's frames into runs of one topology, and each run becomes a span.

mod bounds;
mod run;
mod span;
mod surfaces;
mod survey;
mod write;

pub(super) use write::write;
