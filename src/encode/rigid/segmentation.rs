//! Divides the mesh into pieces that move rigidly within a tolerance.
//!
//! [`Segmenter::trim`] is the paper's weighted least squares. The paper starts it on all unassigned
//! vertices, which takes quadratic time and can settle between two bodies. Here it starts on a patch,
//! and runs again each time that the piece has taken in the neighbours that nearly follow it.

use glam::{Affine3A, DQuat, Vec3, Vec3A};

use super::fit::{LEAST_RIGID, Member, Pose, members};
use crate::encode::progress::Progress;
use crate::encode::settings::Norm;
use crate::error::Result;
use crate::reel::coding::graph::Graph;
use crate::reel::coding::layout;

/// The pieces, and the base mesh that their transforms act on.
#[derive(Clone)]
pub(super) struct Segmentation {
    /// For each node.
    pub labels: Vec<u32>,
    /// For each node.
    pub rest: Vec<Vec3>,
}

/// Members, and a transform for each row that keeps them within the tolerance.
struct Piece {
    members: Vec<Member>,
    transforms: Vec<Affine3A>,
}

pub(super) struct Segmenter<'a> {
    pub graph: &'a Graph,
    pub rows: &'a [&'a [[f32; 3]]],
    pub norm: Norm,
    pub tolerance: f32,
    /// Whether a rest position may move to the middle of where its piece sees it, which about halves
    /// its error. It would spoil the fit in any frames that were segmented before.
    pub moves_rest: bool,
    /// The most times that a piece grows.
    pub rounds: usize,
}

/// The nodes that are being divided.
struct Pool<'a> {
    /// In rising order, from the first that is free.
    nodes: &'a [u32],
    is_free: &'a mut [bool],
    /// For each node, the latest visit that met it.
    met: &'a mut [u32],
    visit: &'a mut u32,
}

impl Pool<'_> {
    /// Offers `admit` the free nodes around `members`, and around those that it admits, up to `most`
    /// members. Loose parts have no neighbours, so with `loose` the next nodes in order follow.
    fn flood(
        &mut self,
        graph: &Graph,
        members: &mut Vec<Member>,
        [most, mut loose]: [usize; 2],
        mut admit: impl FnMut(u32) -> Option<Member>,
    ) {
        *self.visit += 1;
        members.iter().for_each(|member| self.met[member.node as usize] = *self.visit);
        let (mut next, mut others) = (0, self.nodes.iter());
        while members.len() < most {
            let offers = match members.get(next) {
                Some(member) => graph.neighbours.of(member.node),
                None => match others.next().filter(|_| loose > 0) {
                    Some(node) => std::slice::from_ref(node),
                    None => break,
                },
            };
            let (count, is_loose) = (members.len(), next == members.len());
            for &node in offers {
                if members.len() < most && self.is_free[node as usize] && self.met[node as usize] != *self.visit {
                    self.met[node as usize] = *self.visit;
                    members.extend(admit(node));
                    loose -= usize::from(is_loose && members.len() == count);
                }
            }
            next += usize::from(!is_loose);
        }
    }
}

impl Segmenter<'_> {
    /// The sizes of the patches that a piece is tried from.
    const PATCHES: [usize; 4] = [24, 7, LEAST_RIGID, 2];
    /// How many nodes elsewhere may fail to join a piece before it stops looking.
    const LOOSE: usize = 512;

    /// Drops members, frame by frame, until the rest follow one transform. `None` if too few are left.
    fn trim(&self, mut members: Vec<Member>, least: usize) -> Option<Piece> {
        const ITERATIONS: usize = 40;
        let (limit, mut transforms) = (self.tolerance * self.tolerance, Vec::with_capacity(self.rows.len()));
        let (mut rotation, mut is_in, mut misses) = (DQuat::IDENTITY, Vec::new(), Vec::new());
        for row in self.rows {
            is_in.clear();
            is_in.resize(members.len(), true);
            for iteration in 0.. {
                let count = is_in.iter().filter(|&&is_in| is_in).count();
                if count < least || iteration == ITERATIONS {
                    return None;
                }
                let pose = Pose::fit(&members, row, |index| u8::from(is_in[index]).into(), rotation);
                let transform = pose.transform();
                misses.clear();
                misses.extend(members.iter().map(|member| member.miss(&transform, row)));
                let weighted = misses.iter().zip(&is_in).map(|(&miss, &is_in)| if is_in { miss } else { 0.0 });
                let error = weighted.sum::<f32>() / count as f32;
                if error <= limit {
                    rotation = pose.rotation;
                    transforms.push(transform);
                    break;
                }
                is_in.iter_mut().zip(&misses).for_each(|(is_in, &miss)| *is_in = miss < error);
            }
            let mut stays = is_in.iter().zip(&misses);
            members.retain(|_| {
                stays.next().is_some_and(|(&is_in, &miss)| miss <= limit || (is_in && self.norm == Norm::L2))
            });
        }
        (members.len() >= least).then_some(Piece { members, transforms })
    }

    /// `member` if it stays within `reach` of where `transforms` take it. `probe` is a row that told
    /// an earlier one apart, which most tests need not look beyond.
    fn follower(&self, mut member: Member, transforms: &[Affine3A], reach: f32, probe: &mut usize) -> Option<Member> {
        let mut is_within = |member: &Member, reach: f32| {
            let mut rows = (*probe..self.rows.len()).chain(0..*probe);
            let far = rows.find(|&row| member.miss(&transforms[row], self.rows[row]) > reach * reach);
            *probe = far.unwrap_or(*probe);
            far.is_none()
        };
        if self.moves_rest {
            is_within(&member, 2.0 * reach).then_some(())?;
            member.rest = self.centred(&member, transforms);
        }
        is_within(&member, reach).then_some(member)
    }

    /// The middle of a member's positions as `transforms` see them: of their box, or their mean in the L2 norm.
    fn centred(&self, member: &Member, transforms: &[Affine3A]) -> Vec3A {
        let (mut low, mut high, mut sum) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY, Vec3A::ZERO);
        for (transform, row) in transforms.iter().zip(self.rows) {
            let seen = transform.matrix3.transpose() * (member.source(row) - transform.translation) - member.rest;
            (low, high, sum) = (low.min(seen), high.max(seen), sum + seen);
        }
        member.rest + if self.norm == Norm::L2 { sum / self.rows.len() as f32 } else { (low + high) / 2.0 }
    }

    /// A piece near the pool's first node, though that node need not be in it.
    fn piece(&self, pool: &mut Pool<'_>, rest: &[Vec3]) -> Vec<Member> {
        let member =
            |node: u32| Member { node, vertex: self.graph.vertices[node as usize], rest: rest[node as usize].into() };
        let (seed, mut tried) = (member(pool.nodes[0]), 0);
        let is_alone = self.graph.neighbours.of(seed.node).len() < 2;
        let start = |size: usize| {
            let mut patch = vec![seed];
            pool.flood(self.graph, &mut patch, [size, usize::from(is_alone)], |node| Some(member(node)));
            let is_new = std::mem::replace(&mut tried, patch.len()) != patch.len();
            let least = patch.len().min(LEAST_RIGID);
            is_new.then(|| self.trim(patch, least)).flatten()
        };
        let Some(mut piece) = Self::PATCHES.into_iter().find_map(start) else { return vec![seed] };
        let (mut probe, mut lenience) = (0, if self.norm == Norm::L2 { 2.0 } else { 1.5 });
        for _ in 0..self.rounds {
            let mut grown = piece.members.clone();
            if self.moves_rest {
                grown.iter_mut().for_each(|member| member.rest = self.centred(member, &piece.transforms));
            }
            let admit = |node| self.follower(member(node), &piece.transforms, lenience * self.tolerance, &mut probe);
            pool.flood(self.graph, &mut grown, [usize::MAX, 0], admit);
            if grown.len() == piece.members.len() {
                break;
            }
            match self.trim(grown, piece.members.len() + 1) {
                Some(grown) => piece = grown,
                None if lenience > 1.2 => lenience = 1.15,
                None => break,
            }
        }
        // What follows as it is can always join, wherever it lies.
        if piece.members.len() >= LEAST_RIGID || is_alone {
            let admit = |node| self.follower(member(node), &piece.transforms, self.tolerance, &mut probe);
            pool.flood(self.graph, &mut piece.members, [usize::MAX, Self::LOOSE], admit);
        }
        piece.members
    }

    /// Splits every piece that is not rigid in these rows.
    pub fn split(&self, segmentation: &mut Segmentation, progress: &Progress) -> Result<()> {
        let Segmentation { labels, rest } = segmentation;
        let groups = layout::members(labels, labels.iter().max().map_or(0, |&last| last as usize + 1));
        let (mut is_free, mut met) = (vec![false; labels.len()], vec![0; labels.len()]);
        let (mut visit, mut count, mut done) = (0, 0, 0);
        for nodes in &groups {
            let mut whole = self.trim(members(nodes, &self.graph.vertices, |node| rest[node as usize]), nodes.len());
            nodes.iter().for_each(|&node| is_free[node as usize] = true);
            let mut pool = Pool { nodes, is_free: &mut is_free, met: &mut met, visit: &mut visit };
            while let Some(first) = pool.nodes.iter().position(|&node| pool.is_free[node as usize]) {
                progress.reach(done as f32 / labels.len() as f32)?;
                pool.nodes = &pool.nodes[first..];
                for member in whole.take().map_or_else(|| self.piece(&mut pool, rest), |whole| whole.members) {
                    let node = member.node as usize;
                    (labels[node], rest[node], pool.is_free[node]) = (count, member.rest.into(), false);
                    done += 1;
                }
                count += 1;
            }
        }
        Ok(())
    }
}
