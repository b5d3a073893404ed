//! A Mesh prim's points, faces and primvars.

use std::collections::HashMap;

use openusd::sdf::Value;
use openusd::usd::{Prim, TimeCode};

use super::material::Materials;
use super::values::{Numbers, OrInvalid, Track, first_indices, first_numbers, numbers, points, word};
use crate::animation::Material;
use crate::error::{Error, Result};
use crate::formats::context::Context;
use crate::formats::geometry::{MeshBuilder, Polygons, Scope, indexed, to_srgb};
use crate::formats::timeline::probes;

const DISPLAY_COLOR: &str = "primvars:displayColor";

pub(super) type Points = Track<Vec<[f32; 3]>>;

/// `None` for a mesh without any.
pub(super) fn read_points(prim: &Prim, context: &mut Context) -> Result<Option<Points>> {
    let convert = |value| numbers(value).map(|(numbers, _)| (points(&numbers), 4 * numbers.len()));
    let track = Points::read(&prim.attribute("points"), context, convert)?;
    Ok(track.filter(|track| track.values.iter().any(|points| !points.is_empty())))
}

/// Fails at the first sample with other vertices or, if those matter, other faces.
pub(super) fn check_topology(prim: &Prim, points: &Points, context: &mut Context) -> Result<()> {
    let count = points.values[0].len();
    if let Some(sample) = points.values.iter().position(|points| points.len() != count) {
        return Err(Error::changed_vertices(points.times[sample], points.values[sample].len(), count));
    }
    if context.options.mesh.is_some() {
        return Ok(());
    }
    for name in ["faceVertexCounts", "faceVertexIndices"] {
        let Some(Numbers { times, values }) = Numbers::of(prim, name, context)? else { continue };
        if let Some(sample) = values.iter().position(|faces| *faces != values[0]) {
            return Err(Error::changed_faces(times[sample]));
        }
    }
    Ok(())
}

pub(super) fn polygons(
    prim: &Prim,
    name: &str,
    points: &Points,
    materials: &mut Materials,
    builder: &mut MeshBuilder,
    context: &mut Context,
) -> Result<Polygons> {
    let mut polygons = Polygons {
        parts: vec![(name.to_owned(), 0..points.values[0].len())],
        positions: points.values[0].clone(),
        sizes: first_indices(prim, "faceVertexCounts", context)?,
        corners: first_indices(prim, "faceVertexIndices", context)?,
        clockwise: word(&prim.attribute("orientation"))? == "leftHanded",
        ..Polygons::default()
    };
    polygons.validate()?;
    for attribute in ["primvars:normals", "normals"] {
        if polygons.normals.is_empty() {
            let sets = primvar(prim, attribute, &polygons, context)?;
            polygons.normals =
                sets.into_iter().map(|set| set.into_iter().map(|[x, y, z, _]| [x, y, z]).collect()).collect();
        }
    }
    if polygons.normals.is_empty() && word(&prim.attribute("subdivisionScheme"))? == "none" {
        polygons.face_groups = vec![0; polygons.sizes.len()];
    }

    let mut looks = Vec::from_iter(materials.bound(prim, builder, context)?);
    polygons.face_materials = vec![looks.first().map(|look| look.material); polygons.sizes.len()];
    for subset in prim.children().or_invalid()? {
        let is_subset = subset.type_name().or_invalid()?.is_some_and(|kind| kind.as_str() == "GeomSubset");
        if is_subset
            && subset.property_names().or_invalid()?.iter().any(|name| name.as_str().starts_with("material:binding"))
        {
            let look = materials.bound(&subset, builder, context)?;
            polygons.assign(&first_indices(&subset, "indices", context)?, look.as_ref().map(|look| look.material));
            looks.extend(look);
        }
    }

    let named = looks.iter().find(|look| !look.uv_set.is_empty()).map(|look| format!("primvars:{}", look.uv_set));
    let uv_sets: Vec<String> =
        named.into_iter().chain(["primvars:st".to_owned()]).chain(primvars_of_type(prim, "texCoord2")?).collect();
    if let Some(uvs) =
        uv_sets.iter().find_map(|set| still(prim, name, set, &polygons, context).transpose()).transpose()?
    {
        let transforms: HashMap<_, _> = looks.iter().map(|look| (Some(look.material), look.uv_transform)).collect();
        let placed = polygons.faces().zip(&polygons.face_materials).flat_map(|(face, material)| {
            let transform = transforms.get(material).copied().unwrap_or_default();
            uvs[face].iter().map(move |&[u, v, ..]| transform.transform_point2([u, v].into()))
        });
        polygons.uvs = placed.map(|uv| [uv.x, 1.0 - uv.y]).collect();
    }

    // One colour for the whole mesh is a stand-in for its material.
    let display = first_numbers(prim, DISPLAY_COLOR, context)?;
    if let (&[r, g, b], true) = (&display[..], looks.is_empty()) {
        let mut material = Material::new(name);
        material.base_color = [r as f32, g as f32, b as f32, 1.0];
        polygons.face_materials.fill(Some(builder.material(material)));
    }
    let mut color_sets = primvars_of_type(prim, "color")?;
    color_sets.retain(|set| set != DISPLAY_COLOR || display.len() > 3);
    if let Some(set) = color_sets.iter().min_by_key(|set| *set != DISPLAY_COLOR) {
        polygons.colors =
            still(prim, name, set, &polygons, context)?.unwrap_or_default().into_iter().map(to_srgb).collect();
    }
    Ok(polygons)
}

/// The primvars whose type's name starts with `kind`.
fn primvars_of_type(prim: &Prim, kind: &str) -> Result<Vec<String>> {
    let mut found = Vec::new();
    for name in prim.property_names().or_invalid()?.into_iter().filter(|name| name.as_str().starts_with("primvars:")) {
        if prim.attribute(name.clone()).type_name().or_invalid()?.is_some_and(|own| own.as_str().starts_with(kind)) {
            found.push(name.into());
        }
    }
    Ok(found)
}

/// The first sample of a primvar that a reel cannot animate.
fn still(
    prim: &Prim,
    object: &str,
    name: &str,
    polygons: &Polygons,
    context: &mut Context,
) -> Result<Option<Vec<[f32; 4]>>> {
    let sets = primvar(prim, name, polygons, context)?;
    if sets.iter().any(|set| *set != sets[0]) {
        context.warn_of_lost_motion(format!("{name:?} of {object:?} is animated. Only the first frame's is kept."));
    }
    Ok(sets.into_iter().next())
}

/// For up to three of a primvar's samples, the value at each corner, filled up with 1.
fn primvar(prim: &Prim, name: &str, polygons: &Polygons, context: &mut Context) -> Result<Vec<Vec<[f32; 4]>>> {
    let attribute = prim.attribute(name);
    let (query, indices) = (attribute.query(), prim.attribute(format!("{name}:indices")).query());
    let scope = match attribute.get_metadata::<Value>("interpolation").or_invalid()?.as_ref().and_then(Value::as_str) {
        Some("uniform") => Scope::Face,
        Some("faceVarying") => Scope::Corner,
        Some("constant") => Scope::Object,
        _ => Scope::Vertex,
    };
    let (times, mut sets) = (query.time_sample_times().or_invalid()?, Vec::new());
    for sample in probes(times.len().max(1)) {
        let time = TimeCode::from(times.get(sample).copied().unwrap_or(0.0));
        let Some((values, width)) = query.get_at::<Value>(time).or_invalid()?.and_then(numbers) else { continue };
        let indices = indices.get_at::<Value>(time).or_invalid()?.and_then(numbers);
        context.spend(values.len() + indices.as_ref().map_or(0, |(indices, _)| indices.len()), 4)?;
        let values = values
            .chunks_exact(width)
            .map(|value| std::array::from_fn(|at| value.get(at).map_or(1.0, |&number| number as f32)));
        let values = indexed(
            values.collect(),
            indices.map(|(indices, _)| indices.into_iter().map(|index| index as i64 as u32).collect()),
        );
        match values.and_then(|values| polygons.per_corner_by_count(&values, Some(scope))) {
            Some(set) => sets.push(set),
            None => context.warn(format!("{name:?} of {} does not fit its faces, and was left out", prim.path())),
        }
    }
    Ok(sets)
}
