//! No file makes the library panic, hang or allocate past its limits.

mod harness;

use std::fs;
use std::path::{Path, PathBuf};

use meshreel::{ErrorKind, Limits};

fn files(folder: &str) -> Vec<PathBuf> {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(folder)).unwrap();
    let mut paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    paths.sort();
    paths
}

fn golden_reels() -> Vec<Vec<u8>> {
    let reels = files("golden/reels").into_iter().filter(|path| path.extension().unwrap() == "reel");
    reels.map(|path| fs::read(path).unwrap()).collect()
}

/// Changes one to three bytes of the payloads, by a seeded generator.
fn mutated(bytes: &[u8], seed: u64) -> Vec<u8> {
    let (mut state, mut bytes) = (seed, bytes.to_vec());
    let mut below = |count: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % count
    };
    for _ in 0..=below(3) {
        let at = 12 + below(bytes.len() - 12);
        bytes[at] = [bytes[at] ^ 1 << below(8), below(256) as u8, 0, 255][below(4)];
    }
    bytes
}

#[test]
fn damage_under_valid_checksums_gives_an_error_or_a_sound_reel() {
    let (mut sound, mut refused) = (0, 0);
    for reel in golden_reels() {
        harness::reel(&reel, &harness::limits()).unwrap();
        for seed in 0..400 {
            match harness::reel(&mutated(&reel, seed), &harness::limits()) {
                Ok(()) => sound += 1,
                Err(error) if error.to_string().contains("checksum") => {}
                Err(_) => refused += 1,
            }
        }
    }
    assert!(sound > 100 && refused > 1000, "the damage did not reach the decoders: {sound} sound, {refused} refused");
}

#[test]
fn damaged_root_motion_is_refused_with_its_fault() {
    let sound = fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/reels/root-motion.reel")).unwrap();
    let section = sound.windows(8).position(|bytes| bytes == b"\x04\0\0\0cube").unwrap();
    // Each has an offset into the section, the bytes to put there, and words of the message.
    let faults: [(usize, &[u8], &str); 7] = [
        (0, &[255; 4], "a name that is cut off"),
        (0, &[3], "253 bytes of keys for 9 frames"),
        (4, &[255], "not UTF-8"),
        (8, &[0; 16], "no unit quaternion, in frame 0"),
        (8 + 28, &f32::NAN.to_le_bytes(), "no unit quaternion, in frame 1"),
        (8 + 16, &f32::NAN.to_le_bytes(), "not finite"),
        (8 + 20, &f32::MAX.to_le_bytes(), "beyond 1e12"),
    ];
    for (offset, bytes, words) in faults {
        let mut damaged = sound.clone();
        damaged[section + offset..][..bytes.len()].copy_from_slice(bytes);
        let message = harness::reel(&damaged, &harness::limits()).unwrap_err().to_string();
        assert!(message.contains("root motion") && message.contains(words), "{message}");
    }
    let mut limits = Limits::default();
    limits.frames = 8;
    assert_eq!(harness::reel(&sound, &limits).unwrap_err().kind(), ErrorKind::LimitExceeded);
}

#[test]
fn each_limit_refuses_a_reel_that_is_over_it() {
    let lowerings: [fn(&mut Limits); 6] = [
        |limits| limits.vertices = 99,
        |limits| limits.triangles = 161,
        |limits| limits.frames = 11,
        |limits| limits.clusters = 2,
        |limits| limits.rank = 2,
        |limits| limits.decoded_bytes = 10_000,
    ];
    for lower in lowerings {
        let mut limits = Limits::default();
        lower(&mut limits);
        let refused = harness::reel(include_bytes!("../golden/reels/wavelet.reel"), &limits).unwrap_err();
        assert_eq!(refused.kind(), ErrorKind::LimitExceeded, "{limits:?}");
    }
}

#[test]
fn slots_and_spans_count_towards_the_limits() {
    let sound = include_bytes!("../golden/reels/remeshed.reel");
    // Its largest span has 128 triangles.
    let lowerings: [fn(&mut Limits); 3] =
        [|limits| limits.triangles = 127, |limits| limits.vertices = 3 * 128, |limits| limits.decoded_bytes = 20_000];
    for lower in lowerings {
        let mut limits = Limits::default();
        lower(&mut limits);
        assert_eq!(harness::reel(sound, &limits).unwrap_err().kind(), ErrorKind::LimitExceeded, "{limits:?}");
    }
}

#[test]
fn pieces_count_towards_the_limits() {
    let lowerings: [fn(&mut Limits); 2] = [|limits| limits.clusters = 4, |limits| limits.decoded_bytes = 15_000];
    for lower in lowerings {
        let mut limits = Limits::default();
        lower(&mut limits);
        let refused = harness::reel(include_bytes!("../golden/reels/kinds.reel"), &limits).unwrap_err();
        assert_eq!(refused.kind(), ErrorKind::LimitExceeded, "{limits:?}");
    }
}

#[test]
fn damage_to_each_section_of_the_kinds_of_motion_is_named() {
    let sound = include_bytes!("../golden/reels/kinds.reel");
    let word = |at: usize| u32::from_le_bytes(*sound[at..].first_chunk().unwrap()) as usize;
    let directory = sound.len() - 8 - 12 * word(sound.len() - 8);
    for (tag, subject) in [(b"PIEC", "piece"), (b"KEYS", "key"), (b"SHFT", "shifts"), (b"part", "part")] {
        let entries = (directory..).step_by(12);
        let entry = entries.clone().find(|&entry| sound[entry..].starts_with(tag)).unwrap();
        let start = 12 + entries.take_while(|&earlier| earlier < entry).map(|earlier| word(earlier + 4)).sum::<usize>();
        let mut is_named = false;
        for (at, flip) in (start..start + word(entry + 4)).flat_map(|at| [(at, 0x40), (at, 0xff)]) {
            let mut bytes = sound.to_vec();
            bytes[at] ^= flip;
            let Err(error) = harness::reel(&bytes, &harness::limits()) else { continue };
            assert!(error.to_string().contains("damaged") || error.kind() == ErrorKind::LimitExceeded, "{error}");
            is_named |= error.to_string().contains(subject);
        }
        assert!(is_named, "{subject}");
    }
}

/// Each of these once broke a parser, claims far more than it holds, or seeds a fuzzer. Its extension says what it poses as.
#[test]
fn every_regression_input_is_survived() {
    let (scratch, inputs) = (tempfile::tempdir().unwrap(), files("hostile/regressions"));
    assert!(!inputs.is_empty());
    for path in inputs {
        let (bytes, extension) = (fs::read(&path).unwrap(), path.extension().unwrap().to_str().unwrap());
        let result = match extension {
            "reel" => harness::reel(&bytes, &harness::limits()),
            _ => harness::source(&bytes, extension, scratch.path(), &harness::limits()),
        };
        let is_bomb = path.file_name().unwrap().to_string_lossy().starts_with("claims-");
        assert!(result.is_err() || !is_bomb, "{}", path.display());
    }
}

/// The tool, at its default limits, with its memory and its processor time capped by the kernel.
#[cfg(all(target_os = "linux", feature = "cli"))]
#[test]
fn a_small_file_that_claims_too_much_is_refused_within_a_second_and_100_mb() {
    let scratch = tempfile::tempdir().unwrap();
    fs::write(scratch.path().join("base.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n").unwrap();
    let bombs: Vec<_> =
        files("hostile/regressions").into_iter().filter(|path| path.to_string_lossy().contains("claims-")).collect();
    assert!(bombs.len() >= 6);
    for path in bombs {
        let line = match path.extension().unwrap().to_str().unwrap() {
            "reel" => "decode -o out.pc2",
            "pc2" | "mdd" => "encode --mesh base.obj -o out.reel",
            _ => "encode -o out.reel",
        };
        let mut command = std::process::Command::new("sh");
        command.args(["-c", "ulimit -d 97656 && ulimit -t 1 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_meshreel")]);
        let done = command
            .args(line.split(' '))
            .arg(&path)
            .env("RAYON_NUM_THREADS", "2")
            .current_dir(scratch.path())
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&done.stderr);
        assert!(done.status.code() == Some(1) && message.starts_with("error: "), "{}: {message}", path.display());
    }
}

#[test]
fn a_channel_that_lacks_a_section_is_refused_with_its_fault() {
    for (tag, fault) in [(b"clus", "belongs to no channel"), (b"indx", "lacks its index")] {
        let mut bytes = include_bytes!("../golden/reels/channels.reel").to_vec();
        // Readers skip a section of an unknown kind in lower case.
        let entry = bytes.windows(4).position(|window| window == tag).unwrap();
        bytes[entry] = b'x';
        let message = harness::reel(&bytes, &harness::limits()).unwrap_err().to_string();
        assert!(message.contains("damaged") && message.contains(fault), "{message}");
    }
}
