//! `meshreel render`, `demo` and `view`, where there is no display.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use meshreel::gpu::Playhead;
use meshreel::stage::{Shading, Shot, Subject};
use meshreel::{Reel, formats};

use super::{Pixels, SIZE, difference, draw, leaning, squares, subject_of};

/// A folder with `lean.obj`, `lean.pc2` and `lean.reel`.
fn scratch() -> (tempfile::TempDir, Subject) {
    let (folder, source) = (tempfile::tempdir().unwrap(), leaning(squares(2), |_, point| point));
    formats::write(&source, folder.path().join("lean.pc2"), &Default::default()).unwrap();
    formats::write_pose(source.mesh(), &source.frame(0, 0).unwrap(), folder.path().join("lean.obj")).unwrap();
    let subject = subject_of(&source);
    subject.reel().save(folder.path().join("lean.reel")).unwrap();
    (folder, subject)
}

/// Asserts the exit code, and returns all that was printed.
fn run(folder: &Path, line: &str, code: i32) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_meshreel"));
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
    let output = command.args(line.split_whitespace()).current_dir(folder).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(code), "{line}: {printed}");
    printed
}

/// Each frame as it is seen, and its delay in hundredths of a second.
fn gif_frames(path: &Path) -> Vec<(Pixels, u16)> {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut frames: Vec<(Pixels, u16)> = Vec::new();
    for frame in options.read_info(File::open(path).unwrap()).unwrap() {
        let frame = frame.unwrap();
        let seen = |(at, &pixel): (usize, &[u8; 4])| if pixel[3] == 0 { frames.last().unwrap().0[at] } else { pixel };
        frames.push((frame.buffer.as_chunks().0.iter().enumerate().map(seen).collect(), frame.delay));
    }
    frames
}

#[test]
fn a_png_is_the_librarys_picture() {
    let (folder, subject) = scratch();
    let line = "render lean.reel --source lean.pc2 --mesh lean.obj --side-by-side --shading error --time 0.5 --yaw -20";
    assert!(run(folder.path(), &format!("{line} --size 96x64 -o out.png"), 0).contains("red is"));
    let file = std::io::BufReader::new(File::open(folder.path().join("out.png")).unwrap());
    let mut bytes = vec![0; 3 * 96 * 64];
    png::Decoder::new(file).read_info().unwrap().next_frame(&mut bytes).unwrap();

    let mut shot = Shot::default();
    (shot.side_by_side, shot.shading, shot.camera.yaw) = (true, Shading::Error, -20.0);
    shot.instance.playhead = Playhead::once(0, 0.5);
    shot.frame_pose(&subject, SIZE).unwrap();
    assert!(draw(&subject, &shot).iter().flat_map(|pixel| &pixel[..3]).eq(&bytes));
}

#[test]
fn a_gif_holds_one_loop_at_the_clips_speed() {
    let (folder, subject) = scratch();
    run(folder.path(), "render lean.reel --size 96x64 --gif-fps 30 -o out.gif", 0);
    let frames = gif_frames(&folder.path().join("out.gif"));
    assert_eq!((frames.len(), frames.iter().map(|(_, delay)| delay).sum::<u16>()), (30, 100));
    let mut shot = Shot::default();
    shot.frame_clip(&subject, SIZE).unwrap();
    shot.instance.playhead.seconds = 0.8;
    let wanted = draw(&subject, &shot);
    assert!(difference(&frames[24].0, &wanted) < 0.005 && difference(&frames[0].0, &wanted) > 0.03);
}

#[test]
fn wrong_calls_and_bad_input_write_nothing() {
    let (folder, _) = scratch();
    let reel = fs::read(folder.path().join("lean.reel")).unwrap();
    fs::write(folder.path().join("reel.png"), &reel).unwrap();
    let cases = [
        ("render lean.reel -o out.jpg", 2, ".png or .gif"),
        ("render lean.reel --shading error -o out.png", 2, "--source"),
        ("render lean.reel --instances 0 -o out.png", 2, "--instances"),
        ("render lean.reel --size 9x9 -o out.png", 2, "1280x720"),
        ("render lean.reel --clip run -o out.png", 1, "no clip"),
        ("render lean.reel --source lean.obj --side-by-side -o out.png", 1, "but the reel has"),
        ("render lean.obj -o out.png", 1, "lean.obj"),
        ("render reel.png -o reel.png", 1, "is an input"),
        ("view missing.reel", 1, "missing.reel"),
    ];
    for (line, code, words) in cases {
        let printed = run(folder.path(), line, code);
        assert!(printed.contains(words), "{line}: {printed}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 4);
    assert_eq!(fs::read(folder.path().join("reel.png")).unwrap(), reel);
}

#[test]
fn a_demo_can_be_saved_as_a_reel() {
    let folder = tempfile::tempdir().unwrap();
    run(folder.path(), "demo creature -o creature.reel", 0);
    assert_eq!(Reel::open(folder.path().join("creature.reel")).unwrap().clips().len(), 5);
}

/// Other systems always have a display.
#[cfg(target_os = "linux")]
#[test]
fn with_no_display_the_demo_becomes_a_gif_and_replaces_no_file() {
    let folder = tempfile::tempdir().unwrap();
    assert!(run(folder.path(), "view", 1).contains("meshreel render"));
    fs::write(folder.path().join("meshreel-flag.gif"), "mine").unwrap();
    let printed = run(folder.path(), "", 0);
    assert!(printed.contains("bpvf") && printed.contains("/meshreel-flag-2.gif"), "{printed}");
    assert_eq!(fs::read(folder.path().join("meshreel-flag.gif")).unwrap(), b"mine");
    let frames = gif_frames(&folder.path().join("meshreel-flag-2.gif"));
    assert!(difference(&frames[0].0, &frames[frames.len() / 2].0) > 0.02);
}
