//! The k-means++ start that every clustering shares.

use super::progress::Progress;
use crate::error::Result;
use crate::random::Random;

/// Some points as seeds, and every point's nearest.
pub(crate) struct Seeding {
    /// The point that each seed is.
    pub seeds: Vec<usize>,
    /// For each point, the index of its nearest seed.
    pub labels: Vec<u32>,
    /// For each point, the squared distance to that seed.
    pub distances: Vec<f32>,
}

/// In eight lanes, which vectorises.
pub(crate) fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        (0..8).for_each(|lane| lanes[lane] += (a[lane] - b[lane]).powi(2));
    }
    lanes.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| (a - b).powi(2)).sum::<f32>()
}

/// Starts from the point `first`, and draws each further seed in proportion to its squared distance from the seeds
/// before. There are fewer than `count` if every point lies on one.
pub(crate) fn seed(
    points: &[&[f32]],
    count: usize,
    first: usize,
    random: &mut Random,
    progress: &Progress,
) -> Result<Seeding> {
    let mut seeds = Vec::new();
    let (mut labels, mut distances) = (vec![0; points.len()], vec![f32::INFINITY; points.len()]);
    let mut next = Some(first);
    while let Some(seed) = next.filter(|_| seeds.len() < count) {
        progress.check()?;
        for (index, point) in points.iter().enumerate() {
            let distance = squared_distance(point, points[seed]);
            if distance < distances[index] {
                (labels[index], distances[index]) = (seeds.len() as u32, distance);
            }
        }
        seeds.push(seed);
        next = draw(distances.iter().map(|&distance| f64::from(distance)), random);
    }
    Ok(Seeding { seeds, labels, distances })
}

/// An index, drawn in proportion to `weights`. `None` if they are all 0.
fn draw(mut weights: impl Iterator<Item = f64> + Clone, random: &mut Random) -> Option<usize> {
    let mut left = random.unit() * weights.clone().sum::<f64>();
    weights.position(|weight| {
        left -= weight;
        left < 0.0
    })
}
