//! Keeps a slip in `encode -o` from costing a file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use meshreel::{Error, ErrorKind, Result};

/// How every reel starts, whatever its version and even if it is damaged further on.
const SIGNATURE: &[u8] = b"\x89REEL";

/// Fails if `path` is an input or, without `force`, a file that is neither a reel nor empty.
pub fn check_reel_output(path: &Path, force: bool) -> Result<()> {
    meshreel::output::check(path)?;
    if force || !path.exists() {
        return Ok(());
    }
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(SIGNATURE.len() as u64).read_to_end(&mut start));
    if read.is_ok() && (start.is_empty() || start == SIGNATURE) {
        return Ok(());
    }
    let message =
        format!("{} exists and is no reel. Choose another output, or pass --force to replace it.", path.display());
    Err(Error::new(ErrorKind::InvalidArgument, message))
}
