//! The columns on screen, and the texture that shows them.

use std::collections::VecDeque;

use egui::epaint::Vertex;
use egui::{
    Color32, ColorImage, Context, Mesh, Painter, Pos2, Rect, TextureHandle, TextureOptions, pos2,
};
use trisect_dsp::picture::{Cell, Palette};

use super::theme;

/// The picture is coloured again when its loudest point has moved this far.
const RANGE_TOLERANCE_DB: f32 = 2.0;

struct Column {
    cells: Vec<Cell>,
    loudest_db: f32,
    tonality: Option<f32>,
}

/// The texture is a ring in which each line holds one column, so that a frame uploads only the
/// new columns and scrolling is a shift of texture coordinates.
struct Ring {
    texture: TextureHandle,
    palette: Palette,
    loudest_db: f32,
    brightness: [f32; 3],
    next_line: usize,
}

#[derive(Default)]
pub struct History {
    /// Oldest first; always as many as the picture is wide.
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
            column.cells = (0..rows)
                .map(|row| column.cells[(2 * row + 1) * self.rows / (2 * rows)])
                .collect();
        }
        while self.columns.len() < width {
            let cells = vec![Cell::default(); rows];
            self.columns.push_front(Column {
                loudest_db: Cell::loudest_db(&cells),
                cells,
                tonality: None,
            });
        }
        self.rows = rows;
        self.ring = None;
    }

    pub fn push(&mut self, cells: &[Cell], tonality: Option<f32>) {
        if let Some(mut column) = self.columns.pop_front() {
            column.cells.copy_from_slice(cells);
            column.loudest_db = Cell::loudest_db(cells);
            column.tonality = tonality;
            self.columns.push_back(column);
            self.fresh += 1;
        }
    }

    /// Each column's tonality index, oldest first; none where it was silent.
    pub fn tonalities(&self) -> impl Iterator<Item = Option<f32>> {
        self.columns.iter().map(|column| column.tonality)
    }

    pub fn paint(&mut self, painter: &Painter, rect: Rect, brightness: [f32; 3]) {
        let width = self.columns.len();
        let ring = self.refreshed_ring(painter.ctx(), brightness);
        let oldest = ring.next_line as f32 / width as f32;
        let edge = 0.5 / self.rows as f32;
        let mut mesh = Mesh::with_texture(ring.texture.id());
        let vertex = |pos: Pos2, depth: f32, time: f32| Vertex {
            pos,
            uv: pos2(depth, oldest + time),
            color: Color32::WHITE,
        };
        mesh.vertices = vec![
            vertex(rect.left_top(), edge, 0.0),
            vertex(rect.right_top(), edge, 1.0),
            vertex(rect.left_bottom(), 1.0 - edge, 0.0),
            vertex(rect.right_bottom(), 1.0 - edge, 1.0),
        ];
        mesh.indices = vec![0, 1, 2, 1, 3, 2];
        painter.add(mesh);
        self.ring = Some(ring);
    }

    fn refreshed_ring(&mut self, context: &Context, brightness: [f32; 3]) -> Ring {
        let options = TextureOptions::LINEAR_REPEAT;
        let width = self.columns.len();
        let fresh = std::mem::take(&mut self.fresh);
        let levels_db = self.columns.iter().map(|column| column.loudest_db);
        let loudest_db = levels_db.fold(f32::MIN, f32::max);
        let reusable = self.ring.take().filter(|ring| {
            fresh < width
                && ring.brightness == brightness
                && (ring.loudest_db - loudest_db).abs() < RANGE_TOLERANCE_DB
        });
        if let Some(mut ring) = reusable {
            for index in width - fresh..width {
                let line = self.image(&ring.palette, index..index + 1);
                ring.texture.set_partial([0, ring.next_line], line, options);
                ring.next_line = (ring.next_line + 1) % width;
            }
            return ring;
        }
        let palette = Palette::new(loudest_db, brightness);
        Ring {
            texture: context.load_texture("layers", self.image(&palette, 0..width), options),
            palette,
            loudest_db,
            brightness,
            next_line: 0,
        }
    }

    fn image(&self, palette: &Palette, columns: std::ops::Range<usize>) -> ColorImage {
        let size = [self.rows, columns.len()];
        let mut pixels = Vec::with_capacity(size[0] * size[1]);
        for column in self.columns.range(columns) {
            pixels.extend(
                column
                    .cells
                    .iter()
                    .map(|cell| theme::rgb(palette.colour(*cell))),
            );
        }
        ColorImage::new(size, pixels)
    }
}
