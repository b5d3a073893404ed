//! What the fuzz targets run. `docs/safety.md` says how to start them.

#[path = "../tests/hostile/harness.rs"]
mod harness;

use std::sync::LazyLock;

/// Uses `bytes` as a reel whose checksums are valid.
pub fn reel(bytes: &[u8]) {
    let _ = harness::reel(bytes, &harness::limits());
}

/// Uses `bytes` as a source file with this extension.
pub fn source(bytes: &[u8], extension: &str) {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().expect("a scratch folder"));
    let _ = harness::source(bytes, extension, FOLDER.path(), &harness::limits());
}
