//! The front of a traversal: the sides of coded triangles that have nothing across them yet.
//!
//! Side `3 t + k` runs from corner `k` of triangle `t` to its next corner. Sides are joined by
//! their vertices alone, so the front needs no notion of loops and any triangle soup is sound.

use std::collections::VecDeque;

use super::checks::GROWTH;

/// Stands for no vertex and no side.
pub(super) const NONE: u32 = u32::MAX;
/// How many of a vertex's open sides are searched for a side's opposite. It keeps time linear.
const SEARCHED: usize = 8;
/// Vertices with more triangles than this are equally urgent.
const MOST_URGENT: usize = 7;

/// Which of a vertex's sides are meant.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    Leaving,
    Arriving,
}

/// What is known of a vertex so far.
#[derive(Clone, Copy)]
pub(super) struct Vertex {
    /// For each [`Direction`], the head of a list of sides, newest first. Closed ones are dropped when they are met.
    sides: [u32; 2],
    /// Corners that lie at it, up to 255.
    pub corners: u8,
    /// Whether one of its sides has turned out to be a border.
    pub on_border: bool,
}

#[derive(Clone, Copy)]
struct Side {
    /// For each [`Direction`], the vertex that it leads to.
    ends: [u32; 2],
    /// For each [`Direction`], the next side in its vertex's list.
    older: [u32; 2],
    open: bool,
}

#[derive(Default)]
pub(super) struct Front {
    pub vertices: Vec<Vertex>,
    sides: Vec<Side>,
    /// The vertex that is being surrounded.
    focus: Option<u32>,
    /// Vertices that wait to be the focus, by their number of corners. Taking the fullest first
    /// fills hollows before they close into holes, whose far side would be dear to name.
    queues: [VecDeque<u32>; MOST_URGENT + 1],
}

impl Front {
    /// Memory for each triangle, queues included.
    pub const BYTES_PER_TRIANGLE: usize = 3 * (size_of::<Side>() + GROWTH * size_of::<u32>());

    pub fn with_capacity(vertices: usize, triangles: usize) -> Self {
        // A damaged stream is found out only after it has added up to three vertices too many.
        Self { vertices: Vec::with_capacity(vertices + 3), sides: Vec::with_capacity(3 * triangles), ..Self::default() }
    }

    /// Returns the id of the new vertex.
    pub fn add_vertex(&mut self) -> u32 {
        self.vertices.push(Vertex { sides: [NONE; 2], corners: 0, on_border: false });
        self.vertices.len() as u32 - 1
    }

    /// Each side closes with an open one that runs the other way, or else stays open.
    pub fn add_triangle(&mut self, [a, b, c]: [u32; 3]) {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let mut side = Side { ends: [to, from], older: [NONE; 2], open: !self.close(to, from) };
            if side.open {
                let index = self.sides.len() as u32;
                side.older = [
                    std::mem::replace(&mut self.vertices[from as usize].sides[Direction::Leaving as usize], index),
                    std::mem::replace(&mut self.vertices[to as usize].sides[Direction::Arriving as usize], index),
                ];
            }
            self.sides.push(side);
            let corners = &mut self.vertices[from as usize].corners;
            *corners = corners.saturating_add(1);
            if self.focus != Some(from) {
                self.queues[usize::from(*corners).min(MOST_URGENT)].push_back(from);
            }
        }
    }

    /// Closes a side that has nothing across it.
    pub fn add_border(&mut self, side: u32) {
        let side = &mut self.sides[side as usize];
        side.open = false;
        side.ends.iter().for_each(|&end| self.vertices[end as usize].on_border = true);
    }

    /// The side to cross next, with its start and its end.
    pub fn gate(&mut self) -> Option<(u32, [u32; 2])> {
        loop {
            if let Some(side) = self.focus.and_then(|focus| self.newest(focus, Direction::Leaving)) {
                let [to, from] = self.sides[side as usize].ends;
                return Some((side, [from, to]));
            }
            self.focus = self.queues.iter_mut().rev().find_map(VecDeque::pop_front);
            self.focus?;
        }
    }

    /// The vertex at the other end of a vertex's newest open side.
    #[inline]
    pub fn step(&mut self, vertex: u32, direction: Direction) -> Option<u32> {
        self.newest(vertex, direction).map(|side| self.sides[side as usize].ends[direction as usize])
    }

    #[inline]
    fn newest(&mut self, vertex: u32, direction: Direction) -> Option<u32> {
        let head = &mut self.vertices[vertex as usize].sides[direction as usize];
        *head = first_open(&self.sides, *head, direction);
        (*head != NONE).then_some(*head)
    }

    /// Closes the newest open side between two vertices, if there is one.
    #[inline]
    fn close(&mut self, from: u32, to: u32) -> bool {
        const LEAVING: usize = Direction::Leaving as usize;
        let mut at = self.newest(from, Direction::Leaving).unwrap_or(NONE);
        for _ in 0..SEARCHED {
            let Some(side) = self.sides.get_mut(at as usize) else { break };
            if side.ends[LEAVING] == to {
                side.open = false;
                return true;
            }
            let older = side.older[LEAVING];
            let older = first_open(&self.sides, older, Direction::Leaving);
            self.sides[at as usize].older[LEAVING] = older;
            at = older;
        }
        false
    }
}

#[inline]
fn first_open(sides: &[Side], mut at: u32, direction: Direction) -> u32 {
    while let Some(Side { open: false, older, .. }) = sides.get(at as usize) {
        at = older[direction as usize];
    }
    at
}
