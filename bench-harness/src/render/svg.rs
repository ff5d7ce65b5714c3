//! Drawing a chart. Lines and dots get logarithmic axes, and bars and spans linear ones.
//!
//! It draws on plotters' backend directly: the ticks are our own, and plotters' charts take seconds to
//! compile.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::chart::{Chart, Series, Style};
use super::format::{compact, printable};

pub(super) const WIDTH: i32 = 720;
/// Of a panel.
const PLOT_HEIGHT: i32 = 400;
const LEGEND_ROW: i32 = 20;
// The edges of the area that the axes span.
const LEFT: i32 = 80;
const RIGHT: i32 = WIDTH - 14;
const TOP: i32 = 44;
const BOTTOM: i32 = PLOT_HEIGHT - 60;

pub(super) const GRID: RGBColor = RGBColor(228, 228, 228);
const GUIDE: RGBColor = RGBColor(90, 90, 90);
/// Okabe and Ito's colours, which colour-blind readers can tell apart, with grey for their yellow.
pub(super) const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(150, 150, 150),
];
/// Of tasks, searching, sleep and steals.
const TIMELINE: [RGBColor; 4] = [COLOURS[5], COLOURS[4], COLOURS[7], COLOURS[6]];

impl Chart {
    /// It must have a point.
    pub fn to_svg(&self) -> Result<String> {
        let panels = || std::iter::once(self).chain(&self.below);
        let legend = PLOT_HEIGHT * panels().count() as i32;
        let height = legend + LEGEND_ROW * self.series.len() as i32 + 8;
        let mut svg = String::new();
        let mut backend = SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32));
        backend.draw_rect((0, 0), (WIDTH, height), &WHITE.filled(), true)?;
        for (top, panel) in (0..).step_by(PLOT_HEIGHT as usize).zip(panels()) {
            let (x, y) = panel.scales();
            let mut canvas =
                Canvas { backend: &mut backend, top, legend: (top == 0).then_some(legend), x, y };
            canvas.frame(panel)?;
            for (index, series) in panel.series.iter().enumerate() {
                canvas.series(series, index, panel.bars())?;
            }
        }
        backend.present()?;
        drop(backend);
        Ok(svg)
    }

    fn bars(&self) -> usize {
        self.series.iter().filter(|series| series.style == Style::Bars).count()
    }

    fn scales(&self) -> (Axis, Axis) {
        let (mut xs, mut ys): (Vec<f64>, Vec<f64>) = Default::default();
        for &(x, y) in self.series.iter().flat_map(|it| it.points.iter().chain(&it.predicted)) {
            xs.push(x);
            ys.push(y);
        }
        ys.extend(self.series.iter().flat_map(|series| &series.intervals).flat_map(|it| &it[1..]));
        let most = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
        match self.bars() {
            _ if self.series[0].style == Style::Spans => {
                (Axis::linear(0.0..most(&xs)), Axis::linear(-0.5..most(&ys) + 0.5))
            }
            0 => (Axis::logarithmic(xs), Axis::logarithmic(ys)),
            _ => {
                (Axis::linear(-0.5..most(&xs) + 0.5), Axis::linear(0.0..1.05 * most(&ys).max(1.0)))
            }
        }
    }
}

/// Pixels from the top left.
type Pixel = (i32, i32);

/// One panel.
struct Canvas<'a, 'b> {
    backend: &'a mut SVGBackend<'b>,
    top: i32,
    /// Where the legend starts, if this panel draws it.
    legend: Option<i32>,
    x: Axis,
    y: Axis,
}

impl Canvas<'_, '_> {
    fn pixel(&self, (x, y): (f64, f64)) -> Pixel {
        (self.x.place(x, LEFT, RIGHT), self.y.place(y, self.top + BOTTOM, self.top + TOP))
    }

    fn line(&mut self, pixels: Vec<Pixel>, colour: RGBColor, width: u32) -> Result<()> {
        Ok(self.backend.draw_path(pixels, &colour.stroke_width(width))?)
    }

    fn dashes(&mut self, from: Pixel, to: Pixel, colour: RGBColor) -> Result<()> {
        let (across, down) = (f64::from(to.0 - from.0), f64::from(to.1 - from.1));
        let length = across.hypot(down);
        let at = |distance: f64| {
            let share = (distance / length).min(1.0);
            (from.0 + (share * across).round() as i32, from.1 + (share * down).round() as i32)
        };
        for dash in 0..(length / 11.0).ceil() as u32 {
            let start = 11.0 * f64::from(dash);
            self.line(vec![at(start), at(start + 6.0)], colour, 1)?;
        }
        Ok(())
    }

    fn text(&mut self, text: &str, style: TextStyle<'_>, at: Pixel) -> Result<()> {
        Ok(self.backend.draw_text(&printable(text), &style, at)?)
    }

    /// The title, the grid and the axes.
    fn frame(&mut self, chart: &Chart) -> Result<()> {
        let (top, bottom) = (self.top + TOP, self.top + BOTTOM);
        let title = font(if chart.title.len() > 60 { 15 } else { 20 }, HPos::Center, VPos::Top);
        self.text(&chart.title, title, (WIDTH / 2, self.top + 18))?;
        for tick in self.x.ticks.clone() {
            let x = self.x.place(tick, LEFT, RIGHT);
            self.line(vec![(x, bottom), (x, top)], GRID, 1)?;
            self.text(&compact(tick), font(15, HPos::Center, VPos::Top), (x, bottom + 6))?;
        }
        for tick in self.y.ticks.clone() {
            let y = self.y.place(tick, bottom, top);
            self.line(vec![(LEFT, y), (RIGHT, y)], GRID, 1)?;
            self.text(&compact(tick), font(15, HPos::Right, VPos::Center), (LEFT - 6, y))?;
        }
        self.line(vec![(LEFT, top), (LEFT, bottom), (RIGHT, bottom)], BLACK, 1)?;
        let [x, y] = &chart.axes;
        self.text(x, font(17, HPos::Center, VPos::Bottom), (LEFT.midpoint(RIGHT), bottom + 46))?;
        let upright = font(17, HPos::Center, VPos::Top).transform(FontTransform::Rotate270);
        self.text(y, upright, (14, top.midpoint(bottom)))
    }

    /// Whiskers, which are moved along x by `offset`, and then by `shift` pixels.
    fn intervals(
        &mut self,
        series: &Series,
        offset: f64,
        shift: i32,
        colour: RGBColor,
    ) -> Result<()> {
        let cap = if series.intervals.len() > 32 { 0 } else { 3 };
        for &[x, low, high] in &series.intervals {
            let ((x, low), (_, high)) = (self.pixel((x + offset, low)), self.pixel((x, high)));
            let bar = |y: i32| [0, -cap, cap, 0].map(|across| (x + shift + across, y));
            self.line([bar(low), bar(high)].concat(), colour, 1)?;
        }
        Ok(())
    }

    /// One series of a chart that has so many of `bars`, with its row of the legend.
    fn series(&mut self, series: &Series, index: usize, bars: usize) -> Result<()> {
        let colour = match series.style {
            Style::Guide => GUIDE,
            Style::Spans | Style::Ticks => TIMELINE[index % TIMELINE.len()],
            _ => COLOURS[index % COLOURS.len()],
        };
        // Series with intervals or predictions stand a little apart, so that none hides another's.
        let shift = if series.intervals.is_empty() && series.predicted.is_empty() {
            0
        } else {
            [0, 5, -5, 10, -10, 15, -15, 20][index % 8]
        };
        let pixels = series.points.iter().map(|&point| self.pixel(point));
        let pixels: Vec<Pixel> = pixels.map(|(x, y)| (x + shift, y)).collect();
        match series.style {
            Style::Guide => {
                for pair in pixels.windows(2) {
                    self.dashes(pair[0], pair[1], colour)?;
                }
            }
            Style::Bars => {
                let (width, left) = (0.8 / bars as f64, 0.8 * index as f64 / bars as f64 - 0.4);
                for &(x, y) in &series.points {
                    let (top_left, bottom_right) =
                        (self.pixel((x + left, y)), self.pixel((x + left + width, 0.0)));
                    self.backend.draw_rect(top_left, bottom_right, &colour.filled(), true)?;
                }
                self.intervals(series, left + width / 2.0, 0, BLACK)?;
            }
            Style::Spans | Style::Ticks => {
                let (is_tick, mut last) = (series.style == Style::Ticks, None);
                for ends in series.points.chunks(if is_tick { 1 } else { 2 }) {
                    let ((from, row), (to, _)) = (ends[0], ends[ends.len() - 1]);
                    let (top_left, (right, bottom)) =
                        (self.pixel((from, row + 0.4)), self.pixel((to, row - 0.4)));
                    // A line between tasks tells them apart, where there is room for it.
                    let right = right + i32::from(is_tick)
                        - i32::from(index == 0 && right > top_left.0 + 3);
                    if right > top_left.0 && last.replace(top_left) != Some(top_left) {
                        let bottom_right = (right, bottom.max(top_left.1 + 1));
                        self.backend.draw_rect(top_left, bottom_right, &colour.filled(), true)?;
                    }
                }
            }
            Style::Line | Style::Dots => {
                self.intervals(series, 0.0, shift, colour)?;
                let predicted = series.predicted.iter().map(|&point| self.pixel(point));
                let predicted: Vec<Pixel> = predicted.map(|(x, y)| (x + shift, y)).collect();
                if !predicted.is_empty() {
                    self.line(predicted, colour, 1)?;
                }
                if series.style == Style::Line {
                    self.line(pixels.clone(), colour, 2)?;
                }
                for pixel in pixels {
                    self.backend.draw_circle(pixel, 4, &colour.filled(), true)?;
                }
            }
        }
        let Some(legend) = self.legend else { return Ok(()) };
        let row = legend + LEGEND_ROW * index as i32 + LEGEND_ROW / 2;
        match series.style {
            Style::Guide => self.dashes((71, row), (89, row), colour)?,
            _ => self.backend.draw_circle((80, row), 5, &colour.filled(), true)?,
        }
        self.text(&series.label, font(15, HPos::Left, VPos::Center), (96, row))
    }
}

pub(super) fn font(size: u32, across: HPos, down: VPos) -> TextStyle<'static> {
    TextStyle::from(("sans-serif", size)).pos(Pos::new(across, down))
}
