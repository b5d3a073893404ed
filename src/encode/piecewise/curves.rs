//! Quantises the curves of the pieces' transforms.

use glam::DVec3;

use crate::encode::references;
use crate::encode::settings::{BasisCoding, Settings};
use crate::reel::coding::basis::{Basis, Curve, Domain, wavelet};
use crate::reel::coding::fixed::Scale;

/// The domains that the settings allow, the likelier winner first.
pub(crate) fn domains(settings: &Settings) -> Vec<Domain> {
    match settings.tools.basis {
        BasisCoding::Auto => vec![Domain::Wavelet, Domain::Time],
        BasisCoding::Wavelet => vec![Domain::Wavelet],
        _ => vec![Domain::Time],
    }
}

/// Quantises a value for each row, with about `step`.
pub(crate) fn quantise(domain: &Domain, values: &[DVec3], step: f64) -> Curve {
    let mut triples: Vec<[f64; 3]> = values.iter().map(DVec3::to_array).collect();
    // A wavelet coefficient of 0 saves more bits than it adds error.
    let mut least = 0.5;
    if *domain == Domain::Wavelet {
        wavelet::analyse(&mut triples);
        least = 0.62;
    }
    let peak = triples.as_flattened().iter().fold(0.0, |peak, value| value.abs().max(peak));
    let scale = Scale::near(step.max(peak / f64::from(1 << 22)));
    let per_step = scale.value().recip();
    let round = |value: f64| {
        let steps = value.abs() * per_step;
        if steps < least { 0 } else { (steps + 0.5).copysign(value) as i32 }
    };
    Curve { scale, coefficients: triples.into_iter().map(|triple| triple.map(round)).collect(), ..Curve::default() }
}

/// What the decoder makes of `curve`.
pub(crate) fn values(domain: &Domain, curve: &Curve) -> Vec<DVec3> {
    let samples = domain.samples(curve, curve.coefficients.len());
    samples.values.iter().map(|triple| DVec3::from(triple.map(f64::from)) * samples.scale.value()).collect()
}

/// Sets how each curve is predicted. Only with `across` are other curves searched, which is the slow part.
pub(crate) fn choose_predictions(basis: &mut Basis, settings: &Settings, across: bool) {
    /// The coefficients that are worth searching, for each level of effort.
    const AFFORDABLE: usize = 1 << 18;
    let order = basis.coding_order();
    let in_time = (basis.domain == Domain::Time).then_some(settings.tools.basis);
    let mut slots: Vec<Vec<_>> =
        basis.clusters.iter_mut().map(|curves| curves.iter_mut().map(Some).collect()).collect();
    let mut curves: Vec<_> = order.into_iter().filter_map(|(cluster, index)| slots[cluster][index].take()).collect();
    let coefficients: usize = curves.iter().map(|curve| curve.used() + 16).sum();
    let searches = across && settings.tools.predict_basis && coefficients <= AFFORDABLE * usize::from(settings.effort);
    references::choose(&mut curves, in_time, usize::from(searches) * (1 + usize::from(settings.effort / 7)));
}
