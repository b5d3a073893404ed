//! The weights of a segment, and the ways to predict them.

/// Which neighbours predict a node's weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prediction {
    /// None do.
    None,
    /// Those in its own cluster.
    Within,
    /// All, with the weights of other clusters projected into its basis.
    Projected,
    /// All, as they are: weights mean the same in every cluster, as a rest position does.
    Shared,
}

/// The weights of every node, each with its cluster's rank.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct WeightTable {
    pub(super) starts: Vec<usize>,
    pub(super) weights: Vec<i32>,
    /// Whether they were coded as [`Prediction::Shared`], and so are to be centred in each cluster.
    pub is_shared: bool,
}

impl WeightTable {
    #[inline]
    pub fn of(&self, node: usize) -> &[i32] {
        &self.weights[self.starts[node]..self.starts[node + 1]]
    }
}
