//! Finds the wanted meshes that a renderer would draw, and each place where it would draw them.

use std::collections::BTreeSet;

use glam::DAffine3;
use openusd::sdf::{Path, Specifier};

use super::files::Files;
use super::instancer::{Instancer, TimeUnits};
use super::nodes::Nodes;
use super::points::Points;
use super::prim::Prim;
use super::primvar;
use super::rig::{Object, Placement, Rig, Root, Shape};
use super::skel::{Binding, Skeletons};
use super::values::OrInvalid;
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::limits::within;

/// The schemas that are drawn and are no polygon meshes.
const OTHER_GEOMETRY: [&str; 15] = [
    "Points",
    "BasisCurves",
    "HermiteCurves",
    "NurbsCurves",
    "NurbsPatch",
    "Cube",
    "Sphere",
    "Cylinder",
    "Cylinder_1",
    "Cone",
    "Capsule",
    "Capsule_1",
    "Plane",
    "Volume",
    "TetMesh",
];

pub(super) struct Found {
    pub rig: Rig,
    pub objects: Vec<Object>,
    /// For each shape, its prim and the name of its parts.
    pub meshes: Vec<(Prim, String)>,
    pub root: Option<Root>,
}

/// `to_world` takes the stage's axes and units to Y up, in metres.
pub(super) fn find(
    root: &Prim,
    to_world: DAffine3,
    units: TimeUnits,
    files: &Files,
    context: &mut Context,
) -> Result<Found> {
    let rig = Rig {
        nodes: Nodes::new(to_world, units.frame),
        skeletons: Skeletons::default(),
        instancers: Vec::new(),
        primvar_times: Vec::new(),
        shapes: Vec::new(),
    };
    let mut walk = Walk { rig, meshes: Vec::new(), units, files, context, work: 0, prototypes: Vec::new(), root: None };
    let mut objects = Vec::new();
    for prim in root.children()? {
        walk.visit(&prim, prim.name(), &mut objects)?;
    }
    Ok(Found { rig: walk.rig, objects, meshes: walk.meshes, root: walk.root })
}

struct Walk<'a, 'b> {
    rig: Rig,
    meshes: Vec<(Prim, String)>,
    units: TimeUnits,
    files: &'a Files,
    context: &'a mut Context<'b>,
    work: u64,
    /// The prototypes that are being visited, outermost first.
    prototypes: Vec<Path>,
    root: Option<Root>,
}

impl Walk<'_, '_> {
    /// `name` is what the prim's parts are called. All that lies in an instancer has the instancer's name.
    fn visit(&mut self, prim: &Prim, name: &str, objects: &mut Vec<Object>) -> Result<()> {
        // References multiply, so a small file can describe an endless stage.
        self.work += prim.composing_work();
        if self.work > 500_000 + 256 * self.files.layer_bytes() {
            return Err(Error::limit(
                "its references multiply far more than layers of this size can need. Flatten it.",
            ));
        }
        if self.prototypes.is_empty() && self.context.options.relative_to.is_some() {
            self.look_for_root(prim)?;
        }
        if !self.is_drawn(prim)? {
            return Ok(());
        }
        let in_object = |error: Error| error.in_object(prim.name());
        match prim.kind() {
            "Mesh" if self.context.wants(name) => objects.extend(self.add_mesh(prim, name).map_err(in_object)?),
            "PointInstancer" if self.context.wants(name) => return self.add_instancer(prim, name, objects),
            "PointInstancer" | "Material" => return Ok(()),
            kind if OTHER_GEOMETRY.contains(&kind) => self.context.leave_out(name, kind),
            _ => {}
        }
        let children = prim.children()?;
        let namesake = namesake(prim, &children)?;
        for (index, child) in children.iter().enumerate() {
            let shares_name = namesake == Some(index) || !self.prototypes.is_empty();
            self.visit(child, if shares_name { name } else { child.name() }, objects)?;
        }
        Ok(())
    }

    /// Offers a prim, and the joints of a skeleton, as what the frames are relative to.
    fn look_for_root(&mut self, prim: &Prim) -> Result<()> {
        // Exporters repeat an object's name in the mesh or the skeleton under it.
        let repeats_name = prim.parent().is_some_and(|parent| parent.name() == prim.name());
        let is_placed = !matches!(prim.kind(), "Scope" | "Material" | "GeomSubset" | "SkelAnimation" | "BlendShape");
        if is_placed && !repeats_name && self.context.is_root(prim.name(), self.root.is_some()) {
            self.root = Some(Root::Node(self.rig.nodes.add(prim, None, self.context)?));
        }
        let joints = if prim.kind() == "Skeleton" { prim.words("joints")? } else { Vec::new() };
        for (joint, path) in joints.iter().enumerate() {
            if self.context.is_root(path.rsplit('/').next().unwrap_or(path), self.root.is_some()) {
                let node = self.rig.nodes.add(prim, None, self.context)?;
                self.root = Some(Root::Joint { skeleton: self.rig.skeletons.add(prim, node, self.context)?, joint });
            }
        }
        Ok(())
    }

    /// A prototype is drawn wherever it lies. It often lies under an `over` or a `class`, so as not to be drawn there.
    fn is_drawn(&mut self, prim: &Prim) -> Result<bool> {
        let is_defined =
            self.prototypes.last() == Some(prim.path()) || prim.usd().specifier().or_invalid()? == Some(Specifier::Def);
        if !is_defined || !prim.usd().is_active().or_invalid()? {
            return Ok(false);
        }
        let purpose = prim.word("purpose")?;
        let is_helper = matches!(&*purpose, "guide" | "proxy");
        if is_helper {
            self.context.other_object.get_or_insert_with(|| format!("{:?} has the purpose {purpose}", prim.name()));
        }
        Ok(!is_helper)
    }

    fn add_mesh(&mut self, prim: &Prim, name: &str) -> Result<Option<Object>> {
        let Some(points) = Points::read(prim, self.context)? else { return Ok(None) };
        let (Rig { nodes, skeletons, shapes, primvar_times, .. }, top) = (&mut self.rig, self.prototypes.last());
        let binding = Binding::read(prim, points.first().len(), top, skeletons, nodes, self.context)?;
        shapes.push(Shape { node: nodes.add(prim, top, self.context)?, points, binding });
        primvar_times.extend(primvar::animated_times(prim, self.context)?);
        self.meshes.push((prim.clone(), name.to_owned()));
        Ok(Some(Object { shape: shapes.len() - 1, placements: Vec::new() }))
    }

    fn add_instancer(&mut self, prim: &Prim, name: &str, objects: &mut Vec<Object>) -> Result<()> {
        let node = self.rig.nodes.add(prim, self.prototypes.last(), self.context)?;
        let instancer = Instancer::read(prim, node, self.units, self.context);
        let Some(instancer) = instancer.map_err(|error| error.in_object(prim.name()))? else { return Ok(()) };
        let mut placements = Vec::new();
        for (index, instance) in instancer.instances.iter().enumerate() {
            let shown: BTreeSet<usize> = instance.shown.values.iter().flatten().copied().collect();
            let instancer = self.rig.instancers.len();
            placements.extend(shown.into_iter().map(|prototype| Placement { instancer, instance: index, prototype }));
        }
        self.rig.instancers.push(instancer);

        let paths = prim.targets("prototypes")?;
        let mut contents: Vec<Option<Vec<Object>>> = vec![None; paths.len()];
        for placement in placements {
            let inner = match &mut contents[placement.prototype] {
                Some(known) => known,
                unknown => unknown.insert(self.prototype(&prim.at(&paths[placement.prototype])?, name)?),
            };
            // Each object has a vertex at least.
            within((objects.len() + inner.len()) as u64, self.context.limits.vertices, "instances")?;
            for Object { shape, placements } in inner.iter() {
                self.context.spend(16 + placements.len(), size_of::<Placement>())?;
                objects.push(Object { shape: *shape, placements: [&[placement], &placements[..]].concat() });
            }
        }
        Ok(())
    }

    /// The objects of one instance of `prim`.
    fn prototype(&mut self, prim: &Prim, name: &str) -> Result<Vec<Object>> {
        if self.prototypes.contains(prim.path()) {
            return Err(Error::invalid(format!("the prototype {} holds instances of itself", prim.path())));
        }
        if !prim.usd().is_valid().or_invalid()? {
            self.context.warn(format!("the prototype {} is missing, so its instances were left out", prim.path()));
            return Ok(Vec::new());
        }
        self.prototypes.push(prim.path().clone());
        let depth: usize = self.prototypes.iter().map(Path::prim_element_count).sum();
        within(depth as u64, self.context.limits.nesting, "levels of nesting")?;
        let mut objects = Vec::new();
        self.visit(prim, name, &mut objects)?;
        self.prototypes.pop();
        Ok(objects)
    }
}

/// Some exporters put each mesh under a transform, which has the name that the artist gave. This is that mesh.
fn namesake(prim: &Prim, children: &[Prim]) -> Result<Option<usize>> {
    let mut bare_meshes = Vec::new();
    for (index, child) in children.iter().enumerate() {
        if child.kind() == "Mesh" && child.words("xformOpOrder")?.is_empty() {
            bare_meshes.push(index);
        }
    }
    let [only] = bare_meshes[..] else { return Ok(None) };
    let is_object =
        !prim.words("xformOpOrder")?.is_empty() || !prim.word("userProperties:blender:object_name")?.is_empty();
    Ok((prim.kind() == "Xform" && is_object).then_some(only))
}
