//! The triangles of a manifold, coded by growing a region.
//!
//! As in Touma and Gotsman's coder, one point at a time, the *focus*, is surrounded with triangles, and nearly all
//! the information is in the valences. The coder of a reel's [steady mesh](crate::reel::coding::mesh) takes any soup
//! as it is, and must search for the sides that meet. This one runs during playback: its front is a linked list, and
//! it hands over the corner table that predictions need.

use std::collections::VecDeque;

use super::checks::damaged;
use super::corner_table::{CornerTable, NONE};
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Flag, Number, Symbols};

/// Memory for a triangle: the corner table, the front and its queues.
pub(super) const BYTES_PER_TRIANGLE: u64 = 96;
/// How far along the front a side can be named by its steps.
const REACH: u32 = 32;
/// Points with this many triangles are surrounded before others, the fullest first.
const URGENT: usize = 3;
/// Each is for one valence, and the last for all that are higher too.
const QUEUES: usize = 4;

/// What lies across a *gate*: a side of the front that leaves the focus.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    /// A triangle with a new point.
    New,
    /// A triangle that is also glued to the side behind the gate. It is the focus's last.
    Behind,
    /// A triangle that is also glued to the side ahead of the gate.
    Ahead,
    /// A triangle that is glued to both, and so fills a hole.
    Fill,
    /// A triangle whose tip touches the front where this side starts.
    Split(u32),
    Border,
}

/// Tells a writer what the traversal finds.
pub(super) trait Guide {
    /// Takes any triangle that is left.
    fn seed(&mut self) {}

    /// Takes the triangle across a gate.
    fn cross(&mut self, _gate: u32) -> Step {
        Step::Border
    }
}

/// A reader's guide, which knows nothing.
impl Guide for () {}

/// Codes `count` triangles. Points are numbered by first use.
pub(super) fn code(coder: &mut impl Coder, count: usize, guide: &mut impl Guide) -> Result<CornerTable> {
    let (mut front, mut models) = (Front::with_capacity(count), Models::default());
    while front.table.triangles.len() < count {
        let Some(mut gate) = front.next_gate() else {
            guide.seed();
            front.seed();
            continue;
        };
        while gate != NONE && front.table.triangles.len() < count {
            let step = models.code(coder, &front, gate, guide.cross(gate))?;
            gate = front.apply(gate, step);
        }
    }
    coder.check()?;
    Ok(CornerTable { point_count: front.table.valences.len(), ..front.table })
}

/// A side's place on the front.
#[derive(Clone, Copy)]
struct Link {
    behind: u32,
    ahead: u32,
    /// Whether it is neither glued nor known to be a border. Borders stay on the front.
    is_open: bool,
}

/// The sides that have nothing across them yet, linked in loops. Whatever the steps, every link names a side.
struct Front {
    table: CornerTable,
    links: Vec<Link>,
    /// Sides that leave urgent points, by valence. Taking the fullest first fills hollows before they close into
    /// holes, which take a split.
    queues: [VecDeque<u32>; QUEUES],
    /// No side before this one is open.
    oldest: usize,
}

impl Front {
    fn with_capacity(triangles: usize) -> Self {
        let mates = (0..3 * triangles as u32).collect();
        Self {
            table: CornerTable {
                point_count: 0,
                triangles: Vec::with_capacity(triangles),
                mates,
                valences: Vec::with_capacity(triangles),
            },
            links: Vec::with_capacity(3 * triangles),
            queues: Default::default(),
            oldest: 0,
        }
    }

    #[inline]
    fn link(&self, side: u32) -> Link {
        self.links[side as usize]
    }

    /// The point where a side starts.
    #[inline]
    fn start(&self, side: u32) -> u32 {
        self.table.corners()[side as usize]
    }

    #[inline]
    fn valence(&self, side: u32) -> usize {
        self.table.valences[self.start(side) as usize].into()
    }

    #[inline]
    fn next_gate(&mut self) -> Option<u32> {
        for queue in self.queues.iter_mut().rev() {
            while let Some(side) = queue.pop_front() {
                if self.links[side as usize].is_open {
                    return Some(side);
                }
            }
        }
        self.oldest += self.links[self.oldest..].iter().take_while(|link| !link.is_open).count();
        (self.oldest < self.links.len()).then_some(self.oldest as u32)
    }

    fn seed(&mut self) {
        let first = self.links.len() as u32;
        let points = [self.add_point(), self.add_point(), self.add_point()];
        self.add_triangle(points);
        (0..3).for_each(|k| self.join(first + k, first + (k + 1) % 3));
    }

    /// Returns the next gate at the same focus, or [`NONE`].
    #[inline(always)]
    fn apply(&mut self, gate: u32, step: Step) -> u32 {
        let Link { behind, ahead, .. } = self.link(gate);
        let tip = match step {
            Step::New => self.add_point(),
            Step::Behind | Step::Fill => self.start(behind),
            Step::Ahead => self.start(self.link(ahead).ahead),
            Step::Split(side) => self.start(side),
            Step::Border => {
                self.links[gate as usize].is_open = false;
                return NONE;
            }
        };
        // The new sides: along the gate, from the focus to the tip, and from the tip to the gate's end.
        let base = self.links.len() as u32;
        let (rising, falling) = (base + 1, base + 2);
        self.add_triangle([self.start(ahead), self.start(gate), tip]);
        self.glue(base, gate);
        match step {
            Step::New => {
                self.join(behind, rising);
                self.join(rising, falling);
                self.join(falling, ahead);
                self.enqueue(ahead);
            }
            Step::Behind => {
                self.glue(rising, behind);
                self.join(self.link(behind).behind, falling);
                self.join(falling, ahead);
                self.enqueue(ahead);
                self.enqueue(falling);
                return NONE;
            }
            Step::Ahead => {
                self.glue(falling, ahead);
                self.join(behind, rising);
                self.join(rising, self.link(ahead).ahead);
                self.enqueue(self.link(rising).ahead);
            }
            Step::Split(side) => {
                self.join(behind, rising);
                self.join(falling, ahead);
                self.join(self.link(side).behind, falling);
                self.join(rising, side);
                [ahead, falling, side].into_iter().for_each(|side| self.enqueue(side));
            }
            Step::Fill | Step::Border => {
                self.glue(rising, behind);
                self.glue(falling, ahead);
                return NONE;
            }
        }
        rising
    }

    #[inline(always)]
    fn add_point(&mut self) -> u32 {
        self.table.valences.push(0);
        self.table.valences.len() as u32 - 1
    }

    #[inline(always)]
    fn add_triangle(&mut self, points: [u32; 3]) {
        self.table.triangles.push(points);
        self.links.extend([Link { behind: 0, ahead: 0, is_open: true }; 3]);
        for point in points {
            let valence = &mut self.table.valences[point as usize];
            *valence = valence.saturating_add(1);
        }
    }

    #[inline(always)]
    fn join(&mut self, behind: u32, ahead: u32) {
        self.links[behind as usize].ahead = ahead;
        self.links[ahead as usize].behind = behind;
    }

    #[inline(always)]
    fn glue(&mut self, a: u32, b: u32) {
        (self.table.mates[a as usize], self.table.mates[b as usize]) = (b, a);
        (self.links[a as usize].is_open, self.links[b as usize].is_open) = (false, false);
    }

    #[inline(always)]
    fn enqueue(&mut self, side: u32) {
        if let Some(urgency) = self.valence(side).checked_sub(URGENT) {
            self.queues[urgency.min(QUEUES - 1)].push_back(side);
        }
    }

    /// The sides from 1 to [`REACH`] steps ahead of a gate, or behind it.
    fn walk(&self, gate: u32, forwards: bool) -> impl Iterator<Item = u32> {
        let step = move |&side: &u32| Some(if forwards { self.link(side).ahead } else { self.link(side).behind });
        std::iter::successors(Some(gate), step).skip(1).take(REACH as usize)
    }
}

/// The steps that are neither [`Step::Behind`] nor [`Step::New`].
mod rare {
    pub const BORDER: u32 = 0;
    pub const AHEAD: u32 = 1;
    pub const SPLIT_AHEAD: u32 = 2;
    pub const SPLIT_BEHIND: u32 = 3;
    pub const SPLIT_FAR: u32 = 4;
}

#[derive(Default)]
struct Models {
    closes: [[[Flag; 5]; 5]; 8],
    closes_hole: Flag,
    fills: Flag,
    is_new: [[Flag; 7]; 4],
    rare: [Symbols<5>; 4],
    steps: Number,
    back: Number,
}

impl Models {
    #[inline(always)]
    fn code(&mut self, coder: &mut impl Coder, front: &Front, gate: u32, step: Step) -> Result<Step> {
        let Link { behind, ahead, .. } = front.link(gate);
        let level = |side: u32, levels: usize| front.valence(side).min(levels) - 1;
        let (can_close, can_go_ahead) = (front.link(behind).is_open, front.link(ahead).is_open);
        if can_close {
            let is_hole = can_go_ahead && front.link(behind).behind == ahead;
            let model = match is_hole {
                true => &mut self.closes_hole,
                false => &mut self.closes[level(gate, 8)][level(ahead, 5)][level(behind, 5)],
            };
            if coder.flag(model, matches!(step, Step::Behind | Step::Fill)) {
                let fills = is_hole && coder.flag(&mut self.fills, step == Step::Fill);
                return Ok(if fills { Step::Fill } else { Step::Behind });
            }
        }
        let borders = usize::from(!can_close) + 2 * usize::from(!can_go_ahead);
        if coder.flag(&mut self.is_new[borders][level(ahead, 7)], step == Step::New) {
            return Ok(Step::New);
        }
        self.code_rare(coder, front, gate, borders, step)
    }

    #[cold]
    fn code_rare(
        &mut self,
        coder: &mut impl Coder,
        front: &Front,
        gate: u32,
        borders: usize,
        step: Step,
    ) -> Result<Step> {
        let newest = front.links.len() as u32 - 1;
        let (kind, distance) = match step {
            Step::Split(side) => {
                let steps = |forwards: bool| front.walk(gate, forwards).position(|it| it == side).map(|it| it as u32);
                let near = [(steps(true), rare::SPLIT_AHEAD), (steps(false), rare::SPLIT_BEHIND)];
                let nearest = near.into_iter().filter_map(|(steps, kind)| Some((kind, steps?))).min_by_key(|it| it.1);
                nearest.unwrap_or((rare::SPLIT_FAR, newest - side))
            }
            Step::Ahead => (rare::AHEAD, 0),
            _ => (rare::BORDER, 0),
        };
        let side = match coder.symbol(&mut self.rare[borders], kind) {
            rare::BORDER => return Ok(Step::Border),
            rare::AHEAD => return Ok(Step::Ahead),
            rare::SPLIT_FAR => newest.checked_sub(coder.number(&mut self.back, distance)),
            kind => front.walk(gate, kind == rare::SPLIT_AHEAD).nth(coder.number(&mut self.steps, distance) as usize),
        };
        side.map(Step::Split).ok_or_else(|| damaged("names a side beyond its front"))
    }
}
