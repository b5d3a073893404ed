//! Turns a curve of real numbers into the integers of a domain, and says how fine its step should be.

use faer::Mat;

use crate::encode::linear::{Spectrum, gram, inverse, product, widened};
use crate::encode::references;
use crate::encode::settings::StepRule;
use crate::reel::coding::basis::{Curve, Dictionary, Domain, wavelet};
use crate::reel::coding::fixed::Scale;
use crate::reel::playback_cost;

pub(super) struct Quantiser {
    pub domain: Domain,
    rows: usize,
    pub rule: StepRule,
    /// For a dictionary, what turns a curve into the amounts of its atoms.
    analysis: Mat<f64>,
    /// Magnitudes round up from this fraction. Above a half, it saves more bits than it adds error.
    threshold: f64,
}

impl Quantiser {
    pub fn new(domain: Domain, rows: usize, rule: StepRule) -> Self {
        let analysis = match &domain {
            Domain::Dictionary(Dictionary { atoms, .. }) => {
                let unit = (1 << Dictionary::BITS) as f32;
                let atoms =
                    Mat::from_fn(atoms.len(), 3 * rows, |atom, at| atoms[atom][at % rows][at / rows] as f32 / unit);
                product(inverse(&gram(atoms.as_ref())).as_ref(), widened(atoms.as_ref()).as_ref())
            }
            _ => Mat::new(),
        };
        let threshold = if domain == Domain::Time { 0.5 } else { 0.65 };
        Self { domain, rows, rule, analysis, threshold }
    }

    /// The paper's second PCA. `curves` has a column for each curve, in units of its step.
    /// It keeps `count` components, or those that earn their bits.
    pub fn second_pca(curves: &Mat<f32>, count: Option<usize>, rule: StepRule, passes: usize) -> Self {
        let rows = curves.nrows() / 3;
        let least = if count.is_some() { 0.0 } else { 0.02 * (curves.nrows() + curves.ncols()) as f64 };
        let Spectrum { energies, directions } =
            Spectrum::of(curves.as_ref(), count.unwrap_or(Dictionary::MAX_ATOMS), least);
        let (wavelet, directions) = (Self::new(Domain::Wavelet, rows, rule), widened(directions.as_ref()));
        // An atom's error reaches every curve, scaled by its amount there.
        let atom =
            |index: usize| wavelet.quantise(directions.col_as_slice(index), energies[index].sqrt().recip().min(0.05));
        let mut atoms: Vec<Curve> = (0..directions.ncols()).map(atom).collect();
        references::choose(&mut atoms.iter_mut().collect::<Vec<_>>(), None, passes);
        Self::new(Domain::Dictionary(Dictionary::new(atoms)), rows, rule)
    }

    /// `values` holds every x, then every y, then every z.
    pub fn quantise(&self, values: &[f64], step: f64) -> Curve {
        let mut triples: Vec<[f64; 3]> =
            (0..self.rows).map(|row| [0, 1, 2].map(|axis| values[axis * self.rows + row])).collect();
        match self.domain {
            Domain::Time => {}
            Domain::Wavelet => wavelet::analyse(&mut triples),
            Domain::Dictionary(_) => {
                let amounts =
                    product(self.analysis.as_ref(), Mat::from_fn(values.len(), 1, |at, _| values[at]).as_ref());
                triples = vec![[0.0; 3]; self.domain.length(self.rows)];
                triples.as_flattened_mut()[..amounts.nrows()].copy_from_slice(amounts.col_as_slice(0));
            }
        }
        let peak = triples.as_flattened().iter().fold(0.0, |peak, value| value.abs().max(peak));
        let scale = Scale::near(step.max(peak / f64::from(1 << 22)));
        let (per_step, lift) = (scale.value().recip(), 1.0 - self.threshold);
        let round = |value: f64| {
            let steps = value.abs() * per_step;
            // Only the step from 0 to 1 is much dearer than the one before it.
            (steps + if steps < 1.0 { lift } else { 0.47 }).copysign(value) as i32
        };
        Curve { scale, coefficients: triples.into_iter().map(|triple| triple.map(round)).collect(), ..Curve::default() }
    }

    /// About the finest step at which the samples of `values` fit signed bytes.
    pub fn byte_step(&self, values: &[f64]) -> f64 {
        // Outside the time domain, samples lie on a lattice of half the step, and rounding can add to their peak.
        let most_steps = if self.domain == Domain::Time { 127.0 } else { 62.0 };
        let least = values.iter().fold(0.0, |peak, value| value.abs().max(peak)) / most_steps;
        let near = Scale::near(least);
        if near.value() < least { Scale(near.0 + 1).value() } else { near.value() }
    }

    /// The terms that a component with this curve takes on the GPU, outside a cluster's head.
    pub fn terms(&self, curve: &Curve) -> usize {
        playback_cost::terms(&self.domain.samples(curve, self.rows).values)
    }

    /// What the decoder makes of `curve`, laid out as [`quantise`](Self::quantise) takes it.
    pub fn decoded(&self, curve: &Curve) -> impl Iterator<Item = f64> {
        let (samples, rows) = (self.domain.samples(curve, self.rows), self.rows);
        let scale = samples.scale.value();
        let mut values = vec![0.0; 3 * rows];
        for (row, triple) in samples.values.iter().enumerate() {
            (0..3).for_each(|axis| values[axis * rows + row] = f64::from(triple[axis]) * scale);
        }
        values.into_iter()
    }

    /// The step of each curve, given each one's weights as a row, the mean's first. Under every rule,
    /// rounding the basis adds the same squared error.
    pub fn steps(&self, weights: &Mat<f32>, norms: &[f64], step: f64) -> Vec<f64> {
        let components = 1..norms.len();
        let shapes: Vec<f64> = match self.rule {
            StepRule::Norm | StepRule::Auto => components.map(|index| norms[index].recip()).collect(),
            StepRule::Uniform => components.map(|_| 1.0).collect(),
            StepRule::Cobra => power_law(
                &components.map(|index| f64::from(weights.row(index).norm_l1()).max(1.0).recip()).collect::<Vec<_>>(),
            ),
        };
        let squares: f64 = shapes.iter().zip(&norms[1..]).map(|(shape, norm)| (shape * norm).powi(2)).sum();
        let factor = step * (shapes.len() as f64 / squares).sqrt();
        [step / norms[0]].into_iter().chain(shapes.iter().map(|shape| shape * factor)).collect()
    }
}

/// COBRA's fit of `k * i^q + a` to a series: least squares on the logarithms, then moved to meet the first value.
fn power_law(series: &[f64]) -> Vec<f64> {
    if series.len() < 2 {
        return series.to_vec();
    }
    let points: Vec<[f64; 2]> =
        series.iter().zip(1..).map(|(value, index)| [f64::from(index).ln(), value.ln()]).collect();
    let [x, y] = [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64);
    let moment = |axis: usize| points.iter().map(|point| (point[0] - x) * (point[axis] - [x, y][axis])).sum::<f64>();
    let power = (moment(1) / moment(0)).max(0.0);
    let factor = (y - power * x).exp();
    points.iter().map(|point| factor * (power * point[0]).exp() + series[0] - factor).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_power_law_is_fitted_exactly() {
        let series: Vec<f64> = (1..9).map(|index| 0.3 * f64::from(index).powf(1.7)).collect();
        assert!(super::power_law(&series).iter().zip(&series).all(|(fitted, value)| (fitted - value).abs() < 1e-9));
    }
}
