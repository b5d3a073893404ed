//! Tells whether two poses of the same vertices differ in their axes or units.

use glam::{DMat3, DVec3};

/// The 48 ways to swap and negate axes: the identity first, and rotations before mirrors.
pub(super) fn axis_swaps() -> Vec<DMat3> {
    let mut swaps = Vec::new();
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [2, 1, 0], [1, 2, 0], [2, 0, 1]] {
        for signs in 0..8 {
            let sign = |axis: usize| if signs >> axis & 1 == 0 { 1.0 } else { -1.0 };
            let [x, y, z] = [0, 1, 2].map(|axis| DVec3::AXES[order[axis]] * sign(axis));
            swaps.push(DMat3::from_cols(x, y, z));
        }
    }
    swaps.sort_by_key(|swap| swap.determinant() < 0.0);
    swaps
}

/// The swap of axes and the scale that bring one pose closest to another, wherever they stand.
pub(super) struct Fit {
    pub axes: DMat3,
    scale: f64,
    /// After the swap: 1 for equal shapes.
    pub correlation: f64,
}

impl Fit {
    pub fn between(from: &[[f32; 3]], to: &[[f32; 3]]) -> Self {
        let centred = |points: &[[f32; 3]]| {
            let points: Vec<DVec3> = points.iter().map(|point| DVec3::from(point.map(f64::from))).collect();
            let centre = points.iter().sum::<DVec3>() / points.len() as f64;
            points.into_iter().map(move |point| point - centre)
        };
        let (mut covariance, mut from_spread, mut to_spread) = (DMat3::ZERO, 0.0, 0.0);
        for (a, b) in centred(from).zip(centred(to)) {
            covariance += DMat3::from_cols(b * a.x, b * a.y, b * a.z);
            (from_spread, to_spread) = (from_spread + a.length_squared(), to_spread + b.length_squared());
        }
        let mut best = Self { axes: DMat3::IDENTITY, scale: (to_spread / from_spread).sqrt(), correlation: 0.0 };
        let mut best_score = f64::NEG_INFINITY;
        for axes in axis_swaps() {
            let agreement: f64 = (0..3).map(|i| axes.col(i).dot(covariance.col(i))).sum();
            let correlation = agreement / (from_spread * to_spread).sqrt();
            // A flat sheet fits its mirror image as well as itself, so the plainer reading gets a head start.
            let score = correlation + if axes == DMat3::IDENTITY { 0.02 } else { 0.005 * axes.determinant() };
            if score > best_score {
                (best_score, best.axes, best.correlation) = (score, axes, correlation);
            }
        }
        best
    }

    pub fn is_close(&self) -> bool {
        self.correlation > 0.9
    }

    /// The scale, if it is one between common units. Any other is part of the motion.
    pub fn unit_factor(&self) -> f64 {
        let ratios = [10.0, 100.0, 1000.0, 2.54, 25.4, 1.0 / 0.0254, 30.48, 1.0 / 0.3048];
        let mut factors = ratios.into_iter().flat_map(|ratio| [ratio, 1.0 / ratio]);
        factors.find(|factor| (self.scale / factor - 1.0).abs() < 0.08).unwrap_or(1.0)
    }

    pub fn describe(&self) -> String {
        let name = |row: DVec3| {
            let axis = ["x", "y", "z"][row.abs().max_position()];
            format!("{}{axis}", if row.element_sum() < 0.0 { "-" } else { "" })
        };
        [0, 1, 2].map(|row| name(self.axes.row(row))).join(", ")
    }
}
