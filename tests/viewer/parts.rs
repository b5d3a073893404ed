//! The list of parts, and the source's own frame numbers.

use std::fmt::Write;

use meshreel::viewer::Content;
use meshreel::viewer::eframe::egui::Key;

use super::difference;
use super::person::Person;

/// Frames 101 to 112 of a wall of 50 m, and of a moth of 10 cm that flies 11 m along it.
fn set() -> (tempfile::TempDir, Person) {
    let folder = tempfile::tempdir().unwrap();
    for frame in 0..12 {
        let mut text = String::new();
        for (name, left, depth, side) in [("wall", -25.0, -1.0, 50.0), ("moth", frame as f32, 0.0, 0.1)] {
            writeln!(text, "o {name}").unwrap();
            for [x, y] in [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]] {
                writeln!(text, "v {} {} {depth}", left + x * side, 1.0 + y * side).unwrap();
            }
            text += "f -4 -3 -2 -1\n";
        }
        std::fs::write(folder.path().join(format!("set_{}.obj", 101 + frame)), text).unwrap();
    }
    let mut person = Person::new([1100.0, 640.0]);
    person.open(Content::files([folder.path()]));
    // Fine enough that the moth keeps its shape.
    person.enter("The bound in the mesh's units", "0.0005");
    person.click("Encode again");
    person.wait();
    (folder, person)
}

#[test]
fn a_small_part_is_framed_followed_and_isolated() {
    let (_folder, mut person) = set();
    person.press(Key::F);
    let whole = person.look();
    person.click("moth");
    let in_context = person.look();
    assert!(person.shot().camera.distance < 0.5 && person.shot().camera.follow, "{:?}", person.shot().camera);
    assert!(person.sees("0.141") && person.sees("Off by up to"), "its own size and its error");

    person.press(Key::I);
    let alone = person.look();
    assert!(difference(&in_context, &alone) > 0.2);
    let is_lit = |pixel: &&[u8; 4]| pixel[..3].iter().any(|&value| value > 110);
    let covered = |picture: &[[u8; 4]]| picture.iter().filter(is_lit).count() as f64 / picture.len() as f64;
    person.press(Key::End);
    for picture in [alone, person.look()] {
        assert!((0.2..0.9).contains(&covered(&picture)), "{}", covered(&picture));
    }

    person.press(Key::Home);
    person.click("All parts");
    assert!(difference(&whole, &person.look()) < 0.01);
}

#[test]
fn frames_have_the_sources_numbers() {
    let (_folder, mut person) = set();
    person.press(Key::ArrowRight);
    assert!(person.sees("102 / 112"));
}
