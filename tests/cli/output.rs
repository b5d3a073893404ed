//! Output is written whole or not at all.

use std::fs;
use std::process::{Command, Stdio};

use crate::Scratch;

const WRITERS: [&str; 4] = [
    "encode wave.pc2 --mesh wave.obj --force -o out.reel",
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
    let mut child = scratch.command("encode wave.pc2 --mesh wave.obj --effort 9 --force -o out.reel").spawn().unwrap();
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

#[test]
fn no_command_overwrites_a_file_that_an_input_names_even_by_force() {
    let scratch = Scratch::with_reel();
    let obj = fs::read_to_string(scratch.path("wave.obj")).unwrap();
    let mesh = "def Mesh \"a\" {\npoint3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]\n\
                int[] faceVertexCounts = [3]\nint[] faceVertexIndices = [0, 1, 2]\n}";
    let files = [
        ("wave.obj", format!("mtllib wave.mtl\nusemtl m\n{obj}")),
        ("wave.mtl", "newmtl m\nmap_Kd skin.png".to_owned()),
        ("skin.png", "pixels".to_owned()),
        ("shot.usda", "#usda 1.0\ndef \"a\" (payload = @geo.usda@</a>) {\n}".to_owned()),
        ("geo.usda", format!("#usda 1.0\n{mesh}")),
    ];
    files.iter().for_each(|(name, text)| fs::write(scratch.path(name), text).unwrap());
    fs::copy(scratch.path("wave.reel"), scratch.path("f_03.obj")).unwrap();
    for line in [
        "encode wave.obj --force -o wave.mtl",
        "encode wave.pc2 --mesh wave.obj --force -o skin.png",
        "encode shot.usda --force -o geo.usda",
        "render wave.reel --source wave.pc2 --mesh wave.obj -o skin.png",
        "bench wave.pc2 --mesh wave.obj --plot wave.mtl",
        "decode f_03.obj -o f_##.obj",
    ] {
        scratch.refuses(scratch.command(line), 1, &["is an input"]);
    }
    assert!(files.iter().all(|(name, text)| fs::read_to_string(scratch.path(name)).unwrap() == *text));
}

#[test]
fn encode_replaces_only_a_reel_or_an_empty_file_unless_forced() {
    let scratch = Scratch::with_reel();
    let encode = |flags: &str| format!("encode wave.pc2 --mesh wave.obj {flags}");
    for (name, flags) in [("notes.txt", "-o notes.txt"), ("wave.lod1.reel", "--lod 1% -o wave.reel")] {
        fs::write(scratch.path(name), "precious").unwrap();
        scratch.refuses(scratch.command(&encode(flags)), 1, &[name, "--force"]);
        assert_eq!(fs::read(scratch.path(name)).unwrap(), b"precious");
    }
    fs::write(scratch.path("empty"), "").unwrap();
    for flags in ["-o wave.reel", "-o empty", "--force -o notes.txt"] {
        scratch.succeeds(&encode(flags));
        meshreel::Reel::open(scratch.path(flags.rsplit(' ').next().unwrap())).unwrap();
    }
}

#[test]
fn under_nohup_an_encode_outlives_a_hang_up_and_can_still_be_killed_cleanly() {
    let scratch = Scratch::with_wave(5_000, 100);
    let before = scratch.names();
    for (signal, code) in [("TERM", 130), ("HUP", 0)] {
        let mut command = after(&scratch, "trap '' HUP; exec", "encode wave.pc2 --mesh wave.obj -o out.reel");
        let mut child = command.stdout(Stdio::null()).spawn().unwrap();
        while scratch.names() == before {
            assert!(child.try_wait().unwrap().is_none(), "it ended before its part file was seen");
        }
        assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
        assert_eq!((child.wait().unwrap().code(), scratch.names() == before), (Some(code), code != 0), "{signal}");
    }
}
