//! Every coding tool keeps the bound, and the predictions earn their place.

use meshreel::encode::{BasisCoding, StepRule};
use meshreel::{Method, Reel, encode};

use super::made::*;

fn section(reel: &Reel, name: &str) -> f64 {
    reel.section_bytes().iter().find(|section| section.0 == name).unwrap().1 as f64
}

#[test]
fn every_basis_coding_and_step_rule_keeps_the_bound_with_components() {
    let source = sheet(20, 45);
    for basis in [
        BasisCoding::Cobra,
        BasisCoding::Lpc,
        BasisCoding::Wavelet,
        BasisCoding::SecondPca(None),
        BasisCoding::SecondPca(Some(90)),
    ] {
        for steps in [StepRule::Norm, StepRule::Cobra, StepRule::Uniform] {
            let reel = encode_within(
                &source,
                0.004,
                &with(|settings| (settings.tools.basis, settings.tools.steps) = (basis, steps)),
            );
            assert!(
                reel.bpvf() < 4.0 && reel.segments().iter().all(|info| !info.has_residual),
                "{basis:?} {steps:?}: {}",
                reel.bpvf()
            );
        }
    }
}

#[test]
fn a_second_pca_that_is_too_small_for_the_bound_is_refused() {
    let refused =
        encode(&sheet(20, 45), &with(|settings| settings.tools.basis = BasisCoding::SecondPca(Some(3)))).unwrap_err();
    assert!(refused.to_string().contains("3 components"), "{refused}");
}

#[test]
fn each_prediction_makes_its_section_smaller() {
    let source = sheet(40, 60);
    let without = |off: fn(&mut meshreel::encode::Tools)| {
        let settings = with(|settings| {
            (settings.clusters, settings.segment_frames) = (Some(20), Some(60));
            settings.tools.basis = BasisCoding::Wavelet;
            off(&mut settings.tools);
        });
        encode_within(&source, 0.002, &settings)
    };
    let all = without(|_| ());
    assert!(section(&all, "weights") < 0.5 * section(&without(|tools| tools.predict_weights = false), "weights"));
    assert!(
        section(&all, "weights") < 0.9 * section(&without(|tools| tools.predict_across_borders = false), "weights")
    );
    assert!(section(&all, "basis") < section(&without(|tools| tools.predict_basis = false), "basis"));
}

#[test]
fn only_coddyac_takes_cobras_steps_unless_asked() {
    let source = sheet(12, 20);
    for (method, own, other) in
        [(Method::Coddyac, StepRule::Cobra, StepRule::Norm), (Method::ClusteredPca, StepRule::Norm, StepRule::Cobra)]
    {
        let [unasked, own, other] = [StepRule::default(), own, other].map(|steps| {
            let settings = with(|settings| (settings.method, settings.tools.steps) = (Some(method), steps));
            bytes_of(&encode_within(&source, 0.004, &settings))
        });
        assert!(unasked == own && unasked != other, "{method}");
    }
}
