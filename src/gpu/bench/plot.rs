//! The picture of a sweep.

use std::collections::BTreeMap;

use super::Row;

const COLORS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const SIZE: [f64; 2] = [360.0, 260.0];
const TOP: f64 = 84.0;

/// One of the two plots. Its y is already on the scale that is drawn.
struct Panel {
    left: f64,
    most_clusters: usize,
    range: [f64; 2],
}

impl Panel {
    fn x(&self, clusters: usize) -> f64 {
        self.left + 16.0 + (SIZE[0] - 32.0) * (clusters as f64).log2() / (self.most_clusters.max(2) as f64).log2()
    }

    fn y(&self, value: f64) -> f64 {
        TOP + SIZE[1] * (1.0 - (value - self.range[0]) / (self.range[1] - self.range[0])).clamp(0.0, 1.0)
    }

    fn rule(&self, value: f64, style: &str) -> String {
        format!(r#"<path d="M{} {:.1}h{}" {style}/>"#, self.left, self.y(value), SIZE[0])
    }

    fn axes(&self, title: &str, ticks: impl Iterator<Item = (f64, String)>) -> Vec<String> {
        let mut parts = vec![text([self.left, TOP - 12.0], "start", title)];
        for (value, label) in ticks {
            parts.push(self.rule(value, r##"stroke="#ddd""##));
            parts.push(text([self.left - 6.0, self.y(value) + 4.0], "end", &label));
        }
        let powers = (0..=self.most_clusters.ilog2()).map(|power| 1 << power);
        parts.extend(powers.map(|count| text([self.x(count), TOP + SIZE[1] + 18.0], "middle", &count.to_string())));
        parts.push(text([self.left + SIZE[0] / 2.0, TOP + SIZE[1] + 38.0], "middle", "clusters"));
        parts
    }

    /// `drop` moves the label down, in pixels.
    fn level(&self, value: f64, label: &str, drop: f64) -> [String; 2] {
        let rule = self.rule(value, r##"stroke="#444" stroke-dasharray="5 4""##);
        [rule, text([self.left + SIZE[0] + 5.0, self.y(value) + 4.0 + drop], "start", label)]
    }

    fn curve(&self, color: &str, points: impl Iterator<Item = (usize, f64)>) -> String {
        let points: Vec<_> = points.map(|(clusters, value)| [self.x(clusters), self.y(value)]).collect();
        let line: Vec<_> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        let dots: Vec<_> = points.iter().map(|[x, y]| format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3"/>"#)).collect();
        let (line, dots) = (line.join(" "), dots.concat());
        format!(
            r#"<g fill="{color}"><polyline points="{line}" fill="none" stroke="{color}" stroke-width="2"/>{dots}</g>"#
        )
    }
}

fn text([x, y]: [f64; 2], anchor: &str, words: &str) -> String {
    let words = words.replace(char::is_control, " ").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{words}</text>"#)
}

/// An SVG picture of a [`sweep`](super::sweep): frames a second and max error against cluster count,
/// with a line for each rank. `title` should name the adapter.
pub fn plot(rows: &[Row], title: &str) -> String {
    let mut ranks = BTreeMap::<usize, Vec<&Row>>::new();
    rows.iter().filter(|row| row.clusters > 0).for_each(|row| ranks.entry(row.rank).or_default().push(row));
    let most_clusters = rows.iter().map(|row| row.clusters).fold(1, usize::max);

    let fastest = rows.iter().map(Row::fps).filter(|fps| fps.is_finite()).fold(1e-3, f64::max);
    let decade = 10f64.powf((fastest / 6.0).log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|step| step * decade * 6.0 >= fastest).unwrap_or(10.0) * decade;
    let steps = (fastest / step).ceil() as u32;
    let speed = Panel { left: 60.0, most_clusters, range: [0.0, step * f64::from(steps)] };
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let ticks = (0..=steps).map(|tick| f64::from(tick) * step).map(|fps| (fps, format!("{fps:.decimals$}")));
    let mut parts = speed.axes("frames a second", ticks);

    let log_error = |row: &Row| row.max_error.map(f64::log10).filter(|error| error.is_finite());
    let low = rows.iter().filter_map(log_error).reduce(f64::min).unwrap_or(0.0).floor();
    let high = rows.iter().filter_map(log_error).fold(low + 1.0, f64::max).ceil();
    let error = Panel { left: 540.0, most_clusters, range: [low, high] };
    let ticks = (low as i32..=high as i32).map(|power| (power.into(), format!("1e{power}")));
    parts.extend(error.axes("max error, in the mesh's units", ticks));

    let mut baselines: Vec<_> = rows.iter().filter(|row| row.clusters == 0).collect();
    baselines.sort_by(|a, b| a.ms_per_frame.total_cmp(&b.ms_per_frame));
    let mut free_from = 0.0f64;
    for row in baselines {
        // The two are often equally fast, and their labels must not overlap.
        let drop = (free_from - speed.y(row.fps())).max(0.0);
        free_from = speed.y(row.fps()) + drop + 14.0;
        let label = if row.path == "vat" { "VAT" } else { row.path };
        parts.extend(speed.level(row.fps(), label, drop));
        parts.extend(log_error(row).into_iter().flat_map(|value| error.level(value, label, 0.0)));
    }
    for (index, (rank, mut rows)) in ranks.into_iter().enumerate() {
        rows.sort_by_key(|row| row.clusters);
        let (color, x) = (COLORS[index % COLORS.len()], 60.0 + 90.0 * index as f64);
        parts.push(speed.curve(color, rows.iter().map(|row| (row.clusters, row.fps()))));
        parts.push(error.curve(color, rows.iter().map(|row| (row.clusters, log_error(row).unwrap_or(low)))));
        parts.push(format!(r#"<path d="M{x} 44h18" stroke="{color}" stroke-width="3"/>"#));
        parts.push(text([x + 23.0, 48.0], "start", &format!("rank {rank}")));
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"960\" height=\"400\" viewBox=\"0 0 960 400\" \
         font-family=\"sans-serif\" font-size=\"13\">\n<rect width=\"960\" height=\"400\" fill=\"#fff\"/>\n{}\n{}\n</svg>\n",
        text([60.0, 24.0], "start", title),
        parts.join("\n")
    )
}
