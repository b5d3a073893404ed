//! The rest shapes of all pieces, coded as one mesh.
//!
//! Corners that touch are duplicates, even where they belong to different pieces. They are stored once, and so
//! cannot part while the pieces are in their rest pose.

use std::array::from_fn;

use super::predictors::{History, Predictors};
use crate::error::{Error, Result};
use crate::reel::coding::entropy::Coder;
use crate::reel::coding::fixed::UNIT;
use crate::reel::coding::graph::Graph;
use crate::reel::coding::layout::code_duplicates;
use crate::reel::coding::subset::Subset;
use crate::reel::piece_format::{Lattice, MAX_REST};

type Point = [f64; 3];

/// Three guesses at a node, and how much they have to go on, from 0 to 2. `points` are those of the nodes before it.
fn guesses(graph: &Graph, points: &[Point], centre: Point) -> ([Point; 3], usize) {
    let node = points.len();
    let point = |node: u32| points[node as usize];
    let (neighbours, parallelograms) = (graph.earlier(node), graph.parallelograms.of(node as u32));
    let completed = |&[a, b, c]: &[u32; 3]| from_fn(|axis| point(a)[axis] + point(b)[axis] - point(c)[axis]);
    let previous = points.last().copied().unwrap_or(centre);
    let (Some(&first), Some(&last)) = (neighbours.first(), neighbours.last()) else {
        return ([centre, previous, previous], 0);
    };
    let midpoint = |a: Point, b: Point| from_fn(|axis| (a[axis] + b[axis]) / 2.0);
    let between = midpoint(point(first), point(last));
    match parallelograms {
        [] => ([between, point(last), centre], 1),
        [only] => ([between, completed(only), completed(only)], 2),
        [one, other, ..] => ([between, completed(one), midpoint(completed(one), completed(other))], 2),
    }
}

/// Codes `rest`. `subset` holds the pieces' ids. `lattices`, `originals` and `rest` have an entry for each of those.
pub(super) fn code(
    coder: &mut impl Coder,
    subset: &Subset,
    lattices: &[Lattice],
    originals: &mut [u32],
    rest: &mut [[i32; 3]],
) -> Result<()> {
    code_duplicates(coder, &subset.triangles, &subset.traversal, originals)?;
    let graph = Graph::new(&subset.triangles, &subset.traversal, originals);
    let (mut predictors, mut histories) = <(Predictors, [[History; 3]; 3])>::default();
    let mut points: Vec<Point> = Vec::with_capacity(graph.node_count());
    for ((&node, lattice), rest) in graph.node_of.iter().zip(lattices).zip(rest) {
        coder.check()?;
        if let Some(&original) = points.get(node as usize) {
            *rest = lattice.nearest(original);
        } else {
            let (guesses, context) = guesses(&graph, &points, lattice.point([0; 3]));
            let guesses = guesses.map(|guess| lattice.steps_to(guess));
            for axis in 0..3 {
                let limit = f64::from(MAX_REST);
                let predictions = guesses.map(|steps| (steps[axis].clamp(-limit, limit) * f64::from(UNIT)) as i64);
                rest[axis] = predictors.code(coder, &mut histories[context][axis], rest[axis], predictions);
            }
            points.push(lattice.point(*rest));
        }
        if rest.iter().any(|steps| !(-MAX_REST..=MAX_REST).contains(steps)) {
            return Err(Error::invalid("the reel is damaged: a piece's rest shape is out of range"));
        }
    }
    Ok(())
}
