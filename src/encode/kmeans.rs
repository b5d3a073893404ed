//! The k-means++ start that every clustering shares.

use super::progress::Progress;
use crate::error::Result;
use crate::random::Random;

/// Some points as seeds, and every point's nearest.
pub(crate) struct Seeding {
    /// The point that each seed is.
    #[cfg_attr(not(feature = "video"), allow(dead_code, reason = "only geometry video asks"))]
    pub seeds: Vec<usize>,
    /// For each point, the index of its nearest seed.
    pub labels: Vec<u32>,
    /// For each point, the squared distance to that seed.
    pub distances: Vec<f32>,
}

/// A seed and the points that are nearest to it. A new seed visits only the cells that it can take points from,
/// which keeps the time about linear in the points.
struct Cell {
    seed: usize,
    members: Vec<usize>,
    /// The largest of the members' squared distances, and their sum.
    farthest: f32,
    total: f64,
}

impl Cell {
    fn new(seed: usize, members: Vec<usize>, distances: &[f32]) -> Self {
        let own = members.iter().map(|&member| distances[member]);
        Self { seed, farthest: own.clone().fold(0.0, f32::max), total: own.map(f64::from).sum(), members }
    }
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
    let mut distances: Vec<f32> = points.iter().map(|point| squared_distance(point, points[first])).collect();
    let mut cells = vec![Cell::new(first, (0..points.len()).collect(), &distances)];
    while cells.len() < count {
        progress.check()?;
        let Some(seed) = draw_point(&cells, &distances, random) else { break };
        let mut taken = Vec::new();
        for cell in &mut cells {
            // By the triangle inequality, a point stays if its seed is within half the gap between the two seeds.
            let safe = squared_distance(points[cell.seed], points[seed]) / 4.0;
            if cell.farthest <= safe {
                continue;
            }
            let mut kept = std::mem::take(&mut cell.members);
            kept.retain(|&member| {
                if distances[member] <= safe {
                    return true;
                }
                let distance = squared_distance(points[member], points[seed]);
                let moves = distance < distances[member];
                if moves {
                    distances[member] = distance;
                    taken.push(member);
                }
                !moves
            });
            *cell = Cell::new(cell.seed, kept, &distances);
        }
        taken.sort_unstable();
        cells.push(Cell::new(seed, taken, &distances));
    }
    let mut labels = vec![0; points.len()];
    for (label, cell) in (0..).zip(&cells) {
        cell.members.iter().for_each(|&member| labels[member] = label);
    }
    Ok(Seeding { seeds: cells.iter().map(|cell| cell.seed).collect(), labels, distances })
}

/// A point, drawn in proportion to its squared distance: first its cell, and then one of that cell's members.
fn draw_point(cells: &[Cell], distances: &[f32], random: &mut Random) -> Option<usize> {
    let members = &cells[draw(cells.iter().map(|cell| cell.total), random)?].members;
    Some(members[draw(members.iter().map(|&member| f64::from(distances[member])), random)?])
}

/// An index, drawn in proportion to `weights`. `None` if they are all 0.
fn draw(mut weights: impl Iterator<Item = f64> + Clone, random: &mut Random) -> Option<usize> {
    let mut left = random.unit() * weights.clone().sum::<f64>();
    weights.position(|weight| {
        left -= weight;
        left < 0.0
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_point_gets_its_nearest_seed_and_no_seed_repeats() {
        let mut random = Random(1);
        let distinct: Vec<[f32; 3]> = (0..300).map(|_| [(); 3].map(|()| random.unit() as f32)).collect();
        let points: Vec<&[f32]> = distinct.iter().chain(&distinct).map(|point| point.as_slice()).collect();
        for (count, expected) in [(40, 40), (500, 300)] {
            let Seeding { seeds, labels, distances } =
                seed(&points, count, 0, &mut random, &Progress::default()).unwrap();
            assert_eq!(seeds.len(), expected);
            for (index, point) in points.iter().enumerate() {
                let to = |seed: usize| squared_distance(point, points[seed]);
                let least = seeds.iter().copied().map(to).fold(f32::INFINITY, f32::min);
                assert_eq!((distances[index], to(seeds[labels[index] as usize])), (least, least));
            }
        }
    }
}
