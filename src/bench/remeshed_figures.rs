//! What reports divide by, for a reel whose topology changes.

use crate::reel::Reel;

/// The totals of a reel's remeshed parts.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct RemeshedFigures {
    pub spans: usize,
    /// Those of more than one frame.
    pub long_spans: usize,
    pub frames: usize,
    /// Summed over all frames.
    pub triangles: usize,
    pub vertices: usize,
    /// In any one frame.
    pub most_triangles: usize,
    pub most_vertices: usize,
}

impl RemeshedFigures {
    /// `None` for a reel that has one mesh throughout.
    pub fn of(reel: &Reel) -> Option<Self> {
        if !reel.is_remeshed() {
            return None;
        }
        let mut frames: Vec<_> = reel.clips().iter().map(|clip| vec![(0, 0); clip.frame_count()]).collect();
        for span in reel.spans() {
            for (triangles, vertices) in &mut frames[span.clip][span.frames.clone()] {
                (*triangles, *vertices) = (*triangles + span.triangles, *vertices + span.vertices);
            }
        }
        let (triangles, vertices): (Vec<usize>, Vec<usize>) = frames.into_iter().flatten().unzip();
        Some(Self {
            spans: reel.spans().len(),
            long_spans: reel.spans().iter().filter(|span| span.frames.len() > 1).count(),
            frames: reel.frame_count(),
            triangles: triangles.iter().sum(),
            vertices: vertices.iter().sum(),
            most_triangles: triangles.into_iter().max().unwrap_or(0),
            most_vertices: vertices.into_iter().max().unwrap_or(0),
        })
    }

    pub fn mean_triangles(&self) -> usize {
        self.triangles / self.frames
    }

    /// An amount of the whole reel, for each remeshed triangle.
    pub fn per_triangle(&self, amount: u64) -> f64 {
        amount as f64 / self.triangles.max(1) as f64
    }
}
