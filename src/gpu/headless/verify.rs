//! Every path against the CPU's decoder.

use std::f64::consts::GOLDEN_RATIO;

use super::{Headless, Probe, ProbedVertex};
use crate::error::Result;
use crate::gpu::{Instance, PackedReel, Path, Playhead, Repeat};
use crate::reel::Reel;
use crate::vector::distance;

/// How one path did in one kind of case.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The path.
    pub path: Path,
    /// `frames`, `between frames`, `loops`, `blends` or `levels of detail`.
    pub case: &'static str,
    /// The poses that were read back.
    pub poses: usize,
    /// The largest distance from the CPU's position, now or previous, in the mesh's units.
    pub max_gap: f64,
    /// The largest gap that passes: 0.005% of the reel's size, plus the rounding of `f32` where the mesh is.
    pub limit: f64,
    /// The mean angle from the normals of the CPU's triangles, in degrees. The vertex shader's are
    /// an approximation, so this is a measure and decides nothing.
    pub normal_degrees: f64,
    /// The vertices with a normal or tangent that is not of unit length, or a wrong source, cluster or visibility.
    pub faults: usize,
}

impl Check {
    /// Whether the gap is within the limit, with no faults.
    pub fn passed(&self) -> bool {
        self.max_gap <= self.limit && self.faults == 0
    }
}

/// Poses of each kind, spread over all clips. The frames include one in every segment.
fn cases(reel: &Reel) -> Result<[(&'static str, Vec<Instance>); 5]> {
    const POSES: usize = 8;
    let frames: Vec<_> = (reel.clips().iter().enumerate())
        .flat_map(|(clip, times)| times.times.iter().map(move |&seconds| Playhead::once(clip, seconds)))
        .collect();
    let frames = &frames;
    let spread = |count: usize| (0..count).map(move |pose| frames[pose * (frames.len() - 1) / (count - 1)]);
    let mut on_frames: Vec<_> = spread(POSES).collect();
    let mut seen = vec![false; reel.segments().len()];
    for frame in frames {
        if !std::mem::replace(&mut seen[reel.cursor(frame.clip, frame.seconds)?.segment], true) {
            on_frames.push(*frame);
        }
    }
    let interval = |playhead: Playhead| reel.clips()[playhead.clip].fps().map_or(0.0, f64::recip);
    // Each has moved since its previous position.
    let arriving = |playhead: Playhead| {
        let earlier = Playhead { seconds: playhead.seconds - 0.7 * interval(playhead), ..playhead };
        Instance::default().playing(playhead).after(&Instance::default().playing(earlier))
    };
    let between = || {
        spread(POSES).enumerate().map(|(pose, playhead)| {
            let fraction = (GOLDEN_RATIO * (pose + 1) as f64).fract();
            arriving(Playhead { seconds: playhead.seconds + fraction * interval(playhead), ..playhead })
        })
    };
    let loops = spread(POSES / 2).flat_map(|playhead| {
        let seconds = reel.clips()[playhead.clip].duration() + 0.4 * interval(playhead);
        [Repeat::Loop, Repeat::PingPong].map(|repeat| arriving(Playhead { seconds, repeat, ..playhead }))
    });
    let others = between().cycle().skip(3).zip(1..);
    let blends = between().zip(others).map(|(a, (b, pose))| a.blended(b.playhead, pose as f32 / (POSES + 1) as f32));
    let levels = between().enumerate().map(|(pose, mut instance)| {
        instance.max_rank = pose * reel.max_rank() / POSES;
        instance
    });
    Ok([
        ("frames", on_frames.into_iter().map(arriving).collect()),
        ("between frames", between().collect()),
        ("loops", loops.collect()),
        ("blends", blends.collect()),
        ("levels of detail", levels.collect()),
    ])
}

fn degrees_between(a: [f32; 3], b: [f32; 3]) -> f64 {
    2.0 * (distance(a, b) / 2.0).min(1.0).asin().to_degrees()
}

/// Adds one pose to `check`.
fn compare(
    reel: &Reel,
    packed: &PackedReel,
    instance: &Instance,
    probed: &[ProbedVertex],
    check: &mut Check,
) -> Result<()> {
    let (now, before) = (instance.positions(reel)?, instance.previous().positions(reel)?);
    let geometry = packed.geometry();
    let mut hidden = vec![false; reel.mesh().parts.len()];
    if let Some((playhead, _)) = instance.pose().playheads().next() {
        let (clip, frame) =
            (&reel.clips()[playhead.clip], reel.cursor(playhead.clip, playhead.clip_seconds(reel)?)?.frame);
        let ranges = clip.hidden.iter().filter(|range| range.frames.contains(&(frame as u32)));
        ranges.for_each(|range| hidden[range.part as usize] = true);
    }
    let mut degrees = 0.0;
    for ((got, vertex), normal) in probed.iter().zip(&geometry.vertices).zip(geometry.normals(&now)) {
        let source = vertex.source as usize;
        let shown = if got.hidden { got.local_position } else { got.position };
        for gap in [distance(shown, now[source]), distance(got.previous_position, before[source])] {
            check.max_gap = check.max_gap.max(if gap.is_nan() { f64::INFINITY } else { gap });
        }
        let reach = now[source].iter().fold(0.0, |reach, value| value.abs().max(reach));
        check.limit = check.limit.max(5e-5 * f64::from(reel.size()) + f64::from(8.0 * f32::EPSILON * reach));
        let [x, y, z, _] = got.tangent;
        let sound = [got.normal, [x, y, z]].iter().all(|&unit| (distance(unit, [0.0; 3]) - 1.0).abs() < 1e-3)
            && (got.source, got.cluster) == (vertex.source, reel.partition().cluster_of()[source])
            && hidden.get(got.part as usize).copied().unwrap_or(false) == got.hidden;
        check.faults += usize::from(!sound);
        degrees += degrees_between(got.normal, normal);
    }
    check.normal_degrees += degrees / (probed.len() * check.poses) as f64;
    Ok(())
}

/// Reads poses back from every path that the device has, and compares them with the CPU's.
///
/// `progress` gets the share that is done, from 0 to 1, and cancels by returning an error.
pub fn verify(gpu: &Headless, reel: &Reel, mut progress: impl FnMut(f32) -> Result<()>) -> Result<Vec<Check>> {
    let (packed, cases) = (PackedReel::new(reel)?, cases(reel)?);
    let paths: Vec<_> = Path::ALL.iter().filter(|path| path.is_supported(&gpu.adapter, &gpu.device)).collect();
    let total = paths.len() * cases.iter().map(|(_, instances)| instances.len()).sum::<usize>();
    let (mut checks, mut done) = (Vec::new(), 0);
    for &path in paths {
        let player = gpu.player(path)?;
        let (probe, mut uploaded) = (Probe::new(gpu, &player), player.upload_packed(&packed)?);
        for (case, instances) in &cases {
            let poses = instances.len();
            let mut check = Check { path, case, poses, max_gap: 0.0, limit: 0.0, normal_degrees: 0.0, faults: 0 };
            // Two at a time, so that an instance other than the first is read too.
            for pair in instances.chunks(2) {
                uploaded.prepare(pair)?;
                for (index, instance) in (0..).zip(pair) {
                    progress(done as f32 / total as f32)?;
                    compare(reel, &packed, instance, &probe.vertices(&uploaded, index)?, &mut check)?;
                    done += 1;
                }
            }
            checks.push(check);
        }
    }
    Ok(checks)
}
