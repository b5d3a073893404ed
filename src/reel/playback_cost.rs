//! What a cluster costs to play, in shader instructions and in GPU memory.
//!
//! The packer lays a cluster out as a *head*, which holds its mean and its first components, and then *blocks* of
//! terms. The shader's loop turns once for each block. The encoder weighs these costs against the file's size.
#![cfg_attr(not(feature = "encode"), allow(dead_code, reason = "only the encoder weighs costs"))]

/// The components in a cluster's head.
pub(crate) const HEAD_TERMS: usize = 3;
/// The terms in each block after it.
pub(crate) const BLOCK_TERMS: usize = 4;

/// The bytes of a head, and of each block, for each vertex.
const VERTEX_BYTES: usize = 16;
/// The bytes of a head for each row.
const HEAD_ROW_BYTES: usize = 32;
/// The bytes of a block for each row.
const BLOCK_ROW_BYTES: usize = 16;

/// The instructions that a vertex animation texture runs for a vertex, as compiled for an AMD GPU.
pub(crate) const VAT_INSTRUCTIONS: f64 = 103.0;
/// About the instructions that a reel's vertex runs with no block.
const HEAD_INSTRUCTIONS: f64 = 229.0;
/// About the instructions that each block adds.
const BLOCK_INSTRUCTIONS: f64 = 128.0;

/// The terms that a component after the head takes: one if its basis fits signed bytes, or else two.
pub(crate) fn terms(basis: &[[i32; 3]]) -> usize {
    let fits_bytes = basis.as_flattened().iter().all(|&value| i8::try_from(value).is_ok());
    if fits_bytes { 1 } else { 2 }
}

/// The blocks of a cluster, given the [`terms`] of each of its components, the head's included.
pub(crate) fn blocks(terms: impl IntoIterator<Item = usize>) -> usize {
    terms.into_iter().skip(HEAD_TERMS).sum::<usize>().div_ceil(BLOCK_TERMS)
}

/// The GPU memory of one cluster in one segment.
pub(crate) fn gpu_bytes(blocks: usize, vertices: usize, rows: usize) -> usize {
    vertices * VERTEX_BYTES * (1 + blocks) + rows * (HEAD_ROW_BYTES + BLOCK_ROW_BYTES * blocks)
}

/// About the instructions that a vertex runs, for a mean number of blocks.
pub(crate) fn instructions(blocks: f64) -> f64 {
    HEAD_INSTRUCTIONS + BLOCK_INSTRUCTIONS * blocks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_basis_counts_twice_but_only_after_the_head() {
        let [narrow, wide] = [[127, -128, 0], [0, 128, 0]].map(|row| terms(&[row]));
        assert_eq!(blocks([wide; 3]), 0);
        assert_eq!(blocks([narrow; 7]), 1);
        assert_eq!(blocks([narrow, narrow, narrow, wide, narrow, narrow, narrow]), 2);
    }
}
