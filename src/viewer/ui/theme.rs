//! Colours, type and spacing.

use eframe::egui::style::{HandleShape, ScrollStyle};
use eframe::egui::{self, Color32, FontId, Frame, IconData, Pos2, Shadow, Stroke, TextStyle, Theme, Vec2, vec2};

pub const BAR: Color32 = Color32::from_rgb(21, 23, 28);
pub const PANEL: Color32 = Color32::from_rgb(31, 34, 41);
/// The stage's own background.
pub const STAGE: Color32 = Color32::from_rgb(25, 27, 33);
/// What plots and fields lie in.
pub const WELL: Color32 = Color32::from_rgb(20, 22, 27);
pub const RAISED: Color32 = Color32::from_rgb(47, 52, 63);
pub const LINE: Color32 = Color32::from_rgb(48, 53, 64);

pub const BRIGHT: Color32 = Color32::from_rgb(245, 247, 251);
pub const TEXT: Color32 = Color32::from_rgb(216, 221, 231);
pub const WEAK: Color32 = Color32::from_rgb(152, 161, 178);

pub const ACCENT: Color32 = Color32::from_rgb(46, 112, 226);
pub const BLUE: Color32 = Color32::from_rgb(98, 164, 255);
pub const AMBER: Color32 = Color32::from_rgb(247, 186, 74);
pub const GREEN: Color32 = Color32::from_rgb(84, 208, 160);
pub const RED: Color32 = Color32::from_rgb(247, 108, 96);
pub const VIOLET: Color32 = Color32::from_rgb(178, 142, 250);
/// For the parts of a chart.
pub const SERIES: [Color32; 5] = [BLUE, AMBER, GREEN, RED, VIOLET];

pub fn small() -> FontId {
    FontId::proportional(11.5)
}

/// For what floats over the rest.
pub fn card() -> Frame {
    let shadow = Shadow { offset: [0, 4], blur: 18, spread: 0, color: Color32::from_black_alpha(110) };
    Frame::new().fill(PANEL).stroke(Stroke::new(1.0, LINE)).corner_radius(8).inner_margin(12).shadow(shadow)
}

pub fn apply(ctx: &egui::Context) {
    ctx.set_theme(Theme::Dark);
    ctx.style_mut_of(Theme::Dark, |style| {
        style.text_styles.extend([
            (TextStyle::Small, small()),
            (TextStyle::Body, FontId::proportional(13.0)),
            (TextStyle::Button, FontId::proportional(13.0)),
            (TextStyle::Heading, FontId::proportional(17.0)),
        ]);
        style.interaction.selectable_labels = false;
        let spacing = &mut style.spacing;
        (spacing.item_spacing, spacing.button_padding) = (vec2(6.0, 5.0), vec2(9.0, 3.0));
        (spacing.interact_size.y, spacing.slider_rail_height, spacing.tooltip_width) = (22.0, 4.0, 300.0);
        spacing.window_margin = 12.into();
        spacing.scroll = ScrollStyle { dormant_handle_opacity: 0.3, ..ScrollStyle::floating() };

        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, PANEL, WELL);
        (visuals.window_stroke, visuals.weak_text_color) = (Stroke::new(1.0, LINE), Some(WEAK));
        (visuals.selection.bg_fill, visuals.selection.stroke) = (ACCENT, Stroke::new(1.0, Color32::WHITE));
        (visuals.slider_trailing_fill, visuals.handle_shape) = (true, HandleShape::Rect { aspect_ratio: 0.55 });
        let widgets = &mut visuals.widgets;
        let states = [
            (&mut widgets.noninteractive, PANEL, TEXT),
            (&mut widgets.inactive, RAISED, TEXT),
            (&mut widgets.hovered, Color32::from_rgb(63, 70, 85), BRIGHT),
            (&mut widgets.active, Color32::from_rgb(76, 85, 103), BRIGHT),
            (&mut widgets.open, RAISED, BRIGHT),
        ];
        for (state, fill, text) in states {
            (state.bg_fill, state.weak_bg_fill, state.fg_stroke) = (fill, fill, Stroke::new(1.2, text));
            (state.bg_stroke, state.corner_radius, state.expansion) = (Stroke::NONE, 5.into(), 0.0);
        }
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, LINE);
    });
}

/// The holes of the logo, a film reel of radius 1: their middles and radii.
fn holes() -> impl Iterator<Item = (Vec2, f32)> {
    let outer = (0..5).map(|hole| (0.56 * Vec2::angled(std::f32::consts::TAU * (hole as f32 / 5.0 - 0.25)), 0.23));
    outer.chain([(Vec2::ZERO, 0.11)])
}

pub fn paint_logo(painter: &egui::Painter, middle: Pos2, radius: f32, behind: Color32) {
    painter.circle_filled(middle, radius, BLUE);
    for (offset, size) in holes() {
        painter.circle_filled(middle + radius * offset, radius * size, behind);
    }
}

pub fn icon() -> IconData {
    const SIDE: u32 = 128;
    let radius = SIDE as f32 / 2.0;
    let pixel = |index: u32| {
        let at = (vec2((index % SIDE) as f32, (index / SIDE) as f32) + Vec2::splat(0.5 - radius)) / (radius - 2.0);
        let inside = holes().map(|(offset, size)| (at - offset).length() - size).fold(1.0 - at.length(), f32::min);
        [BLUE.r(), BLUE.g(), BLUE.b(), (255.0 * (0.5 + inside * radius)) as u8]
    };
    IconData { rgba: (0..SIDE * SIDE).flat_map(pixel).collect(), width: SIDE, height: SIDE }
}
