//! Colours, type and spacing.

use std::sync::Arc;

use egui::epaint::text::VariationCoords;
use egui::{
    Align2, Color32, Context, FontData, FontDefinitions, FontFamily, FontId, FontTweak, Frame,
    Margin, Painter, Pos2, Rect, Shadow, Shape, Stroke, Theme, Vec2, Visuals, vec2,
};
use trisect_dsp::Layer;
use trisect_dsp::picture::{BACKGROUND, LAYER_COLOURS};

pub const WINDOW: Color32 = Color32::from_rgb(19, 21, 27);
pub const PANEL: Color32 = Color32::from_rgb(28, 31, 39);
/// Recessed areas: the display, tracks and meters.
pub const WELL: Color32 = rgb(BACKGROUND);
pub const RAISED: Color32 = Color32::from_rgb(44, 49, 61);
pub const HOVERED: Color32 = Color32::from_rgb(60, 66, 82);

pub const TEXT: Color32 = Color32::from_rgb(228, 232, 240);
pub const LABEL: Color32 = Color32::from_rgb(156, 164, 180);
pub const FAINT: Color32 = Color32::from_rgb(110, 118, 135);

/// For controls that belong to no layer. Hues are kept for the layers, for warnings and for the
/// masking curve.
pub const NEUTRAL: Color32 = Color32::from_rgb(204, 212, 226);
pub const WARNING: Color32 = Color32::from_rgb(255, 96, 84);
pub const MASK: Color32 = Color32::from_rgb(96, 200, 160);

/// The lines behind a picture.
pub const GRID: Color32 = Color32::from_rgba_premultiplied(13, 14, 16, 16);

pub const MARGIN: f32 = 12.0;
pub const GAP: f32 = 8.0;
pub const PANEL_RADIUS: f32 = 7.0;
pub const CONTROL_RADIUS: f32 = 5.0;

const STRONG_FAMILY: &str = "strong";

pub const fn rgb([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

pub fn layer_colour(layer: Layer) -> Color32 {
    rgb(LAYER_COLOURS[layer as usize])
}

/// For a chosen label that has a colour of its own.
pub fn brighter(colour: Color32) -> Color32 {
    colour.lerp_to_gamma(TEXT, 0.35)
}

pub fn layer_title(layer: Layer) -> &'static str {
    ["Tonal", "Transient", "Residual"][layer as usize]
}

/// A layer as it looks in the spectrogram: level lines, upright lines or grain. With it, no layer
/// is told by colour alone.
pub fn layer_mark(painter: &Painter, centre: Pos2, layer: Layer, colour: Color32) {
    let stamp = |offset: Vec2, size: Vec2| {
        painter.rect_filled(Rect::from_center_size(centre + offset, size), 0.5, colour);
    };
    for step in [-4.0, 0.0, 4.0] {
        match layer {
            Layer::Tonal => stamp(vec2(0.0, step), vec2(10.0, 2.0)),
            Layer::Transient => stamp(vec2(step, 0.0), vec2(2.0, 10.0 - step)),
            Layer::Residual => {
                for across in [-4.0, 0.0, 4.0] {
                    stamp(vec2(across, step), Vec2::splat(2.0));
                }
            }
        }
    }
}

/// A number with its sign, unless it rounds to zero.
pub fn signed(value: f32, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    match digits.trim_matches(['0', '.']) {
        "" => digits,
        _ => format!("{}{digits}", if value < 0.0 { '−' } else { '+' }).replace("inf", "∞"),
    }
}

/// A font and a colour.
#[derive(Clone, Copy)]
pub struct Type {
    size: f32,
    strong: bool,
    colour: Color32,
}

impl Type {
    pub const BRAND: Self = Self::new(19.0, true, TEXT);
    pub const FIGURE: Self = Self::new(22.0, false, TEXT);
    pub const TITLE: Self = Self::new(13.0, true, TEXT);
    pub const VALUE: Self = Self::new(12.5, false, TEXT);
    pub const BUTTON: Self = Self::new(11.5, true, LABEL);
    pub const LABEL: Self = Self::new(11.5, false, LABEL);
    pub const SCALE: Self = Self::new(10.0, false, FAINT);

    const fn new(size: f32, strong: bool, colour: Color32) -> Self {
        Self {
            size,
            strong,
            colour,
        }
    }

    pub fn coloured(self, colour: Color32) -> Self {
        Self { colour, ..self }
    }

    pub fn font(self) -> FontId {
        if self.strong {
            FontId::new(self.size, FontFamily::Name(STRONG_FAMILY.into()))
        } else {
            FontId::proportional(self.size)
        }
    }

    /// Draws text and returns its bounds.
    pub fn aligned(self, painter: &Painter, at: Pos2, align: Align2, text: &str) -> Rect {
        painter.text(at, align, text, self.font(), self.colour)
    }

    pub fn left(self, painter: &Painter, at: Pos2, text: &str) -> Rect {
        self.aligned(painter, at, Align2::LEFT_CENTER, text)
    }

    pub fn centred(self, painter: &Painter, at: Pos2, text: &str) -> Rect {
        self.aligned(painter, at, Align2::CENTER_CENTER, text)
    }

    pub fn right(self, painter: &Painter, at: Pos2, text: &str) -> Rect {
        self.aligned(painter, at, Align2::RIGHT_CENTER, text)
    }
}

/// Text on a plate that starts at `at`. Returns the plate.
pub fn badge(painter: &Painter, at: Pos2, text: &str, colour: Color32) -> Rect {
    let behind = painter.add(Shape::Noop);
    let bounds = (Type::LABEL.coloured(colour)).left(painter, at + vec2(8.0, 0.0), text);
    let plate = bounds.expand2(vec2(8.0, 4.0));
    let fill = PANEL.gamma_multiply(0.92);
    painter.set(behind, Shape::rect_filled(plate, CONTROL_RADIUS, fill));
    plate
}

/// Hands out the places in a row one after the other, from either end.
pub struct Row(pub Rect);

impl Row {
    /// A row of this height through the middle of `rect`.
    pub fn across(rect: Rect, height: f32) -> Self {
        Self(Rect::from_center_size(
            rect.center(),
            vec2(rect.width(), height),
        ))
    }

    /// Takes `width` from the left, and leaves a `gap` after it.
    pub fn left(&mut self, width: f32, gap: f32) -> Rect {
        let place = self.0.with_max_x(self.0.left() + width);
        self.0.min.x += width + gap;
        place
    }

    /// Writes the name of the control that comes next from the left.
    pub fn label(&mut self, painter: &Painter, text: &str) {
        let bounds = Type::LABEL.left(painter, self.0.left_center(), text);
        self.left(bounds.width().ceil(), GAP);
    }

    pub fn right(&mut self, width: f32, gap: f32) -> Rect {
        let place = self.0.with_min_x(self.0.right() - width);
        self.0.max.x -= width + gap;
        place
    }
}

/// For menus and dialogs. It is darker than a tooltip's, so that buttons stand out from it.
pub fn sheet(context: &Context) -> Frame {
    Frame::popup(&context.global_style()).fill(PANEL)
}

pub fn install(context: &Context) {
    let mut fonts = FontDefinitions::empty();
    for (family, weight) in [
        (FontFamily::Proportional, 450.0),
        (FontFamily::Monospace, 450.0),
        (FontFamily::Name(STRONG_FAMILY.into()), 600.0),
    ] {
        let face = FontData::from_static(damascene_fonts_inter::INTER_VARIABLE).tweak(FontTweak {
            coords: VariationCoords::new([(b"wght", weight)]),
            ..FontTweak::default()
        });
        let name = format!("Inter {weight}");
        fonts.font_data.insert(name.clone(), Arc::new(face));
        fonts.families.insert(family, vec![name]);
    }
    context.set_fonts(fonts);

    // The window is resized by its edge or grip; egui's zoom keys would fight the saved size.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.set_theme(Theme::Dark);
    context.all_styles_mut(|style| {
        style.visuals = Visuals {
            override_text_color: Some(TEXT),
            window_fill: RAISED,
            window_stroke: Stroke::new(1.0, HOVERED),
            popup_shadow: Shadow {
                offset: [0, 4],
                blur: 16,
                spread: 0,
                color: Color32::from_black_alpha(120),
            },
            extreme_bg_color: WELL,
            ..Visuals::dark()
        };
        style.visuals.selection.bg_fill = HOVERED;
        style.visuals.selection.stroke = Stroke::new(1.0, NEUTRAL);
        style.spacing.menu_margin = Margin::same(8);
        style.spacing.tooltip_width = 280.0;
        style.interaction.tooltip_delay = 0.7;
    });
}
