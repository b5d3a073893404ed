//! What the test programs share.

pub mod remeshed;

use std::io::Write;
use std::path::PathBuf;

/// The folder of real data that `MESHREEL_CORPUS` names. Without it, this says that the calling test is skipped.
pub fn corpus_folder() -> Option<PathBuf> {
    let folder = std::env::var_os("MESHREEL_CORPUS").map(PathBuf::from);
    if folder.is_none() {
        // `eprintln!` would be captured by the test harness, and never shown.
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        let _ = writeln!(std::io::stderr(), "SKIPPED {test}: MESHREEL_CORPUS is not set");
    }
    folder
}
