//! Which stretch of time the picture shows.

use std::ops::Range;

use egui::{Pos2, Rect, Response, vec2};

use crate::editor::controls::{Button, Controls};

/// How many times the whole history can be magnified, as a power of two.
const DEEPEST: f32 = 3.0;
const OCTAVES_A_NOTCH: f32 = 0.5;

pub struct Zoom {
    depth: f32,
    /// The share of the history that lies beyond the right edge.
    hidden: f32,
}

impl Default for Zoom {
    fn default() -> Self {
        Self {
            depth: 1.0,
            hidden: 0.0,
        }
    }
}

impl Zoom {
    pub fn return_to_now(&mut self) {
        self.hidden = 0.0;
    }

    /// The columns to show, out of `count`.
    pub fn columns(&self, count: usize) -> Range<usize> {
        let [shown, hidden] = [self.share(), self.hidden].map(|it| (it * count as f32) as usize);
        let end = count - hidden;
        end.saturating_sub(shown)..end
    }

    /// Takes the wheel and drags from `plot`, and shows two buttons that start at `corner`.
    pub fn show(&mut self, controls: &Controls, plot: &Response, corner: Pos2) {
        let from_right = |pointer: Pos2| (plot.rect.right() - pointer.x) / plot.rect.width();
        let pivot = plot.hover_pos().map_or(0.0, from_right);
        self.hidden += self.share() * plot.drag_delta().x / plot.rect.width();
        self.deepen(OCTAVES_A_NOTCH * controls.notches(plot), pivot);

        let help = "The wheel over the picture zooms too. Once the sound stops, drag the picture to \
                    look back.";
        let mut rect = Rect::from_min_size(corner, vec2(22.0, 18.0));
        for (name, label, octaves, limit) in
            [("Zoom out", "−", -1.0, 0.0), ("Zoom in", "+", 1.0, DEEPEST)]
        {
            if (Button::new(name, label, help).enabled(self.depth != limit)).show(controls.ui, rect)
            {
                self.deepen(octaves, 0.0);
            }
            rect = rect.translate(vec2(rect.width() + 2.0, 0.0));
        }
    }

    /// The moment that lies `pivot` of the way from the right edge stays where it is.
    fn deepen(&mut self, octaves: f32, pivot: f32) {
        let before = self.share();
        self.depth = (self.depth + octaves).clamp(0.0, DEEPEST);
        self.hidden =
            (self.hidden + pivot * (before - self.share())).clamp(0.0, 1.0 - self.share());
    }

    fn share(&self) -> f32 {
        (-self.depth).exp2()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zooming_keeps_the_moment_under_the_pointer_and_stays_inside_the_history() {
        let mut zoom = Zoom::default();
        assert_eq!(zoom.columns(800), 400..800);
        zoom.deepen(9.0, 0.5);
        assert_eq!(zoom.columns(800), 550..650);
        zoom.return_to_now();
        assert_eq!(zoom.columns(800), 700..800);
        zoom.deepen(-9.0, 1.0);
        assert_eq!(zoom.columns(800), 0..800);
    }
}
