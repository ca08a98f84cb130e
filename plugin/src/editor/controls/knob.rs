//! A knob with its label and its value.

use std::f32::consts::PI;

use egui::{Align2, Color32, Pos2, Rect, Shape, Stroke, Vec2, vec2};
use nice_plug::prelude::{FloatParam, Param};

use super::Controls;
use crate::editor::theme::{self, Type};

const SWEEP: f32 = 1.5 * PI;
/// Dragging up or right by this many pixels covers the range.
const TRAVEL: f32 = 200.0;

#[derive(Clone, Copy)]
pub struct Knob<'a> {
    pub param: &'a FloatParam,
    pub label: &'a str,
    pub help: &'a str,
    pub radius: f32,
    pub colour: Color32,
    /// A knob that has no effect in the present mode is greyed, but can still be set.
    pub in_use: bool,
    /// The normalised value from which the coloured arc starts.
    pub origin: f32,
}

impl<'a> Knob<'a> {
    pub const RADIUS: f32 = 17.0;

    /// A knob whose arc shows how far it is from its default.
    pub fn new(param: &'a FloatParam, label: &'a str, help: &'a str) -> Self {
        Self {
            param,
            label,
            help,
            radius: Self::RADIUS,
            colour: theme::NEUTRAL,
            in_use: true,
            origin: param.default_normalized_value(),
        }
    }
}

impl Controls<'_> {
    /// With the label above and the value below.
    pub fn knob(&mut self, centre: Pos2, knob: Knob) {
        let reach = vec2(0.0, knob.radius + 11.0);
        self.labelled_knob(
            [centre, centre - reach, centre + reach],
            Align2::CENTER_CENTER,
            knob,
        );
    }

    /// With the label and the value on its right.
    pub fn flat_knob(&mut self, centre: Pos2, knob: Knob) {
        let [label, value] = [-8.0, 8.0].map(|y| centre + vec2(knob.radius + 6.0, y));
        self.labelled_knob([centre, label, value], Align2::LEFT_CENTER, knob);
    }

    fn labelled_knob(&mut self, [centre, label, value]: [Pos2; 3], align: Align2, knob: Knob) {
        let rect = Rect::from_center_size(centre, Vec2::splat(2.0 * knob.radius + 4.0));
        let lit = self.adjust(rect, knob.param, vec2(1.0, -1.0) / TRAVEL, knob.help);
        self.dial(centre, &knob, lit);
        let colour = if knob.in_use {
            theme::LABEL
        } else {
            theme::FAINT
        };
        (Type::LABEL.coloured(colour)).aligned(self.ui.painter(), label, align, knob.label);
        self.value(value, align, knob.param, knob.in_use);
    }

    fn dial(&self, centre: Pos2, knob: &Knob, lit: bool) {
        let Knob { radius, origin, .. } = *knob;
        let point = |normalized: f32, radius: f32| {
            centre + radius * Vec2::angled((normalized - 0.5) * SWEEP - PI / 2.0)
        };
        let width = (radius / 6.0).clamp(2.0, 3.0);
        let arc = |from: f32, to: f32, colour: Color32| {
            let points =
                (0..=32).map(|step| point(from + (to - from) * step as f32 / 32.0, radius));
            Shape::line(points.collect(), Stroke::new(width, colour))
        };
        let painter = self.ui.painter();
        let (accent, needle) = if knob.in_use {
            (knob.colour, theme::TEXT)
        } else {
            (theme::HOVERED, theme::FAINT)
        };
        let value = knob.param.modulated_normalized_value();
        painter.add(arc(0.0, 1.0, theme::WELL));
        if (value - origin).abs() > 1e-3 {
            painter.add(arc(origin, value, accent));
        }
        painter.circle_filled(point(value, radius), width - 0.5, accent);
        let cap = radius - 2.0 * width + 0.5;
        let shadow = Color32::from_black_alpha(70);
        painter.circle_filled(centre + vec2(0.0, 1.5), cap + 0.5, shadow);
        let fill = if lit { theme::HOVERED } else { theme::RAISED };
        painter.circle(centre, cap, fill, Stroke::new(1.0, theme::HOVERED));
        painter.line_segment(
            [point(value, 0.3 * cap), point(value, cap - 1.5)],
            Stroke::new(2.0, needle),
        );
    }
}
