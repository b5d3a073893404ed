//! Times opening a reel until it is ready to upload, beside `zstd -d` on the cache that it came from.
//!
//! ```text
//! cargo bench --bench load -- samba.reel samba.pc2.zst
//! ```

use std::error::Error;
use std::hint::black_box;
use std::process::{Command, Stdio};
use std::time::Instant;

use meshreel::Reel;
use meshreel::gpu::PackedReel;

const ROUNDS: usize = 15;

fn milliseconds(work: impl FnOnce() -> Result<(), Box<dyn Error>>) -> Result<f64, Box<dyn Error>> {
    let start = Instant::now();
    work()?;
    Ok(1e3 * start.elapsed().as_secs_f64())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let [reel, cache] = &arguments[..] else { return Err("give a reel, and its cache compressed with zstd".into()) };
    let (mut ours, mut zstd) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        ours.push(milliseconds(|| {
            black_box(PackedReel::new(&Reel::open(reel)?)?);
            Ok(())
        })?);
        zstd.push(milliseconds(|| {
            let status = Command::new("zstd").args(["-d", "-c", cache]).stdout(Stdio::null()).status()?;
            if status.success() { Ok(()) } else { Err("zstd failed".into()) }
        })?);
    }
    let [ours, zstd] = [ours, zstd].map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    });
    println!(r#"{{"load_ms": {ours:.2}, "zstd_ms": {zstd:.2}, "ratio": {:.2}}}"#, ours / zstd);
    Ok(())
}
