//! Finds out whether the topology of a sequence changes, and that of which objects.
//!
//! A quick look at each file settles it for nearly every sequence that does not. Otherwise each is read whole once.

use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use super::files::{Contents, FrameFiles};
use super::names::Renames;
use super::split;
use crate::error::{Count, Error, Result};
use crate::formats::context::Context;
use crate::formats::frame_values::Signature;
use crate::formats::geometry::Polygons;
use crate::formats::topology::Topologies;
use crate::parallel;
use crate::union_find::UnionFind;

/// The most frames whose warnings are shown. A fault of the export is in all of them.
const WARNING_FRAMES: usize = 3;

pub(super) enum Survey {
    /// The frames that were asked for all have the topology of `first`.
    Fixed {
        first: usize,
    },
    Changing {
        layout: Box<Layout>,
        objects: Vec<Object>,
    },
}

/// How to find the objects in a file.
pub(super) struct Layout {
    pub parts: Renames,
    pub materials: Renames,
    /// For each part, by its lasting name, an index into the objects.
    pub objects: HashMap<String, usize>,
    /// For each frame without faces of its own, the frame that has them.
    pub faces_from: HashMap<usize, usize>,
}

/// A part, or several that share vertices.
pub(super) struct Object {
    pub names: Vec<String>,
    pub topologies: Topologies<Topology>,
}

#[derive(Clone, Copy, Default, PartialEq, Hash)]
pub(super) struct Topology {
    pub vertices: usize,
    faces: u64,
}

impl Topology {
    fn of(polygons: &Polygons) -> Self {
        Self { vertices: polygons.positions.len(), faces: polygons.fingerprint() }
    }

    fn followed_by(self, next: Self) -> Self {
        let mut hasher = DefaultHasher::new();
        (self, next).hash(&mut hasher);
        Self { vertices: self.vertices + next.vertices, faces: hasher.finish() }
    }
}

/// What is remembered of one file.
#[derive(Clone, Default)]
struct Outline {
    whole: Topology,
    /// For each set of parts that share vertices, their names and its topology. None if the file has no faces.
    pieces: Vec<(Vec<String>, Topology)>,
    materials: Vec<String>,
}

impl Outline {
    fn of(Contents { mut frame, materials, .. }: Contents) -> Self {
        let (whole, joined) = (Topology::of(&frame.polygons), split::joined_parts(&frame.polygons));
        frame.lists.clear();
        let piece =
            |polygons: Polygons| (polygons.parts.iter().map(|part| part.0.clone()).collect(), Topology::of(&polygons));
        let pieces = split::split(frame, &joined).into_iter().map(|(_, frame)| piece(frame.polygons)).collect();
        Self { whole, pieces, materials: materials.into_iter().map(|material| material.name).collect() }
    }

    fn part_names(&self) -> Vec<&str> {
        self.pieces.iter().flat_map(|(names, _)| names).map(String::as_str).collect()
    }
}

/// `numbers` has the number in each file's name.
pub(super) fn survey(files: &FrameFiles, numbers: &[f64], context: &mut Context) -> Result<Survey> {
    let wanted = context.options.wanted_frames(files.paths.len());
    if files.paths.len() == 1 || wanted.is_empty() {
        return Ok(Survey::Fixed { first: 0 });
    }
    if context.options.mesh.is_some() {
        let vertices = |frame: usize| files.signature(frame).map(|signature| signature.vertices);
        let starts_alike = wanted.start == 0 || vertices(0) == vertices(wanted.start);
        return Ok(Survey::Fixed { first: if starts_alike { 0 } else { wanted.start } });
    }
    let lacks_faces = |frame: usize| files.signature(frame).is_some_and(|own| own.vertices > 0 && own.faces.is_none());
    let first = (1..=wanted.start).rev().find(|&frame| !lacks_faces(frame)).unwrap_or(0);
    if are_written_like_first(files, first..wanted.end, context.limits.threads) {
        return Ok(Survey::Fixed { first: 0 });
    }
    let mut noted = files.settings.context();
    let (outlines, faces_from) = read_outlines(files, first..wanted.end, &mut noted)?;
    let start = &outlines[&first];
    let has_faces = outlines.values().any(|own| !own.pieces.is_empty());
    let Some((&changed, other)) = outlines.iter().find(|(_, own)| has_faces && own.whole != start.whole) else {
        return Ok(Survey::Fixed { first });
    };
    if context.options.fixed_topology && context.options.parts.is_empty() {
        return Err(files.mismatch([first, changed], [start.whole.vertices, other.whole.vertices]));
    }
    context.absorb(noted);

    let renames = |names: fn(&Outline) -> Vec<&str>| {
        let own = outlines.iter().filter(|(frame, own)| !faces_from.contains_key(frame) && !own.pieces.is_empty());
        Renames::find(&Vec::from_iter(own.map(|(&frame, own)| (numbers[frame], names(own)))), &files.name)
    };
    let (parts, materials) =
        (renames(Outline::part_names), renames(|own| own.materials.iter().map(String::as_str).collect()));
    let (by_name, objects) = find_objects(&outlines, &parts, files.paths.len(), context)?;
    check_stray_vertices(files, &outlines, &objects, context)?;
    if objects.iter().all(|object| object.topologies.spans().first().is_some_and(|(frames, _)| *frames == wanted)) {
        let [first, changed] = [first, changed].map(|frame| files.paths[frame].display());
        context.warn(format!(
            "{changed} has the objects of {first} in another order, or other unused vertices. The first order is \
             kept, and unused vertices are left out."
        ));
    }
    Ok(Survey::Changing { layout: Box::new(Layout { parts, materials, objects: by_name, faces_from }), objects })
}

/// Whether all of `frames` have the vertex count of frame 0, and its faces or none.
fn are_written_like_first(files: &FrameFiles, frames: Range<usize>, threads: usize) -> bool {
    let Some(first) = files.signature(0) else { return false };
    let is_alike = |frame: usize| {
        files.signature(frame).is_some_and(|own| own == first || own == Signature { faces: None, ..first })
    };
    // The last frame settles it for nearly every sequence that changes.
    let values = frames.len().saturating_mul(first.vertices as usize);
    is_alike(frames.end - 1)
        && parallel::map(threads, frames.len() - 1, values, |index| is_alike(frames.start + index)).iter().all(|&is| is)
}

/// Each frame's outline, and for each that leaves out its faces the frame that has them.
///
/// A frame that is damaged counts as the one before it. Its fault is reported when it is read.
fn read_outlines(
    files: &FrameFiles,
    frames: Range<usize>,
    context: &mut Context,
) -> Result<(BTreeMap<usize, Outline>, HashMap<usize, usize>)> {
    let read = parallel::map(context.limits.threads, frames.len(), usize::MAX, |index| {
        let mut own = files.settings.context();
        (files.contents(frames.start + index, &mut own).map(Outline::of), own)
    });
    let (mut outlines, mut faces_from) = (BTreeMap::<usize, Outline>::new(), HashMap::new());
    let mut warning_frames = 0;
    for (frame, (outline, mut own)) in frames.zip(read) {
        context.attributes.append(&mut own.attributes);
        if warning_frames < WARNING_FRAMES && context.absorb(own) {
            warning_frames += 1;
            if warning_frames == WARNING_FRAMES {
                context.warn("later frames may have more such faults");
            }
        }
        let outline = match (outline, outlines.last_key_value()) {
            (Ok(own), Some((&before, last))) if own.pieces.is_empty() && own.whole.vertices == last.whole.vertices => {
                if !last.pieces.is_empty() {
                    faces_from.insert(frame, *faces_from.get(&before).unwrap_or(&before));
                }
                last.clone()
            }
            (Ok(own), _) => own,
            (Err(_), Some((_, last))) if !last.pieces.is_empty() => last.clone(),
            (Err(error), _) => return Err(error),
        };
        context.spend(outline.pieces.len(), 128)?;
        outlines.insert(frame, outline);
    }
    Ok((outlines, faces_from))
}

/// The objects in the order in which they appear, and each part's.
fn find_objects(
    outlines: &BTreeMap<usize, Outline>,
    renames: &Renames,
    frame_count: usize,
    context: &mut Context,
) -> Result<(HashMap<String, usize>, Vec<Object>)> {
    let (mut names, mut indices) = (Vec::new(), HashMap::new());
    for name in outlines.values().flat_map(Outline::part_names).map(|name| renames.of(name)) {
        indices.entry(name).or_insert_with(|| {
            names.push(name);
            names.len() as u32 - 1
        });
    }
    let mut sets = UnionFind::new(names.len());
    for (names, _) in outlines.values().flat_map(|outline| &outline.pieces) {
        names.windows(2).for_each(|pair| sets.join(indices[renames.of(&pair[0])], indices[renames.of(&pair[1])]));
    }
    let (mut by_name, mut objects) = (HashMap::<String, usize>::new(), Vec::new());
    for (&name, root) in names.iter().zip(sets.into_roots()) {
        let object = by_name.get(names[root as usize]).copied().unwrap_or(objects.len());
        if object == objects.len() {
            objects.push(Object { names: Vec::new(), topologies: Topologies::new(frame_count, context, |_| None)? });
        }
        objects[object].names.push(name.to_owned());
        by_name.insert(name.to_owned(), object);
    }
    for (&frame, outline) in outlines.range(context.options.wanted_frames(frame_count)) {
        for (names, topology) in &outline.pieces {
            let so_far = &mut objects[by_name[renames.of(&names[0])]].topologies.0[frame];
            *so_far = Some(so_far.map_or(*topology, |so_far| so_far.followed_by(*topology)));
        }
    }
    Ok((by_name, objects))
}

/// A file with vertices that no faces fit may be a fluid's last drop. Among frames of one topology it is cut off.
fn check_stray_vertices(
    files: &FrameFiles,
    outlines: &BTreeMap<usize, Outline>,
    objects: &[Object],
    context: &mut Context,
) -> Result<()> {
    let mut wanted = outlines.range(context.options.wanted_frames(files.paths.len()));
    let Some((&frame, stray)) = wanted.find(|(_, own)| own.pieces.is_empty() && own.whole.vertices > 0) else {
        return Ok(());
    };
    let (path, vertices) = (&files.paths[frame], Count(stray.whole.vertices));
    let fault = format!("{} has {vertices} vertices but no faces, and may be cut off", path.display());
    if objects.iter().all(|object| object.topologies.first_change().is_none()) {
        return Err(Error::invalid(format!("{fault}. Copy or export it again.")));
    }
    context.warn(format!("{fault}. Such frames are empty."));
    Ok(())
}
