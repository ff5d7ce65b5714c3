//! What a chart shows.

use crate::stats::Estimate;

#[derive(Clone)]
pub(super) struct Chart {
    /// The stem of its file.
    pub name: String,
    pub title: String,
    pub axes: [String; 2],
    pub series: Vec<Series>,
    /// More panels, which have the same series and so share its legend.
    pub below: Vec<Self>,
}

#[derive(Clone)]
pub(super) struct Series {
    pub label: String,
    pub style: Style,
    pub points: Vec<(f64, f64)>,
    /// Each is an x, and the low and the high y there.
    pub intervals: Vec<[f64; 3]>,
    /// A thin line in the same colour.
    pub predicted: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Line,
    Dots,
    Bars,
    /// Each two points are the ends of a stretch in a row.
    Spans,
    /// Moments in such rows.
    Ticks,
    /// A dashed line to hold the others against.
    Guide,
}

impl Series {
    /// Leaves out the points that its axes have no place for.
    pub fn new(label: String, style: Style, mut points: Vec<(f64, f64)>) -> Self {
        points.retain(|&(x, y)| style.has_place_for(x) && style.has_place_for(y));
        tiny_sort::stable::sort_by(&mut points, |a, b| a.0.total_cmp(&b.0));
        Self { label, style, points, intervals: Vec::new(), predicted: Vec::new() }
    }

    pub fn predicting(self, points: Vec<(f64, f64)>) -> Self {
        Self { predicted: Self::new(String::new(), Style::Line, points).points, ..self }
    }

    pub fn of_estimates(label: String, style: Style, estimates: Vec<(f64, Estimate)>) -> Self {
        let mut series =
            Self::new(label, style, estimates.iter().map(|(x, y)| (*x, y.median)).collect());
        for (x, estimate) in estimates {
            let interval = estimate.interval.map(|(low, high)| [x, low, high]);
            series
                .intervals
                .extend(interval.filter(|it| it.iter().all(|&it| style.has_place_for(it))));
        }
        series
    }
}

impl Style {
    fn has_place_for(self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || self == Self::Bars)
    }
}

impl Chart {
    pub fn new(name: &str, title: &str, x: &str, y: &str) -> Self {
        Self {
            name: name.to_owned(),
            title: title.to_owned(),
            axes: [x, y].map(str::to_owned),
            series: Vec::new(),
            below: Vec::new(),
        }
    }
}
