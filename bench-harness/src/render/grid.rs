//! A chart that is a table of coloured cells.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, VPos};

use super::format::printable;
use super::svg::{COLOURS, GRID, WIDTH, font};

const ROW: i32 = 24;
/// Where the cells start.
const LEFT: i32 = 270;
const TOP: i32 = 76;
const MAX_ROWS: usize = 100;

pub(super) struct Grid {
    /// The stem of its file.
    pub name: &'static str,
    pub title: String,
    /// What they stand for, and their headings.
    pub columns: (&'static str, Vec<String>),
    pub rows: Vec<(String, Vec<Option<Cell>>)>,
    pub notes: [String; 2],
}

pub(super) struct Cell {
    pub text: String,
    /// An index among the colours of series. Without one it is grey.
    pub colour: Option<usize>,
}

impl Grid {
    pub fn to_svg(&self) -> Result<String> {
        let (rows, omitted) = self.rows.split_at(self.rows.len().min(MAX_ROWS));
        let rest = (!omitted.is_empty()).then(|| format!("{} rows are left out.", omitted.len()));
        let notes: Vec<&String> = self.notes.iter().chain(&rest).collect();
        let bottom: i32 = TOP + ROW * rows.len() as i32;
        let height: i32 = bottom + ROW * notes.len() as i32 + 12;
        let width: i32 = (WIDTH - 10 - LEFT) / self.columns.1.len().max(1) as i32;
        let left = |column: usize| LEFT + width * column as i32;
        let mut svg = String::new();
        let mut backend = SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32));
        backend.draw_rect((0, 0), (WIDTH, height), &WHITE.filled(), true)?;
        // Each text, with its size, its anchor and where that goes. They are drawn over the cells.
        let mut texts: Vec<(&str, i32, HPos, (i32, i32))> = vec![
            (&self.title, 20, HPos::Center, (WIDTH / 2, 26)),
            (self.columns.0, 15, HPos::Right, (LEFT - 8, TOP - ROW / 2)),
        ];
        for (column, heading) in self.columns.1.iter().enumerate() {
            texts.push((heading, 15, HPos::Center, (left(column) + width / 2, TOP - ROW / 2)));
        }
        // A size at which so many letters fit in so many pixels.
        let fitting =
            |text: &str, pixels: i32| (2 * pixels / text.len().max(1) as i32).clamp(6, 15);
        for (top, (name, cells)) in (TOP..).step_by(ROW as usize).zip(rows) {
            texts.push((name, fitting(name, LEFT), HPos::Right, (LEFT - 8, top + ROW / 2)));
            for (column, cell) in cells.iter().enumerate() {
                let Some(Cell { text, colour }) = cell else { continue };
                let fill = colour.map_or(GRID.mix(1.0), |it| COLOURS[it % COLOURS.len()].mix(0.45));
                let corner = (left(column + 1) - 2, top + ROW - 2);
                backend.draw_rect((left(column), top), corner, &fill.filled(), true)?;
                let middle = (left(column) + width / 2, top + ROW / 2);
                texts.push((text, fitting(text, width), HPos::Center, middle));
            }
        }
        for (y, note) in (bottom + ROW..).step_by(ROW as usize - 4).zip(notes) {
            texts.push((note, 15, HPos::Left, (14, y)));
        }
        for (text, size, anchor, at) in texts {
            backend.draw_text(&printable(text), &font(size as u32, anchor, VPos::Center), at)?;
        }
        backend.present()?;
        drop(backend);
        Ok(svg)
    }
}
