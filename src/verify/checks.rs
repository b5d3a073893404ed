//! Every path against the CPU's decoder.

use super::cases::{Pose, cases};
use super::probe::{Probe, ProbedVertex};
use crate::error::Result;
use crate::gpu::{Instance, PackedReel, Path};
use crate::headless::Headless;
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

fn degrees_between(a: [f32; 3], b: [f32; 3]) -> f64 {
    2.0 * (distance(a, b) / 2.0).min(1.0).asin().to_degrees()
}

/// Whether each of the mesh's parts is hidden. In a blend, the clip with the larger share decides.
fn hidden_parts(reel: &Reel, instance: &Instance) -> Result<Vec<bool>> {
    let playhead = instance.blend.filter(|blend| blend.share > 0.5).map_or(instance.playhead, |blend| blend.playhead);
    let frame = reel.cursor(playhead.clip, playhead.clip_seconds(reel)?)?.frame as u32;
    let mut hidden = vec![false; reel.mesh().parts.len()];
    for range in &reel.clips()[playhead.clip].hidden {
        hidden[range.part as usize] |= range.frames.contains(&frame);
    }
    Ok(hidden)
}

fn is_unit(vector: [f32; 3]) -> bool {
    (distance(vector, [0.0; 3]) - 1.0).abs() < 1e-3
}

/// Adds one pose to `check`.
fn compare(reel: &Reel, packed: &PackedReel, pose: &Pose, probed: &[ProbedVertex], check: &mut Check) -> Result<()> {
    let (now, before) = (pose.now.positions(reel)?, pose.before.positions(reel)?);
    let (geometry, hidden) = (packed.geometry(), hidden_parts(reel, &pose.now)?);
    let mut degrees = 0.0;
    for ((got, source), normal) in probed.iter().zip(geometry.sources()).zip(geometry.normals(&now)) {
        let source = source as usize;
        let shown = if got.hidden { got.local_position } else { got.position };
        for gap in [distance(shown, now[source]), distance(got.previous_position, before[source])] {
            check.max_gap = check.max_gap.max(if gap.is_nan() { f64::INFINITY } else { gap });
        }
        let largest_coordinate = now[source].iter().fold(0.0, |largest, value| value.abs().max(largest));
        let rounding = 8.0 * f32::EPSILON * largest_coordinate;
        check.limit = check.limit.max(5e-5 * f64::from(reel.size()) + f64::from(rounding));

        let [x, y, z, _] = got.tangent;
        let is_sound = is_unit(got.normal)
            && is_unit([x, y, z])
            && got.source as usize == source
            && got.cluster == reel.partition().cluster_of()[source]
            && got.hidden == hidden.get(got.part as usize).copied().unwrap_or(false);
        check.faults += usize::from(!is_sound);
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
    let total = paths.len() * cases.iter().map(|(_, poses)| poses.len()).sum::<usize>();
    let (mut checks, mut done) = (Vec::new(), 0);
    for &path in paths {
        let player = gpu.player(path)?;
        let (probe, mut uploaded) = (Probe::new(gpu, &player), player.upload_packed(&packed)?);
        for (case, poses) in &cases {
            let mut check =
                Check { path, case, poses: poses.len(), max_gap: 0.0, limit: 0.0, normal_degrees: 0.0, faults: 0 };
            // Two at a time, so that an instance other than the first is read too.
            for pair in poses.chunks(2) {
                uploaded.prepare(&pair.iter().map(Pose::instance).collect::<Vec<_>>())?;
                for (index, pose) in (0..).zip(pair) {
                    progress(done as f32 / total as f32)?;
                    compare(reel, &packed, pose, &probe.vertices(&uploaded, index)?, &mut check)?;
                    done += 1;
                }
            }
            checks.push(check);
        }
    }
    Ok(checks)
}
