//! Times decoding each frame of a remeshed reel until it is ready to upload, on one core, in turns with Draco.
//!
//! `tools/results/remeshed.py` builds the peer and runs this:
//!
//! ```text
//! cargo bench --bench remeshed -- fluid.reel ./draco_peer 0.0015 fluid/*.ply
//! ```

use std::error::Error;
use std::hint::black_box;
use std::io::{BufRead, BufReader, Cursor, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use meshreel::runtime::{Capacity, Extent, Host, Instance, PackedReel, Playback, Playhead, Region, Store, Texel};
use meshreel::{Limits, Reel};

const ROUNDS: usize = 15;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A host that only counts the reel's texels. It runs no jobs, so `prepare` decodes each frame when it is due.
#[derive(Default)]
struct CountingHost {
    texels: usize,
}

impl Host for CountingHost {
    fn capacity(&self) -> Capacity {
        Capacity::Buffer { max_bytes: 1 << 30 }
    }

    fn create(&mut self, _: Store, _: Extent) -> meshreel::Result<()> {
        Ok(())
    }

    fn write(&mut self, store: Store, _: Region, texels: &[Texel]) {
        if store == Store::Data {
            self.texels += black_box(texels).len();
        }
    }
}

/// The seconds that this thread has waited for a core, where the system tells.
fn seconds_waited() -> f64 {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    statistics.split(' ').nth(1).and_then(|nanoseconds| nanoseconds.parse().ok()).unwrap_or(0.0) / 1e9
}

/// The processor's seconds for `work`.
fn seconds(work: impl FnOnce() -> meshreel::Result<()>) -> Result<f64> {
    // The clock runs around both readings, so a wait is never taken off without having been counted.
    let start = Instant::now();
    let waited = seconds_waited();
    work()?;
    let waited = seconds_waited() - waited;
    Ok(start.elapsed().as_secs_f64() - waited)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let [reel, peer, peer_arguments @ ..] = &arguments[..] else {
        return Err("give a reel, and the peer with its arguments".into());
    };
    let mut limits = Limits::default();
    limits.threads = 1;
    let reel = Reel::from_reader_with(Cursor::new(std::fs::read(reel)?), &limits)?;
    let times = &reel.clips()[0].times;
    if reel.spans().len() != times.len() {
        return Err("the reel must have one span for each frame".into());
    }
    let packed = PackedReel::with_budget(&reel, 0)?;

    let mut peer = Command::new(peer).args(peer_arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut requests = peer.stdin.take().ok_or("the peer has no input")?;
    let mut answers = BufReader::new(peer.stdout.take().ok_or("the peer has no output")?).lines();
    let mut answer = || -> Result<f64> { Ok(answers.next().ok_or("the peer stopped")??.parse()?) };
    let draco_bytes = answer()?;

    let (mut ours, mut draco) = (vec![Vec::new(); times.len()], vec![Vec::new(); times.len()]);
    for _ in 0..ROUNDS {
        let mut host = CountingHost::default();
        let mut playback = Playback::new(&packed, &mut host)?;
        for (frame, &time) in times.iter().enumerate() {
            let instances = [Instance::default().playing(Playhead::once(0, time))];
            host.texels = 0;
            ours[frame].push(seconds(|| playback.prepare(&instances, &mut host))?);
            if host.texels < reel.spans()[frame].triangles / 4 {
                return Err(format!("frame {frame} was not uploaded in its turn").into());
            }
            writeln!(requests, "{frame}")?;
            draco[frame].push(answer()?);
        }
    }
    drop(requests);
    peer.wait()?;

    let [ours, draco] = [ours, draco].map(|frames| frames.into_iter().map(median).sum::<f64>());
    let triangles = reel.spans().iter().map(|span| span.triangles).sum::<usize>() as f64;
    let [bits, draco_bits] = [reel.file_bytes() as f64, draco_bytes].map(|bytes| 8.0 * bytes / triangles);
    println!(
        r#"{{"bits": {bits:.3}, "draco_bits": {draco_bits:.3}, "triangles_per_second": {:.0}, "draco_triangles_per_second": {:.0}, "ratio": {:.3}}}"#,
        triangles / ours,
        triangles / draco,
        ours / draco
    );
    Ok(())
}
