//! The right panel's figures: size and error first, and then where the bytes go.

use eframe::egui::{Color32, Rect, RichText, Sense, Ui, vec2};

use super::{theme, widgets};
use crate::gpu;
use crate::readable::{bytes, count, figure};
use crate::reel::Reel;
use crate::viewer::scene::Scene;

/// The size of a reel's frames as three floats a vertex.
pub fn raw_bytes(reel: &Reel) -> u64 {
    12 * reel.mesh().vertex_count as u64 * reel.frame_count() as u64
}

pub fn counted(amount: usize, thing: &str) -> String {
    format!("{} {thing}{}", count(amount), if amount == 1 { "" } else { "s" })
}

/// A distance as a share of the reel's size.
pub fn percent(reel: &Reel, distance: f32) -> f64 {
    if reel.size() > 0.0 { 100.0 * f64::from(distance) / f64::from(reel.size()) } else { 0.0 }
}

/// How `size` compares with `other`, as in "12.0× smaller".
fn compared(size: u64, other: u64) -> String {
    let ratio = other as f64 / size as f64;
    if ratio >= 1.0 { format!("{}× smaller", figure(ratio)) } else { format!("{}× larger", figure(ratio.recip())) }
}

/// The two figures that answer whether a reel will do.
pub fn verdict(scene: &Scene, ui: &mut Ui) {
    let (reel, rank) = (scene.document.reel(), scene.shot.instance.max_rank);
    let error = reel.max_error_at_rank(rank);
    let tile = |ui: &mut Ui, name: &str, value: String, color: Color32, notes: [(String, &str); 2]| {
        widgets::section(ui, name);
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.label(RichText::new(value).size(26.0).color(color));
        for (note, hint) in notes {
            ui.weak(note).on_hover_text(hint);
        }
    };
    ui.columns_const(|[size, loss]| {
        let notes = [
            (
                compared(reel.file_bytes(), raw_bytes(reel)),
                "Than the frames as floats, at 96 bits per vertex per frame",
            ),
            (format!("{} bpvf", figure(reel.bpvf())), "Bits per vertex per frame, counting the whole file"),
        ];
        tile(size, "File", bytes(reel.file_bytes()), theme::BRIGHT, notes);

        let is_reduced = rank < reel.max_rank();
        let second = match is_reduced {
            true => {
                (format!("at {}", counted(rank, "component")), "The slider on the left has lowered the level of detail")
            }
            false => (
                format!("KG error {}%", figure(reel.kg_error().into())),
                "The norm of all errors, over that of the spread about each frame's centroid",
            ),
        };
        let notes = [
            (
                format!("{} units", figure(error.into())),
                "No vertex of any frame is further from the source. Above, as a share of the mesh's size.",
            ),
            second,
        ];
        tile(
            loss,
            "Max error",
            format!("{}%", figure(percent(reel, error))),
            if is_reduced { theme::AMBER } else { theme::BRIGHT },
            notes,
        );
    });
}

pub fn details(scene: &Scene, ui: &mut Ui) {
    let (reel, mesh) = (scene.document.reel(), scene.document.reel().mesh());
    widgets::section(ui, "File by section");
    sections(reel, ui);

    widgets::section(ui, "GPU memory");
    let (own, vat) = (scene.document.gpu_bytes, gpu::vat_bytes(reel));
    let in_use = format!(
        "With all segments resident. This path and crowd hold {} now.",
        bytes(scene.screen.stage().usage().gpu_bytes)
    );
    for (name, size, color, hint) in [
        ("Reel", own, theme::GREEN, &*in_use),
        ("VAT", vat, theme::WEAK, "A vertex animation texture of positions and normals in 16-bit floats"),
    ] {
        let row = widgets::fact(ui, name, bytes(size)).on_hover_text(hint).rect;
        let room =
            Rect::from_x_y_ranges(row.left() + 38.0..=row.right() - 62.0, row.center().y - 4.0..=row.center().y + 4.0);
        let width = (room.width() * size as f32 / own.max(vat) as f32).max(2.0);
        ui.painter().rect_filled(room.with_max_x(room.left() + width), 2, color);
    }

    widgets::section(ui, "Model");
    let residual = if reel.segments().iter().any(|segment| segment.has_residual) { ", residual" } else { "" };
    widgets::fact(
        ui,
        "Mesh",
        format!("{} vertices, {}", count(mesh.vertex_count), counted(mesh.triangles.len(), "triangle")),
    );
    widgets::fact(
        ui,
        "Motion",
        format!("{}, {}", counted(reel.frame_count(), "frame"), counted(reel.segments().len(), "segment")),
    );
    widgets::fact(ui, "Clusters", format!("{}, by {}", count(reel.partition().cluster_count()), reel.method()));
    widgets::fact(ui, "Rank", format!("mean {:.1}, max {}{residual}", reel.mean_rank(), reel.max_rank()));
    ranks(scene, ui);
}

/// One bar divided among the largest sections, and their names in two columns.
fn sections(reel: &Reel, ui: &mut Ui) {
    let mut sections = reel.section_bytes();
    sections.retain(|&(_, size)| size > 0);
    sections.sort_by_key(|&(_, size)| std::cmp::Reverse(size));
    let rest = sections.split_off(sections.len().min(theme::SERIES.len()));
    let rest_hint = rest.iter().map(|&(name, size)| format!("{name} {}", bytes(size))).collect::<Vec<_>>().join("\n");
    sections.extend((!rest.is_empty()).then(|| ("other", rest.iter().map(|(_, size)| size).sum())));
    let colored = || sections.iter().zip(theme::SERIES.into_iter().chain([theme::WEAK]));

    let (_, bar) = ui.allocate_space(vec2(ui.available_width(), 10.0));
    let mut left = bar.left();
    for (&(_, size), color) in colored() {
        let right = left + bar.width() * size as f32 / reel.file_bytes() as f32;
        ui.painter().rect_filled(bar.with_min_x(left).with_max_x((right - 1.5).max(left + 0.5)), 2, color);
        left = right;
    }
    ui.scope(|ui| {
        (ui.spacing_mut().item_spacing, ui.spacing_mut().interact_size.y) = (vec2(12.0, 3.0), 14.0);
        ui.style_mut().override_font_id = Some(theme::small());
        ui.columns(2, |columns| {
            for (index, (&(name, size), color)) in colored().enumerate() {
                let row = columns[index % 2].horizontal(|ui| {
                    ui.spacing_mut().item_spacing.x = 4.0;
                    widgets::swatch(ui, color);
                    widgets::fact(ui, name, bytes(size))
                });
                if index == theme::SERIES.len() {
                    row.inner.on_hover_text(&rest_hint);
                }
            }
        });
    });
}

/// The ranks of the clusters in the segment on show, the highest first. What the level of detail leaves out is dim.
fn ranks(scene: &Scene, ui: &mut Ui) {
    const BARS: usize = 64;
    let reel = scene.document.reel();
    let Ok(cursor) = reel.frame_cursor(scene.shot.instance.playhead.clip, scene.frame()) else { return };
    let mut ranks = reel.segments()[cursor.segment].ranks.clone();
    ranks.sort_unstable_by_key(|&rank| std::cmp::Reverse(rank));
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 30.0), Sense::hover());
    response.on_hover_text("The rank of each cluster in the segment on show");
    let bars = ranks.iter().step_by(ranks.len().div_ceil(BARS).max(1));
    let width = (rect.width() / bars.len() as f32).min(24.0);
    for (index, &rank) in bars.enumerate() {
        let left = rect.left() + width * index as f32;
        for (rank, color) in
            [(rank as usize, theme::RAISED), ((rank as usize).min(scene.shot.instance.max_rank), theme::ACCENT)]
        {
            let top = rect.bottom() - (rect.height() * rank as f32 / reel.max_rank().max(1) as f32).max(1.0);
            ui.painter().rect_filled(Rect::from_x_y_ranges(left..=left + width - 1.0, top..=rect.bottom()), 1, color);
        }
    }
    ui.add_space(6.0);
}
