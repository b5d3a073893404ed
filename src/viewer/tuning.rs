//! The settings to encode again with.

use crate::encode::{Settings, Tolerance};
use crate::reel::{Method, Reel};

/// A distance as a share of the reel's size.
pub(super) fn percent(reel: &Reel, distance: f32) -> f64 {
    if reel.size() > 0.0 { 100.0 * f64::from(distance) / f64::from(reel.size()) } else { 0.0 }
}

pub(super) struct Tuning {
    /// The max error, as a share of size.
    pub percent: f64,
    /// `None` for the smallest.
    pub method: Option<Method>,
    /// 0 leaves it to the encoder.
    pub clusters: usize,
    pub effort: u8,
}

impl Tuning {
    /// Settings that give about this reel.
    pub fn of(reel: &Reel) -> Self {
        let reached = percent(reel, reel.max_error());
        let reached = if reached > 1e-4 { reached } else { 0.1 };
        // Rounded up to two digits.
        let unit = 10f64.powf(reached.log10().floor() - 1.0);
        let percent = (reached / unit - 1e-3).ceil() * unit;
        Self { percent, method: Some(reel.method()), clusters: 0, effort: Settings::default().effort }
    }

    /// Coddyac has one cluster, and the rigid method finds its own.
    pub fn takes_clusters(&self) -> bool {
        matches!(self.method, Some(Method::ClusteredPca | Method::GeometryVideo))
    }

    pub fn settings(&self) -> Settings {
        let clusters = Some(self.clusters).filter(|&clusters| clusters > 0 && self.takes_clusters());
        Settings {
            method: self.method,
            clusters,
            effort: self.effort,
            ..Settings::within(Tolerance::Percent(self.percent))
        }
    }
}
