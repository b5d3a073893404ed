//! What the CPU makes of a reel's channels, to set against the shader's.

use super::pose_samples::pose_samples;
use crate::error::Result;
use crate::gpu::{GpuReel, Instance};

/// For each vertex of the GPU's, its value in one channel where that applies.
pub(super) type VertexValues = Vec<Option<[f32; 4]>>;

/// The share of a channel's largest magnitude by which the GPU may differ from the CPU.
const TOLERANCE: f32 = 2e-3;

/// The values of one of the reel's channels at its steady vertices.
pub(super) fn expected(uploaded: &GpuReel, instance: &Instance, channel: usize) -> Result<VertexValues> {
    let (reel, geometry) = (uploaded.reel(), uploaded.geometry());
    let Some(steady) = reel.steady().filter(|steady| channel < steady.channels().len()) else {
        return Ok(vec![None; geometry.vertex_count()]);
    };
    let mut sums = vec![[0.0; 4]; steady.channels()[channel].value_count];
    let mut values = sums.clone();
    for ((clip, frame), share) in pose_samples(reel, instance)? {
        steady.read_channel(channel, clip, reel.clips()[clip].times[frame], &mut values)?;
        crate::vector::add_scaled(sums.as_flattened_mut(), share, values.as_flattened());
    }
    Ok(geometry.channel_values(channel).map(|value| sums.get(value? as usize).copied()).collect())
}

/// The number of vertices whose first `width` lanes are not as expected.
pub(super) fn faults(
    got: impl Iterator<Item = [f32; 4]>,
    expected: &VertexValues,
    width: usize,
    at_least: f32,
) -> usize {
    let largest = expected.iter().flatten().flatten().fold(0.0, |largest, lane| lane.abs().max(largest));
    let tolerance = (TOLERANCE * largest).max(at_least);
    let agrees =
        |got: [f32; 4], expected: [f32; 4]| (0..width).all(|lane| (got[lane] - expected[lane]).abs() <= tolerance);
    got.zip(expected).filter(|&(got, expected)| expected.is_some_and(|expected| !agrees(got, expected))).count()
}

/// Linear RGB as sRGB. Alpha stays.
pub(super) fn srgb([red, green, blue, alpha]: [f32; 4]) -> [f32; 4] {
    let curve =
        |linear: f32| if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    [curve(red), curve(green), curve(blue), alpha]
}
