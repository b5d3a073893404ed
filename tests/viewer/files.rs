//! Opening, encoding again, cancelling, saving, and the benchmark.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui_kittest::kittest::Queryable;
use meshreel::demo::Demo;
use meshreel::viewer::Content;
use meshreel::viewer::eframe::egui::{DroppedFile, Key, Modifiers};
use meshreel::{Method, Reel};

use super::person::Person;
use super::{Files, difference};

#[derive(Debug)]
struct Dropped(PathBuf);

impl DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

impl Person {
    fn drop_files(&mut self, paths: &[PathBuf]) {
        self.harness.input_mut().dropped_files =
            paths.iter().map(|path| Arc::new(Dropped(path.clone())) as _).collect();
        self.harness.step();
        self.wait();
    }

    /// Replaces the text of a field, and presses Enter.
    pub(super) fn enter(&mut self, name: &str, text: &str) {
        self.widget(name).focus();
        self.harness.run_steps(2);
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.widget(name).type_text(text);
        self.press(Key::Enter);
        self.harness.step();
        self.wait();
    }
}

#[test]
fn encoding_again_keeps_the_view_and_the_earlier_reel() {
    let mut person = Files::new().open("sheet.pc2");
    person.press(Key::ArrowRight);
    let (first, shot) = (person.reel(), person.shot());
    person.enter("The bound as a share of size", "2");
    person.enter("Cluster count", "3");
    person.click("Encode again");
    person.wait();
    let second = person.reel();
    assert!(second.file_bytes() < first.file_bytes() && second.partition().cluster_count() == 3);
    assert!(second.max_error() > 2.0 * first.max_error() && second.max_error() <= 0.02 * second.size());
    assert_eq!(person.shot(), shot);

    person.click("Encoding method");
    person.click("Coddyac");
    person.click("Encode again");
    person.wait();
    assert_eq!(person.reel().method(), Method::Coddyac);

    person.harness.get_all_by_label_contains("B at ").next().unwrap().click();
    person.harness.run_steps(2);
    assert_eq!(person.reel().file_bytes(), first.file_bytes());
}

#[test]
fn cancelling_keeps_the_scene() {
    let mut person = Files::new().open("two.reel");
    let before = person.look();
    person.harness.state_mut().open(Content::Demo(Demo::Flag));
    person.harness.run_steps(2);
    assert!(person.sees("Encoding flag"));
    person.click("Cancel");
    assert!(!person.harness.state().is_busy() && !person.sees("That did not work"));
    assert_eq!(difference(&before, &person.look()), 0.0);
}

#[test]
fn a_bad_file_is_named_in_the_window_and_the_scene_stays() {
    let files = Files::new();
    let mut person = files.open("two.reel");
    let before = person.look();
    for (good, bad) in [("two.reel", "cut.reel"), ("sheet.pc2", "cut.pc2"), ("sheet.obj", "notes.txt")] {
        fs::write(files.path(bad), &fs::read(files.path(good)).unwrap()[..200]).unwrap();
        person.drop_files(&[files.path(bad)]);
        person.harness.run();
        assert!(person.sees("That did not work") && person.sees(bad), "{bad}");
        person.click("Dismiss");
        assert_eq!(difference(&before, &person.look()), 0.0);
    }
}

#[test]
fn a_saved_reel_opens_again_and_takes_its_source_but_no_other() {
    let files = Files::new();
    let mut person = Person::new([1100.0, 640.0]);
    assert!(person.sees("Drop a reel here"));
    fs::rename(files.path("sheet.obj"), files.path("base.obj")).unwrap();
    person.drop_files(&[files.path("base.obj"), files.path("sheet.pc2")]);
    person.press(Key::Space);
    let (cache, bytes) = (fs::read(files.path("sheet.pc2")).unwrap(), person.reel().file_bytes());
    person.click("Save reel…");
    person.enter("Path", files.path("sheet.pc2").to_str().unwrap());
    assert_eq!(fs::read(files.path("sheet.pc2")).unwrap(), cache, "saving never replaces a source");
    assert_eq!(Reel::open(files.path("sheet.pc2.reel")).unwrap().file_bytes(), bytes);

    fs::rename(files.path("base.obj"), files.path("sheet.obj")).unwrap();
    for (reel, fits) in [("two.reel", false), ("sheet.pc2.reel", true)] {
        person.open(Content::files([files.path(reel)]));
        person.click("Open its source…");
        person.enter("Path", files.path("sheet.pc2").to_str().unwrap());
        assert_eq!((person.sees("Encode again"), person.sees("but the reel has")), (fits, !fits));
    }
}

#[test]
fn the_benchmark_runs_and_plots_in_the_window() {
    let mut person = Files::new().open("sheet.pc2");
    person.click("Benchmark");
    person.enter("Seconds to measure", "1");
    person.enter("Instances to measure", "3");
    for (sweep, charts) in
        [("At the error bound", ["file size", "lean VAT: "]), ("At fixed ranks", ["max error, in", "rank 8"])]
    {
        person.click(sweep);
        person.click("Run");
        assert!(person.harness.state().is_busy());
        person.wait();
        person.harness.run();
        assert!(charts.iter().all(|text| person.sees(text)), "{sweep}");
        assert!(person.sees("3 instances, vertex-bound") && !person.sees("That did not work"));
    }
}
