//! The choice between methods.

use meshreel::{Goal, Method, Settings, Tolerance};

use super::scenes::{debris, sheet};
use super::{bytes, encoded, settings, within};

fn auto(goal: Goal, effort: u8) -> Settings {
    let mut settings = Settings::new(goal);
    (settings.method, settings.effort) = (None, effort);
    settings
}

#[test]
fn it_writes_the_smallest_reel() {
    for (animation, is_rigid) in [(debris(60), true), (sheet(40), false)] {
        let (chosen, _) = encoded(&animation, &auto(Goal::MaxError(Tolerance::Distance(0.001)), 9));
        let all = Method::ALL.iter().map(|&method| {
            let mut settings = within(method, 0.001);
            settings.effort = 9;
            bytes(&encoded(&animation, &settings).0)
        });
        assert!(Some(bytes(&chosen)) == all.min_by_key(Vec::len));
        assert_eq!(chosen.method() == Method::Rigid, is_rigid);
    }
}

#[test]
fn at_a_rate_it_writes_the_reel_with_the_least_error() {
    let goal = Goal::Bpvf(3.0);
    let [rigid, cpca] =
        [Method::Rigid, Method::ClusteredPca].map(|method| encoded(&debris(60), &settings(method, goal)).1);
    assert!(encoded(&debris(60), &auto(goal, 5)).1.kg_error <= rigid.kg_error.min(cpca.kg_error));
}

#[test]
fn it_passes_over_methods_that_lack_a_setting_and_reports_a_goal_that_none_meets() {
    assert_eq!(meshreel::encode(&sheet(9), &auto(Goal::Components(2), 9)).unwrap().method(), Method::ClusteredPca);
    let error = meshreel::encode(&sheet(9), &auto(Goal::Bpvf(1e-3), 5)).unwrap_err();
    assert!(error.to_string().contains("bpvf"), "{error}");
}
