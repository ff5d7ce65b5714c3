//! The axes of a chart: how far each reaches, and where its ticks are.

use std::ops::Range;

/// The ticks within a decade, from the sparsest choice to the densest.
const DECADES: [&[f64]; 4] = [
    &[1.0],
    &[1.0, 2.0, 5.0],
    &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
    &[1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0],
];

pub(super) struct Axis {
    is_logarithmic: bool,
    /// In logarithms, unless the axis is linear.
    range: Range<f64>,
    pub ticks: Vec<f64>,
}

impl Axis {
    /// Around some positive values: at least one.
    pub fn logarithmic(mut values: Vec<f64>) -> Self {
        tiny_sort::stable::sort_by(&mut values, f64::total_cmp);
        values.dedup();
        let (low, high) = (values[0].log10(), values[values.len() - 1].log10());
        let margin = (0.05 * (high - low)).max(0.05);
        let range = low - margin..high + margin;
        if values.len() <= 12 && values.iter().all(|value| value.log2().fract() == 0.0) {
            return Self { is_logarithmic: true, range, ticks: values };
        }
        let mut ticks: Vec<f64> = Vec::new();
        for steps in DECADES {
            ticks.clear();
            for power in low as i32 - 2..high as i32 + 2 {
                ticks.extend(steps.iter().map(|step| step * 10f64.powi(power)));
            }
            ticks.retain(|tick| range.contains(&tick.log10()));
            if ticks.len() >= 4 {
                break;
            }
        }
        Self { is_logarithmic: true, range, ticks }
    }

    pub fn linear(range: Range<f64>) -> Self {
        let decade = 10f64.powf((range.end / 10.0).log10().floor().max(0.0));
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|step| step * decade);
        let step = steps.find(|step| range.end / step <= 10.0).unwrap_or(10.0 * decade);
        let ticks = (0..=(range.end / step) as u32).map(|tick| f64::from(tick) * step).collect();
        Self { is_logarithmic: false, range, ticks }
    }

    /// The pixel of a value, if the axis runs `from` one `to` another.
    pub fn place(&self, value: f64, from: i32, to: i32) -> i32 {
        let value = if self.is_logarithmic { value.log10() } else { value };
        let share = (value - self.range.start) / (self.range.end - self.range.start);
        from + (share * f64::from(to - from)).round() as i32
    }
}
