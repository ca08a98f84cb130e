//! Where the bits really go: a stacked bar, with each part's figure above it.

use egui::{Rect, Sense, Stroke, Ui, pos2, vec2};
use trisect_dsp::Layer;

use crate::editor::controls::tooltip;
use crate::editor::theme::{self, Row, Type};

/// The bar's length in budgets, which leaves room to show a burst.
const BAR_BUDGETS: f32 = 1.15;
const PART_WIDTH: f32 = 36.0;

/// `rates_kbps` holds the three layers, and then the side information.
pub fn show(ui: &Ui, rect: Rect, rates_kbps: [f32; 4], budget_kbps: f32) {
    let response = ui.interact(rect, ui.scope_id().with("rate"), Sense::hover());
    let help = "What the codec has spent in the last second: on each layer, in its colour, and on \
                what they share, in grey. The mark is the budget.";
    tooltip(response, "Measured rate", help, None);

    let painter = ui.painter();
    let mut figures = Row(rect.translate(vec2(0.0, -8.0)));
    let total = format!("{:.1} kb/s", rates_kbps.iter().sum::<f32>());
    Type::VALUE.left(painter, figures.0.left_center(), &total);
    figures.left(rect.width() - 4.0 * PART_WIDTH, 0.0);

    let bar = Rect::from_min_size(
        pos2(rect.left(), rect.center().y + 4.0),
        vec2(rect.width(), 8.0),
    );
    painter.rect_filled(bar, 2.0, theme::WELL);
    let colours = Layer::ALL
        .map(theme::layer_colour)
        .into_iter()
        .chain([theme::FAINT]);
    let mut rest = Row(bar);
    for (kbps, colour) in rates_kbps.into_iter().zip(colours) {
        let at = figures.left(PART_WIDTH, 0.0).right_center();
        (Type::LABEL.coloured(colour)).right(painter, at, &format!("{kbps:.1}"));
        let width = (bar.width() * kbps / (BAR_BUDGETS * budget_kbps)).min(rest.0.width());
        if width > 0.0 {
            painter.rect_filled(rest.left(width, 0.0), 0.0, colour);
        }
    }
    let x = (bar.left() + bar.width() / BAR_BUDGETS).floor() + 0.5;
    painter.vline(x, bar.y_range().expand(2.0), Stroke::new(1.0, theme::TEXT));
}
