//! The hierarchy: which shapes there are, where they stand, and when they show.

use std::collections::HashMap;

use glam::DAffine3;

use super::archive::{Archive, Compound, Entry};
use super::ogawa::{Ogawa, damaged};
use super::param::Param;
use super::points::Points;
use super::property::Property;
use super::shape::Shape;
use super::xform::Xform;
use crate::error::Result;
use crate::formats::channels::Slot;
use crate::formats::context::Context;
use crate::formats::geometry::motion;
use crate::formats::{timeline, velocity};
use crate::limits::within;

struct Node {
    parent: Option<usize>,
    xform: Option<Xform>,
    /// 0 hides the object, 1 shows it, and -1 leaves that to its parent.
    visible: Option<Property>,
}

#[derive(Default)]
pub(super) struct Scene {
    /// The shapes and their ancestors, parents first.
    nodes: Vec<Node>,
    /// For each of the archive's samplings, the times of as many samples as the nodes and shapes use.
    pub times: Vec<Vec<f64>>,
    /// The node that the frames are to be relative to.
    pub root: Option<usize>,
}

impl Scene {
    pub fn read(archive: &Archive, context: &mut Context) -> Result<(Self, Vec<Shape>)> {
        let mut walk =
            Walk { archive, context, nodes: Vec::new(), shapes: Vec::new(), listings: HashMap::new(), root: None };
        walk.visit(&archive.top, "", None, 0)?;
        let Walk { nodes, shapes, root, .. } = walk;
        context.admit(shapes.iter().map(|shape| [shape.points.count, shape.corner_count]))?;

        let mut counts = vec![0; archive.samplings.len()];
        let of_nodes = nodes
            .iter()
            .flat_map(|node| [node.xform.as_ref().and_then(|xform| xform.values.as_ref()), node.visible.as_ref()]);
        let of_params =
            shapes.iter().flat_map(|shape| &shape.params).map(Param::timing).filter(|timing| !timing.is_constant());
        let layouts = of_nodes.flatten().chain(of_params).map(|property| property.layout);
        for layout in layouts.chain(shapes.iter().map(|shape| shape.points.timing)) {
            counts[layout.sampling] = layout.count.max(counts[layout.sampling]);
        }
        // Transforms and shapes often have twin samplings, so the sum may be a few times the frames.
        within(counts.iter().map(|&count| count as u64).sum::<u64>() / 4, context.limits.frames, "frames")?;
        within(counts.iter().copied().max().unwrap_or(0) as u64, context.limits.frames, "frames")?;
        let times = archive.samplings.iter().zip(counts).map(|(sampling, count)| sampling.times(count));
        Ok((Self { nodes, root, times: times.collect::<Result<_>>()? }, shapes))
    }

    /// The sample at or before `time`, and the share of the next.
    pub fn bracket(&self, property: &Property, time: f64) -> (usize, f64) {
        if property.is_constant() {
            return (0, 0.0);
        }
        timeline::bracket(&self.times[property.layout.sampling][..property.layout.count], time)
    }

    /// Like [`bracket`](Self::bracket), for points. Their faces may change while they stand still.
    pub fn bracket_points(&self, points: &Points, time: f64) -> (usize, f64) {
        timeline::bracket(&self.times[points.timing.sampling][..points.timing.count], time)
    }

    /// Each node's transform into the world.
    pub fn matrices(&self, ogawa: &Ogawa, time: f64) -> Result<Vec<DAffine3>> {
        let mut matrices: Vec<DAffine3> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let parent = node.parent.filter(|_| node.xform.as_ref().is_none_or(|xform| xform.inherits));
            let mut matrix = parent.map_or(DAffine3::IDENTITY, |parent| matrices[parent]);
            if let Some(xform @ Xform { values: Some(values), .. }) = &node.xform {
                let (sample, fraction) = self.bracket(values, time);
                let mut local = xform.matrix(ogawa, values, sample)?;
                if fraction > 0.0 {
                    local = motion::between(&local, &xform.matrix(ogawa, values, sample + 1)?, fraction);
                }
                matrix *= local;
            }
            matrices.push(matrix);
        }
        Ok(matrices)
    }

    /// For each of `times`, whether a node is hidden. The nearest in its lineage that is shown or hidden decides.
    /// Empty if it never is.
    pub fn hidden_frames(&self, ogawa: &Ogawa, node: usize, times: &[f64], context: &mut Context) -> Result<Vec<bool>> {
        let mut hidden: Vec<Option<bool>> = Vec::new();
        let lineage = std::iter::successors(Some(node), |&node| self.nodes[node].parent);
        for visible in lineage.filter_map(|node| self.nodes[node].visible.as_ref()) {
            let hides = |sample: usize| -> Result<Option<bool>> {
                let byte = if visible.len(ogawa, sample)? == 1 { visible.bytes(ogawa, sample)? } else { Vec::new() };
                Ok(matches!(byte[..], [0 | 1]).then(|| byte[0] == 0))
            };
            let constant = if visible.is_constant() { Some(hides(0)?) } else { None };
            match constant {
                Some(None) => continue,
                Some(Some(false)) => break,
                _ => context.spend(times.len(), 64)?,
            }
            hidden.resize(times.len(), None);
            for (hidden, &time) in hidden.iter_mut().zip(times).filter(|(hidden, _)| hidden.is_none()) {
                *hidden = constant.map_or_else(|| hides(self.bracket(visible, time).0), Ok)?;
            }
        }
        Ok(hidden.into_iter().map(|hidden| hidden == Some(true)).collect())
    }

    /// For each of `times`, whether a shape has no points or no faces. Empty if it always has them.
    pub fn empty_frames(&self, points: &Points, times: &[f64], context: &mut Context) -> Result<Vec<bool>> {
        if points.empty.is_empty() {
            return Ok(Vec::new());
        }
        context.spend(times.len(), 8)?;
        Ok(times.iter().map(|&time| points.is_empty(self.bracket_points(points, time).0)).collect())
    }

    /// A shape's points before its transform.
    pub fn pose(&self, ogawa: &Ogawa, points: &Points, time: f64, positions: &mut [[f32; 3]]) -> Result<()> {
        let (sample, fraction) = self.bracket_points(points, time);
        points.property.read_points(ogawa, points.nearest_filled(sample), positions)?;
        if fraction > 0.0 && points.is_empty(sample + 1) {
            let seconds = time - self.times[points.timing.sampling][sample];
            velocity::advance(positions, &self.velocities(ogawa, points, time)?, seconds);
        } else if fraction > 0.0 && !points.property.is_constant() {
            let mut next = vec![[0.0; 3]; positions.len()];
            points.property.read_points(ogawa, points.nearest_filled(sample + 1), &mut next)?;
            motion::blend(positions, &next, fraction);
        }
        Ok(())
    }

    /// The velocities of `points` before their transform. Empty unless there is one for each.
    pub fn velocities(&self, ogawa: &Ogawa, points: &Points, time: f64) -> Result<Vec<[f32; 3]>> {
        let (sample, _) = self.bracket_points(points, time);
        let Some(property) = &points.velocities else { return Ok(Vec::new()) };
        if property.len(ogawa, sample)? != 3 * points.count {
            return Ok(Vec::new());
        }
        let mut velocities = vec![[0.0; 3]; points.count];
        property.read_points(ogawa, sample, &mut velocities).map(|()| velocities)
    }

    /// Fills `slot` with one of a shape's parameters. Normals are still before its transform.
    pub fn read_param(&self, ogawa: &Ogawa, points: &Points, param: &Param, time: f64, slot: &mut Slot) -> Result<()> {
        let (of_points, _) = self.bracket_points(points, time);
        let time = match points.is_empty(of_points) {
            true => self.times[points.timing.sampling][points.nearest_filled(of_points)],
            false => time,
        };
        let (sample, fraction) = self.bracket(param.timing(), time);
        slot.fill(param.sample(ogawa, sample)?, || param.sample(ogawa, points.life.start).ok()?)?;
        let is_last_of_topology = of_points + 1 == points.life.end && points.life.end < points.timing.count;
        if fraction > 0.0 && param.values.is_float() && !is_last_of_topology {
            let next = param.sample(ogawa, sample + 1)?.filter(|next| next.len() == slot.values.len());
            motion::blend(slot.values, &next.unwrap_or_default(), fraction);
        }
        Ok(())
    }
}

struct Walk<'a, 'b> {
    archive: &'a Archive<'a>,
    context: &'a mut Context<'b>,
    nodes: Vec<Node>,
    shapes: Vec<Shape>,
    root: Option<usize>,
    /// For the path of each object that an instance's source lies under, its children by name.
    listings: HashMap<String, HashMap<String, Entry>>,
}

impl Walk<'_, '_> {
    /// `name` is what the object is called if it is a shape.
    fn visit(&mut self, entry: &Entry, name: &str, parent: Option<usize>, depth: usize) -> Result<()> {
        within(depth as u64, self.context.limits.nesting, "levels of nesting")?;
        let (properties, children) = self.archive.object(entry)?;
        if entry.metadata.get("isInstance") == "1" {
            let source = self.instanced(&properties)?;
            return self.visit(&source, name, parent, depth + 1);
        }
        let schema = entry.metadata.get("schema").trim_start_matches("AbcGeom_").split('_').next().unwrap_or("");
        let xform = (schema == "Xform").then(|| Xform::read(self.archive, &properties)).transpose()?;
        let (node, shapes_before) = (self.nodes.len(), self.shapes.len());
        self.nodes.push(Node { parent, xform, visible: self.archive.property(&properties, "visible")? });
        match schema {
            "Xform" if self.context.is_root(name, self.root.is_some()) => self.root = Some(node),
            "PolyMesh" | "SubD" if self.context.wants(name) => {
                self.shapes.extend(Shape::find(self.archive, name, node, &properties, &children, self.context)?);
            }
            "Curve" | "Points" | "NuPatch" => self.context.leave_out(name, schema),
            _ => {}
        }
        // Artists name the transform, and exporters the shape under it.
        let is_shape = |child: &&Entry| !child.metadata.get("schema").starts_with("AbcGeom_Xform");
        let lends_name = schema == "Xform" && children.iter().filter(is_shape).count() == 1;
        for child in children.iter().filter(|child| !child.metadata.get("schema").starts_with("AbcGeom_FaceSet")) {
            self.visit(child, if lends_name && is_shape(&child) { name } else { &child.name }, Some(node), depth + 1)?;
        }
        // A camera's samples must not lengthen the clip.
        if self.shapes.len() == shapes_before && self.root.is_none_or(|root| root < node) {
            self.nodes.truncate(node);
        }
        Ok(())
    }

    /// The object that an instance stands for.
    fn instanced(&mut self, properties: &Compound) -> Result<Entry> {
        let lost = || damaged("an instance's source is missing");
        let path =
            self.archive.property(properties, ".instanceSource")?.ok_or_else(lost)?.bytes(self.archive.ogawa, 0)?;
        self.archive.charge(path.len())?;
        let path = String::from_utf8_lossy(&path);
        let (mut object, mut walked) = (self.archive.top.clone(), String::new());
        for name in path.trim_end_matches('\0').split('/').filter(|name| !name.is_empty()) {
            self.archive.charge(walked.len())?;
            if !self.listings.contains_key(&walked) {
                let children = self.archive.object(&object)?.1.into_iter().map(|child| (child.name.clone(), child));
                self.listings.insert(walked.clone(), children.collect());
            }
            object = self.listings[&walked].get(name).ok_or_else(lost)?.clone();
            walked = format!("{walked}/{name}");
        }
        Ok(object)
    }
}
