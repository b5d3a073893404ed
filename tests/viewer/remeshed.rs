//! A source whose topology changes.

use std::fmt::Write;

use meshreel::stage::Shading;
use meshreel::viewer::Content;
use meshreel::viewer::eframe::egui::Key;

use super::difference;
use super::person::Person;

#[test]
fn it_is_encoded_shown_measured_and_encoded_again() {
    let folder = tempfile::tempdir().unwrap();
    for (frame, count) in [3, 3, 3, 7, 0, 12].into_iter().enumerate() {
        let mut text = String::from("v 0 0 0.3\n");
        for at in 0..=count {
            let (sin, cos) = (0.45 * at as f32 + 0.03 * frame as f32).sin_cos();
            writeln!(text, "v {cos} {sin} 0").unwrap();
        }
        (2..count + 2).for_each(|at| writeln!(text, "f 1 {at} {}", at + 1).unwrap());
        std::fs::write(folder.path().join(format!("fan_{frame}.obj")), if count > 0 { &text } else { "#" }).unwrap();
    }
    let mut person = Person::new([1100.0, 900.0]);
    person.open(Content::files([folder.path()]));
    person.press(Key::Home);
    let first = person.look();
    assert!(
        ["bits a triangle", "3 now, 12 at most", "3 in 6 frames", "Normals off by"].map(|text| person.sees(text))
            == [true; 4]
    );
    person.press(Key::End);
    assert!(difference(&first, &person.look()) > 0.05 && person.sees("12 now"));

    let fine = person.reel().max_error();
    person.enter("The bound in the mesh's units", "0.05");
    person.click("Encode again");
    person.wait();
    assert!(person.reel().is_remeshed() && person.reel().max_error() > 3.0 * fine);
    person.press(Key::W);
    person.look();
    assert_eq!(person.shot().shading, Shading::Error);
}
