//! The codec: what is monitored, the budget, and where the bits really go.

use egui::{Color32, Painter, Rect, Sense, Stroke, Ui, pos2, vec2};
use trisect_dsp::{Layer, Monitor};

use super::Panel;
use crate::editor::controls::{BUTTON_HEIGHT, Controls, Knob};
use crate::editor::readings::Readings;
use crate::editor::theme::{self, Type};
use crate::params::Parameters;

/// The rate bar's length in budgets, which leaves room to show a burst.
const BAR_BUDGETS: f32 = 1.15;

pub fn show(
    controls: &mut Controls,
    Panel { title, body }: Panel,
    params: &Parameters,
    readings: &Readings,
) {
    let painter = controls.painter();
    let settings = params.settings();
    let running = settings.monitor != Monitor::Layers;
    Type::TITLE.left(&painter, title.left_center(), "Codec");
    overload_light(controls.ui, title, readings.is_overloaded());
    controls.switch(
        body.with_max_y(body.top() + BUTTON_HEIGHT),
        &params.monitor,
        [
            "Plays the separated layers. The codec is off.",
            "Plays the layers decoded from the codec's packets.",
            "Plays the input minus the decoded stream: what the codec drops.",
        ],
    );

    let radius = 34.0;
    let budget = Knob {
        param: &params.bit_budget,
        label: "Bit Budget",
        help: "The codec's bit rate, for all channels together.",
        radius,
        colour: theme::NEUTRAL,
        in_use: running,
    };
    controls.knob(
        pos2(body.left() + 42.0, body.bottom() - 22.0 - radius),
        budget,
    );

    let meter = Rect::from_min_max(body.min + vec2(102.0, BUTTON_HEIGHT + 12.0), body.max);
    rate_meter(
        &painter,
        meter,
        running.then(|| readings.rates_kbps()),
        settings.bit_budget_kbps,
    );
}

fn overload_light(ui: &Ui, title: Rect, lit: bool) {
    let painter = ui.painter();
    let centre = title.right_center() - vec2(5.0, 0.0);
    let (lamp, text) = if lit {
        (theme::WARNING, theme::WARNING)
    } else {
        (theme::WELL, theme::FAINT)
    };
    painter.circle(centre, 4.0, lamp, Stroke::new(1.0, theme::HOVERED));
    let label = Type::LABEL
        .coloured(text)
        .right(painter, centre - vec2(11.0, 0.0), "Overload");
    ui.interact(
        label.with_max_x(title.right()),
        ui.scope_id().with("overload"),
        Sense::hover(),
    )
    .on_hover_text(
        "Lights when the decoded signal passes full scale, and would clip in a fixed-point file.",
    );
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
