//! Which triangles meet at each edge.
//!
//! Corner `3 t + k` is corner `k` of triangle `t`. The side of the same number runs from there to the next corner.

/// Stands for no corner, no side and no vertex.
pub(super) const NONE: u32 = u32::MAX;

/// The next corner of the same triangle.
#[inline]
pub(super) fn next(corner: usize) -> usize {
    if corner % 3 == 2 { corner - 2 } else { corner + 1 }
}

/// The previous corner of the same triangle.
#[inline]
pub(super) fn previous(corner: usize) -> usize {
    if corner.is_multiple_of(3) { corner + 2 } else { corner - 1 }
}

/// Triangles, with the sides on each edge linked in a ring. Any soup is sound.
#[derive(Clone, Debug, Default)]
pub(super) struct Adjacency {
    pub vertex_count: usize,
    pub triangles: Vec<[u32; 3]>,
    /// For each side, the previous one on its edge, in either direction. The first has the last.
    mates: Vec<u32>,
}

impl Adjacency {
    /// Takes linear time. Every index must be under `vertex_count`.
    pub fn new(vertex_count: usize, triangles: Vec<[u32; 3]>) -> Self {
        // A counting sort of the sides by their lower vertex. Each is kept with its higher one.
        let mut ends = vec![0u32; vertex_count];
        for &[a, b, c] in &triangles {
            [a.min(b), b.min(c), c.min(a)].into_iter().for_each(|low| ends[low as usize] += 1);
        }
        let mut start = 0;
        for end in &mut ends {
            start += std::mem::replace(end, start);
        }
        let mut sorted = vec![[0u32; 3]; 3 * triangles.len()];
        for (&[a, b, c], first) in triangles.iter().zip((0..).step_by(3)) {
            for (side, from, to) in [(first, a, b), (first + 1, b, c), (first + 2, c, a)] {
                let end = &mut ends[from.min(to) as usize];
                sorted[*end as usize] = [from.min(to), from.max(to), side];
                *end += 1;
            }
        }

        let mut mates: Vec<u32> = (0..sorted.len() as u32).collect();
        // For each higher vertex, the lower vertex and the first side of the latest edge to it.
        let mut latest = vec![[NONE; 2]; vertex_count];
        for [low, high, side] in sorted {
            let [latest_low, latest_first] = latest[high as usize];
            let first = std::hint::select_unpredictable(latest_low == low, latest_first, side);
            latest[high as usize] = [low, first];
            mates[side as usize] = std::mem::replace(&mut mates[first as usize], side);
        }
        Self { vertex_count, triangles, mates }
    }

    /// The same mesh, with each vertex under another number.
    pub fn renumbered(self, vertex_count: usize, triangles: Vec<[u32; 3]>) -> Self {
        Self { vertex_count, triangles, mates: self.mates }
    }

    /// The vertex of each corner.
    #[inline]
    pub fn corners(&self) -> &[u32] {
        self.triangles.as_flattened()
    }

    /// The next side in the ring. On a border, that is the side itself.
    #[inline]
    pub fn mate(&self, side: usize) -> usize {
        self.mates[side] as usize
    }

    /// The corner at `vertex` of the mate of `side`, which must start or end there.
    #[inline]
    pub fn across(&self, side: usize, vertex: u32) -> usize {
        let mate = self.mate(side);
        if self.corners()[mate] == vertex { mate } else { next(mate) }
    }

    /// Makes a border of every side on the edge of `side`.
    pub fn cut(&mut self, mut side: usize) {
        while self.mate(side) != side {
            side = std::mem::replace(&mut self.mates[side], side as u32) as usize;
        }
    }
}
