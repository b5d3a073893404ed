//! Error measures between two animations.

use super::bounds::Bounds;
use super::frames::Animation;
use crate::error::{Count, Error, Result};
use crate::vector::distance;

/// How far one animation is from another. Distances are in the mesh's units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The source's size: the median diagonal of its frames' bounding boxes.
    pub size: f32,
    /// The largest distance of any vertex in any frame.
    pub max_error: f64,
    /// The distance that 99% of all positions stay within, rounded up by less than 1%.
    pub p99_error: f64,
    /// The root of the mean squared distance.
    pub rms_error: f64,
    /// The papers' d_a in percent: the error's norm over that of the spread about each frame's centroid.
    pub kg_error: f64,
    /// Every frame of every clip, in order.
    pub frames: Vec<FrameError>,
    /// One for each of the [parts](super::Mesh::parts) of the decoded animation.
    pub parts: Vec<PartError>,
}

/// The error of one part. Distances are in the mesh's units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PartError {
    /// Its own size in the source: the largest diagonal of its box in any frame.
    pub size: f32,
    /// The largest distance of any of its vertices in any frame.
    pub max_error: f64,
}

/// The error in one frame. Distances are in the mesh's units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrameError {
    /// The clip's index.
    pub clip: usize,
    /// The frame within the clip.
    pub frame: usize,
    /// The largest distance of any vertex.
    pub max_error: f64,
    /// The root of the mean squared distance. Times the root of the vertex count, it is the papers' d_f.
    pub rms_error: f64,
    /// The vertex that is furthest off.
    pub worst_vertex: usize,
}

impl Comparison {
    /// The rigid-transform paper's signal-to-noise ratio in decibels: 20 log₁₀ of the size over the
    /// mean of the frames' RMS errors. It is infinite when there is no error.
    pub fn snr(&self) -> f64 {
        let noise = self.frames.iter().map(|frame| frame.rms_error).sum::<f64>() / self.frames.len() as f64;
        if noise == 0.0 { f64::INFINITY } else { 20.0 * (f64::from(self.size) / noise).log10() }
    }

    /// The frame that holds the largest error.
    pub fn worst_frame(&self) -> Option<&FrameError> {
        self.frames.iter().max_by(|a, b| a.max_error.total_cmp(&b.max_error))
    }
}

/// Measures `decoded` against `source`, vertex by vertex, with one frame of each in memory.
pub fn compare(source: &Animation, decoded: &Animation) -> Result<Comparison> {
    let shape = |animation: &Animation| {
        let frames: Vec<_> = animation.clips().iter().map(|clip| Count(clip.frame_count()).to_string()).collect();
        format!("{} vertices and {} frames", Count(animation.mesh().vertex_count), frames.join(" + "))
    };
    if shape(source) != shape(decoded) {
        return Err(Error::argument(format!(
            "the source has {}, but the reel has {}. Compare with the source and the flags that the reel was made from.",
            shape(source),
            shape(decoded)
        )));
    }
    let vertices = source.mesh().vertex_count;
    let (mut wanted, mut got) = (vec![[0.0; 3]; vertices], vec![[0.0; 3]; vertices]);
    let (mut frames, mut boxes, mut spread) = (Vec::new(), Vec::new(), 0.0);
    let part_vertices = decoded.mesh().part_vertices();
    let mut parts = vec![PartError::default(); decoded.mesh().parts.len()];
    // Distances by the top 16 bits of their f32.
    let mut histogram = vec![0u64; 1 << 15];
    for (clip, times) in source.clips().iter().enumerate() {
        for frame in 0..times.frame_count() {
            source.read_frame(clip, frame, &mut wanted)?;
            decoded.read_frame(clip, frame, &mut got)?;
            let (mut max_error, mut worst_vertex, mut squares) = (0.0, 0, 0.0);
            for (vertex, (&a, &b)) in wanted.iter().zip(&got).enumerate() {
                let error = distance(a, b);
                squares += error * error;
                histogram[((error as f32).to_bits() >> 16) as usize] += 1;
                if error > max_error {
                    (max_error, worst_vertex) = (error, vertex);
                }
            }
            frames.push(FrameError {
                clip,
                frame,
                max_error,
                rms_error: (squares / vertices as f64).sqrt(),
                worst_vertex,
            });
            for (part, vertices) in
                parts.iter_mut().zip(part_vertices.iter()).filter(|(_, vertices)| !vertices.is_empty())
            {
                let errors = vertices.iter().map(|&vertex| distance(wanted[vertex as usize], got[vertex as usize]));
                part.max_error = errors.fold(part.max_error, f64::max);
                part.size = part.size.max(Bounds::of_some(&wanted, vertices).diagonal());
            }
            boxes.push(Bounds::of(&wanted));
            spread += squared_spread(&wanted);
        }
    }
    let max_error = frames.iter().map(|frame| frame.max_error).fold(0.0, f64::max);
    let mean_square = frames.iter().map(|frame| frame.rms_error.powi(2)).sum::<f64>() / frames.len() as f64;
    let positions = vertices as u64 * frames.len() as u64;
    let mut seen = 0;
    let bin = histogram.iter().take_while(|&&count| {
        seen += count;
        seen * 100 < positions * 99
    });
    Ok(Comparison {
        size: Bounds::median_diagonal(boxes),
        max_error,
        p99_error: f64::from(f32::from_bits((bin.count() as u32 + 1) << 16)).min(max_error),
        rms_error: mean_square.sqrt(),
        kg_error: kg_error(mean_square * positions as f64, spread),
        frames,
        parts,
    })
}

/// The sum of squared distances from the centroid: one frame's share of the KG error's denominator.
pub(crate) fn squared_spread(positions: &[[f32; 3]]) -> f64 {
    let origin = positions[0].map(f64::from);
    let (mut sums, mut squares) = ([0.0; 3], [0.0; 3]);
    for position in positions {
        for axis in 0..3 {
            let offset = f64::from(position[axis]) - origin[axis];
            sums[axis] += offset;
            squares[axis] += offset * offset;
        }
    }
    (0..3).map(|axis| squares[axis] - sums[axis] * sums[axis] / positions.len() as f64).sum()
}

/// The KG error in percent, from the sums of squared errors and of [`squared_spread`].
pub(crate) fn kg_error(squared_error: f64, spread: f64) -> f64 {
    if squared_error == 0.0 { 0.0 } else { 100.0 * (squared_error / spread).sqrt() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::animation::Mesh;

    #[test]
    fn measures_match_a_case_worked_by_hand() {
        let line = vec![[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]];
        let bent = vec![[-1.0, 0.0, 0.0], [1.0, 0.5, 0.0]];
        let of = |frames| Animation::from_frames(Mesh::new(2, Vec::new()), 30.0, frames).unwrap();
        let found = compare(&of(vec![line.clone(), line.clone()]), &of(vec![line, bent])).unwrap();
        assert_eq!([found.max_error, found.p99_error, found.size.into()], [0.5, 0.5, 2.0]);
        assert!((found.rms_error - 0.25).abs() < 1e-12 && (found.kg_error - 25.0).abs() < 1e-9);
        assert!((found.snr() - 20.0 * (8.0 * 2f64.sqrt()).log10()).abs() < 1e-9);
        let worst = found.worst_frame().unwrap();
        assert_eq!((worst.frame, worst.worst_vertex), (1, 1));
    }
}
