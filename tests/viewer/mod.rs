//! The viewer, used as a person uses it, with checks on its state and its pixels.

mod files;
mod looking;
mod parts;
mod person;
mod playing;
mod remeshed;

use std::f32::consts::TAU;
use std::path::PathBuf;

use egui_kittest::kittest::Queryable;
use meshreel::animation::{Animation, Clip, Mesh};
use meshreel::formats::{self, WriteOptions};
use meshreel::viewer::Content;
use meshreel::viewer::eframe::egui::Pos2;
use meshreel::{Reel, Settings};
use person::Person;

const SIDE: u32 = 12;
const FRAMES: usize = 31;

/// An upright sheet with waves: clip 0 ripples in a closed loop, and clip 1 walks far along x.
fn sheet(clips: &[&str]) -> Animation {
    let corners = (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE != SIDE - 1);
    let triangles = corners.flat_map(|at| [[at, at + 1, at + SIDE], [at + 1, at + SIDE + 1, at + SIDE]]).collect();
    let source = |clip: usize, frame: usize, positions: &mut [[f32; 3]]| {
        let phase = (frame % (FRAMES - 1 + clip)) as f32 / (FRAMES - 1) as f32;
        for (at, position) in (0..).zip(positions) {
            let [x, y] = [at % SIDE, at / SIDE].map(|step| step as f32 / (SIDE - 1) as f32);
            let wave = (TAU * phase + 5.0 * x + 3.0 * y * (TAU * phase).cos()).sin();
            *position = [x + 6.0 * clip as f32 * phase, y, 0.2 * x * wave];
        }
        Ok(())
    };
    let clips = clips.iter().map(|&name| Clip::uniform(name, FRAMES, 30.0)).collect();
    Animation::new(Mesh::new((SIDE * SIDE) as usize, triangles), clips, source).unwrap()
}

/// A folder with `sheet.obj` and `sheet.pc2`, and `two.reel` with the clips `ripple` and `walk`.
struct Files(tempfile::TempDir);

impl Files {
    fn new() -> Self {
        let (files, one) = (Self(tempfile::tempdir().unwrap()), sheet(&["ripple"]));
        formats::write(&one, files.path("sheet.pc2"), &WriteOptions::default()).unwrap();
        formats::write_pose(one.mesh(), &one.frame(0, 0).unwrap(), files.path("sheet.obj")).unwrap();
        let mut settings = Settings::default();
        (settings.clusters, settings.segment_frames) = (Some(4), Some(16));
        meshreel::encode(&sheet(&["ripple", "walk"]), &settings).unwrap().save(files.path("two.reel")).unwrap();
        files
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// A viewer with one of them open and paused.
    fn open(&self, name: &str) -> Person {
        let mut person = Person::new([1100.0, 640.0]);
        person.open(Content::files([self.path(name)]));
        person
    }
}

impl Person {
    fn click(&mut self, name: &str) {
        self.widget(name).click();
        self.harness.run_steps(3);
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.grab(from);
        self.move_to(to);
        self.release(to);
    }

    /// Drags a slider to a share of its length.
    fn slide(&mut self, name: &str, share: f32) {
        self.drag(self.along(name, 0.5), self.along(name, share));
    }

    fn sees(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    fn reel(&self) -> Reel {
        self.harness.state().showing().expect("nothing is open").0.subject().reel().clone()
    }

    /// The time on show.
    fn seconds(&self) -> f64 {
        self.shot().instance.playhead.clip_seconds(&self.reel()).unwrap()
    }

    /// The pixels of one widget, once all has come to rest. Fails if the viewer keeps asking for frames.
    fn look_at(&mut self, name: &str) -> Vec<[u8; 4]> {
        self.harness.remove_cursor();
        self.harness.run();
        let (image, rect) = (self.harness.render().unwrap(), self.rect(name) * self.harness.ctx.pixels_per_point());
        let inside = image.enumerate_pixels().filter(|&(x, y, _)| rect.contains(Pos2::new(x as f32, y as f32)));
        inside.map(|(.., pixel)| pixel.0).collect()
    }

    fn look(&mut self) -> Vec<[u8; 4]> {
        self.look_at("Viewport")
    }
}

/// The share of pixels that differ visibly.
fn difference(a: &[[u8; 4]], b: &[[u8; 4]]) -> f64 {
    assert_eq!(a.len(), b.len());
    let differs = |(a, b): &(&[u8; 4], &[u8; 4])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 6);
    a.iter().zip(b).filter(differs).count() as f64 / a.len() as f64
}
