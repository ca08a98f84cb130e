//! The blind test: X is secretly the uncoded or the decoded sound.
//!
//! It takes the whole window, and nothing that it draws depends on the sound or on what X is.

use egui::{Rect, Ui, vec2};
use trisect_dsp::{Monitor, Settings};

use super::controls::{BUTTON_HEIGHT, Button, Choice, Switch};
use super::theme::{self, Row, Type};

/// It is fixed beforehand, since stopping at a lucky moment would flatter the score.
const TRIALS: u32 = 12;
/// A score that guessing reaches less often than this counts as a difference heard.
const SIGNIFICANT_CHANCE: f64 = 0.05;
const CARD_SIZE: egui::Vec2 = vec2(520.0, 300.0);

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Uncoded,
    X,
    Decoded,
}

pub struct BlindTest {
    rng: fastrand::Rng,
    is_x_uncoded: bool,
    heard: Source,
    /// Whether X has been played in this trial. Until then there is nothing to answer.
    has_heard_x: bool,
    answered: u32,
    right: u32,
    is_over: bool,
}

impl BlindTest {
    pub fn new() -> Self {
        let mut rng = fastrand::Rng::new();
        Self {
            is_x_uncoded: rng.bool(),
            rng,
            heard: Source::Uncoded,
            has_heard_x: false,
            answered: 0,
            right: 0,
            is_over: false,
        }
    }

    /// Whether the decoded sound is what plays, so that there is something to compare.
    pub fn can_run(settings: &Settings) -> bool {
        settings.monitor == Monitor::Codec
            && !settings.bypass
            && !settings.delta
            && settings.mix_percent > 0.0
    }

    pub fn plays_uncoded(&self) -> bool {
        match self.heard {
            _ if self.is_over => false,
            Source::Uncoded => true,
            Source::X => self.is_x_uncoded,
            Source::Decoded => false,
        }
    }

    /// Returns whether the test stays open.
    pub fn show(&mut self, ui: &Ui, bounds: Rect, settings: &Settings) -> bool {
        // The host can still change parameters.
        self.is_over |= !Self::can_run(settings);
        let card = Rect::from_center_size(bounds.center().round(), CARD_SIZE);
        let (painter, inner) = (ui.painter(), card.shrink(24.0));
        painter.rect_filled(card, theme::PANEL_RADIUS, theme::PANEL);
        let title = inner.with_max_y(inner.top() + BUTTON_HEIGHT);
        Type::BRAND.left(painter, title.left_center(), "Blind test");
        let leave = Row(title).right(72.0, 0.0);
        let body = inner.with_min_y(title.bottom());
        if self.is_over {
            self.result(ui, body);
            let help = "Goes back to the editor. Your settings are as you left them.";
            return !Button::new("Close", "Close", help).show(ui, leave);
        }
        self.trial(ui, body, settings);
        self.is_over |= Button::new("Stop", "Stop", "Ends the test, and gives the score so far.")
            .show(ui, leave);
        !self.is_over || self.answered > 0
    }

    fn trial(&mut self, ui: &Ui, body: Rect, settings: &Settings) {
        let line = |y: f32| body.center_top() + vec2(0.0, y);
        let count = format!("Trial {} of {TRIALS}", self.answered + 1);
        Type::TITLE.centred(ui.painter(), line(34.0), &count);
        let task = format!(
            "Play your track. Is X the uncoded sound, or the one decoded from {} kb/s?",
            settings.bit_budget_kbps
        );
        Type::LABEL.centred(ui.painter(), line(56.0), &task);

        let switch = Switch {
            name: "Listen to",
            choices: &[
                Choice::new("Uncoded", "The sound before the codec."),
                Choice::new(
                    "Sound X",
                    "One of the other two, drawn afresh for each trial.",
                ),
                Choice::new("Decoded", "The sound after the codec."),
            ],
            chosen: self.heard as usize,
            in_use: true,
        };
        let rect = Rect::from_center_size(line(110.0), vec2(body.width(), 48.0));
        if let Some(index) = switch.show(ui, rect) {
            self.listen_to([Source::Uncoded, Source::X, Source::Decoded][index]);
        }
        let help = "Gives your answer, once you have heard X. The score comes at the end.";
        for (name, x, is_uncoded) in [("X is uncoded", -84.0, true), ("X is decoded", 84.0, false)]
        {
            let rect = Rect::from_center_size(line(190.0) + vec2(x, 0.0), vec2(156.0, 36.0));
            if Button::new(name, name, help)
                .enabled(self.has_heard_x)
                .show(ui, rect)
            {
                self.answer(is_uncoded);
            }
        }
    }

    fn result(&self, ui: &Ui, body: Rect) {
        let (painter, line) = (ui.painter(), |y: f32| body.center_top() + vec2(0.0, y));
        let chance = chance_of_guessing(self.right, self.answered);
        let score = format!("{} of {} right", self.right, self.answered);
        Type::FIGURE.centred(painter, line(76.0), &score);
        let decimals = if chance < 0.01 { 2 } else { 1 };
        let odds = format!(
            "The chance of guessing at least that many is {:.decimals$} %.",
            100.0 * chance
        );
        Type::VALUE.centred(painter, line(116.0), &odds);
        let verdict = match chance < SIGNIFICANT_CHANCE {
            true => "You very likely hear the codec. Try a higher bit budget.",
            false => "That does not show that you hear the codec.",
        };
        Type::LABEL.centred(painter, line(142.0), verdict);
    }

    fn listen_to(&mut self, source: Source) {
        self.heard = source;
        self.has_heard_x |= source == Source::X;
    }

    fn answer(&mut self, is_uncoded: bool) {
        self.right += u32::from(is_uncoded == self.is_x_uncoded);
        self.answered += 1;
        self.is_over = self.answered == TRIALS;
        // Going from one X straight to the next would tell whether they are the same.
        (self.heard, self.has_heard_x) = (Source::Uncoded, false);
        self.is_x_uncoded = self.rng.bool();
    }
}

/// The chance that a coin gets at least so many right.
fn chance_of_guessing(right: u32, trials: u32) -> f64 {
    let ways = |count: u32| {
        (0..count)
            .map(|index| f64::from(trials - index) / f64::from(index + 1))
            .product::<f64>()
    };
    (right..=trials).map(ways).sum::<f64>() / f64::from(trials).exp2()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chance_is_the_share_of_all_answer_sheets_that_score_as_well() {
        for trials in 0..=TRIALS {
            for right in 0..=trials {
                let sheets = (0..1u32 << trials).filter(|sheet| sheet.count_ones() >= right);
                let share = sheets.count() as f64 / f64::from(1 << trials);
                assert!((chance_of_guessing(right, trials) - share).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_listener_scores_in_full_and_a_fixed_answer_scores_half() {
        let score = |answer: fn(&BlindTest) -> bool| {
            let mut test = BlindTest::new();
            while !test.is_over {
                test.listen_to(Source::X);
                test.answer(answer(&test));
            }
            test.right
        };
        fastrand::seed(1);
        assert_eq!(score(BlindTest::plays_uncoded), TRIALS);
        let scores: Vec<_> = (0..200).map(|_| score(|_| true)).collect();
        assert!((1_100..1_300).contains(&scores.iter().sum::<u32>()));
        assert!(scores.iter().filter(|right| **right >= 10).count() < 12);
    }
}
