//! Error measures between two animations.

mod channels;
mod distribution;
pub(super) mod matching;
mod remeshed;

use super::bounds::Bounds;
use super::frames::Animation;
use super::snapshot::Snapshot;
use crate::error::{Count, Error, Result};
use crate::vector::distance;
pub use channels::ChannelError;
use channels::ChannelTally;
use distribution::Distribution;
use remeshed::MeshErrors;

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
    /// One for each of the [parts](super::Mesh::parts) of the decoded animation, and then for each remeshed one.
    pub parts: Vec<PartError>,
    /// How far the normals of the remeshed parts are off, if there are any.
    pub normals: Option<NormalError>,
    /// The colours, UVs and attributes that the remeshed parts of both animations have.
    pub remeshed_channels: Vec<ChannelError>,
}

/// The angle between the source's normal at a vertex and the decoded one, in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NormalError {
    /// The mean over all vertices and frames.
    pub mean: f64,
    /// The angle that 99% of them stay within, rounded up by less than 1%.
    pub p99: f64,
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
    /// The vertex that is furthest off. Those of remeshed parts in this frame count on after the steady ones, part by part.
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
///
/// A remeshed part must have the same number of triangles in each frame, but may have them in any order. Each triangle
/// of either side is measured against the nearest one of the other that faces the same way, corner by corner.
pub fn compare(source: &Animation, decoded: &Animation) -> Result<Comparison> {
    check_shapes(source, decoded)?;
    let steady = source.steady().zip(decoded.steady());
    let part_vertices = steady.as_ref().map(|(_, decoded)| decoded.mesh().part_vertices());
    let steady_parts = steady.as_ref().map_or(0, |(_, decoded)| decoded.mesh().parts.len());
    let mut parts = vec![PartError::default(); steady_parts + decoded.remeshed_parts().len()];
    let mut tally = Tally::new();
    for (clip, times) in source.clips().iter().enumerate() {
        for frame in 0..times.frame_count() {
            tally.start_frame(clip, frame);
            // The source's positions, and the number of decoded vertices so far.
            let (mut wanted, mut vertices) = (Vec::new(), 0);
            if let Some(((source, decoded), part_vertices)) = steady.as_ref().zip(part_vertices.as_ref()) {
                wanted = source.frame(clip, frame)?;
                vertices = wanted.len();
                let pairs = wanted.iter().zip(decoded.frame(clip, frame)?);
                let errors: Vec<f64> = pairs.map(|(&wanted, got)| distance(wanted, got)).collect();
                errors.iter().enumerate().for_each(|(vertex, &error)| tally.add(vertex, error));
                for (part, own) in parts.iter_mut().zip(part_vertices.iter()).filter(|(_, own)| !own.is_empty()) {
                    part.grow(Bounds::of_some(&wanted, own), own.iter().map(|&vertex| errors[vertex as usize]));
                }
            }
            for (index, part) in parts[steady_parts..].iter_mut().enumerate() {
                let (own, got) =
                    (source.remeshed_frame(index, clip, frame)?, decoded.remeshed_frame(index, clip, frame)?);
                check_triangle_counts(&own, &got, &times.name, frame)?;
                if !own.is_empty() {
                    let errors = MeshErrors::between(&own, &got);
                    tally.add_mesh(vertices, &errors);
                    tally.channels.add(&own, &got, &errors.source_corners);
                    part.grow(Bounds::of(&own.positions), errors.distances());
                    wanted.extend(own.positions);
                }
                vertices += got.positions.len();
            }
            tally.finish_frame(&wanted);
        }
    }
    Ok(tally.into_comparison(parts))
}

/// Fails unless the two have as many steady vertices, remeshed parts and frames.
pub(crate) fn check_shapes(source: &Animation, decoded: &Animation) -> Result<()> {
    let (source, decoded) = (shape(source), shape(decoded));
    if source == decoded { Ok(()) } else { Err(mismatch(&source, &decoded)) }
}

fn shape(animation: &Animation) -> String {
    let frames: Vec<_> = animation.clips().iter().map(|clip| Count(clip.frame_count()).to_string()).collect();
    let vertices = Count(animation.steady().map_or(0, |steady| steady.mesh().vertex_count));
    let meshes = match animation.remeshed_parts().len() {
        0 => format!("{vertices} vertices"),
        1 => format!("{vertices} steady vertices, 1 remeshed part"),
        parts => format!("{vertices} steady vertices, {} remeshed parts", Count(parts)),
    };
    format!("{meshes} and {} frames", frames.join(" + "))
}

fn mismatch(source: &str, reel: &str) -> Error {
    Error::argument(format!(
        "the source has {source}, but the reel has {reel}. Use the source and the flags that the reel was made from."
    ))
}

/// Fails unless a remeshed part has as many triangles in one frame of the source as of the reel.
pub(crate) fn check_triangle_counts(source: &Snapshot, decoded: &Snapshot, clip: &str, frame: usize) -> Result<()> {
    let (wanted, got) = (source.mesh.triangles.len(), decoded.mesh.triangles.len());
    if wanted == got {
        return Ok(());
    }
    let part = &source.mesh.parts[0];
    let place = format!("in {part:?} in frame {frame} of clip {clip:?} (counting from 0)");
    Err(mismatch(&format!("{} triangles {place}", Count(wanted)), &Count(got).to_string()))
}

impl PartError {
    /// Takes in the part's box and its vertices' errors in one frame.
    fn grow(&mut self, bounds: Bounds, errors: impl Iterator<Item = f64>) {
        self.size = self.size.max(bounds.diagonal());
        self.max_error = errors.fold(self.max_error, f64::max);
    }
}

/// The sums behind a [`Comparison`].
struct Tally {
    distances: Distribution,
    degrees: Distribution,
    channels: ChannelTally,
    frames: Vec<FrameError>,
    /// The source's, in the frames that are not empty.
    boxes: Vec<Bounds>,
    spread: f64,
    /// The frame that is being measured, with its squared errors and their number.
    frame: FrameError,
    squares: f64,
    vertices: usize,
}

impl Tally {
    const NO_ERROR: FrameError = FrameError { clip: 0, frame: 0, max_error: 0.0, rms_error: 0.0, worst_vertex: 0 };

    fn new() -> Self {
        Self {
            distances: Distribution::new(),
            degrees: Distribution::new(),
            channels: ChannelTally::default(),
            frames: Vec::new(),
            boxes: Vec::new(),
            spread: 0.0,
            frame: Self::NO_ERROR,
            squares: 0.0,
            vertices: 0,
        }
    }

    fn start_frame(&mut self, clip: usize, frame: usize) {
        (self.frame, self.squares, self.vertices) = (FrameError { clip, frame, ..Self::NO_ERROR }, 0.0, 0);
    }

    #[inline]
    fn add(&mut self, vertex: usize, error: f64) {
        self.distances.add(error);
        self.squares += error * error;
        self.vertices += 1;
        self.note_worst(vertex, error);
    }

    #[inline]
    fn note_worst(&mut self, vertex: usize, error: f64) {
        if error > self.frame.max_error {
            (self.frame.max_error, self.frame.worst_vertex) = (error, vertex);
        }
    }

    fn add_mesh(&mut self, first_vertex: usize, errors: &MeshErrors) {
        for &(vertex, error, degrees) in &errors.vertices {
            self.add(first_vertex + vertex, error);
            self.degrees.add(degrees);
        }
        if let Some((vertex, error)) = errors.unmatched {
            self.note_worst(first_vertex + vertex, error);
        }
    }

    fn finish_frame(&mut self, source_positions: &[[f32; 3]]) {
        self.frames.push(FrameError { rms_error: (self.squares / self.vertices.max(1) as f64).sqrt(), ..self.frame });
        if !source_positions.is_empty() {
            self.boxes.push(Bounds::of(source_positions));
            self.spread += squared_spread(source_positions);
        }
    }

    fn into_comparison(self, parts: Vec<PartError>) -> Comparison {
        let Self { distances, degrees, channels, frames, boxes, spread, .. } = self;
        let normals = NormalError { mean: degrees.sum / degrees.count as f64, p99: degrees.p99() };
        Comparison {
            size: Bounds::median_diagonal(boxes),
            max_error: frames.iter().map(|frame| frame.max_error).fold(0.0, f64::max),
            p99_error: distances.p99(),
            rms_error: (distances.squares / distances.count.max(1) as f64).sqrt(),
            kg_error: kg_error(distances.squares, spread),
            frames,
            parts,
            normals: (degrees.count > 0).then_some(normals),
            remeshed_channels: channels.into_errors(),
        }
    }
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
    use crate::animation::{Clip, Mesh};

    /// One remeshed part: nothing, and then these triangles of a unit square whose last corner is at `height`.
    fn square(height: f32, triangles: &[[u32; 3]]) -> Animation {
        let corners = vec![[0.0, 0.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [1.0, height, 0.0]];
        let frames = [Snapshot::empty(), Snapshot::new(corners, triangles.to_vec())];
        let source = move |_: usize, _: usize, frame: usize| Ok(frames[frame].clone());
        Animation::remeshed(vec![Clip::uniform("c", 2, 30.0)], vec!["square".to_owned()], source).unwrap()
    }

    #[test]
    fn remeshed_triangles_match_in_any_order_and_rotation() {
        let found = compare(&square(0.0, &[[0, 1, 2], [0, 2, 3]]), &square(0.125, &[[3, 0, 2], [2, 0, 1]])).unwrap();
        assert_eq!([found.max_error, found.rms_error, found.parts[0].max_error], [0.125, 0.0625, 0.125]);
        assert_eq!((found.frames[0].max_error, found.frames[1].worst_vertex, found.size), (0.0, 3, 2f32.sqrt()));
        // One corner has the tilt of its triangle, and the two on the diagonal have about half of that.
        let tilt = (0.125 * 2f64.sqrt()).atan().to_degrees();
        let normals = found.normals.unwrap();
        assert!((normals.p99 - tilt).abs() < 1e-3 && (normals.mean - tilt / 2.0).abs() < 0.05, "{normals:?}");
    }

    #[test]
    fn a_triangle_that_is_flipped_doubled_or_missing_shows() {
        let source = square(0.0, &[[0, 1, 2], [0, 2, 3]]);
        for wrong in [[[0, 1, 2], [0, 3, 2]], [[0, 1, 2], [0, 1, 2]]] {
            assert!(compare(&source, &square(0.0, &wrong)).unwrap().max_error >= 1.0, "{wrong:?}");
        }
        let error = compare(&source, &square(0.0, &[[0, 1, 2]])).unwrap_err().to_string();
        assert!(error.contains("2 triangles in \"square\" in frame 1"), "{error}");
    }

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
