//! The picture, what is written over it, and the shadings above it.

use eframe::egui::{
    Align2, Button, Color32, CursorIcon, FontId, Mesh, Painter, PointerButton, Pos2, Rect, Response, Role, Sense,
    Separator, Stroke, Ui, Vec2, WidgetInfo, pos2, vec2,
};

use super::theme;
use crate::error::Result;
use crate::readable::{bytes, count, counted, distance, figure, printable};
use crate::stage::{Camera, Shading, Shot};
use crate::viewer::action::Action;
use crate::viewer::scene::Scene;

pub const NEEDS_SOURCE: &str = "This needs the source: see Open, This reel's source";

pub fn toolbar(scene: &Scene, ui: &mut Ui, actions: &mut Vec<Action>) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        let mut toggle = |ui: &mut Ui, enabled: bool, on: bool, name: &str, hint: String, action: Action| {
            let button = ui.add_enabled(enabled, Button::selectable(on, name));
            actions.extend(button.on_hover_text(hint).on_disabled_hover_text(NEEDS_SOURCE).clicked().then_some(action));
        };
        for (key, &shading) in (1..).zip(Shading::ALL) {
            let (name, hint) = match shading {
                Shading::Lit => ("Materials", "Textures and colours"),
                Shading::Plain => ("Plain", "One colour, which shows faults of shape best"),
                Shading::Clusters => ("Clusters", "A colour for each group of vertices that move alike"),
                Shading::Normals => ("Normals", "The normal's x, y and z as red, green and blue"),
                Shading::Wireframe => ("Wireframe", "The triangles' edges"),
                Shading::Error => ("Error", "Each vertex's distance from the source"),
            };
            let enabled = shading != Shading::Error || scene.has_source();
            toggle(ui, enabled, scene.shot.shading == shading, name, format!("{hint} ({key})"), Action::Shade(shading));
        }
        ui.add(Separator::default().spacing(14.0));
        let hint = "The source beside the reel, on one camera and clock (S)".to_owned();
        toggle(ui, scene.has_source(), scene.shot.side_by_side, "Side by side", hint, Action::ToggleSideBySide);
        toggle(
            ui,
            true,
            false,
            "Fit view",
            "Bring the whole clip, or the selected part, into view (F)".to_owned(),
            Action::Frame,
        );
    });
}

pub fn show(scene: &mut Scene, ui: &mut Ui) -> Result<()> {
    let (rect, response) = ui.allocate_exact_size(ui.available_size().max(Vec2::ZERO), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Viewport"));
    let pixels = rect.size() * ui.pixels_per_point();
    let pixels = pixels * (scene.screen.max_side() as f32 / pixels.max_elem()).min(1.0);
    if pixels.min_elem() < 2.0 {
        return Ok(());
    }
    steer(scene, ui, &response);
    let size = [pixels.x, pixels.y].map(|side| side.round() as u32);
    let seconds = ui.input(|input| input.stable_dt);
    let framed = scene.camera_control.update(&mut scene.shot, &scene.document.subject, size, seconds);
    let is_moving = scene.is_running() || scene.scrubbing || scene.camera_control.is_moving() || response.dragged();
    let size = if is_moving { scene.screen.size_in_motion(size) } else { size };
    let drawn = framed.and_then(|()| scene.screen.draw(&scene.shot, size));
    scene.playing &= drawn.is_ok();

    let painter = ui.painter_at(rect);
    if let Some(texture) = scene.screen.texture() {
        painter.image(texture, rect, Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)), Color32::WHITE);
    }
    annotate(scene, &painter, rect)?;
    drawn
}

fn steer(scene: &mut Scene, ui: &Ui, response: &Response) {
    let (camera, drag) = (&mut scene.shot.camera, response.drag_delta());
    if response.dragged() {
        ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
    }
    if drag != Vec2::ZERO {
        match response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift) {
            true => scene.camera_control.orbit(camera, drag),
            false => scene.camera_control.pan(camera, drag / response.rect.height()),
        }
    }
    let zoom = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y / 300.0).exp());
    if response.hovered() && zoom != 1.0 {
        scene.camera_control.zoom(camera, zoom, scene.document.reel().size());
    }
    if response.double_clicked() {
        scene.camera_control.frame();
    }
}

fn annotate(scene: &Scene, painter: &Painter, rect: Rect) -> Result<()> {
    let (shot, reel, inset) = (&scene.shot, scene.document.reel(), vec2(10.0, 10.0));
    let (source_side, reel_side) = rect.split_left_right_at_fraction(if shot.side_by_side { 0.5 } else { 0.0 });
    let mut remarks = Vec::new();
    if shot.side_by_side {
        painter.vline(reel_side.left(), rect.y_range(), Stroke::new(2.0, theme::BAR));
        let on_disk = scene.document.source_bytes.map_or(String::new(), |size| format!(" · {}", bytes(size)));
        tag(painter, source_side.min + inset, Align2::LEFT_TOP, format!("Source{on_disk}"));
        remarks.push(format!("Reel · {}", bytes(reel.file_bytes())));
    }
    if let Some(part) = shot.isolated_part() {
        remarks.push(format!("{} alone", printable(&reel.mesh().parts[part])));
    }
    if shot.shading == Shading::Clusters && !reel.is_remeshed() {
        remarks.push(counted(reel.partition().cluster_count(), "cluster"));
    }
    if shot.instance.max_rank < reel.max_rank() {
        remarks.push(format!("{} of {} components", shot.instance.max_rank, reel.max_rank()));
    }
    if shot.copies() > 1 {
        remarks.push(format!(
            "{} instances, {} triangles",
            count(shot.copies()),
            count(shot.copies() * reel.mesh().triangles.len())
        ));
    }
    if !remarks.is_empty() {
        tag(painter, reel_side.min + inset, Align2::LEFT_TOP, remarks.join(" · "));
    }
    mark_worst(scene, painter, [source_side, reel_side])?;
    if shot.shading == Shading::Error {
        legend(painter, rect.max - inset, shot.heat_range(&scene.document.subject).into());
    }
    Ok(())
}

/// Rings the vertex with the largest error in each view, if it is pointed out and in front of the camera.
fn mark_worst(scene: &Scene, painter: &Painter, views @ [_, reel_view]: [Rect; 2]) -> Result<()> {
    let Some((worst, point)) = scene.marked else { return Ok(()) };
    let [right, up, back] = scene.shot.camera.axes();
    let eye = scene.shot.focus(&scene.document.subject)? + back * scene.shot.camera.distance;
    let (ray, depth) = (point - eye, (eye - point).dot(back));
    if depth <= 0.0 {
        return Ok(());
    }
    let points_per_unit = reel_view.height() / (2.0 * depth * Camera::TAN_HALF_FOV);
    let offset = vec2(ray.dot(right), -ray.dot(up)) * points_per_unit;
    for view in views.into_iter().filter(Rect::is_positive) {
        for stroke in [Stroke::new(4.5, theme::BAR), Stroke::new(2.0, Color32::WHITE)] {
            painter.with_clip_rect(view).circle_stroke(view.center() + offset, 12.0 - stroke.width / 2.0, stroke);
        }
    }
    let error = distance(worst.max_error, scene.document.reel().size());
    let text = format!("Vertex {} is off by {error}", count(worst.worst_vertex));
    tag(painter, reel_view.center() + offset - vec2(0.0, 20.0), Align2::CENTER_BOTTOM, text);
    Ok(())
}

/// Text on a dark plate.
fn tag(painter: &Painter, at: Pos2, anchor: Align2, text: String) {
    let (galley, padding) = (painter.layout_no_wrap(text, FontId::proportional(12.5), theme::BRIGHT), vec2(9.0, 4.0));
    let plate = anchor.anchor_size(at, galley.size() + 2.0 * padding);
    painter.rect_filled(plate, 5, Color32::from_black_alpha(170));
    painter.galley(plate.min + padding, galley, theme::BRIGHT);
}

/// The heat map's colours, from 0 to `top`.
fn legend(painter: &Painter, corner: Pos2, top: f64) {
    let plate = Rect::from_min_max(corner - vec2(236.0, 60.0), corner);
    painter.rect_filled(plate, 6, Color32::from_black_alpha(170));
    let bar = Rect::from_center_size(plate.center(), vec2(plate.width() - 24.0, 8.0));
    let mut ramp = Mesh::default();
    for (stop, [r, g, b]) in (0..).zip(Shot::HEAT) {
        let x = bar.left() + bar.width() * stop as f32 / (Shot::HEAT.len() - 1) as f32;
        for y in [bar.top(), bar.bottom()] {
            ramp.colored_vertex(pos2(x, y), Color32::from_rgb(r, g, b));
        }
        if stop > 0 {
            ramp.add_triangle(2 * stop - 2, 2 * stop - 1, 2 * stop);
            ramp.add_triangle(2 * stop - 1, 2 * stop + 1, 2 * stop);
        }
    }
    painter.add(ramp);
    painter.text(
        bar.left_top() - vec2(0.0, 5.0),
        Align2::LEFT_BOTTOM,
        "Error, in the mesh's units",
        theme::small(),
        theme::WEAK,
    );
    for (share, anchor) in [(0.0, Align2::LEFT_TOP), (0.5, Align2::CENTER_TOP), (1.0, Align2::RIGHT_TOP)] {
        let at = bar.left_bottom() + vec2(share * bar.width(), 4.0);
        painter.text(at, anchor, figure(f64::from(share) * top), theme::small(), theme::TEXT);
    }
}
