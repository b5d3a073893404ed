//! The error that all parts of a geometry image share.

use crate::error::Error;

pub(super) fn damaged() -> Error {
    Error::invalid("the reel is damaged: its geometry images are cut off or impossible")
}
