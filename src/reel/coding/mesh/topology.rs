//! The topology section: the traversal, triangle by triangle.
//!
//! As in Touma and Gotsman's coder, one vertex at a time is surrounded with triangles, and nearly
//! all the information is in the valences. Here a valence is not sent ahead: each triangle says
//! whether it is the vertex's last, given how many the vertices near it have so far. That costs
//! the same, and promises nothing that a mesh with borders or non-manifold parts could break.

use super::checks::{GROWTH, MemoryBudget, damaged};
use super::front::{Direction, Front, NONE, Vertex};
use crate::animation::Surface;
use crate::error::Result;
use crate::limits::{Limits, within};
use crate::reel::coding::entropy::{Coder, Flag, Number, Reader, Symbols};

/// How far along the front a vertex can be named by its steps.
const REACH: u32 = 16;
/// A section has a byte for at most this many vertices and triangles together. A regular mesh codes to
/// almost nothing, so without a floor a few bytes could ask a decoder for gigabytes.
const ELEMENTS_PER_BYTE: u64 = 64;

/// A mesh's triangles as the traversal meets them.
pub(super) struct Topology {
    pub vertex_count: usize,
    /// Their ranges hold once the triangles are put [`by_surface`](Self::by_surface).
    pub surfaces: Vec<Surface>,
    /// Ids of corners.
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, the earlier side that its first side lies against, or [`NONE`].
    pub gates: Vec<u32>,
    /// For each triangle, its surface.
    surface_of: Vec<u32>,
}

impl Topology {
    /// Sorts values, one for each triangle or none at all, from the traversal's order into the mesh's.
    pub fn by_surface<T: Copy>(&self, values: Vec<T>) -> Vec<T> {
        if self.surface_of.is_sorted() {
            return values;
        }
        let mut next: Vec<u32> = self.surfaces.iter().map(|surface| surface.triangles.start).collect();
        let mut sorted = values.clone();
        for (value, &owner) in values.into_iter().zip(&self.surface_of) {
            sorted[next[owner as usize] as usize] = value;
            next[owner as usize] += 1;
        }
        sorted
    }
}

/// A triangle that a writer is about to code. A vertex that is new has the next free id.
#[derive(Clone, Copy, Default)]
pub(super) struct FoundTriangle {
    pub ids: [u32; 3],
    pub surface: u32,
}

/// Tells a writer what the traversal finds. Each triangle is found once.
pub(super) trait TriangleFinder {
    /// Any triangle.
    fn seed(&mut self) -> FoundTriangle;
    /// A triangle whose first two corners have these ids.
    fn starting_with(&mut self, ids: [u32; 2]) -> Option<FoundTriangle>;
}

/// A reader's finder, which knows nothing.
struct NoFinder;

impl TriangleFinder for NoFinder {
    fn seed(&mut self) -> FoundTriangle {
        FoundTriangle::default()
    }

    fn starting_with(&mut self, _: [u32; 2]) -> Option<FoundTriangle> {
        None
    }
}

pub(super) fn read(section: &[u8], limits: &Limits, budget: &mut MemoryBudget) -> Result<Topology> {
    let mut reader = Reader::new(section);
    let [vertices, triangles, surface_count] = code_counts(&mut reader, [0; 3]);
    reader.check()?;
    let vertex_count = within(vertices.into(), limits.vertices, "vertices")?;
    let triangle_count = within(triangles.into(), limits.triangles.min(NONE as usize / 3), "triangles")?;
    if (section.len() as u64) < least_length(vertices, triangles) {
        return Err(damaged("claims more vertices and triangles than its bytes can hold"));
    }
    budget.spend(vertex_count, size_of::<Vertex>() + 2 * size_of::<u32>())?;
    budget.spend(triangle_count, Front::BYTES_PER_TRIANGLE + 5 * size_of::<u32>())?;
    budget.spend(surface_count as usize, GROWTH * size_of::<Surface>())?;
    let surfaces = code_surfaces(&mut reader, surface_count, &[])?;
    code_triangles(&mut reader, vertex_count, triangle_count, surfaces, &mut NoFinder)
}

/// Returns the section, and what a reader will make of it.
#[cfg(any(test, feature = "encode"))]
pub(super) fn write(mesh: &crate::animation::Mesh, finder: &mut impl TriangleFinder) -> Result<(Vec<u8>, Topology)> {
    let mut writer = crate::reel::coding::entropy::Writer::default();
    let counts = [mesh.vertex_count, mesh.triangles.len(), mesh.surfaces.len()].map(|count| count as u32);
    let [vertices, triangles, surface_count] = code_counts(&mut writer, counts);
    let surfaces = code_surfaces(&mut writer, surface_count, &mesh.surfaces)?;
    let topology = code_triangles(&mut writer, mesh.vertex_count, mesh.triangles.len(), surfaces, finder)?;
    let mut section = writer.finish();
    section.resize(section.len().max(least_length(vertices, triangles).next_multiple_of(4) as usize), 0);
    Ok((section, topology))
}

/// The fewest bytes that a section with these counts has.
fn least_length(vertices: u32, triangles: u32) -> u64 {
    (u64::from(vertices) + u64::from(triangles)) / ELEMENTS_PER_BYTE
}

/// Codes the counts of vertices, triangles and surfaces.
fn code_counts(coder: &mut impl Coder, counts: [u32; 3]) -> [u32; 3] {
    let mut model = Number::default();
    counts.map(|count| coder.number(&mut model, count))
}

fn code_triangles(
    coder: &mut impl Coder,
    vertex_count: usize,
    triangle_count: usize,
    surfaces: Vec<Surface>,
    finder: &mut impl TriangleFinder,
) -> Result<Topology> {
    let [gates, surface_of] = [(); 2].map(|()| Vec::with_capacity(triangle_count));
    let mut traversal = Traversal {
        latest_surfaces: vec![NONE; if surfaces.len() > 1 { vertex_count } else { 0 }],
        topology: Topology { vertex_count, surfaces, triangles: Vec::with_capacity(triangle_count), gates, surface_of },
        front: Front::with_capacity(vertex_count, triangle_count),
        models: Box::default(),
    };
    while traversal.topology.triangles.len() < triangle_count {
        traversal.advance(coder, finder)?;
        coder.check()?;
    }

    let mut topology = traversal.topology;
    topology.surface_of.iter().for_each(|&owner| topology.surfaces[owner as usize].triangles.end += 1);
    let mut start = 0;
    for Surface { triangles, .. } in &mut topology.surfaces {
        *triangles = start..start + triangles.end;
        start = triangles.end;
    }
    Ok(topology)
}

/// Codes the part and the material of each surface, and leaves their ranges empty.
fn code_surfaces(coder: &mut impl Coder, count: u32, given: &[Surface]) -> Result<Vec<Surface>> {
    let (mut parts, mut materials) = <(Number, Number)>::default();
    let (mut surfaces, mut part) = (Vec::new(), 0u32);
    for index in 0..count as usize {
        let (given_part, material) = given.get(index).map_or((0, None), |surface| (surface.part, surface.material));
        part = part.wrapping_add_signed(coder.signed(&mut parts, given_part.wrapping_sub(part) as i32));
        // A raw bit, so that a short stream cannot hold a great many surfaces.
        let has_material = coder.raw(1, material.is_some().into()) == 1;
        let material = has_material.then(|| coder.number(&mut materials, material.unwrap_or(0)));
        coder.check()?;
        surfaces.push(Surface { triangles: 0..0, part, material });
    }
    Ok(surfaces)
}

/// What lies across a gate when it is neither the focus's last triangle nor a new vertex.
mod rare {
    pub const BORDER: u32 = 0;
    pub const NEXT: u32 = 1;
    pub const AHEAD: u32 = 2;
    pub const BEHIND: u32 = 3;
    pub const FAR: u32 = 4;
}

#[derive(Default)]
struct Models {
    closes: [[[Flag; 5]; 5]; 9],
    is_new: [[[Flag; 6]; 5]; 4],
    rare: [Symbols<5>; 4],
    steps: Number,
    /// For the corners of a seed, and for far vertices.
    back: [Number; 2],
    changes_surface: [Flag; 3],
    takes_tips_surface: Flag,
    surface: Number,
}

struct Traversal {
    topology: Topology,
    front: Front,
    /// For each id, the surface of its latest triangle, or [`NONE`]. Kept only if there are several surfaces.
    latest_surfaces: Vec<u32>,
    models: Box<Models>,
}

impl Traversal {
    /// Codes one triangle or one side of a border.
    fn advance<C: Coder>(&mut self, coder: &mut C, finder: &mut impl TriangleFinder) -> Result<()> {
        let (gate, triangle, surface) = if let Some((gate, [focus, end])) = self.front.gate() {
            let found = finder.starting_with([end, focus]);
            let Some(tip) = self.code_tip(coder, focus, end, found.map(|found| found.ids[2]))? else {
                self.front.add_border(gate);
                return Ok(());
            };
            (gate, [end, focus, tip], found.map_or(0, |found| found.surface))
        } else {
            let mut found = finder.seed();
            for id in &mut found.ids {
                *id = self.code_id(coder, 0, *id)?;
            }
            (NONE, found.ids, found.surface)
        };
        if self.front.vertices.len() > self.topology.vertex_count {
            return Err(damaged("uses more vertices than it has"));
        }
        let owner =
            if self.topology.surfaces.len() > 1 { self.code_surface(coder, gate, triangle, surface) } else { 0 };
        if owner as usize >= self.topology.surfaces.len() {
            return Err(damaged("uses a surface that does not exist"));
        }
        self.front.add_triangle(triangle);
        self.topology.triangles.push(triangle);
        self.topology.gates.push(gate);
        self.topology.surface_of.push(owner);
        Ok(())
    }

    /// Codes the third vertex of the triangle across the side from `focus` to `end`, or that there is none.
    fn code_tip<C: Coder>(&mut self, coder: &mut C, focus: u32, end: u32, tip: Option<u32>) -> Result<Option<u32>> {
        let behind = self.front.step(focus, Direction::Arriving);
        let [at_focus, at_end] = [focus, end].map(|id| self.front.vertices[id as usize]);
        let level = |vertex: Vertex, levels: usize| usize::from(vertex.corners).min(levels) - 1;
        if let Some(behind) = behind {
            let row = if at_focus.on_border { 8 } else { level(at_focus, 8) };
            let model = &mut self.models.closes[row][level(at_end, 5)][level(self.front.vertices[behind as usize], 5)];
            if coder.flag(model, tip == Some(behind)) {
                return Ok(Some(behind));
            }
        }
        let borders = usize::from(at_focus.on_border) + 2 * usize::from(at_end.on_border);
        let model = &mut self.models.is_new[borders][level(at_focus, 5)][level(at_end, 6)];
        if coder.flag(model, tip == Some(self.front.vertices.len() as u32)) {
            return Ok(Some(self.front.add_vertex()));
        }

        let (kind, steps) = tip.map_or((rare::BORDER, 0), |tip| self.route(focus, end, tip));
        let (start, direction, steps) = match coder.symbol(&mut self.models.rare[borders], kind) {
            rare::BORDER => return Ok(None),
            rare::NEXT => (end, Direction::Leaving, 1),
            rare::FAR => return self.code_id(coder, 1, tip.unwrap_or(0)).map(Some),
            kind => {
                let steps = coder.number(&mut self.models.steps, steps.saturating_sub(2)).saturating_add(2);
                if kind == rare::AHEAD { (end, Direction::Leaving, steps) } else { (focus, Direction::Arriving, steps) }
            }
        };
        let tip =
            (steps <= REACH).then(|| (0..steps).try_fold(start, |at, _| self.front.step(at, direction))).flatten();
        tip.map(Some).ok_or_else(|| damaged("names a vertex beyond its front"))
    }

    /// The shortest way along the front to `tip`, as its kind and its steps.
    fn route(&mut self, focus: u32, end: u32, tip: u32) -> (u32, u32) {
        let (mut ahead, mut behind) = (Some(end), Some(focus));
        for steps in 1..=REACH {
            ahead = ahead.and_then(|at| self.front.step(at, Direction::Leaving));
            behind = behind.and_then(|at| self.front.step(at, Direction::Arriving));
            if ahead == Some(tip) {
                return (if steps == 1 { rare::NEXT } else { rare::AHEAD }, steps);
            } else if behind == Some(tip) {
                return (rare::BEHIND, steps);
            }
        }
        (rare::FAR, 0)
    }

    /// Codes an id by how far it lies before the next free one, which makes a new vertex.
    fn code_id(&mut self, coder: &mut impl Coder, model: usize, id: u32) -> Result<u32> {
        let free = self.front.vertices.len() as u32;
        match coder.number(&mut self.models.back[model], free - id) {
            0 => Ok(self.front.add_vertex()),
            back => free.checked_sub(back).ok_or_else(|| damaged("names a vertex before the first")),
        }
    }

    /// Codes a triangle's surface, which is mostly that of the triangle behind its gate.
    fn code_surface(&mut self, coder: &mut impl Coder, gate: u32, triangle: [u32; 3], surface: u32) -> u32 {
        let surface_of = &self.topology.surface_of;
        let usual = surface_of.get(gate as usize / 3).or(surface_of.last()).copied().unwrap_or(0);
        let at_tip = Some(self.latest_surfaces[triangle[2] as usize]).filter(|&owner| owner != NONE && owner != usual);
        let context = if gate == NONE { 2 } else { usize::from(at_tip.is_some()) };
        let owner = if !coder.flag(&mut self.models.changes_surface[context], surface != usual) {
            usual
        } else if let Some(owner) =
            at_tip.filter(|&owner| coder.flag(&mut self.models.takes_tips_surface, surface == owner))
        {
            owner
        } else {
            usual.wrapping_add_signed(coder.signed(&mut self.models.surface, surface.wrapping_sub(usual) as i32))
        };
        triangle.iter().for_each(|&id| self.latest_surfaces[id as usize] = owner);
        owner
    }
}
