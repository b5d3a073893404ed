//! Scratch folders and measures that the tests share.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use glam::Vec3;
use meshreel::animation::{Channel, ChannelKind, Mesh, Smoothing, Snapshot};
use meshreel::formats::{self, ReadOptions};
use meshreel::{Animation, Result};

pub type Points = Vec<[f32; 3]>;

/// A corner of a tetrahedron, with sides of three lengths so that no swap of axes hides.
pub const WEDGE: &str = "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 4\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str, content: impl AsRef<[u8]>) -> Result<Animation> {
        formats::read(self.file(name, content))
    }
}

pub fn read_with(path: impl AsRef<Path>, change: impl FnOnce(&mut ReadOptions)) -> Result<Animation> {
    let mut options = ReadOptions::default();
    change(&mut options);
    formats::read_with(&[path.as_ref().to_owned()], &options)
}

pub fn frames(animation: &Animation) -> Result<Vec<Points>> {
    let counts = animation.clips().iter().map(|clip| clip.frame_count()).enumerate();
    counts.flat_map(|(clip, count)| (0..count).map(move |frame| animation.frame(clip, frame))).collect()
}

/// The first remeshed part in each frame of the first clip.
#[track_caller]
pub fn snapshots(animation: &Animation) -> Vec<Snapshot> {
    (0..animation.clips()[0].frame_count()).map(|frame| animation.remeshed_frame(0, 0, frame).unwrap()).collect()
}

pub fn triangle_counts(animation: &Animation) -> Vec<usize> {
    snapshots(animation).iter().map(|snapshot| snapshot.mesh.triangles.len()).collect()
}

/// For each corner of a snapshot, the lanes of the value of the channel `name`.
#[track_caller]
pub fn snapshot_values(snapshot: &Snapshot, name: &str) -> Vec<Vec<f32>> {
    let channel = snapshot.channels.iter().position(|channel| channel.name == name).expect(name);
    corner_values(&snapshot.clone().into_animation().unwrap(), channel, 0, 0)
}

/// A PNG file that differs from that of any other `mark`.
pub fn marked_png(mark: u8) -> Vec<u8> {
    [std::fs::read(fixture("checks.png")).unwrap(), vec![mark]].concat()
}

pub fn pc2(frames: &[Points], first_frame: f32, step: f32) -> Vec<u8> {
    let header = [1, frames[0].len() as u32, first_frame.to_bits(), step.to_bits(), frames.len() as u32];
    let words = header.into_iter().chain(frames.iter().flatten().flatten().map(|value| value.to_bits()));
    b"POINTCACHE2\0".iter().copied().chain(words.flat_map(u32::to_le_bytes)).collect()
}

/// Reading, or reading some frame, fails with a message that has all of `words`.
#[track_caller]
pub fn assert_refused(read: Result<Animation>, words: &[&str]) {
    let read_all = |animation: Animation| match animation.is_remeshed() {
        true => (0..animation.clips()[0].frame_count()).try_for_each(|frame| animation.snapshot(0, frame).map(drop)),
        false => frames(&animation).map(drop),
    };
    let message = read.and_then(read_all).expect_err(words[0]).to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
}

#[track_caller]
pub fn assert_warns(warnings: &[String], words: &[&str]) {
    let has_all = |warning: &String| words.iter().all(|word| warning.contains(word));
    assert!(warnings.iter().any(has_all), "{words:?} are in none of {warnings:?}");
}

#[track_caller]
pub fn assert_near(found: &[[f32; 3]], expected: &[[f32; 3]]) {
    let is_near = |(a, b): (&[f32; 3], &[f32; 3])| Vec3::from(*a).distance(Vec3::from(*b)) < 1e-4;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_near), "{found:?} is not {expected:?}");
}

/// How far the worst of `points` is from its nearest in `others`.
pub fn reach(points: &[[f32; 3]], others: &[[f32; 3]]) -> f32 {
    let nearest = |point| others.iter().map(|&other| Vec3::from(other).distance(point)).fold(f32::MAX, f32::min);
    points.iter().map(|&point| nearest(Vec3::from(point))).fold(0.0, f32::max)
}

/// The distance between two sets of points, whatever their order and their duplicates.
pub fn gap(a: &[[f32; 3]], b: &[[f32; 3]]) -> f32 {
    reach(a, b).max(reach(b, a))
}

/// The triangles of the part with this name.
#[track_caller]
pub fn part(mesh: &Mesh, name: &str) -> Vec<usize> {
    let index = mesh.parts.iter().position(|part| part == name).unwrap_or_else(|| panic!("{name} in {:?}", mesh.parts));
    let surfaces = mesh.surfaces.iter().filter(|surface| surface.part as usize == index);
    surfaces.flat_map(|surface| surface.triangles.clone()).map(|triangle| triangle as usize).collect()
}

pub fn corners(mesh: &Mesh, triangles: &[usize], positions: &[[f32; 3]]) -> Vec<[[f32; 3]; 3]> {
    triangles.iter().map(|&triangle| mesh.triangles[triangle].map(|vertex| positions[vertex as usize])).collect()
}

/// The corners of the triangles that are not hidden in a frame of the first clip.
pub fn shown_triangles(animation: &Animation, frame: usize) -> Vec<[[f32; 3]; 3]> {
    let (mesh, clip) = (animation.mesh(), &animation.clips()[0]);
    let surfaces = mesh.surfaces.iter().filter(|surface| !clip.is_hidden(surface.part as usize, frame));
    let triangles: Vec<usize> = surfaces.flat_map(|surface| surface.triangles.clone()).map(|at| at as usize).collect();
    corners(mesh, &triangles, &animation.frame(0, frame).unwrap())
}

/// Positive for a closed mesh whose faces look outward.
pub fn volume(triangles: &[[[f32; 3]; 3]]) -> f32 {
    triangles.iter().map(|corners| glam::Mat3::from_cols_array_2d(corners).determinant() / 6.0).sum()
}

/// How many normals these triangles have.
pub fn fan_count(mesh: &Mesh, triangles: &[usize]) -> usize {
    let smoothing = Smoothing::of(mesh);
    triangles.iter().flat_map(|&triangle| smoothing.corner_fans[triangle]).collect::<BTreeSet<_>>().len()
}

pub fn with_attributes(path: impl AsRef<Path>, names: &[&str]) -> Result<Animation> {
    read_with(path, |options| options.attributes = names.iter().map(|&name| name.into()).collect())
}

/// For each corner of the mesh, the lanes of a channel's value. They are none where it does not apply.
fn corner_values(animation: &Animation, channel: usize, clip: usize, frame: usize) -> Vec<Vec<f32>> {
    let (values, channel) = (animation.channel_frame(channel, clip, frame).unwrap(), &animation.channels()[channel]);
    let lanes = |&index: &u32| values.get(index as usize).map_or(Vec::new(), |value| value[..channel.width].to_vec());
    channel.corners.as_flattened().iter().map(lanes).collect()
}

#[track_caller]
pub fn values(animation: &Animation, kind: ChannelKind, clip: usize, frame: usize) -> Vec<Vec<f32>> {
    corner_values(animation, Channel::find(animation.channels(), kind).unwrap(), clip, frame)
}

#[track_caller]
pub fn attribute(animation: &Animation, name: &str, frame: usize) -> Vec<Vec<f32>> {
    let is_named = |channel: &Channel| channel.kind == ChannelKind::Attribute && channel.name == name;
    corner_values(animation, animation.channels().iter().position(is_named).expect(name), 0, frame)
}

#[track_caller]
pub fn assert_values<const N: usize>(found: &[Vec<f32>], expected: &[[f32; N]]) {
    let is_near = |(a, b): (&Vec<f32>, &[f32; N])| a.len() == N && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_near), "{found:?} is not {expected:?}");
}
