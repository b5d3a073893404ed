//! Motion segmentation: k-means on the affine motion of each node's three rings.

use std::array::from_fn;

use glam::{DMat3, DVec3, Vec3};
use rayon::prelude::*;

use crate::encode::kmeans::{self, squared_distance};
use crate::encode::piecewise::{best_rotation, outer};
use crate::encode::progress::Progress;
use crate::error::Result;
use crate::random::Random;
use crate::reel::coding::graph::{Graph, Rings};
use crate::vector::add_scaled;

/// The frames whose transforms make up a node's features. They are spread evenly over the rows.
const FRAMES: usize = 10;
const RINGS: u32 = 3;

/// A 3 by 4 matrix for each of the frames.
type Features = [f32; 12 * FRAMES];

/// The features of `nodes`. Positions are measured from `centre` in units of `radius`, so that a
/// transform's translation and its linear part count alike.
fn features(
    nodes: &[u32],
    vertices: &[u32],
    rest: &[Vec3],
    rows: &[&[[f32; 3]]],
    centre: DVec3,
    radius: f64,
) -> Features {
    let unit = |point: Vec3| (point.as_dvec3() - centre) / radius;
    let from = nodes.iter().map(|&node| unit(rest[node as usize])).sum::<DVec3>() / nodes.len() as f64;
    let offsets: Vec<DVec3> = nodes.iter().map(|&node| unit(rest[node as usize]) - from).collect();
    let spread = offsets.iter().fold(DMat3::ZERO, |sum, &offset| sum + outer(offset, offset));
    // Rings that are nearly flat say little about their normal. There the fit leans on their rotation.
    let ridge = 0.02 * spread.diagonal().element_sum() + 1e-18;
    let inverse = (spread + DMat3::IDENTITY * ridge).inverse();
    let of_frame = |frame: usize| {
        let row = rows[(2 * frame + 1) * rows.len() / (2 * FRAMES)];
        let (mut sum, mut moments) = (DVec3::ZERO, DMat3::ZERO);
        for (&node, &offset) in nodes.iter().zip(&offsets) {
            let source = unit(row[vertices[node as usize] as usize].into());
            (sum, moments) = (sum + source, moments + outer(source, offset));
        }
        let linear = (moments + DMat3::from_quat(best_rotation(moments, Default::default())) * ridge) * inverse;
        [linear.x_axis, linear.y_axis, linear.z_axis, sum / nodes.len() as f64 - linear * from]
    };
    let transforms: [_; FRAMES] = from_fn(of_frame);
    from_fn(|at| transforms[at / 12][at / 3 % 4][at % 3].clamp(-1e9, 1e9) as f32)
}

fn nearest(centres: &[Features], point: &Features) -> u32 {
    let distances = centres.iter().map(|centre| squared_distance(centre, point)).zip(0..);
    distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |nearest| nearest.1)
}

/// Lloyd's iteration from a k-means++ start.
fn centres(points: &[&Features], count: usize, progress: &Progress) -> Result<Vec<Features>> {
    const ROUNDS: usize = 20;
    let slices: Vec<&[f32]> = points.iter().map(|point| point.as_slice()).collect();
    let seeds = kmeans::seed(&slices, count, 0, &mut Random(0), progress)?.seeds;
    let mut centres: Vec<Features> = seeds.into_iter().map(|seed| *points[seed]).collect();
    for round in 0..ROUNDS {
        progress.reach(round as f32 / ROUNDS as f32)?;
        let labels: Vec<u32> = points.par_iter().map(|point| nearest(&centres, point)).collect();
        let mut sums = vec![([0.0; 12 * FRAMES], 0.0f32); centres.len()];
        for (point, label) in points.iter().zip(labels) {
            add_scaled(&mut sums[label as usize].0, 1.0, *point);
            sums[label as usize].1 += 1.0;
        }
        centres = sums.iter().filter(|sum| sum.1 > 0.0).map(|(sum, count)| sum.map(|value| value / count)).collect();
    }
    Ok(centres)
}

/// Each node's piece, of at most `count`. `rest` holds the nodes' positions in the first frame.
pub(super) fn segment(
    graph: &Graph,
    rest: &[Vec3],
    rows: &[&[[f32; 3]]],
    count: usize,
    progress: &Progress,
) -> Result<Vec<u32>> {
    /// About how many nodes the centres are fitted to.
    const SAMPLE: usize = 1 << 14;
    let centre = rest.iter().map(|point| point.as_dvec3()).sum::<DVec3>() / rest.len() as f64;
    let spread: f64 = rest.iter().map(|point| point.as_dvec3().distance_squared(centre)).sum();
    let radius = if spread > 0.0 { (spread / rest.len() as f64).sqrt() } else { 1.0 };
    let of_node =
        |rings: &mut Rings<'_>, node| features(rings.around(node, RINGS), &graph.vertices, rest, rows, centre, radius);
    let all: Vec<Features> = (0..rest.len() as u32).into_par_iter().map_init(|| Rings::new(graph), of_node).collect();
    let sample: Vec<&Features> = all.iter().step_by((all.len() / SAMPLE.max(8 * count)).max(1)).collect();
    let centres = centres(&sample, count, progress)?;
    Ok(all.par_iter().map(|point| nearest(&centres, point)).collect())
}
