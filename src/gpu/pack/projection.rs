//! Expresses a neighbour from another cluster in this cluster's basis, so that tangents cross the border.

use super::terms::HEAD_TERMS;
use crate::reel::{Component, Partition, Segment};

/// Both slices are equally long, a multiple of 4. Four separate sums let the compiler use SIMD.
#[inline]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; 4];
    for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// Both slices are equally long, a multiple of 4.
#[inline]
pub(super) fn add_scaled(sum: &mut [f32], vector: &[f32], factor: f32) {
    for (sum, vector) in sum.as_chunks_mut::<4>().0.iter_mut().zip(vector.as_chunks::<4>().0) {
        *sum = std::array::from_fn(|lane| sum[lane] + factor * vector[lane]);
    }
}

/// How far a weight of 1 moves a vertex, as the root of the mean square over the rows.
pub(super) fn norm_of(component: &Component) -> f64 {
    let squares: i128 = component.basis.as_flattened().iter().map(|&value| i128::from(i64::from(value).pow(2))).sum();
    f64::from(component.scale).abs() * (squares as f64 / component.basis.len() as f64).sqrt()
}

/// A segment at some of its rows, as flat vectors.
pub(super) struct Trajectories<'a> {
    segment: &'a Segment,
    partition: &'a Partition,
    rows: Vec<usize>,
    /// For each cluster, the vectors of its components. Each is made when it is first needed.
    bases: Vec<std::sync::OnceLock<Vec<f32>>>,
}

impl<'a> Trajectories<'a> {
    /// Enough rows to fit a neighbour's weights well. More cost time, and no longer improve normals.
    pub fn sampled(segment: &'a Segment, partition: &'a Partition) -> Self {
        let rank = segment.clusters().iter().map(|cluster| cluster.components.len()).max().unwrap_or(0);
        let count = rank.max(32).min(segment.rows());
        let rows = (0..count).map(|sample| (2 * sample + 1) * segment.rows() / (2 * count)).collect();
        Self { segment, partition, rows, bases: vec![Default::default(); segment.clusters().len()] }
    }

    fn length(&self) -> usize {
        (3 * self.rows.len()).next_multiple_of(4)
    }

    fn append(&self, component: &Component, factor: f32, out: &mut Vec<f32>) {
        let start = out.len();
        out.extend(self.rows.iter().flat_map(|&row| component.basis[row].map(|value| value as f32 * factor)));
        out.resize(start + self.length(), 0.0);
    }

    /// A vertex's trajectory, less the mean of the cluster `origin`.
    fn read(&self, vertex: u32, origin: usize, out: &mut [f32]) {
        let index = self.partition.cluster_of()[vertex as usize] as usize;
        let member = self.partition.member_index()[vertex as usize] as usize;
        let (cluster, origin) = (&self.segment.clusters()[index], &self.segment.clusters()[origin]);
        for (out, &row) in out.as_chunks_mut().0.iter_mut().zip(&self.rows) {
            *out = crate::vector::sub(cluster.mean[row], origin.mean[row]);
        }
        let basis = self.bases[index].get_or_init(|| {
            let mut basis = Vec::new();
            cluster.components.iter().for_each(|component| self.append(component, component.scale, &mut basis));
            basis
        });
        for (component, vector) in cluster.components.iter().zip(basis.chunks_exact(out.len())) {
            add_scaled(out, vector, component.weights[member] as f32);
        }
    }
}

/// Least squares in one cluster's basis, which need not be orthogonal.
pub(super) struct Projector<'a> {
    trajectories: &'a Trajectories<'a>,
    cluster: usize,
    /// The components, each of about unit length.
    basis: Vec<f32>,
    /// The Cholesky factor of their Gram matrix, with the ridge added.
    lower: Vec<Vec<f64>>,
    /// Turns a product with `basis` into a coordinate.
    to_coordinate: f64,
    trajectory: Vec<f32>,
    solution: Vec<f64>,
}

impl<'a> Projector<'a> {
    /// Pulls a solution towards the member beside it, where the sampled rows leave it open.
    const RIDGE: f64 = 1e-3;

    /// A coordinate of 1 moves a vertex by `unit`, and `norms` are the components' [`norm_of`].
    pub fn new(of: &'a Trajectories<'a>, cluster: usize, components: &[&Component], norms: &[f64], unit: f64) -> Self {
        let (mut basis, root) = (Vec::new(), (of.rows.len() as f64).sqrt());
        for (component, &norm) in components.iter().zip(norms) {
            let factor = if norm > 0.0 { f64::from(component.scale) / (norm * root) } else { 0.0 };
            of.append(component, factor as f32, &mut basis);
        }
        let mut lower: Vec<Vec<f64>> = Vec::new();
        for vector in basis.chunks_exact(of.length()) {
            let mut row = Vec::with_capacity(lower.len() + 1);
            for (earlier, above) in basis.chunks_exact(of.length()).zip(&lower) {
                row.push((f64::from(dot(vector, earlier)) - inner(&row, above)) / above[row.len()]);
            }
            row.push(((f64::from(dot(vector, vector)) - inner(&row, &row)).max(0.0) + Self::RIDGE).sqrt());
            lower.push(row);
        }
        let (trajectory, to_coordinate) = (vec![0.0; of.length()], 1.0 / (unit * root));
        Self { trajectories: of, cluster, basis, lower, to_coordinate, trajectory, solution: Vec::new() }
    }

    /// The coordinates of `vertex`, given those of a member `beside` it.
    pub fn project(&mut self, vertex: u32, beside: &[f32], out: &mut [f32]) {
        self.trajectories.read(vertex, self.cluster, &mut self.trajectory);
        let solution = &mut self.solution;
        solution.clear();
        for ((vector, row), &beside) in self.basis.chunks_exact(self.trajectory.len()).zip(&self.lower).zip(beside) {
            let wanted =
                f64::from(dot(vector, &self.trajectory)) * self.to_coordinate + Self::RIDGE * f64::from(beside);
            solution.push((wanted - inner(solution, row)) / row[solution.len()]);
        }
        for (index, row) in self.lower.iter().enumerate().rev() {
            let value = solution[index] / row[index];
            solution.iter_mut().zip(&row[..index]).for_each(|(earlier, factor)| *earlier -= factor * value);
            out[index] = value as f32;
        }
    }
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Components for the terms that a cluster of low rank leaves free in its head.
///
/// A flat or tiny cluster cannot express the edges to its neighbours, and a single vertex has no
/// basis at all. Each guide is what is left of the edge that is expressed worst. No vertex follows it.
pub(super) fn guides(segment: &Segment, partition: &Partition, index: usize, edges: &[[u32; 2]]) -> Vec<Component> {
    const CANDIDATES: usize = 12;
    const PEAK: f64 = i16::MAX as f64;
    let own = &segment.clusters()[index].components;
    if own.len() >= HEAD_TERMS || !own.iter().all(super::terms::fits_head) {
        return Vec::new();
    }
    let edge = |ends: &[u32; 2]| {
        let at = |row| ends.map(|end| segment.position(&crate::reel::Cursor::on_row(row), end as usize, usize::MAX));
        (0..segment.rows()).map(at).flat_map(|[to, from]| crate::vector::sub(to, from).map(f64::from)).collect()
    };
    let flat = |component: &Component| component.basis.as_flattened().iter().map(|&value| f64::from(value)).collect();
    let sample = edges.iter().step_by(edges.len().div_ceil(CANDIDATES).max(1));
    let mut vectors: Vec<Vec<f64>> = own.iter().map(flat).chain(sample.map(edge)).collect();
    let squared = |vector: &Vec<f64>| inner(vector, vector);
    let longest = vectors[own.len()..].iter().map(squared).fold(0.0, f64::max);
    // Tangent weights have 8 bits for all components together, so a guide's step is like the others'.
    let step = own.iter().map(norm_of).find(|&norm| norm > 0.0).unwrap_or((longest / segment.rows() as f64).sqrt());

    let mut guides = Vec::new();
    for term in 0..HEAD_TERMS.min(vectors.len()) {
        if term >= own.len() {
            let worst = (term..vectors.len()).max_by(|&a, &b| squared(&vectors[a]).total_cmp(&squared(&vectors[b])));
            vectors.swap(term, worst.unwrap_or(term));
            if squared(&vectors[term]) <= 1e-6 * longest {
                break;
            }
            let peak = vectors[term].iter().fold(0.0, |peak, value| value.abs().max(peak));
            let basis = vectors[term].as_chunks().0.iter().map(|row| row.map(|v| (v / peak * PEAK).round() as i32));
            let mut guide =
                Component { scale: 1.0, basis: basis.collect(), weights: vec![0; partition.members(index).len()] };
            guide.scale = super::terms::storable((step / norm_of(&guide)) as f32);
            if !guide.scale.is_normal() {
                break;
            }
            guides.push(guide);
        }
        let (done, rest) = vectors.split_at_mut(term + 1);
        let (pivot, length) = (&done[term], squared(&done[term]).max(f64::MIN_POSITIVE));
        for vector in rest {
            let share = inner(vector, pivot) / length;
            vector.iter_mut().zip(pivot).for_each(|(value, pivot)| *value -= share * pivot);
        }
    }
    guides
}
