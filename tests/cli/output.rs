//! Output is written whole or not at all.

use std::fs;
use std::process::{Command, Stdio};

use crate::Scratch;

const WRITERS: [&str; 4] = [
    "encode wave.pc2 --mesh wave.obj -o out.reel",
    "decode wave.reel -o out.pc2",
    "decode wave.reel -o out.glb",
    "decode wave.reel -o f_##.obj",
];

/// The tool, run by a shell that first runs `setup`.
fn after(scratch: &Scratch, setup: &str, line: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{setup} \"$@\""), "sh", env!("CARGO_BIN_EXE_meshreel")]).args(line.split(' '));
    command.current_dir(scratch.0.path());
    command
}

#[test]
fn a_write_that_runs_out_of_room_keeps_the_old_file() {
    let scratch = Scratch::with_reel();
    let olds = ["out.reel", "out.pc2", "out.glb", "f_00.obj"];
    olds.iter().for_each(|name| fs::write(scratch.path(name), "old").unwrap());
    for line in WRITERS {
        // With its signal ignored, a cap on file size fails a write as a full disk does.
        scratch.refuses(after(&scratch, "trap '' XFSZ; ulimit -f 1; exec", line), 1, &["too large"]);
    }
    assert!(olds.iter().all(|name| fs::read(scratch.path(name)).unwrap() == b"old"));
}

#[test]
fn a_read_only_folder_is_a_clear_error() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    let scratch = Scratch::with_reel();
    fs::set_permissions(scratch.0.path(), fs::Permissions::from_mode(0o555)).unwrap();
    // Root writes anywhere, unless it gives that right up.
    let is_root = fs::metadata(scratch.0.path()).unwrap().uid() == 0;
    let setup = if is_root { "exec setpriv --bounding-set=-dac_override" } else { "exec" };
    for line in WRITERS {
        scratch.refuses(after(&scratch, setup, line), 1, &["cannot write", "denied"]);
    }
    fs::set_permissions(scratch.0.path(), fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn an_interrupted_encode_leaves_nothing_behind() {
    let scratch = Scratch::with_wave(20_000, 100);
    fs::write(scratch.path("out.reel"), "old").unwrap();
    let before = scratch.names();
    let mut child = scratch.command("encode wave.pc2 --mesh wave.obj --effort 9 -o out.reel").spawn().unwrap();
    while scratch.names() == before {
        assert!(child.try_wait().unwrap().is_none(), "it ended before its part file was seen");
    }
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!((scratch.names(), fs::read(scratch.path("out.reel")).unwrap()), (before, b"old".to_vec()));
}

#[test]
fn a_closed_pipe_ends_quietly_and_a_full_device_does_not() {
    let scratch = Scratch::with_reel();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let done = scratch.command(WRITERS[0]).stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert!(done.status.success() && done.stderr.is_empty());
    assert_eq!(fs::read(scratch.path("out.reel")).unwrap(), fs::read(scratch.path("wave.reel")).unwrap());
    scratch.refuses(after(&scratch, "exec >/dev/full; exec", "info wave.reel"), 1, &["standard output"]);
}

#[test]
fn an_input_is_never_overwritten_under_any_name() {
    let scratch = Scratch::with_reel();
    std::os::unix::fs::symlink("wave.pc2", scratch.path("link.reel")).unwrap();
    let contents = || scratch.names().iter().map(|name| fs::read(scratch.path(name)).unwrap()).collect::<Vec<_>>();
    let before = contents();
    for output in ["wave.pc2", "./wave.obj", "link.reel"] {
        scratch.refuses(scratch.command(&format!("encode wave.pc2 --mesh wave.obj -o {output}")), 1, &["is an input"]);
    }
    scratch.refuses(scratch.command("decode wave.reel -o wave.reel"), 1, &["is an input"]);
    assert_eq!(contents(), before);
}
