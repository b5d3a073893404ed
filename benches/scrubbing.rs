//! The viewer's frame time while its timeline is dragged at random, as a ratio to that while it plays.
//!
//!     cargo bench --bench scrubbing -- [FILE...]
//!
//! The files are as for `meshreel view`; with none it takes the built-in demo. A frame is the whole user
//! interface and the stage's drawing at 1280x720, until the GPU is idle. It fails above a ratio of 1.3.

#[path = "../tests/viewer/person.rs"]
mod person;

use std::process::ExitCode;
use std::time::Instant;

use meshreel::demo::Demo;
use meshreel::viewer::Content;
use meshreel::viewer::eframe::egui::Key;
use person::Person;

const TARGET: f64 = 1.3;
/// Playing and scrubbing take turns, so that a busy machine slows them alike.
const ROUNDS: usize = 12;
const FRAMES_A_ROUND: usize = 8;

/// The milliseconds of one frame, which must move the playhead.
fn timed(person: &mut Person, frame: impl FnOnce(&mut Person)) -> f64 {
    let idle = |person: &Person| person.gpu.device.poll(wgpu::PollType::wait_indefinitely()).expect("the GPU failed");
    idle(person);
    let (before, start) = (person.shot(), Instant::now());
    frame(person);
    idle(person);
    assert_ne!(person.shot().instance.playhead, before.instance.playhead, "the clip is too short to scrub");
    1e3 * start.elapsed().as_secs_f64()
}

/// The median milliseconds of a frame while playing, and while scrubbing.
fn measure(person: &mut Person) -> [f64; 2] {
    let (mut playing, mut scrubbing, mut share) = (Vec::new(), Vec::new(), 0.0);
    for _ in 0..ROUNDS {
        playing.extend((0..FRAMES_A_ROUND).map(|_| timed(person, |person| person.harness.step())));
        person.grab(person.along("Timeline", share));
        for _ in 0..FRAMES_A_ROUND {
            // Steps of the golden ratio jump far, and cover the clip evenly.
            share = (share + 0.618_034f32).fract();
            let to = person.along("Timeline", share);
            scrubbing.push(timed(person, |person| person.move_to(to)));
        }
        person.release(person.along("Timeline", share));
    }
    [playing, scrubbing].map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    })
}

fn main() -> ExitCode {
    let files: Vec<_> = std::env::args_os().skip(1).filter(|argument| argument != "--bench").collect();
    let mut person = Person::new([1280.0, 720.0]);
    person.open(if files.is_empty() { Content::Demo(Demo::default()) } else { Content::files(files) });
    person.press(Key::Space);
    println!("{}", person.gpu.adapter.get_info().name);
    let mut worst = 0.0f64;
    for view in ["the reel alone", "beside its source"] {
        let [playing, scrubbing] = measure(&mut person);
        println!("{view}: playing {playing:.1} ms, scrubbing {scrubbing:.1} ms, ratio {:.2}", scrubbing / playing);
        worst = worst.max(scrubbing / playing);
        person.press(Key::S);
        if !person.shot().side_by_side {
            break;
        }
    }
    if worst <= TARGET { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
