//! An RGB image with rectangles and text.

use std::io::Write;
use std::ops::Range;

use ab_glyph::{Font, FontRef, ScaleFont, point};
use anyhow::Result;

const TEXT_PIXELS: f32 = 19.0;
/// How far the baseline lies below the middle of a digit.
const BASELINE_DROP: f32 = 6.0;

/// Which part of a text lies at the given x.
pub enum Align {
    Left,
    Centre,
    Right,
}

pub struct Canvas {
    width: usize,
    pixels: Vec<[u8; 3]>,
    font: FontRef<'static>,
}

impl Canvas {
    pub fn new(width: usize, height: usize, background: [u8; 3]) -> Result<Self> {
        let font = FontRef::try_from_slice(damascene_fonts_inter::INTER_VARIABLE)?;
        Ok(Self {
            width,
            pixels: vec![background; width * height],
            font,
        })
    }

    pub fn set(&mut self, x: usize, y: usize, colour: [u8; 3]) {
        self.pixels[y * self.width + x] = colour;
    }

    pub fn fill(&mut self, columns: Range<usize>, rows: Range<usize>, colour: [u8; 3]) {
        for row in rows {
            self.pixels[row * self.width..][columns.clone()].fill(colour);
        }
    }

    /// Draws one line with its middle at height `y`. What falls outside the image is left out.
    pub fn text(&mut self, text: &str, x: usize, y: usize, align: Align, colour: [u8; 3]) {
        let font = self.font.as_scaled(TEXT_PIXELS);
        let advance = |letter| font.h_advance(font.glyph_id(letter));
        let text_width: f32 = text.chars().map(advance).sum();
        let mut pen = x as f32
            - match align {
                Align::Left => 0.0,
                Align::Centre => text_width / 2.0,
                Align::Right => text_width,
            };
        for letter in text.chars() {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = point(pen.round(), y as f32 + BASELINE_DROP);
            pen += advance(letter);
            let Some(outline) = font.outline_glyph(glyph) else {
                continue;
            };
            let corner = outline.px_bounds().min;
            outline.draw(|right, down, coverage| {
                let (x, y) = (
                    corner.x as usize + right as usize,
                    corner.y as usize + down as usize,
                );
                if let Some(pixel) = self
                    .pixels
                    .get_mut(y * self.width + x)
                    .filter(|_| x < self.width)
                {
                    for (old, new) in pixel.iter_mut().zip(colour) {
                        *old =
                            (f32::from(*old) + coverage * (f32::from(new) - f32::from(*old))) as u8;
                    }
                }
            });
        }
    }

    pub fn write_png(&self, output: impl Write) -> Result<()> {
        let mut encoder = png::Encoder::new(
            output,
            self.width as u32,
            (self.pixels.len() / self.width) as u32,
        );
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}
