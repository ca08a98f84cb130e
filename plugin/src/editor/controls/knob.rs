//! A knob with its label above and its value below.

use std::f32::consts::PI;

use egui::{Color32, Pos2, Rect, Shape, Stroke, Vec2, vec2};
use nice_plug::prelude::{FloatParam, Param};

use super::Controls;
use crate::editor::theme::{self, Type};

const SWEEP: f32 = 1.5 * PI;
/// Dragging up or right by this many pixels covers the range.
const TRAVEL: f32 = 200.0;

pub struct Knob<'a> {
    pub param: &'a FloatParam,
    pub label: &'a str,
    pub help: &'a str,
    pub radius: f32,
    pub colour: Color32,
    /// A knob that has no effect in the present mode is greyed, but can still be set.
    pub in_use: bool,
}

impl Controls<'_> {
    pub fn knob(&mut self, centre: Pos2, knob: Knob) {
        let Knob {
            param,
            radius,
            in_use,
            ..
        } = knob;
        let rect = Rect::from_center_size(centre, Vec2::splat(2.0 * radius + 4.0));
        let lit = self.adjust(rect, param, vec2(1.0, -1.0) / TRAVEL, knob.help);

        let point = |normalized: f32, radius: f32| {
            centre + radius * Vec2::angled((normalized - 0.5) * SWEEP - PI / 2.0)
        };
        let arc = |from: f32, to: f32, colour: Color32| {
            let points =
                (0..=40).map(|step| point(from + (to - from) * step as f32 / 40.0, radius));
            Shape::line(points.collect(), Stroke::new(3.0, colour))
        };
        let painter = self.painter();
        let (accent, needle) = if in_use {
            (knob.colour, theme::TEXT)
        } else {
            (theme::HOVERED, theme::FAINT)
        };
        let value = param.modulated_normalized_value();
        let origin = param.preview_normalized(0.0);
        painter.add(arc(0.0, 1.0, theme::WELL));
        if value != origin {
            painter.add(arc(origin, value, accent));
        }
        painter.circle_filled(point(value, radius), 2.5, accent);
        let cap = radius - 6.0;
        painter.circle_filled(
            centre + vec2(0.0, 1.5),
            cap + 0.5,
            Color32::from_black_alpha(70),
        );
        let fill = if lit { theme::HOVERED } else { theme::RAISED };
        painter.circle(centre, cap, fill, Stroke::new(1.0, theme::HOVERED));
        painter.line_segment(
            [point(value, 0.35 * cap), point(value, cap - 2.0)],
            Stroke::new(2.0, needle),
        );

        let label = Type::LABEL.coloured(if in_use { theme::LABEL } else { theme::FAINT });
        label.centred(&painter, centre - vec2(0.0, radius + 14.0), knob.label);
        self.value(centre + vec2(0.0, radius + 12.0), param, in_use);
    }
}
