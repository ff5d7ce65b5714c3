//! Drawing a chart. Lines and dots get logarithmic axes, and bars linear ones.

use anyhow::Result;
use itertools::Itertools;
use plotters::prelude::*;

use super::format::{compact, printable};

const WIDTH: u32 = 720;
const PLOT_HEIGHT: u32 = 400;
const LEGEND_ROW: u32 = 20;
/// Okabe and Ito's colours, which colour-blind readers can tell apart, with grey for their yellow.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(150, 150, 150),
];

#[derive(Clone)]
pub(super) struct Chart {
    /// The stem of its file.
    pub name: String,
    pub title: String,
    pub axes: [String; 2],
    pub series: Vec<Series>,
}

#[derive(Clone)]
pub(super) struct Series {
    pub label: String,
    pub style: Style,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Line,
    Dots,
    Bars,
    /// A dashed line to hold the others against.
    Guide,
}

impl Series {
    /// Leaves out the points that its axes have no place for.
    pub fn new(label: String, style: Style, mut points: Vec<(f64, f64)>) -> Self {
        let fits = |value: f64| value.is_finite() && (value > 0.0 || style == Style::Bars);
        points.retain(|&(x, y)| fits(x) && fits(y));
        tiny_sort::stable::sort_by(&mut points, |a, b| a.0.total_cmp(&b.0));
        Self { label, style, points }
    }
}

/// An axis in drawing units, which are logarithms unless it is linear.
struct Axis {
    range: std::ops::Range<f64>,
    ticks: Vec<f64>,
}

impl Axis {
    fn logarithmic(mut values: Vec<f64>) -> Self {
        tiny_sort::stable::sort_by(&mut values, f64::total_cmp);
        values.dedup();
        let (low, high) = (values[0].log10(), values[values.len() - 1].log10());
        let margin = (0.05 * (high - low)).max(0.05);
        let range = low - margin..high + margin;
        let within = |steps: &[f64]| -> Vec<f64> {
            let all = (low as i32 - 2..high as i32 + 2)
                .cartesian_product(steps)
                .map(|(power, step)| f64::from(power) + step.log10());
            all.filter(|tick| range.contains(tick)).collect()
        };
        let powers_of_two =
            values.len() <= 12 && values.iter().all(|value| value.log2().fract() == 0.0);
        let choices: [&[f64]; 4] = [
            &[1.0],
            &[1.0, 2.0, 5.0],
            &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
            &[1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0],
        ];
        let ticks = match powers_of_two {
            true => values.iter().map(|value| value.log10()).collect(),
            false => choices
                .iter()
                .map(|steps| within(steps))
                .find_or_last(|ticks| ticks.len() >= 4)
                .unwrap_or_default(),
        };
        Self { range, ticks }
    }

    fn linear(range: std::ops::Range<f64>) -> Self {
        let steps = (0..6).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10f64.powi(power)));
        let step = steps.find_or_last(|step| range.end / step <= 10.0).unwrap_or(1.0);
        Self {
            ticks: (0..=(range.end / step) as u32).map(|tick| f64::from(tick) * step).collect(),
            range,
        }
    }
}

impl Chart {
    pub fn new(name: &str, title: &str, x: &str, y: &str) -> Self {
        Self {
            name: name.to_owned(),
            title: title.to_owned(),
            axes: [x, y].map(str::to_owned),
            series: Vec::new(),
        }
    }

    /// It must have a point.
    pub fn to_svg(&self) -> Result<String> {
        let points = || self.series.iter().flat_map(|series| series.points.iter().copied());
        let bars = self.series.iter().filter(|series| series.style == Style::Bars).count();
        let most = |part: fn((f64, f64)) -> f64| points().map(part).fold(0.0, f64::max);
        let (x, y) = match bars {
            0 => (
                Axis::logarithmic(points().map(|it| it.0).collect()),
                Axis::logarithmic(points().map(|it| it.1).collect()),
            ),
            _ => (
                Axis::linear(-0.5..most(|it| it.0) + 0.5),
                Axis::linear(0.0..1.05 * most(|it| it.1)),
            ),
        };
        let label = |tick: f64| compact(if bars == 0 { 10f64.powf(tick) } else { tick });
        let font = |size: u32| TextStyle::from(("sans-serif", size));

        let mut svg = String::new();
        let height = PLOT_HEIGHT + LEGEND_ROW * self.series.len() as u32 + 8;
        let root = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let (plot, legend) = root.split_vertically(PLOT_HEIGHT);
        let mut chart = ChartBuilder::on(&plot)
            .caption(printable(&self.title), font(if self.title.len() > 60 { 15 } else { 20 }))
            .margin(14)
            .x_label_area_size(46)
            .y_label_area_size(66)
            .build_cartesian_2d(x.range.clone(), y.range.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh().x_labels(0).y_labels(0).axis_desc_style(font(17));
        mesh.x_desc(&self.axes[0]).y_desc(&self.axes[1]).draw()?;
        let anchor =
            |across, down| font(15).pos(plotters::style::text_anchor::Pos::new(across, down));
        use plotters::style::text_anchor::{HPos, VPos};
        let upright = x.ticks.iter().map(|&at| {
            (at, [(at, y.range.start), (at, y.range.end)], (0, 6), anchor(HPos::Center, VPos::Top))
        });
        let level = y.ticks.iter().map(|&at| {
            (
                at,
                [(x.range.start, at), (x.range.end, at)],
                (-6, 0),
                anchor(HPos::Right, VPos::Center),
            )
        });
        for (tick, ends, (right, down), style) in upright.chain(level) {
            chart.draw_series([PathElement::new(ends, RGBColor(228, 228, 228))])?;
            let (across, up) = chart.backend_coord(&ends[0]);
            root.draw_text(&label(tick), &style, (across + right, up + down))?;
        }

        for (index, series) in self.series.iter().enumerate() {
            let colour = if series.style == Style::Guide {
                RGBColor(90, 90, 90)
            } else {
                COLOURS[index % COLOURS.len()]
            };
            let logs = || series.points.iter().map(|(x, y)| (x.log10(), y.log10()));
            let row = (LEGEND_ROW * index as u32 + LEGEND_ROW / 2) as i32;
            match series.style {
                Style::Guide => {
                    chart.draw_series(DashedLineSeries::new(
                        logs(),
                        6,
                        5,
                        colour.stroke_width(1),
                    ))?;
                    [70, 82].into_iter().try_for_each(|from| {
                        legend.draw(&PathElement::new([(from, row), (from + 7, row)], colour))
                    })?;
                }
                Style::Bars => {
                    let (width, left) = (0.8 / bars as f64, 0.8 * index as f64 / bars as f64 - 0.4);
                    let bar = |&(x, y): &(f64, f64)| {
                        Rectangle::new([(x + left, 0.0), (x + left + width, y)], colour.filled())
                    };
                    chart.draw_series(series.points.iter().map(bar))?;
                }
                Style::Line | Style::Dots => {
                    chart.draw_series(LineSeries::new(
                        logs().filter(|_| series.style == Style::Line),
                        colour.stroke_width(2),
                    ))?;
                    chart
                        .draw_series(logs().map(|point| Circle::new(point, 4, colour.filled())))?;
                }
            }
            if series.style != Style::Guide {
                legend.draw(&Circle::new((80, row), 5, colour.filled()))?;
            }
            legend.draw_text(
                &printable(&series.label),
                &anchor(HPos::Left, VPos::Center),
                (96, row),
            )?;
        }
        root.present()?;
        drop((chart, plot, legend, root));
        Ok(svg)
    }
}
