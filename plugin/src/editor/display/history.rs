//! The columns that are kept, and the texture that shows them.

use std::collections::VecDeque;
use std::ops::Range;

use egui::epaint::Vertex;
use egui::{
    Color32, ColorImage, Context, Mesh, Painter, Pos2, Rect, TextureHandle, TextureOptions, pos2,
};
use trisect_dsp::picture::{Cell, CodingError, FrequencyAxis, Palette};

use super::trace::Summary;
use crate::editor::theme;

/// The picture is coloured again when its loudest point has moved this far.
const RANGE_TOLERANCE_DB: f32 = 2.0;

/// Error that stands this far above the mask is marked in full, which still lets the layers
/// show through.
const FULL_MARK_DB: f32 = 12.0;
const FULL_MARK_OPACITY: f32 = 0.6;
/// The layers' brightness behind the marks.
const BEHIND_MARKS: f32 = 0.45;

/// How the picture is coloured.
#[derive(Clone, Copy, PartialEq)]
pub struct Look {
    /// By layer.
    pub brightness: [f32; 3],
    /// Whether coding error above the mask is marked.
    pub marks_error: bool,
}

struct Column {
    cells: Vec<Cell>,
    /// By row, how strongly it is marked, or empty if the codec was off.
    marks: Vec<u8>,
    loudest_db: f32,
    summary: Summary,
}

/// The texture is a ring in which each line holds one column, so that a frame uploads only the
/// new columns and scrolling is a shift of texture coordinates.
struct Ring {
    texture: TextureHandle,
    palette: Palette,
    loudest_db: f32,
    look: Look,
    next_line: usize,
}

#[derive(Default)]
pub struct History {
    /// Oldest first; always as many as [`Self::resize`] asked for.
    columns: VecDeque<Column>,
    rows: usize,
    /// How many of the newest columns the ring lacks.
    fresh: usize,
    ring: Option<Ring>,
}

impl History {
    pub fn size(&self) -> [usize; 2] {
        [self.columns.len(), self.rows]
    }

    /// Keeps what it can of the picture.
    pub fn resize(&mut self, [width, rows]: [usize; 2]) {
        self.columns
            .drain(..self.columns.len().saturating_sub(width));
        for column in &mut self.columns {
            column.cells = stretched(&column.cells, rows);
            column.marks = stretched(&column.marks, rows);
        }
        while self.columns.len() < width {
            let cells = vec![Cell::default(); rows];
            self.columns.push_front(Column {
                loudest_db: Cell::loudest_db(&cells),
                cells,
                marks: Vec::new(),
                summary: Summary::default(),
            });
        }
        self.rows = rows;
        self.ring = None;
    }

    pub fn push(&mut self, cells: &[Cell], axis: FrequencyAxis, error: Option<&CodingError>) {
        if let Some(mut column) = self.columns.pop_front() {
            column.cells.copy_from_slice(cells);
            column.loudest_db = Cell::loudest_db(cells);
            column.summary = Summary::new(cells, error);
            column.marks.clear();
            if let Some(error) = error {
                column.marks.extend((0..self.rows).map(|row| {
                    let hz = axis.frequency_hz((row as f32 + 0.5) / self.rows as f32);
                    let strength = (error.excess_db(hz) / FULL_MARK_DB).min(1.0);
                    (255.0 * FULL_MARK_OPACITY * strength) as u8
                }));
            }
            self.columns.push_back(column);
            self.fresh += 1;
        }
    }

    pub fn summaries(&self, columns: Range<usize>) -> Vec<Summary> {
        self.columns
            .range(columns)
            .map(|column| column.summary)
            .collect()
    }

    /// Fills `rect` with the columns that are `shown`.
    pub fn paint(&mut self, painter: &Painter, rect: Rect, shown: Range<usize>, look: Look) {
        let width = self.columns.len();
        let ring = self.refreshed_ring(painter.ctx(), look);
        // From the middle of one line to the middle of another, or the two ends of the ring would mix.
        let [left, right] = [shown.start, shown.end - 1]
            .map(|column| ((ring.next_line + column) as f32 + 0.5) / width as f32);
        let edge = 0.5 / self.rows as f32;
        let mut mesh = Mesh::with_texture(ring.texture.id());
        let vertex = |pos: Pos2, depth: f32, time: f32| Vertex {
            pos,
            uv: pos2(depth, time),
            color: Color32::WHITE,
        };
        mesh.vertices = vec![
            vertex(rect.left_top(), edge, left),
            vertex(rect.right_top(), edge, right),
            vertex(rect.left_bottom(), 1.0 - edge, left),
            vertex(rect.right_bottom(), 1.0 - edge, right),
        ];
        mesh.indices = vec![0, 1, 2, 1, 3, 2];
        painter.add(mesh);
        self.ring = Some(ring);
    }

    fn refreshed_ring(&mut self, context: &Context, look: Look) -> Ring {
        let options = TextureOptions::LINEAR_REPEAT;
        let width = self.columns.len();
        let fresh = std::mem::take(&mut self.fresh);
        let levels_db = self.columns.iter().map(|column| column.loudest_db);
        let loudest_db = levels_db.fold(f32::MIN, f32::max);
        let reusable = self.ring.take().filter(|ring| {
            fresh < width
                && ring.look == look
                && (ring.loudest_db - loudest_db).abs() < RANGE_TOLERANCE_DB
        });
        if let Some(mut ring) = reusable {
            for index in width - fresh..width {
                let line = self.image(&ring.palette, look, index..index + 1);
                ring.texture.set_partial([0, ring.next_line], line, options);
                ring.next_line = (ring.next_line + 1) % width;
            }
            return ring;
        }
        let dimming = if look.marks_error { BEHIND_MARKS } else { 1.0 };
        let palette = Palette::new(loudest_db, look.brightness.map(|it| it * dimming));
        Ring {
            texture: context.load_texture("layers", self.image(&palette, look, 0..width), options),
            palette,
            loudest_db,
            look,
            next_line: 0,
        }
    }

    fn image(&self, palette: &Palette, look: Look, columns: Range<usize>) -> ColorImage {
        let size = [self.rows, columns.len()];
        let mut pixels = Vec::with_capacity(size[0] * size[1]);
        for column in self.columns.range(columns) {
            let start = pixels.len();
            pixels.extend((column.cells.iter()).map(|cell| theme::rgb(palette.colour(*cell))));
            if look.marks_error {
                for (pixel, &mark) in pixels[start..].iter_mut().zip(&column.marks) {
                    *pixel = pixel.blend(theme::WARNING.gamma_multiply_u8(mark));
                }
            }
        }
        ColorImage::new(size, pixels)
    }
}

/// Nothing stays nothing.
fn stretched<T: Copy>(column: &[T], rows: usize) -> Vec<T> {
    let nearest = |row| column.get((2 * row + 1) * column.len() / (2 * rows));
    (0..rows).filter_map(nearest).copied().collect()
}
