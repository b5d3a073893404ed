//! Shadings, the comparison, the camera, crowds and the window's size.

use meshreel::animation::compare;
use meshreel::gpu::Path;
use meshreel::stage::Shading;
use meshreel::viewer::eframe::egui::{Event, Key, vec2};

use super::{Files, difference, sheet};

#[test]
fn every_shading_has_a_button_and_a_picture_of_its_own() {
    let mut person = Files::new().open("sheet.pc2");
    let mut pictures: Vec<Vec<_>> = Vec::new();
    for (name, &shading) in ["Materials", "Plain", "Clusters", "Normals", "Wireframe", "Error"].iter().zip(Shading::ALL)
    {
        person.click(name);
        assert_eq!(person.shot().shading, shading);
        let picture = person.look();
        assert!(pictures.iter().all(|other| difference(other, &picture) > 0.05), "{name}");
        pictures.push(picture);
    }
}

#[test]
fn without_a_source_nothing_that_needs_one_can_be_chosen() {
    let mut person = Files::new().open("two.reel");
    let before = person.shot();
    [Key::Num6, Key::S, Key::W].into_iter().for_each(|key| person.press(key));
    ["Error", "Side by side", "Worst frame"].into_iter().for_each(|name| person.click(name));
    assert_eq!(person.shot(), before);
    assert!(person.sees("Open its source") && !person.sees("That did not work"));
}

#[test]
fn the_worst_frame_button_centres_the_vertex_with_the_largest_error() {
    let mut person = Files::new().open("sheet.pc2");
    let (reel, source) = (person.reel(), sheet(&["ripple"]));
    let worst = *compare(&source, &reel.animation().unwrap()).unwrap().worst_frame().unwrap();
    person.press(Key::Space);
    person.click("Worst frame");
    person.harness.run();
    let (shot, vertex) = (person.shot(), source.frame(0, worst.frame).unwrap()[worst.worst_vertex]);
    assert_eq!((shot.shading, reel.clips()[0].moment(person.seconds()).frame), (Shading::Error, worst.frame));
    assert!((0..3).all(|axis| (shot.camera.target[axis] - vertex[axis]).abs() < 0.01), "{shot:?}");
}

#[test]
fn fewer_components_change_the_reel_and_not_the_source_beside_it() {
    let mut person = Files::new().open("sheet.pc2");
    person.click("Side by side");
    let (full, width) = (person.look(), person.rect("Viewport").width() as usize + 1);
    person.slide("Components drawn", 0.0);
    assert_eq!(person.shot().instance.max_rank, 0);
    assert!(person.sees("at 0 components"));
    let reduced = person.look();
    let half = |pixels: &[[u8; 4]], index| -> Vec<_> {
        pixels.chunks(width).flat_map(|row| row.chunks(width / 2).nth(index).unwrap()).copied().collect()
    };
    assert_eq!(difference(&half(&full, 0), &half(&reduced, 0)), 0.0);
    assert!(difference(&half(&full, 1), &half(&reduced, 1)) > 0.02);
}

#[test]
fn the_mouse_moves_the_camera_and_f_frames_again() {
    let mut person = Files::new().open("two.reel");
    let (home, middle) = (person.shot().camera, person.along("Viewport", 0.5));
    person.drag(middle, middle + vec2(-60.0, 30.0));
    let turned = person.shot().camera;
    assert!(turned.yaw > home.yaw && turned.pitch > home.pitch && turned.distance == home.distance);

    person.move_to(middle);
    person.harness.event(Event::Zoom(4.0));
    person.harness.step();
    assert_eq!(person.shot().camera.distance, home.distance / 4.0);
    person.press(Key::F);
    person.harness.run();
    let framed = person.shot().camera;
    assert!(framed.yaw == turned.yaw && (0.8..1.3).contains(&(framed.distance / home.distance)));
}

#[test]
fn a_crowd_looks_the_same_on_every_path() {
    let mut person = Files::new().open("two.reel");
    let one = person.look();
    person.slide("Instances", 0.3);
    let crowd = person.look();
    assert!(person.shot().crowd > 8 && difference(&one, &crowd) > 0.05);
    for &path in Path::ALL {
        if path.is_supported(&person.gpu.adapter, &person.gpu.device) {
            person.click("Playback path");
            person.click(path.name());
            assert_eq!(person.harness.state().showing().unwrap().0.path(), path);
            // The compute path's normals are exact, so its light differs a little.
            assert!(difference(&crowd, &person.look()) < 0.03, "{path}");
        }
    }
}

#[test]
fn it_survives_any_size_and_a_dense_display() {
    let mut person = Files::new().open("sheet.pc2");
    person.press(Key::S);
    let before = person.look();
    for size in [[1.0, 1.0], [0.0, 0.0], [530.0, 200.0], [3000.0, 40.0], [1100.0, 640.0]] {
        person.harness.set_size(size.into()).run_steps(3);
    }
    assert!(!person.sees("That did not work"));
    assert_eq!(difference(&before, &person.look()), 0.0);

    // egui keeps the window's pixels when the scale changes, so its points are set again.
    person.harness.set_pixels_per_point(2.0).run_steps(2);
    person.harness.set_size(vec2(1100.0, 640.0)).run_steps(2);
    let dense = person.look();
    let lit = |pixels: &[[u8; 4]]| pixels.iter().filter(|pixel| pixel[2] > 120).count() as f64;
    assert!((3.5..4.5).contains(&(lit(&dense) / lit(&before))));
}
