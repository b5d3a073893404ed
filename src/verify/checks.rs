//! Every path against the CPU's decoder.

use std::collections::HashMap;

use super::cases::{Case, Pose, cases};
use super::channels;
use super::expected::Expected;
use super::probe::{Function, Probe, ProbedVertex};
use super::slots::shown_time;
use crate::animation::{Channel, ChannelKind};
use crate::error::Result;
use crate::gpu::{GpuReel, Instance, PackedReel, Path};
use crate::headless::Headless;
use crate::reel::Reel;
use crate::vector::{degrees_between, distance};

/// How one path did in one kind of case.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The path.
    pub path: Path,
    /// `frames`, `between frames`, `loops`, `blends` or `levels of detail`, by the shader that draws any reel;
    /// `plain shader` for the one that is specialised for this reel, `bare vertex` for `reel_bare_vertex`, or
    /// `by time alone` for `reel_vertex_at`; and for a reel that has them, `channels` or `channels by time`.
    pub case: &'static str,
    /// The poses that were read back.
    pub poses: usize,
    /// The largest distance from the CPU's position, now or previous, in the mesh's units.
    pub max_gap: f64,
    /// The largest gap that passes: 0.005% of the reel's size, plus the rounding of `f32` where the mesh is,
    /// and that of any velocities to the GPU's ten bits.
    pub limit: f64,
    /// The mean angle from the authored normals, or else from those of the CPU's triangles, in degrees.
    /// The vertex shader's are an approximation.
    pub normal_degrees: f64,
    /// The largest such angle that passes. `None` where the angle decides nothing: for blends, loops and levels of
    /// detail, and between the frames of a residual.
    pub normal_limit: Option<f64>,
    /// The vertices with a normal or tangent that is not of unit length, a wrong source, cluster or visibility, or
    /// a wrong value in a channel.
    pub faults: usize,
}

impl Check {
    /// Whether the gap and the normals are within their limits, with no faults.
    pub fn passed(&self) -> bool {
        let normals_hold = self.normal_limit.is_none_or(|limit| self.normal_degrees <= limit);
        self.max_gap <= self.limit && normals_hold && self.faults == 0
    }

    fn new(path: Path, case: &Case) -> Self {
        Self {
            path,
            case: case.name,
            poses: case.poses.len(),
            max_gap: 0.0,
            limit: 0.0,
            normal_degrees: 0.0,
            normal_limit: case.has_true_normals.then_some(MAX_NORMAL_DEGREES),
            faults: 0,
        }
    }
}

/// Beyond this mean angle, shading is plainly wrong. Sound reels are near one degree.
const MAX_NORMAL_DEGREES: f64 = 10.0;

/// In sRGB. The CPU clamps a colour before it blends, and the shader afterwards.
const COLOR_TOLERANCE: f32 = 4.0 / 255.0;

/// Whether each of the mesh's parts is hidden. In a blend, the clip with the larger share decides.
fn hidden_parts(reel: &Reel, instance: &Instance) -> Result<Vec<bool>> {
    let (clip, seconds) = shown_time(reel, instance)?;
    let frame = reel.clips()[clip].moment(seconds).frame as u32;
    let mut hidden = vec![false; reel.mesh().parts.len()];
    for range in &reel.clips()[clip].hidden {
        hidden[range.part as usize] |= range.frames.contains(&frame);
    }
    Ok(hidden)
}

fn is_unit(vector: [f32; 3]) -> bool {
    (distance(vector, [0.0; 3]) - 1.0).abs() < 1e-3
}

/// How far the rounding of a time to `f32` can move a vertex that crosses the whole mesh in one frame.
fn time_rounding(reel: &Reel, instance: &Instance) -> f64 {
    let fps = reel.clips()[instance.playhead.clip].fps().unwrap_or(0.0);
    f64::from(f32::EPSILON * reel.size()) * instance.playhead.seconds * fps
}

/// Adds one pose's values in every channel to `check`.
fn compare_channels(probe: &mut Probe, uploaded: &GpuReel, index: u32, pose: &Pose, check: &mut Check) -> Result<()> {
    let expected = Expected::of(uploaded, &pose.now)?;
    for (channel, Channel { kind, width, .. }) in uploaded.reel().channels().iter().enumerate() {
        probe.set_arguments(&pose.now.playhead, channel);
        let got = probe.vertices(uploaded, index)?.into_iter().map(|vertex| vertex.color);
        let at_least = if *kind == ChannelKind::Color { COLOR_TOLERANCE } else { 0.0 };
        check.faults += channels::faults(got, &expected.channel(channel)?, *width, at_least);
    }
    Ok(())
}

/// Adds one pose to `check`.
fn compare(uploaded: &GpuReel, case: &Case, pose: &Pose, probed: &[ProbedVertex], check: &mut Check) -> Result<()> {
    let (reel, expected) = (uploaded.reel(), Expected::of(uploaded, &pose.now)?);
    let (now, before) = (expected.positions(), expected.previous_positions(&pose.before)?);
    let is_bare = case.function == Function::BareVertex;
    let hidden = if is_bare { Vec::new() } else { hidden_parts(reel, &pose.now)? };
    let time_rounding = if case.function == Function::VertexAt { time_rounding(reel, &pose.now) } else { 0.0 };
    let velocity_rounding = expected.velocity_rounding(&pose.before)?;
    if !is_bare {
        for (kind, width, at_least) in [(ChannelKind::Color, 3, COLOR_TOLERANCE), (ChannelKind::Uv, 2, 0.0)] {
            let got = probed.iter().map(|vertex| vertex.value_of(kind));
            check.faults += channels::faults(got, &expected.of_kind(kind)?, width, at_least);
        }
    }
    let normals = expected.normals(!is_bare)?;
    let (mut degrees, mut shown_vertices) = (0.0, 0);
    for (vertex, (got, source)) in probed.iter().zip(uploaded.geometry().sources()).enumerate() {
        let Some(position) = now[vertex] else {
            check.faults += usize::from(!got.hidden);
            continue;
        };
        let shown = if got.hidden { got.local_position } else { got.position };
        let previous_gap = before[vertex].map_or(0.0, |before| distance(got.previous_position, before));
        for gap in [distance(shown, position), previous_gap] {
            check.max_gap = check.max_gap.max(if gap.is_nan() { f64::INFINITY } else { gap });
        }
        let largest_coordinate = position.iter().fold(0.0, |largest, value| value.abs().max(largest));
        let rounding = 8.0 * f32::EPSILON * largest_coordinate;
        let rounding = f64::from(rounding) + time_rounding + velocity_rounding;
        check.limit = check.limit.max(5e-5 * f64::from(reel.size()) + rounding);

        let [x, y, z, _] = got.tangent;
        // A slot's cluster is one of its span's.
        let cluster = reel.partition().cluster_of().get(source as usize).filter(|_| expected.is_steady(source));
        let is_sound = is_unit(got.normal)
            && is_unit([x, y, z])
            && got.source == source
            && cluster.is_none_or(|&cluster| got.cluster == cluster)
            && got.hidden == hidden.get(got.part as usize).copied().unwrap_or(false);
        check.faults += usize::from(!is_sound);
        degrees += degrees_between(got.normal, normals[vertex]);
        shown_vertices += 1;
    }
    check.normal_degrees += degrees / (shown_vertices.max(1) * check.poses) as f64;
    Ok(())
}

/// Reads poses back from every path that the device has, and compares them with the CPU's.
///
/// `progress` gets the share that is done, from 0 to 1, and cancels by returning an error.
pub fn verify(gpu: &Headless, reel: &Reel, mut progress: impl FnMut(f32) -> Result<()>) -> Result<Vec<Check>> {
    let packed = PackedReel::new(reel)?;
    let cases = cases(&packed)?;
    let paths: Vec<_> = Path::ALL.iter().filter(|path| path.is_supported(&gpu.adapter, &gpu.device)).collect();
    let total = paths.len() * cases.iter().map(|case| case.poses.len()).sum::<usize>();
    let (mut checks, mut done) = (Vec::new(), 0);
    for &path in paths {
        let player = gpu.player(path)?;
        let mut uploaded = player.upload_packed(&packed)?;
        let mut probes = HashMap::new();
        for case in &cases {
            if case.function.is_by_time() && !uploaded.is_resident() {
                continue;
            }
            let probe = probes
                .entry((case.features, case.function))
                .or_insert_with(|| Probe::of_function(gpu, &player, case.features, case.function));
            let mut check = Check::new(path, case);
            // Two at a time, so that an instance other than the first is read too.
            for pair in case.poses.chunks(2) {
                uploaded.prepare(&pair.iter().map(Pose::instance).collect::<Vec<_>>())?;
                for (index, pose) in (0..).zip(pair) {
                    progress(done as f32 / total as f32)?;
                    if matches!(case.function, Function::Channel | Function::ChannelAt) {
                        compare_channels(probe, &uploaded, index, pose, &mut check)?;
                    } else {
                        probe.set_arguments(&pose.now.playhead, 0);
                        compare(&uploaded, case, pose, &probe.vertices(&uploaded, index)?, &mut check)?;
                    }
                    done += 1;
                }
            }
            checks.push(check);
        }
    }
    Ok(checks)
}
