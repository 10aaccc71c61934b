//! The picture of times to alert: the share of handsets reached against time.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::Context;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::{DEADLINE_MS, Distribution, percent};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const WIDTH: u32 = 860;
const CHART_HEIGHT: u32 = 440;
const LEGEND_ROW: u32 = 22;
pub const FONT: &str = "sans-serif";
pub const GRID: RGBColor = RGBColor(225, 225, 225);
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];

/// Writes an SVG file with one curve for each named population.
pub fn write_plot(
    path: &Path,
    title: &str,
    curves: &[(impl AsRef<str>, &Distribution)],
) -> anyhow::Result<()> {
    let curves: Vec<_> = curves
        .iter()
        .map(|(name, times)| (name.as_ref(), *times))
        .collect();
    save(path, &svg(title, &curves)?)
}

pub fn save(path: &Path, svg: &str) -> anyhow::Result<()> {
    let cannot_write = || format!("cannot write the plot {path:?}");
    let mut file = File::create(path).with_context(cannot_write)?;
    let written = file.write_all(svg.as_bytes());
    // Half a picture would pass for a whole one. A device, a pipe or a link is left alone.
    if written.is_err() && path.symlink_metadata().is_ok_and(|it| it.is_file()) {
        let _ = fs::remove_file(path);
    }
    written.with_context(cannot_write)
}

/// The SVG text of a white page of this width and height, with what `draw` puts on it.
pub fn render(
    size: (u32, u32),
    draw: impl FnOnce(&Area) -> anyhow::Result<()>,
) -> anyhow::Result<String> {
    let mut text = String::new();
    {
        let page = SVGBackend::with_string(&mut text, size).into_drawing_area();
        page.fill(&WHITE)?;
        draw(&page)?;
        page.present()?;
    }
    Ok(text)
}

fn svg(title: &str, curves: &[(&str, &Distribution)]) -> anyhow::Result<String> {
    let height = CHART_HEIGHT + LEGEND_ROW * (curves.len() as u32 + 1);
    render((WIDTH, height), |page| {
        let (chart, legend) = page.split_vertically(CHART_HEIGHT);
        draw_chart(&chart, title, curves)?;
        draw_legend(&legend, curves)
    })
}

fn draw_chart(area: &Area, title: &str, curves: &[(&str, &Distribution)]) -> anyhow::Result<()> {
    let slowest = curves
        .iter()
        .filter_map(|(_, times)| times.measured().max_ms);
    let end = seconds(slowest.fold(DEADLINE_MS, u64::max)) * 1.05;
    let mut chart = ChartBuilder::on(area)
        .caption(plain(title), (FONT, 21))
        .margin(14)
        .margin_right(28)
        .x_label_area_size(46)
        .y_label_area_size(58)
        .build_cartesian_2d(0.0..end, 0.0..107.0)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 16))
        .x_label_formatter(&|time| format!("{}", (time * 1000.0).round() / 1000.0))
        .y_label_formatter(&|share| format!("{share:.0}"))
        .x_desc("Time since the cell took the warning (s)")
        .y_desc("Handsets reached (%)")
        .draw()?;

    let deadline = seconds(DEADLINE_MS);
    let line = [(deadline, 0.0), (deadline, 107.0)];
    chart.draw_series(DashedLineSeries::new(line, 6, 4, BLACK.into()))?;
    let label = EmptyElement::at((deadline, 106.0)) + Text::new("4 s", (5, 0), (FONT, 16));
    chart.draw_series([label])?;

    for (number, (_, times)) in curves.iter().enumerate() {
        chart.draw_series(LineSeries::new(staircase(times, end), pen(number)))?;
    }
    Ok(())
}

/// The legend stands under the chart, where it can hide no curve.
fn draw_legend(area: &Area, curves: &[(&str, &Distribution)]) -> anyhow::Result<()> {
    for (number, (name, times)) in curves.iter().enumerate() {
        let y = number as i32 * LEGEND_ROW as i32;
        area.draw(&PathElement::new([(72, y + 7), (102, y + 7)], pen(number)))?;
        let in_time = percent(times.share_within(DEADLINE_MS));
        let text = format!("{}: {in_time} within 4 s", plain(name));
        area.draw(&Text::new(text, (112, y), (FONT, 17)))?;
    }
    Ok(())
}

/// The corners of the curve, at most one step a pixel, so that the file stays small.
fn staircase(times: &Distribution, end: f64) -> Vec<(f64, f64)> {
    let pixel = end / f64::from(WIDTH);
    let mut corners = vec![(0.0, 0.0)];
    let (mut last_step, mut height) = (f64::MIN, 0.0);
    for (time, reached) in times.cumulative() {
        if seconds(time) - last_step >= pixel {
            last_step = seconds(time);
            corners.push((last_step, height));
        } else {
            corners.pop();
        }
        height = 100.0 * reached as f64 / times.handsets() as f64;
        corners.push((last_step, height));
    }
    corners.push((end, height));
    corners
}

/// Colours come round again in a thinner line.
fn pen(number: usize) -> ShapeStyle {
    let width = if number < COLOURS.len() { 2 } else { 1 };
    COLOURS[number % COLOURS.len()].stroke_width(width)
}

fn seconds(ms: u64) -> f64 {
    ms as f64 / 1000.0
}

/// plotters escapes markup, but lets through characters that XML forbids.
pub fn plain(text: &str) -> String {
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(forbidden, " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        let times: Distribution = [Some(100)].into_iter().collect();
        let picture = svg("a <b> & \u{1b}c", &[("<script>", &times)]).unwrap();
        assert!(picture.contains("a &lt;b&gt; &amp;  c"));
        assert!(picture.contains("&lt;script&gt;: 100.0 % within 4 s"));
    }

    #[test]
    fn a_curve_ends_at_the_share_reached_and_stays_small() {
        let reached = (0..30_000).map(Some);
        let times: Distribution = reached.chain((0..10_000).map(|_| None)).collect();
        let corners = staircase(&times, 31.0);
        assert_eq!(corners.last(), Some(&(31.0, 75.0)));
        assert!(corners.len() <= 2 * WIDTH as usize + 2);
        assert!(corners.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1));
    }

    #[test]
    fn an_empty_population_is_drawn() {
        let picture = svg("Nobody", &[("idle", &Distribution::default())]).unwrap();
        assert!(picture.contains("idle: 0.0 % within 4 s"));
    }
}
