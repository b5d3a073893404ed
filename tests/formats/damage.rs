//! No file makes a reader panic, hang, or allocate what it merely claims.

use meshreel::formats::{self, WriteOptions};
use meshreel::{Animation, ErrorKind, Result};
use serde_json::json;

use super::gltf::Gltf;
use super::support::*;

/// Xorshift, so that every run tries the same files.
struct Random(u64);

impl Random {
    fn below(&mut self, count: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 % count as u64) as usize
    }

    fn mutate(&mut self, bytes: &mut Vec<u8>) {
        const WORDS: [&[u8]; 8] =
            [&[0; 4], &[0xff; 4], &[0xff, 0xff, 0xff, 0x7f], &[0xff; 8], b"9", b"-1", b"1e99", b"0"];
        let at = self.below(bytes.len());
        match self.below(8) {
            0 => bytes.truncate(at.max(1)),
            1..=3 => bytes[at] ^= 1 << self.below(8),
            4 => {
                let from = self.below(bytes.len());
                let length = 8.min(bytes.len() - at.max(from));
                bytes.copy_within(from..from + length, at);
            }
            _ => bytes[at..].iter_mut().zip(WORDS[self.below(WORDS.len())]).for_each(|(byte, new)| *byte = *new),
        }
    }
}

/// `MESHREEL_MUTATIONS` asks for a longer run.
#[test]
fn mutated_files_are_read_or_refused() {
    let rounds = std::env::var("MESHREEL_MUTATIONS").map_or(200, |rounds| rounds.parse().unwrap());
    let (scratch, stage) = (Scratch::new(), formats::read(fixture("stage.abc")).unwrap());
    let caches = ["a.pc2", "a.mdd"].map(|name| scratch.path(name));
    formats::write_pose(stage.mesh(), &stage.frame(0, 0).unwrap(), scratch.path("base.obj")).unwrap();
    for cache in &caches {
        formats::write(&stage, cache, &WriteOptions::default()).unwrap();
    }
    let files = [
        "stage.obj",
        "stage.ply",
        "stage.abc",
        "ntsc.abc",
        "growing.abc",
        "growing.usda",
        "growing.usdc",
        "stage.glb",
        "stage.fbx",
        "stage.usdz",
        "ntsc.usda",
        "usd/text/splines.usd",
        "usd/binary/splines.usd",
        "usd/text/debris.usd",
        "usd/binary/instancers.usd",
        "stage-draco.glb",
    ];
    for path in caches.iter().cloned().chain(files.map(fixture)) {
        let (whole, name) = (std::fs::read(&path).unwrap(), path.file_name().unwrap().to_str().unwrap());
        let (mut random, mut refused) = (Random(0x9e37_79b9_7f4a_7c15), 0);
        for _ in 0..rounds {
            let mut bytes = whole.clone();
            (0..=random.below(3)).for_each(|_| random.mutate(&mut bytes));
            let read = read_with(scratch.file(name, bytes), |options| {
                options.mesh = caches.contains(&path).then(|| scratch.path("base.obj"));
            });
            if let Ok(animation) = &read {
                let last = animation.clips()[0].frame_count() - 1;
                (0..animation.channels().len()).for_each(|channel| drop(animation.channel_frame(channel, 0, last)));
            }
            let read_some = |animation: Animation| match animation.is_remeshed() {
                true => {
                    (0..animation.frame_count().min(20)).try_for_each(|frame| animation.snapshot(0, frame).map(drop))
                }
                false => animation.pose(0, 0.15).map(drop),
            };
            refused += usize::from(read.and_then(read_some).is_err());
        }
        assert!(0 < refused && refused < rounds, "{name}: {refused} of {rounds} were refused");
    }
}

#[test]
fn a_mutated_frame_of_a_remeshed_sequence_is_read_or_refused() {
    let rounds = std::env::var("MESHREEL_MUTATIONS").map_or(100, |rounds| rounds.parse().unwrap());
    let ply = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
               element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n";
    for (extension, small) in [("obj", WEDGE), ("ply", ply)] {
        let (scratch, whole) = (Scratch::new(), std::fs::read(fixture(&format!("stage.{extension}"))).unwrap());
        let frames = [small.as_bytes(), &whole, &whole, small.as_bytes()];
        let (mut random, mut refused) = (Random(0x9e37_79b9_7f4a_7c15), 0);
        for _ in 0..rounds {
            let mut files = frames.map(<[u8]>::to_vec);
            let damaged = &mut files[random.below(frames.len())];
            (0..=random.below(3)).for_each(|_| random.mutate(damaged));
            for (frame, bytes) in files.iter().enumerate() {
                scratch.file(&format!("{frame}.{extension}"), bytes);
            }
            let read_all =
                |animation: Animation| (0..frames.len()).try_for_each(|frame| animation.snapshot(0, frame).map(drop));
            refused += usize::from(formats::read(scratch.path("")).and_then(read_all).is_err());
        }
        assert!(0 < refused && refused < rounds, "{extension}: {refused} of {rounds} were refused");
    }
}

#[track_caller]
fn assert_over_limit(read: Result<Animation>) {
    let error = read.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::LimitExceeded, "{error}");
}

#[test]
fn every_reader_keeps_to_the_callers_limits() {
    for file in ["stage.obj", "stage.ply", "stage.abc", "stage.glb", "stage-draco.glb", "stage.fbx", "stage.usdz"] {
        assert_over_limit(read_with(fixture(file), |options| options.limits.vertices = 20));
        assert_over_limit(read_with(fixture(file), |options| options.limits.triangles = 20));
        assert_over_limit(read_with(fixture(file), |options| options.limits.decoded_bytes = 500));
    }
    for file in ["stage.abc", "stage.glb", "stage.fbx", "stage.usdz"] {
        assert_over_limit(read_with(fixture(file), |options| options.limits.frames = 5));
        assert_over_limit(read_with(fixture(file), |options| options.limits.nesting = 1));
    }
}

#[test]
fn small_files_that_claim_much_are_refused() {
    let scratch = Scratch::new();
    assert_over_limit(scratch.read("a.mdd", [0x7f; 8]));
    let ply = "ply\nformat ascii 1.0\nelement vertex 4000000000\nproperty int x\nproperty int y\nproperty int z\nend_header\n";
    assert_over_limit(scratch.read("a.ply", ply));
    assert_over_limit(scratch.read("a.usda", format!("#usda 1.0\n{}", "def \"a\" {\n".repeat(100_000))));

    let mut zeros = Gltf::new();
    zeros.json["accessors"][0] = json!({ "componentType": 5126, "type": "VEC3", "count": 16_000_000 });
    assert_over_limit(zeros.read());
    let mut endless = Gltf::new();
    endless.animate(json!({ "node": 0, "path": "scale" }), "LINEAR", &[0.0, 1e30], &[1.0; 6]);
    assert_over_limit(endless.read());
}

#[test]
fn hierarchies_that_loop_or_multiply_are_refused() {
    let mut cycle = Gltf::new();
    cycle.json["nodes"] = json!([{ "mesh": 0, "children": [1] }, { "children": [0] }]);
    assert_refused(cycle.read(), &["cycle"]);

    let level = |n: usize| {
        format!(
            "def \"p{n}\" {{\ndef \"a\" (references = </p{0}>) {{}}\ndef \"b\" (references = </p{0}>) {{}}\n}}\n",
            n + 1
        )
    };
    let doubling = format!("#usda 1.0\n{}def \"p30\" {{}}\n", String::from_iter((0..30).map(level)));
    assert_over_limit(Scratch::new().read("a.usda", doubling));

    for next in [|level: u64| level + 1, |_| 0] {
        assert_over_limit(Scratch::new().read("a.abc", alembic_chain(next)));
    }
}

#[test]
fn usd_classes_that_loop_or_multiply_are_refused() {
    let scratch = Scratch::new();
    let read = |prims: &str| scratch.read("a.usda", format!("#usda 1.0\n{prims}\n"));
    scratch.file("b.usda", "#usda 1.0\ndef \"p\" {\ndef \"c\" {}\n}\n");
    scratch.file("c.usda", "#usda 1.0\ndef \"p\" {\ndef \"y\" (specializes = </p/x>) {}\n}\n");
    for cycle in [
        "def \"a\" (\npayload = @b.usda@</p>\ninherits = </a/c>\n) {}",
        "def \"r\" {\ndef \"a\" (inherits = </r/b>) {}\ndef \"b\" (inherits = </r/a>) {}\n}",
        "def \"r\" (references = @c.usda@</p>) {\ndef \"x\" (inherits = </r/y>) {}\n}",
    ] {
        assert_refused(read(cycle), &["composed from itself"]);
    }
    for arc in ["references", "inherits"] {
        let prim = |n: usize| format!("def \"p{n}\" ({arc} = [</r/p{}>, </r/p{}>]) {{}}\n", n + 1, n + 2);
        assert_over_limit(read(&format!("def \"r\" {{\n{}}}", String::from_iter((0..40).map(prim)))));
    }
    let nested = "def \"a\" (inherits = </k>) {\n".repeat(60) + &"}\n".repeat(60);
    assert_over_limit(read(&format!("class \"k\" {{}}\n{nested}")));
}

#[test]
fn a_usd_path_that_is_its_own_parent_is_refused() {
    let text =
        std::fs::read_to_string(fixture("ntsc.usda")).unwrap().replacen("outputs:surface>", "outputs:surface", 1);
    assert_refused(Scratch::new().read("a.usda", text), &["path", "not valid"]);
}

/// Objects on 40 levels. Each has two children, which are both the object of level `next(level)`.
fn alembic_chain(next: fn(u64) -> u64) -> Vec<u8> {
    const DATA: u64 = 1 << 63;
    let words = |words: &[u64]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let (root, headers, first) = (16, 72, 124);
    let object = |level: u64| if level < 40 { first + 40 * level } else { 0 };
    let mut bytes = [&b"Ogawa\xff\0\x01"[..], &words(&[root, 6, DATA, DATA, first, DATA, DATA, DATA, 44])].concat();
    bytes.extend(b"\x01\0\0\0a\0\x01\0\0\0b\0".iter().chain(&[0; 32]));
    bytes.extend((0..40).flat_map(|level| words(&[4, 0, object(next(level)), object(next(level)), DATA | headers])));
    bytes
}
