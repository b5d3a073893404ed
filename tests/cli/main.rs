//! The command line, run as a user runs it.

mod commands;
mod export;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(target_os = "linux")]
mod output;
mod parts;
mod reading;
mod remeshed;
mod root_motion;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use meshreel::animation::{Animation, Mesh};
use meshreel::formats::{self, WriteOptions};

/// A scratch folder that holds `wave.obj` and `wave.pc2`.
struct Scratch(tempfile::TempDir);

impl Scratch {
    /// A strip of `2 * columns` vertices.
    fn with_wave(columns: u32, frames: u32) -> Self {
        let triangles =
            (0..2 * columns - 2).map(|at| if at % 2 == 0 { [at, at + 1, at + 2] } else { [at + 1, at, at + 2] });
        let point = |vertex: u32, frame: u32| {
            let along = (vertex / 2) as f32 / columns as f32;
            [along, 0.2 * (9.0 * along * along - 0.2 * frame as f32).sin(), 0.1 * (vertex % 2) as f32]
        };
        let frames = (0..frames).map(|frame| (0..2 * columns).map(|vertex| point(vertex, frame)).collect()).collect();
        let wave = Animation::from_frames(Mesh::new(2 * columns as usize, triangles.collect()), 30.0, frames).unwrap();
        let scratch = Self(tempfile::tempdir().unwrap());
        formats::write(&wave, scratch.path("wave.pc2"), &WriteOptions::default()).unwrap();
        formats::write_pose(wave.mesh(), &wave.frame(0, 0).unwrap(), scratch.path("wave.obj")).unwrap();
        scratch
    }

    /// With `wave.reel` too.
    fn with_reel() -> Self {
        let scratch = Self::with_wave(60, 24);
        scratch.succeeds("encode wave.pc2 --mesh wave.obj -o wave.reel");
        scratch
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(self.0.path())
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_meshreel"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command
    }

    fn succeeds(&self, line: &str) -> String {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        assert!(status.success(), "{line}: {}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.succeeds(&format!("{line} --json"))).unwrap()
    }

    /// Asserts the exit code, that the message has each of `words`, and that no file came or went.
    fn refuses(&self, mut command: Command, code: i32, words: &[&str]) {
        let before = self.names();
        let Output { status, stdout, stderr } = command.output().unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert_eq!(status.code(), Some(code), "{command:?}: {message}");
        assert!(stdout.is_empty() && words.iter().all(|word| message.contains(word)), "{command:?}: {message}");
        assert_eq!(self.names(), before);
    }
}
