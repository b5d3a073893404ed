//! The rigid and geometry-video methods, and the choice between methods.

mod auto;
#[cfg(feature = "cli")]
mod command_line;
mod geometry_video;
mod goals;
mod rigid;
mod scenes;

use meshreel::animation::{Comparison, compare};
use meshreel::{Animation, Goal, Method, Reel, Settings, Tolerance};

fn settings(method: Method, goal: Goal) -> Settings {
    let mut settings = Settings::new(goal);
    settings.method = Some(method);
    settings
}

fn within(method: Method, bound: f64) -> Settings {
    settings(method, Goal::MaxError(Tolerance::Distance(bound)))
}

/// Encodes, and checks by a measure of its own that the reel meets its goal.
fn encoded(animation: &Animation, settings: &Settings) -> (Reel, Comparison) {
    let reel = meshreel::encode(animation, settings).unwrap_or_else(|error| panic!("{error}: {settings:?}"));
    let found = compare(animation, &reel.animation().unwrap()).unwrap();
    let (reached, allowed) = match settings.goal {
        Goal::MaxError(Tolerance::Distance(bound)) => (found.max_error, bound),
        Goal::KgError(percent) => (found.kg_error, percent),
        Goal::Bpvf(rate) => (reel.bpvf(), rate),
        goal => panic!("no measure for {goal:?}"),
    };
    assert!(reached <= allowed, "{reached}: {settings:?}");
    assert!(settings.method.is_none_or(|method| method == reel.method()));
    (reel, found)
}

fn bytes(reel: &Reel) -> Vec<u8> {
    let mut bytes = Vec::new();
    reel.write_to(&mut bytes).unwrap();
    bytes
}
