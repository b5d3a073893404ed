//! Errors that several readers share.

use std::fmt::Display;

use crate::error::{Count, Error, Result};

impl Error {
    pub(super) fn changed_vertices(frame: impl Display, count: usize, before: usize) -> Self {
        Self::unsupported(format!(
            "the topology changes at frame {frame}: there are {} vertices, after {}. Every frame needs the same \
             vertices. Export without remeshing or decimation, or leave the object out with --parts.",
            Count(count),
            Count(before)
        ))
    }

    pub(super) fn changed_faces(frame: impl Display) -> Self {
        Self::unsupported(format!(
            "the topology changes at frame {frame}: the same vertices have other faces. Export without \
             triangulation, or keep the first frame's faces by also naming this file with --mesh."
        ))
    }

    /// Puts an object's name in front of the message.
    pub(super) fn in_object(self, name: &str) -> Self {
        Self::new(self.kind(), format!("in {name:?}, {self}"))
    }
}

/// Runs a dependency's parser that panics on some damaged files.
#[cfg(feature = "scenes")]
pub(super) fn without_panic<T>(what: &str, parse: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(parse))
        .unwrap_or_else(|_| Err(Error::invalid(format!("its {what} data is damaged. Copy or export it again."))))
}

pub(super) fn check_finite(frame: usize, positions: &[[f32; 3]]) -> Result<()> {
    // This pass has no early exit, so it vectorises.
    if positions.as_flattened().iter().fold(true, |finite, value| finite & value.is_finite()) {
        return Ok(());
    }
    let vertex = positions.iter().position(|point| point.iter().any(|value| !value.is_finite())).unwrap_or(0);
    Err(Error::invalid(format!(
        "frame {frame} has vertex {vertex} at {:?} (counting from 0). Positions must be finite; a simulation that \
         blew up is the usual cause. Fix it, or stop before it with --frames.",
        positions[vertex]
    )))
}

/// For a glTF or FBX file with animation and no mesh, that is read alone.
#[cfg(feature = "scenes")]
pub(super) fn only_motion() -> Error {
    Error::invalid("it holds no mesh, only motion. Name the character's file before it, to add its clips to that.")
}
