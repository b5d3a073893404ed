//! The picture of a sweep, as SVG.

use super::chart::{Chart, Series};
use super::row::Row;

const COLORS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

// The measures of one panel, in pixels.
const WIDTH: f64 = 330.0;
const HEIGHT: f64 = 260.0;
const TOP: f64 = 84.0;
const LEFT_MARGIN: f64 = 66.0;
const RIGHT_MARGIN: f64 = 84.0;
const PITCH: f64 = LEFT_MARGIN + WIDTH + RIGHT_MARGIN;
const LINE_HEIGHT: f64 = 14.0;

/// An SVG picture of a [`sweep`](super::sweep) of fixed ranks: frames a second and max error against cluster count,
/// with a line for each rank. `title` should name the adapter.
pub fn plot(rows: &[Row], title: &str) -> String {
    svg(&Chart::by_rank(rows), title)
}

/// An SVG picture of a [`sweep`](super::sweep) at one max error: frames a second, GPU memory and file size against
/// cluster count. `title` should name the adapter.
pub fn plot_costs(rows: &[Row], title: &str) -> String {
    svg(&Chart::costs(rows), title)
}

fn svg(charts: &[Chart], title: &str) -> String {
    let mut parts = vec![text([LEFT_MARGIN, 24.0], "start", title)];
    for (index, (series, color)) in charts[0].series.iter().zip(COLORS.iter().cycle()).enumerate() {
        let x = LEFT_MARGIN + 90.0 * index as f64;
        parts.push(format!(r#"<path d="M{x} 44h18" stroke="{color}" stroke-width="3"/>"#));
        parts.push(text([x + 23.0, 48.0], "start", &series.name));
    }
    for (index, chart) in charts.iter().enumerate() {
        let panel = Panel { chart, left: LEFT_MARGIN + PITCH * index as f64, ticks: chart.ticks() };
        parts.extend(panel.axes());
        parts.extend(panel.levels());
        parts.extend(chart.series.iter().zip(COLORS.iter().cycle()).map(|(series, color)| panel.line(series, color)));
    }
    let (width, parts) = (PITCH * charts.len() as f64, parts.join("\n"));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"400\" viewBox=\"0 0 {width} 400\" \
         font-family=\"sans-serif\" font-size=\"13\">\n<rect width=\"{width}\" height=\"400\" fill=\"#fff\"/>\n{parts}\n</svg>\n"
    )
}

fn text([x, y]: [f64; 2], anchor: &str, words: &str) -> String {
    let words = words.replace(char::is_control, " ").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{words}</text>"#)
}

/// A chart at its place in the picture.
struct Panel<'a> {
    chart: &'a Chart,
    left: f64,
    ticks: Vec<f64>,
}

impl Panel<'_> {
    fn x(&self, clusters: usize) -> f64 {
        let share = (clusters as f64).log2() / (self.chart.max_clusters() as f64).log2();
        self.left + 16.0 + (WIDTH - 32.0) * share
    }

    fn y(&self, height: f64) -> f64 {
        let (low, high) = (self.ticks[0], self.ticks[self.ticks.len() - 1]);
        TOP + HEIGHT * (high - height) / (high - low)
    }

    fn rule(&self, height: f64, style: &str) -> String {
        format!(r#"<path d="M{} {:.1}h{WIDTH}" fill="none" {style}/>"#, self.left, self.y(height))
    }

    fn axes(&self) -> Vec<String> {
        let quantity = self.chart.quantity;
        let mut parts = vec![text([self.left, TOP - 12.0], "start", quantity.title())];
        parts.extend(self.chart.note.iter().map(|note| text([self.left + WIDTH, TOP - 12.0], "end", note)));
        for &tick in &self.ticks {
            parts.push(self.rule(tick, r##"stroke="#ddd""##));
            parts.push(text([self.left - 6.0, self.y(tick) + 4.0], "end", &quantity.label(tick)));
        }
        for clusters in (0..=self.chart.max_clusters().ilog2()).map(|power| 1 << power) {
            parts.push(text([self.x(clusters), TOP + HEIGHT + 18.0], "middle", &clusters.to_string()));
        }
        parts.push(text([self.left + WIDTH / 2.0, TOP + HEIGHT + 38.0], "middle", "clusters"));
        parts
    }

    /// The baselines. A label moves down where it would overlap the one above.
    fn levels(&self) -> Vec<String> {
        let (mut parts, mut label_y) = (Vec::new(), 0.0);
        for &(name, height) in &self.chart.levels {
            label_y = (self.y(height) + 4.0).max(label_y + LINE_HEIGHT);
            parts.push(self.rule(height, r##"stroke="#444" stroke-dasharray="5 4""##));
            parts.push(text([self.left + WIDTH + 5.0, label_y], "start", name));
        }
        parts
    }

    fn line(&self, series: &Series, color: &str) -> String {
        let (mut path, mut dots) = (String::new(), String::new());
        for &(clusters, height) in &series.points {
            let (x, y) = (self.x(clusters), self.y(height));
            path += &format!("{x:.1},{y:.1} ");
            dots += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3"/>"#);
        }
        format!(
            r#"<g fill="{color}"><polyline points="{path}" fill="none" stroke="{color}" stroke-width="2"/>{dots}</g>"#
        )
    }
}
