//! Which vertex belongs to which cluster.

/// The vertices divided into clusters, none of them empty. All segments of a reel share it, so a
/// renderer can sort its vertices by cluster once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    cluster_of: Vec<u32>,
    member_index: Vec<u32>,
    members: Vec<Vec<u32>>,
}

impl Partition {
    /// From each vertex's cluster. Every number up to the largest must occur.
    pub(crate) fn new(cluster_of: Vec<u32>) -> Self {
        let mut members = vec![Vec::new(); cluster_of.iter().max().map_or(0, |&last| last as usize + 1)];
        let join = |(vertex, &cluster): (u32, &u32)| {
            let members = &mut members[cluster as usize];
            members.push(vertex);
            members.len() as u32 - 1
        };
        let member_index = (0..).zip(&cluster_of).map(join).collect();
        Self { cluster_of, member_index, members }
    }

    /// The same with further vertices, up to `count`, that stand in for the first and are nobody's members.
    pub(crate) fn padded(&self, count: usize) -> Self {
        let mut padded = self.clone();
        padded.cluster_of.resize(count, 0);
        padded.member_index.resize(count, 0);
        padded
    }

    /// The number of clusters.
    pub fn cluster_count(&self) -> usize {
        self.members.len()
    }

    /// For each vertex, its cluster.
    pub fn cluster_of(&self) -> &[u32] {
        &self.cluster_of
    }

    /// For each vertex, its index among its cluster's [`members`](Self::members).
    pub fn member_index(&self) -> &[u32] {
        &self.member_index
    }

    /// The vertices of one cluster, in rising order.
    ///
    /// # Panics
    /// If there is no such cluster.
    pub fn members(&self, cluster: usize) -> &[u32] {
        &self.members[cluster]
    }
}
