//! Fits a job to its content: it takes out the rigid and still pieces, and gives each node a bound of its own.

use std::sync::Arc;

use super::job::{Job, Tailoring, multiplicities};
use super::kinds::{Alike, Content, ErrorBounds, MERGE_SHARE, Source};
use super::progress::Progress;
use super::settings::Goal;
use crate::error::Result;
use crate::reel::Method;
use crate::reel::coding::graph::Graph;
use crate::reel::coding::shifts::Shifts;
use crate::reel::coding::subset::Subset;

/// Makes each follower a duplicate of its leader in `originals`, and returns the shifts.
/// `graph` is the one that `originals` gave so far.
fn link(alike: &Alike, deforming: &Subset, graph: &Graph, originals: &mut [u32]) -> Shifts {
    let first_ids: Vec<u32> =
        (0..).zip(&*originals).filter(|&(id, &original)| id == original).map(|pair| pair.0).collect();
    let mut follower_at = vec![None; graph.node_count()];
    alike.followers.iter().for_each(|follower| follower_at[follower.node as usize] = Some(follower));
    let mut offsets = vec![[0; 3]; originals.len()];
    for (id, &vertex) in deforming.traversal.iter().enumerate() {
        if let Some(follower) = follower_at[graph.node_of[vertex as usize] as usize] {
            (originals[id], offsets[id]) = (first_ids[follower.leader as usize], follower.offset);
        }
    }
    Shifts { step: alike.step, offsets }
}

/// For each node, the tightest bound of its vertices.
fn node_bounds(bounds: &ErrorBounds, deforming: &Subset, graph: &Graph) -> Vec<f32> {
    let mut of_node = vec![f32::INFINITY; graph.node_count()];
    for (&vertex, &node) in deforming.vertices.iter().zip(&graph.node_of) {
        of_node[node as usize] = of_node[node as usize].min(bounds.by_vertex[vertex as usize]);
    }
    of_node
}

/// Leaves in `of_node` the bounds of the nodes that follow no other, less what their followers add.
fn without_followers(of_node: &mut Vec<f32>, alike: &Alike, rounding: f32) {
    for follower in &alike.followers {
        let own = std::mem::replace(&mut of_node[follower.node as usize], f32::NAN);
        let leader = &mut of_node[follower.leader as usize];
        *leader = leader.min((own - follower.error - rounding).max(0.5 * own));
    }
    of_node.retain(|bound| !bound.is_nan());
}

impl Job<'_> {
    /// The job as `method` is to do it. Only a max error is ever tailored, and only clustered PCA with no given
    /// number of clusters looks for kinds of motion.
    pub fn tailored(mut self, method: Method, progress: &Progress) -> Result<Self> {
        let Goal::MaxError(tolerance) = self.settings.goal else { return Ok(self) };
        let (mesh, finds_kinds) =
            (self.animation.mesh(), method == Method::ClusteredPca && self.settings.clusters.is_none());
        let (timeline, whole_graph) = (self.timeline.clone(), self.graph.clone());
        let (survey, traversal) = (&self.survey, &self.traversal);
        let source = Source { mesh, timeline: &timeline, survey, node_of: &whole_graph.node_of, traversal, progress };
        let Content { bounds, pieces, moving, loose_piece_of } =
            Content::of(&source, self.settings, tolerance, finds_kinds)?;

        let deforms = |vertex: u32| pieces.as_ref().is_none_or(|pieces| !pieces.is_member[vertex as usize]);
        let deforming = Subset::new(&mesh.triangles, traversal, deforms);
        let mut moving_vertices = deforming.vertices.clone();
        if let Some(pieces) = &pieces {
            let by_id: Vec<u32> = deforming.traversal.iter().map(|&index| deforming.vertices[index as usize]).collect();
            self.originals = survey.originals(&by_id);
            self.graph = Arc::new(Graph::new(&deforming.triangles, &deforming.traversal, &self.originals));
            moving_vertices.extend(&pieces.rigid_vertices);
            self.timeline = timeline.of_vertices(moving_vertices.clone());
        }

        let alike = match finds_kinds {
            true => Alike::find(&source, &deforming, &self.graph, &loose_piece_of, &bounds)?,
            false => Alike::default(),
        };
        if let Some(moving) = moving {
            self.survey.narrow_to(moving);
        }
        let mut of_node = node_bounds(&bounds, &deforming, &self.graph);
        let tightest = bounds.tightest(&moving_vertices).min(bounds.by_vertex.iter().copied().fold(0.0, f32::max));
        let loosest = of_node.iter().copied().fold(tightest, f32::max);
        let mut shifts = None;
        // Under a cap on the rank, the shifts must leave a component for the motion.
        if !alike.followers.is_empty() && self.settings.max_rank.is_none_or(|max_rank| max_rank > alike.rank()) {
            shifts = Some(link(&alike, &deforming, &self.graph, &mut self.originals).encode()?);
            self.graph = Arc::new(Graph::new(&deforming.triangles, &deforming.traversal, &self.originals));
            self.max_rank = self.max_rank.map(|max_rank| max_rank - alike.rank());
            without_followers(&mut of_node, &alike, self.survey.rounding());
        }

        // A target allows for merged frames and for rounding, and a share of it must allow for as much.
        let reserve = 1.001 * MERGE_SHARE * tightest + self.survey.rounding();
        let share = |bound: f32| if bound == loosest { 1.0 } else { (bound - reserve).max(0.25 * bound) / loosest };
        self.tightness = of_node.into_iter().map(share).collect();
        self.multiplicities = multiplicities(&self.graph);
        self.tailoring = Some(Tailoring { bounds, tightest, loosest, pieces, deforming, shifts });
        Ok(self)
    }
}
