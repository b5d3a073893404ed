//! The runtime under a host that only keeps what it is given.

mod download;
mod host;
#[cfg(feature = "encode")]
mod playing_order;
#[cfg(all(feature = "encode", feature = "formats"))]
mod remeshed;
mod stores;

use meshreel::Reel;

fn golden_path(name: &str) -> String {
    format!("{}/tests/golden/reels/{name}.reel", env!("CARGO_MANIFEST_DIR"))
}

fn golden(name: &str) -> Reel {
    Reel::open(golden_path(name)).unwrap()
}
