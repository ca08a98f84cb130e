//! A knob with its label and its value.

use std::f32::consts::PI;

use egui::{Align2, Color32, Pos2, Rect, Shape, Stroke, Vec2, vec2};
use nice_plug::prelude::{FloatParam, Param};

use super::Controls;
use crate::editor::theme::{self, Row, Type};

const SWEEP: f32 = 1.5 * PI;
/// Dragging up or right by this many pixels covers the range.
const TRAVEL: f32 = 200.0;
const RADIUS: f32 = 19.0;
const FLAT_RADIUS: f32 = 12.0;

#[derive(Clone, Copy)]
pub struct Knob<'a> {
    param: &'a FloatParam,
    label: &'a str,
    help: &'a str,
    colour: Color32,
    /// A knob that has no effect in the present mode is greyed, but can still be set.
    in_use: bool,
    /// The normalised value from which the coloured arc starts.
    origin: f32,
}

impl<'a> Knob<'a> {
    /// A knob whose arc shows how far it is from its default.
    pub fn new(param: &'a FloatParam, label: &'a str, help: &'a str) -> Self {
        Self {
            param,
            label,
            help,
            colour: theme::NEUTRAL,
            in_use: true,
            origin: param.default_normalized_value(),
        }
    }

    pub fn coloured(self, colour: Color32) -> Self {
        Self { colour, ..self }
    }

    pub fn in_use(self, in_use: bool) -> Self {
        Self { in_use, ..self }
    }

    /// Starts the arc at the lowest value.
    pub fn filled(mut self) -> Self {
        self.origin = 0.0;
        self
    }
}

impl Controls<'_> {
    /// With the label above and the value below.
    pub fn knob(&mut self, centre: Pos2, knob: Knob) {
        let reach = vec2(0.0, RADIUS + 11.0);
        let places = [centre, centre - reach, centre + reach];
        self.labelled_knob(places, RADIUS, Align2::CENTER_CENTER, knob);
    }

    /// A small one with the label and the value on its right, in the next `width` of a row.
    pub fn flat_knob(&mut self, row: &mut Row, width: f32, knob: Knob) {
        let centre = row.left(width, 0.0).left_center() + vec2(FLAT_RADIUS + 2.0, 0.0);
        let [label, value] = [-8.0, 8.0].map(|y| centre + vec2(FLAT_RADIUS + 6.0, y));
        self.labelled_knob(
            [centre, label, value],
            FLAT_RADIUS,
            Align2::LEFT_CENTER,
            knob,
        );
    }

    fn labelled_knob(&mut self, places: [Pos2; 3], radius: f32, align: Align2, knob: Knob) {
        let [centre, label, value] = places;
        let rect = Rect::from_center_size(centre, Vec2::splat(2.0 * radius + 4.0));
        let lit = self.adjust(rect, knob.param, vec2(1.0, -1.0) / TRAVEL, knob.help);
        self.dial(centre, radius, &knob, lit);
        let colour = if knob.in_use {
            theme::LABEL
        } else {
            theme::FAINT
        };
        (Type::LABEL.coloured(colour)).aligned(self.ui.painter(), label, align, knob.label);
        self.value(value, align, knob.param, knob.in_use);
    }

    fn dial(&self, centre: Pos2, radius: f32, knob: &Knob, lit: bool) {
        let origin = knob.origin;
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
