//! Expresses a neighbour from another cluster in this cluster's basis, so that tangents cross the border.

use std::sync::OnceLock;

use crate::reel::{Component, Partition, Segment};
use crate::vector::{add_scaled, dot};

/// How far a weight of 1 moves a vertex, as the root of the mean square over the rows.
pub(super) fn rms_length(component: &Component) -> f64 {
    let squares: i128 = component.basis.as_flattened().iter().map(|&value| i128::from(i64::from(value).pow(2))).sum();
    f64::from(component.scale).abs() * (squares as f64 / component.basis.len() as f64).sqrt()
}

/// A segment at some of its rows, as flat vectors.
pub(super) struct Trajectories<'a> {
    segment: &'a Segment,
    partition: &'a Partition,
    rows: Vec<usize>,
    /// For each cluster, the vectors of its components. Each is made when it is first needed.
    bases: Vec<OnceLock<Vec<f32>>>,
}

impl<'a> Trajectories<'a> {
    /// Enough rows to fit a neighbour's weights well. More cost time, and no longer improve normals.
    pub fn sampled(segment: &'a Segment, partition: &'a Partition) -> Self {
        let rank = segment.clusters.iter().map(|cluster| cluster.components.len()).max().unwrap_or(0);
        let count = rank.max(32).min(segment.rows());
        let rows = (0..count).map(|sample| (2 * sample + 1) * segment.rows() / (2 * count)).collect();
        Self { segment, partition, rows, bases: vec![Default::default(); segment.clusters.len()] }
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
        let (cluster, origin) = (&self.segment.clusters[index], &self.segment.clusters[origin]);
        for (out, &row) in out.as_chunks_mut().0.iter_mut().zip(&self.rows) {
            *out = crate::vector::sub(cluster.mean[row], origin.mean[row]);
        }
        let basis = self.bases[index].get_or_init(|| {
            let mut basis = Vec::new();
            cluster.components.iter().for_each(|component| self.append(component, component.scale, &mut basis));
            basis
        });
        for (component, vector) in cluster.components.iter().zip(basis.chunks_exact(out.len())) {
            add_scaled(out, component.weights[member] as f32, vector);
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

    /// A coordinate of 1 moves a vertex by `unit`, and `norms` are the components' [`rms_length`].
    pub fn new(of: &'a Trajectories<'a>, cluster: usize, components: &[&Component], norms: &[f64], unit: f64) -> Self {
        let (mut basis, root) = (Vec::new(), (of.rows.len() as f64).sqrt());
        for (component, &norm) in components.iter().zip(norms) {
            let factor = if norm > 0.0 { f64::from(component.scale) / (norm * root) } else { 0.0 };
            of.append(component, factor as f32, &mut basis);
        }
        let lower = Self::cholesky(&basis, of.length());
        let (trajectory, to_coordinate) = (vec![0.0; of.length()], 1.0 / (unit * root));
        Self { trajectories: of, cluster, basis, lower, to_coordinate, trajectory, solution: Vec::new() }
    }

    /// The rows of the lower factor of the Gram matrix of `basis`, whose vectors are `length` long.
    fn cholesky(basis: &[f32], length: usize) -> Vec<Vec<f64>> {
        let mut lower: Vec<Vec<f64>> = Vec::new();
        for vector in basis.chunks_exact(length) {
            let mut row = Vec::with_capacity(lower.len() + 1);
            for (earlier, earlier_row) in basis.chunks_exact(length).zip(&lower) {
                let product = f64::from(dot(vector, earlier)) - inner(&row, earlier_row);
                row.push(product / earlier_row[row.len()]);
            }
            let unexplained = (f64::from(dot(vector, vector)) - inner(&row, &row)).max(0.0);
            row.push((unexplained + Self::RIDGE).sqrt());
            lower.push(row);
        }
        lower
    }

    /// The coordinates of `vertex`, given those of a member `beside` it.
    pub fn project(&mut self, vertex: u32, beside: &[f32], out: &mut [f32]) {
        self.trajectories.read(vertex, self.cluster, &mut self.trajectory);
        let solution = &mut self.solution;
        solution.clear();
        // Forward substitution, and then backward.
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

pub(super) fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
