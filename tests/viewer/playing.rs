//! The clock, the timeline and the clips.

use meshreel::gpu::Repeat;
use meshreel::viewer::eframe::egui::{Event, Key, Modifiers};

use super::person::TICK;
use super::{Files, difference};

fn assert_near(found: f64, wanted: f64) {
    assert!((found - wanted).abs() < 1e-4, "{found} is not {wanted}");
}

#[test]
fn scrubbing_shows_each_frame_at_once_and_holds_the_clock() {
    let mut person = Files::new().open("sheet.pc2");
    let first = person.look();
    person.grab(person.along("Timeline", 0.25));
    person.move_to(person.along("Timeline", 0.5));
    assert_near(person.seconds(), 0.5);
    person.release(person.along("Timeline", 0.5));
    assert!(difference(&first, &person.look()) > 0.02);

    person.press(Key::Space);
    person.grab(person.along("Timeline", 0.5));
    person.harness.run_steps(4);
    assert_near(person.seconds(), 0.5);
    person.release(person.along("Timeline", 0.5));
    assert!(person.seconds() > 0.5, "playback goes on after the drag");

    person.click("Pause");
    person.press(Key::Home);
    assert_eq!(difference(&first, &person.look()), 0.0);
}

#[test]
fn steps_reach_every_frame_of_a_closed_loop_and_wrap_round() {
    let mut person = Files::new().open("two.reel");
    assert!(person.reel().is_closed(0));
    person.press(Key::ArrowRight);
    person.click("Next frame");
    assert!(person.sees(" 2 / 30"));
    person.press(Key::End);
    assert!(person.sees("30 / 30"));
    person.press(Key::ArrowRight);
    assert_near(person.seconds(), 0.0);
    person.press(Key::ArrowLeft);
    person.press(Key::ArrowLeft);
    assert_near(person.seconds(), 29.0 / 30.0);
}

#[test]
fn speed_scales_the_clock_and_a_clip_played_once_stops_at_its_end() {
    let mut person = Files::new().open("two.reel");
    person.click("Speed");
    person.click("2×");
    person.click("At the end");
    person.click("Once");
    assert_eq!(person.shot().instance.playhead.repeat, Repeat::Once);
    person.press(Key::Space);
    let before = person.seconds();
    person.harness.run_steps(3);
    assert_near(person.seconds() - before, 2.0 * 3.0 * f64::from(TICK));

    // This fails unless the viewer stops asking for frames.
    person.harness.run();
    assert_near(person.seconds(), 1.0);
    person.press(Key::Space);
    assert!(person.seconds() < 0.5, "playing again starts over");
}

#[test]
fn clips_cut_while_paused_and_cross_fade_while_playing() {
    let mut person = Files::new().open("two.reel");
    let ripple = person.look();
    person.click("walk");
    assert_eq!((person.shot().instance.playhead.clip, person.shot().instance.blend), (1, None));
    assert!(difference(&ripple, &person.look()) > 0.02);

    person.press(Key::Space);
    person.press(Key::ArrowUp);
    let instance = person.shot().instance;
    let fading = instance.blend.expect("a fade");
    assert!(instance.playhead.clip == 0 && fading.playhead.clip == 1 && fading.share < 1.0);
    person.harness.run_steps(8);
    assert_eq!(person.shot().instance.blend, None);
}

#[test]
fn the_timeline_marks_segments_and_plots_errors_where_there_are_any() {
    let files = Files::new();
    let marks = |name| {
        let pixels = files.open(name).look_at("Timeline");
        let has = |wanted: fn(u8, u8, u8) -> bool| pixels.iter().any(|&[r, g, b, _]| wanted(r, g, b));
        let (violet, amber) = (has(|r, g, b| r > 160 && g < 150 && b > 230), has(|r, _, b| r > 200 && b < 100));
        (violet, amber)
    };
    assert_eq!(["two.reel", "sheet.pc2"].map(marks), [(true, false), (false, true)]);
}

#[test]
fn keys_that_arrive_in_one_frame_act_in_their_order() {
    let mut person = Files::new().open("two.reel");
    let press = |key| Event::Key { key, physical_key: None, pressed: true, repeat: false, modifiers: Modifiers::NONE };
    person.harness.input_mut().events.extend([Key::ArrowRight, Key::Home, Key::Space, Key::ArrowRight].map(press));
    person.harness.run();
    assert_near(person.seconds(), 1.0 / 30.0);
}
