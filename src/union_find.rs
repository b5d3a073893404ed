//! Disjoint sets of indices.

pub(crate) struct UnionFind {
    parents: Vec<u32>,
}

impl UnionFind {
    /// A set for each index under `count`.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    /// The lowest index in the set of `index`.
    pub fn root(&mut self, mut index: u32) -> u32 {
        while self.parents[index as usize] != index {
            let grandparent = self.parents[self.parents[index as usize] as usize];
            self.parents[index as usize] = grandparent;
            index = grandparent;
        }
        index
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b) as usize] = a.min(b);
    }

    /// The root of every index.
    pub fn into_roots(mut self) -> Vec<u32> {
        (0..self.parents.len() as u32).map(|index| self.root(index)).collect()
    }
}
