//! What the window shows before anything is open, and while a file is held over it.

use eframe::egui::{Align2, Button, Context, FontId, Id, LayerId, Order, RichText, Stroke, StrokeKind, Ui, vec2};

use super::{theme, widgets};
use crate::demo::Demo;
use crate::viewer::action::{Action, Purpose};
use crate::viewer::content::Content;

/// The logo and a line under it. Returns where they end.
pub fn headline(ui: &mut Ui) -> f32 {
    let shown = ui.vertical_centered(|ui| {
        ui.add_space((0.5 * ui.available_height() - 190.0).max(12.0));
        let (_, logo) = ui.allocate_space(vec2(72.0, 84.0));
        theme::paint_logo(ui.painter(), logo.center(), 34.0, theme::STAGE);
        ui.label(RichText::new("Is it small enough, and can you see the loss?").size(22.0).color(theme::BRIGHT));
    });
    shown.response.rect.bottom() + 8.0
}

pub fn show(ui: &mut Ui, actions: &mut Vec<Action>) {
    headline(ui);
    ui.vertical_centered(|ui| {
        ui.weak("Drop a reel here, or Alembic, glTF, FBX, USD, a folder of frames, or a point cache with its mesh.");
        ui.add_space(14.0);
        let open = ui.add_sized([150.0, 30.0], widgets::primary("Open a file…"));
        actions.extend(open.clicked().then_some(Action::Choose(Purpose::Open)));
        ui.add_space(22.0);
        ui.weak("Or try a demo");
        for &demo in Demo::ALL {
            let button = ui.add_sized([380.0, 30.0], Button::new(demo.description()));
            actions.extend(button.clicked().then_some(Action::Open(Content::Demo(demo))));
        }
    });
}

pub fn drop_hint(ctx: &Context) {
    if ctx.input(|input| input.raw.hovered_files.is_empty()) {
        return;
    }
    let (painter, rect) = (ctx.layer_painter(LayerId::new(Order::Foreground, Id::unique("drop"))), ctx.content_rect());
    painter.rect_filled(rect, 0, theme::BAR.gamma_multiply(0.85));
    painter.rect_stroke(rect.shrink(16.0), 12, Stroke::new(2.0, theme::BLUE), StrokeKind::Inside);
    painter.text(rect.center(), Align2::CENTER_CENTER, "Drop to open", FontId::proportional(24.0), theme::BRIGHT);
}
