//! The charts of a sweep, as data. The SVG plot and the viewer both draw these.

use std::collections::BTreeMap;

use super::row::Row;
use crate::readable::{bytes, figure};

/// What a chart shows against the cluster count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    FrameRate,
    MaxError,
    GpuMemory,
    FileSize,
}

impl Quantity {
    pub fn title(self) -> &'static str {
        match self {
            Self::FrameRate => "frames a second",
            Self::MaxError => "max error, in the mesh's units",
            Self::GpuMemory => "GPU memory",
            Self::FileSize => "file size",
        }
    }

    /// The height of a row in the chart: its value, or for errors the value's logarithm.
    fn height(self, row: &Row) -> Option<f64> {
        let height = match self {
            Self::FrameRate => row.fps(),
            Self::MaxError => row.max_error?.log10(),
            Self::GpuMemory => row.gpu_bytes as f64,
            Self::FileSize => row.file_bytes? as f64,
        };
        height.is_finite().then_some(height)
    }

    /// The value at a height, for people.
    pub fn label(self, height: f64) -> String {
        match self {
            Self::FrameRate => figure(height),
            Self::MaxError => format!("{:.0e}", 10f64.powf(height)),
            Self::GpuMemory | Self::FileSize => bytes(height as u64),
        }
    }
}

/// One line: heights by rising cluster count.
pub(crate) struct Series {
    pub name: String,
    pub points: Vec<(usize, f64)>,
}

pub(crate) struct Chart {
    pub quantity: Quantity,
    pub series: Vec<Series>,
    /// The baselines' names and heights, from the highest down.
    pub levels: Vec<(&'static str, f64)>,
    /// What is too far off the scale to draw.
    pub note: Option<String>,
}

impl Chart {
    /// Frame rate and error, with a line for each rank.
    pub fn by_rank(rows: &[Row]) -> Vec<Self> {
        let mut ranks = BTreeMap::<usize, Vec<&Row>>::new();
        for row in rows.iter().filter(|row| !row.is_baseline()) {
            ranks.entry(row.rank).or_default().push(row);
        }
        let lines: Vec<_> = ranks.into_iter().map(|(rank, rows)| (format!("rank {rank}"), rows)).collect();
        [Quantity::FrameRate, Quantity::MaxError].map(|quantity| Self::new(quantity, rows, &lines)).into()
    }

    /// Frame rate, memory and file size of reels that keep one bound.
    pub fn costs(rows: &[Row]) -> Vec<Self> {
        let lines = [("reels of one max error".to_owned(), rows.iter().filter(|row| !row.is_baseline()).collect())];
        let quantities = [Quantity::FrameRate, Quantity::GpuMemory, Quantity::FileSize];
        quantities.map(|quantity| Self::new(quantity, rows, &lines)).into()
    }

    fn new(quantity: Quantity, rows: &[Row], lines: &[(String, Vec<&Row>)]) -> Self {
        let series = |(name, rows): &(String, Vec<&Row>)| {
            let mut points: Vec<_> =
                rows.iter().filter_map(|row| Some((row.clusters, quantity.height(row)?))).collect();
            points.sort_by_key(|&(clusters, _)| clusters);
            Series { name: name.clone(), points }
        };
        let level = |row: &Row| Some((row.baseline_name()?, quantity.height(row)?));
        let mut levels: Vec<_> = rows.iter().filter_map(level).collect();
        levels.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut note = None;
        match quantity {
            // Both VATs hold the same positions.
            Quantity::MaxError => levels.truncate(1),
            // A VAT's memory would press the reels' line flat.
            Quantity::GpuMemory => {
                let lean = rows.iter().find(|row| row.variant == "lean");
                note = lean.map(|row| format!("lean VAT: {}", bytes(row.gpu_bytes)));
                levels.clear();
            }
            Quantity::FrameRate | Quantity::FileSize => {}
        }
        Self { quantity, series: lines.iter().map(series).collect(), levels, note }
    }

    fn points(&self) -> impl Iterator<Item = (usize, f64)> {
        self.series.iter().flat_map(|series| series.points.iter().copied())
    }

    pub fn max_clusters(&self) -> usize {
        self.points().map(|(clusters, _)| clusters).fold(2, usize::max)
    }

    /// At least two round heights, rising in equal steps, that span all of the chart.
    pub fn ticks(&self) -> Vec<f64> {
        let heights = || self.points().map(|(_, height)| height).chain(self.levels.iter().map(|&(_, height)| height));
        if self.quantity == Quantity::MaxError {
            let low = heights().reduce(f64::min).unwrap_or(0.0).floor();
            let high = heights().fold(low + 1.0, f64::max).ceil();
            return (low as i32..=high as i32).map(f64::from).collect();
        }
        let highest = heights().fold(1e-3, f64::max);
        let least_step = highest / 6.0;
        let decade = 10f64.powf(least_step.log10().floor());
        let step = [1.0, 2.0, 5.0].into_iter().find(|step| step * decade >= least_step).unwrap_or(10.0) * decade;
        (0..=(highest / step).ceil() as u32).map(|tick| f64::from(tick) * step).collect()
    }
}
