//! Draws, for each stage, the share of TTIs that took longer than a time. Both axes are
//! logarithmic, since with a deadline the tail is the result.

use anyhow::Result;
use hdrhistogram::Histogram;
use plotters::prelude::*;

use crate::report::plot::{COLOURS, FONT, GRID, render};

const WIDTH: u32 = 860;
const CHART_HEIGHT: u32 = 460;
const LEGEND_ROW: u32 = 22;
/// Below this the clock's own cost is all that shows.
const SHORTEST_US: f64 = 0.01;

/// `curves` are in ns, and `deadlines` in µs.
pub(super) fn svg(
    title: &str,
    curves: &[(String, &Histogram<u64>)],
    deadlines: &[(&str, f64)],
) -> Result<String> {
    let slowest = curves.iter().map(|(_, times)| times.max() as f64 / 1e3);
    let right = slowest
        .chain(deadlines.iter().map(|it| it.1))
        .fold(1.0, f64::max)
        * 4.0;
    let most = curves.iter().map(|(_, times)| times.len()).max();
    let floor = 0.5 / most.unwrap_or(0).max(10) as f64;
    let height = CHART_HEIGHT + LEGEND_ROW * (curves.len() as u32 + 1);
    render((WIDTH, height), |page| {
        let (area, legend) = page.split_vertically(CHART_HEIGHT);
        let mut chart = ChartBuilder::on(&area)
            .caption(title, (FONT, 21))
            .margin(14)
            .x_label_area_size(46)
            .y_label_area_size(84)
            .build_cartesian_2d((SHORTEST_US..right).log_scale(), (floor..1.5).log_scale())?;
        let plain = |value: f64| format!("{}", (value * 1e9).round() / 1e9);
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .label_style((FONT, 16))
            .x_label_formatter(&|&us| plain(us))
            .y_label_formatter(&|&share| plain(100.0 * share))
            .x_desc("Time (µs)")
            .y_desc("TTIs that took longer (%)")
            .draw()?;
        for (row, &(name, us)) in (0..).zip(deadlines) {
            let line = [(us, floor), (us, 1.5)];
            chart.draw_series(DashedLineSeries::new(line, 6, 4, BLACK.into()))?;
            let label = Text::new(name.to_owned(), (5, 18 * row), (FONT, 16));
            chart.draw_series([EmptyElement::at((us, 1.4)) + label])?;
        }
        for ((row, (name, times)), colour) in (0..).zip(curves).zip(COLOURS.iter().cycle()) {
            let (pen, y) = (colour.stroke_width(2), row * LEGEND_ROW as i32);
            chart.draw_series(LineSeries::new(tail(times, floor), pen))?;
            legend.draw(&PathElement::new([(72, y + 7), (102, y + 7)], pen))?;
            legend.draw(&Text::new(name.as_str(), (112, y), (FONT, 17)))?;
        }
        Ok(())
    })
}

/// The corners of a staircase, with steps at least 1 % apart so that the file stays small.
fn tail(times: &Histogram<u64>, floor: f64) -> Vec<(f64, f64)> {
    let (mut corners, mut longer) = (vec![(SHORTEST_US, 1.0)], times.len());
    for step in times.iter_recorded() {
        longer -= step.count_at_value();
        let us = (step.value_iterated_to() as f64 / 1e3).max(SHORTEST_US);
        let share = (longer as f64 / times.len() as f64).max(floor);
        let last = corners.len() - 1;
        match corners[last] {
            (last_us, height) if us > last_us * 1.01 => corners.extend([(us, height), (us, share)]),
            _ => corners[last].1 = share,
        }
    }
    corners
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_slow_tti_in_a_thousand_is_a_step_at_its_time() {
        let mut times = Histogram::new(3).unwrap();
        times.record_n(1000, 999).unwrap();
        times.record(2000).unwrap();
        let expected = [
            (SHORTEST_US, 1.0),
            (1.0, 1.0),
            (1.0, 0.001),
            (2.0, 0.001),
            (2.0, 0.0005),
        ];
        assert_eq!(tail(&times, 0.0005), expected);
    }
}
