//! The codec: what is monitored, the budget, and where the bits really go.

use egui::{Color32, Painter, Pos2, Rect, Sense, Stroke, Ui, pos2, vec2};
use trisect_dsp::{Layer, Monitor};

use super::{Panel, Scene};
use crate::editor::controls::{BUTTON_HEIGHT, Controls, Knob, tooltip};
use crate::editor::theme::{self, Row, Type};

/// The rate bar's length in budgets, which leaves room to show a burst.
const BAR_BUDGETS: f32 = 1.15;

pub fn show(controls: &mut Controls, Panel { title, body }: Panel, scene: &Scene) {
    let painter = controls.painter();
    let Scene {
        params,
        settings,
        readings,
        ..
    } = scene;
    let running = settings.monitor != Monitor::Layers;
    Type::TITLE.left(&painter, title.left_center(), "Codec");
    let help = [
        "Codes the three layers one by one, so that they can be soloed and remixed.",
        "Codes the whole signal in one stream. It ignores how the layers are split, and its own \
         layers are no clean parts of the sound.",
    ];
    let coding = Row::across(title, 22.0).right(124.0, 0.0);
    controls.switch(coding, &params.coding, &help, running);
    controls.switch(
        body.with_max_y(body.top() + BUTTON_HEIGHT),
        &params.monitor,
        &[
            "Plays the separated layers. The codec is off.",
            "Plays the layers decoded from the codec's packets.",
            "Plays the input minus the decoded stream: what the codec drops.",
        ],
        true,
    );

    let radius = 26.0;
    let help = "The codec's bit rate, for all channels together.";
    let budget = Knob {
        radius,
        in_use: running,
        origin: 0.0,
        ..Knob::new(&params.bit_budget, "Bit Budget", help)
    };
    controls.knob(
        pos2(body.left() + 36.0, body.bottom() - 21.0 - radius),
        budget,
    );
    let lamp = body.min + vec2(7.0, BUTTON_HEIGHT + 24.0);
    overload_light(controls.ui, lamp, readings.is_overloaded());

    let meter = Rect::from_min_max(body.min + vec2(90.0, BUTTON_HEIGHT + 12.0), body.max);
    let response =
        (controls.ui).interact(meter, controls.ui.scope_id().with("rate"), Sense::hover());
    let help = "What the codec has spent in the last second. The mark on the bar is the budget.";
    tooltip(response, "Measured rate", help, None);
    rate_meter(
        &painter,
        meter,
        running.then(|| readings.rates_kbps()),
        settings.bit_budget_kbps,
    );
}

fn overload_light(ui: &Ui, centre: Pos2, lit: bool) {
    let painter = ui.painter();
    let (lamp, text) = if lit {
        (theme::WARNING, theme::WARNING)
    } else {
        (theme::WELL, theme::FAINT)
    };
    painter.circle(centre, 4.0, lamp, Stroke::new(1.0, theme::HOVERED));
    let label = (Type::LABEL.coloured(text)).left(painter, centre + vec2(10.0, 0.0), "Overload");
    let rect = label.with_min_x(centre.x - 5.0);
    let response = ui.interact(rect, ui.scope_id().with("overload"), Sense::hover());
    let help =
        "Lights when the decoded signal passes full scale, and would clip in a fixed-point file.";
    tooltip(response, "Overload", help, None);
}

/// The measured rate as a figure, a stacked bar and a list. `rates_kbps` is none while the codec
/// is off.
fn rate_meter(painter: &Painter, rect: Rect, rates_kbps: Option<[f32; 4]>, budget_kbps: f32) {
    let headline = rect.left_top() + vec2(0.0, 12.0);
    if let Some(rates_kbps) = rates_kbps {
        let total = format!("{:.1}", rates_kbps.iter().sum::<f32>());
        Type::FIGURE.left(painter, headline, &total);
        Type::LABEL.right(painter, pos2(rect.right(), headline.y + 4.0), "kb/s used");
    } else {
        Type::FIGURE
            .coloured(theme::FAINT)
            .left(painter, headline, "Off");
    }

    let bar = Rect::from_min_size(rect.min + vec2(0.0, 30.0), vec2(rect.width(), 10.0));
    painter.rect_filled(bar, 2.0, theme::WELL);
    let [tonal, transient, residual] =
        Layer::ALL.map(|layer| (theme::layer_title(layer), theme::layer_colour(layer)));
    let parts: [(&str, Color32); 4] = [tonal, transient, residual, ("Side info", theme::FAINT)];
    let mut left = bar.left();
    for (index, (name, colour)) in parts.into_iter().enumerate() {
        let row = pos2(
            rect.left(),
            rect.bottom() - 10.0 - 18.0 * (3 - index) as f32,
        );
        let swatch = Rect::from_center_size(row + vec2(4.0, 0.0), vec2(8.0, 8.0));
        let Some(kbps) = rates_kbps.map(|rates| rates[index]) else {
            painter.rect_filled(swatch, 2.0, colour.gamma_multiply(0.3));
            Type::LABEL
                .coloured(theme::FAINT)
                .left(painter, row + vec2(15.0, 0.0), name);
            continue;
        };
        painter.rect_filled(swatch, 2.0, colour);
        Type::LABEL.left(painter, row + vec2(15.0, 0.0), name);
        Type::LABEL.coloured(theme::TEXT).right(
            painter,
            pos2(rect.right(), row.y),
            &format!("{kbps:.1}"),
        );
        let right = (left + bar.width() * kbps / (BAR_BUDGETS * budget_kbps)).min(bar.right());
        if right > left {
            painter.rect_filled(bar.with_min_x(left).with_max_x(right), 0.0, colour);
        }
        left = right;
    }
    if rates_kbps.is_some() {
        let x = (bar.left() + bar.width() / BAR_BUDGETS).floor() + 0.5;
        painter.vline(x, bar.y_range().expand(3.0), Stroke::new(1.0, theme::TEXT));
    }
}
