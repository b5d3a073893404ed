//! Adds an object to a mesh as it is in its first frame.

use crate::animation::{ChannelKind, Image, Material};
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::frame_values::{FirstFrame, Frame, ValueList};
use crate::formats::geometry::{MeshBuilder, Polygons, clear_collapsed_normals};

/// `later` has the other frames in which the object shows, and `read` gives it in one of them, unless that is damaged.
/// Its channels are then filled by what is returned.
pub(super) fn add_object(
    first: Frame,
    later: &[usize],
    read: impl Fn(usize) -> Option<Frame>,
    builder: &mut MeshBuilder,
    context: &mut Context,
) -> Result<FirstFrame> {
    let Frame { mut polygons, lists, .. } = first;
    // If it is damaged, it counts as having no values.
    let last = later.last().map(|&frame| read(frame).unwrap_or_default());
    if let Some(last) = &last {
        warn_of_late_values(&lists, &last.lists, context);
    }
    let first_frame = FirstFrame::offer(&mut polygons, lists, last.as_ref());
    if clear_collapsed_normals(&mut polygons) {
        add_later_normals(&mut polygons, later, read);
    }
    builder.add(polygons, context)?;
    Ok(first_frame)
}

/// The first frame decides whether an object has colours and UVs.
fn warn_of_late_values(first: &[ValueList], last: &[ValueList], context: &mut Context) {
    for (kind, what) in [(ChannelKind::Color, "colours"), (ChannelKind::Uv, "UVs")] {
        let has_kind = |lists: &[ValueList]| lists.iter().any(|list| list.kind == kind);
        if has_kind(last) && !has_kind(first) {
            context.warn(format!(
                "the {what} of later frames were left out, since the first has none. Export them in every frame."
            ));
        }
    }
}

/// A piece that starts as a point has no normals to tell its hard edges by, so those of later frames count too.
fn add_later_normals(polygons: &mut Polygons, later: &[usize], read: impl Fn(usize) -> Option<Frame>) {
    const PROBES: usize = 8;
    for &frame in later.iter().rev().step_by((later.len() + 1) / PROBES + 1) {
        let later = read(frame).map(|frame| frame.polygons);
        let Some(mut later) = later.filter(|later| later.corners == polygons.corners) else { continue };
        let is_collapsed_too = clear_collapsed_normals(&mut later);
        polygons.normals.append(&mut later.normals);
        if !is_collapsed_too {
            break;
        }
    }
}

/// Takes a steady object's materials and images in its first frame and in its last.
pub(super) fn warn_of_changing_materials([first, last]: [(&[Material], &[Image]); 2], context: &mut Context) {
    let base_colors = |materials: &[Material]| Vec::from_iter(materials.iter().map(|material| material.base_color));
    let changes = [("textures", first.1 != last.1), ("materials", base_colors(first.0) != base_colors(last.0))];
    for (what, _) in changes.into_iter().filter(|(_, changes)| *changes) {
        context.warn(format!("the {what} change from frame to frame. Only those of the first are kept."));
    }
}
