//! `--memory` caps the peak, also where the motion does not compress.

use std::fs;
use std::process::{Command, Stdio};

use crate::Scratch;

/// With noise in the place of `wave.pc2`.
fn with_noise(columns: u32, frames: u32) -> Scratch {
    let scratch = Scratch::with_wave(columns, frames);
    let (mut cache, mut state) = (fs::read(scratch.path("wave.pc2")).unwrap(), 1u64);
    for value in cache[32..].as_chunks_mut::<4>().0 {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        *value = ((state >> 40) as f32 / (1 << 24) as f32).to_le_bytes();
    }
    fs::write(scratch.path("wave.pc2"), cache).unwrap();
    scratch
}

#[test]
fn noise_is_encoded_within_the_memory_that_was_allowed() {
    let scratch = with_noise(2450, 80);
    for cap_mib in [48, 64] {
        let command = scratch.command(&format!("encode wave.pc2 --mesh wave.obj --memory {cap_mib}M -o wave.reel"));
        let peak_kib = peak_kib(command);
        assert!((5_000..=cap_mib * 1024).contains(&peak_kib), "{peak_kib} KiB under a cap of {cap_mib} MiB");
    }
}

#[test]
fn more_rigid_pieces_than_the_cap_holds_get_a_warning() {
    let scratch = with_noise(250, 4);
    for (cap, warns) in [("26M", true), ("64M", false)] {
        let line = format!("encode wave.pc2 --mesh wave.obj --method rigid --memory {cap} -o wave.reel");
        let output = scratch.command(&line).output().unwrap();
        assert!(output.status.success());
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("may pass the memory cap"), warns, "{cap}");
    }
}

/// Runs a command on two threads, and gives the most memory that it had resident.
fn peak_kib(mut command: Command) -> u64 {
    let mut child = command.env("RAYON_NUM_THREADS", "2").stdout(Stdio::null()).spawn().unwrap();
    let mut peak_kib = 0;
    while child.try_wait().unwrap().is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let peak =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
        peak_kib = peak.unwrap_or(peak_kib);
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    assert!(child.wait().unwrap().success());
    peak_kib
}
