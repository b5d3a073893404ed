//! OBJ and PLY files, alone and as numbered frames.

use meshreel::formats::{self, ReadOptions};

use super::support::*;

fn triangle(height: i32) -> String {
    format!("v 0 0 0\nv 1 0 0\nv 0 {height} 0\nf 1 2 3\n")
}

fn heights(animation: &meshreel::Animation) -> Vec<f32> {
    frames(animation).unwrap().iter().map(|frame| frame[2][1]).collect()
}

#[test]
fn frames_sort_by_their_last_number_and_strays_are_left_out() {
    let scratch = Scratch::new();
    let files = [-1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10].map(|n| scratch.file(&format!("in/Take2_{n}.OBJ"), triangle(n)));
    for stray in ["in/._Take2_3.OBJ", "in/notes.txt", "in/rest.obj", "in/Take2_3.mtl", "in/floor1.obj"] {
        scratch.file(stray, "not a frame");
    }
    let expected: Vec<f32> = (-1i8..=10).map(f32::from).collect();
    for path in [scratch.path("in"), files[4].clone()] {
        assert_eq!(heights(&formats::read(&path).unwrap()), expected);
        assert_eq!(formats::source_files(&[path]), files);
    }
    let listed = [files[11].clone(), files[3].clone()];
    let animation = formats::read_with(&listed, &ReadOptions::default()).unwrap();
    assert_eq!(heights(&animation), [2.0, 10.0]);
    assert_warns(animation.warnings(), &["missing between", "Take2_2", "Take2_10"]);
    assert_eq!(formats::source_bytes(&listed), (triangle(2).len() + triangle(10).len()) as u64);
}

#[test]
fn folders_without_exactly_one_sequence_are_refused() {
    let scratch = Scratch::new();
    for name in
        ["two/a_1.obj", "two/a_2.obj", "two/b_1.obj", "two/b_2.obj", "twice/1.obj", "twice/01.obj", "none/a.txt"]
    {
        scratch.file(name, WEDGE);
    }
    assert_refused(formats::read(scratch.path("two")), &["a_1.obj", "b_1.obj"]);
    assert_refused(formats::read(scratch.path("twice")), &["01.obj", "both frame 1"]);
    assert_refused(formats::read(scratch.path("none")), &["no numbered"]);
    assert_refused(formats::read(scratch.path("two/a_3.obj")), &["cannot read", "a_3.obj"]);
}

#[test]
fn a_bad_frame_names_its_file_and_the_cause() {
    let scratch = Scratch::new();
    scratch.file("f_1.obj", WEDGE);
    let cases: [(String, &[&str]); 7] = [
        (format!("{WEDGE}v 0 0 0"), &["5 vertices", "f_1.obj has 4"]),
        (WEDGE.replace("f 2 3 4", "f 2 4 3"), &["other faces", "frame 1"]),
        (WEDGE.replace("0 2 0", "0 nan 0"), &["frame 1", "vertex 2"]),
        (WEDGE.replace("0 2 0", "0 -1.#IND00 0"), &["frame 1", "vertex 2"]),
        (WEDGE.replace("f 2 3 4", "f 2 3 5"), &["line 8", "index 5", "out of range"]),
        (WEDGE.replace("f 2 3 4", "f 2 3 -5"), &["line 8", "out of range"]),
        (WEDGE[..20].to_owned(), &["line 3", "cut off"]),
    ];
    for (text, words) in cases {
        let read = read_with(scratch.file("f_2.obj", text), |options| options.fixed_topology = true);
        assert_refused(read, &[words, &["f_2.obj"]].concat());
    }
    let reordered = WEDGE.replace("f 1 3 2\nf 1 2 4", "f 2 4 1\nf 3 2 1");
    assert_eq!(frames(&scratch.read("f_2.obj", reordered).unwrap()).unwrap().len(), 2);
}

#[test]
fn an_obj_reads_the_same_however_it_was_saved() {
    let scratch = Scratch::new();
    let plain = "o café\nv 0 0 0\nv 1.5 0 0\nv 0 2 0\nv 9 9 9\nf 1 2 3\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{plain}");
    let variants = [
        marked.replace('\n', "\r\n").into_bytes(),
        plain.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(plain, u16::to_be_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        plain.chars().map(|c| c as u8).collect(),
        plain.replace(' ', " \t").replace("1.5", "+15e-1").into_bytes(),
        plain.replace("1.5", "1,5").replace("f 1 2 3\n", "f -4 \\\n -3 -2 # a face\n\x1a").into_bytes(),
        plain.replace("f 1 2 3", "f 1/1/1 2// 3/3").replace("9 9 9", "9 9 9 1").into_bytes(),
    ];
    let expected = scratch.read("a.obj", plain).unwrap();
    assert_eq!(expected.frame(0, 0).unwrap(), [[0.0; 3], [1.5, 0.0, 0.0], [0.0, 2.0, 0.0], [9.0; 3]]);
    for (index, bytes) in variants.iter().enumerate() {
        let found = scratch.read("a.obj", bytes).unwrap();
        assert_eq!((found.mesh(), frames(&found)), (expected.mesh(), frames(&expected)), "variant {index}");
    }
}

#[test]
fn awkward_triangles_are_kept_as_they_are() {
    let animation = Scratch::new().read("a.obj", format!("{WEDGE}v 5 5 5\nf 1 1 2\nf 1 3 2\nl 1 2\n")).unwrap();
    assert_eq!(animation.mesh().vertex_count, 5);
    assert_eq!(animation.mesh().triangles, [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3], [0, 0, 1], [0, 2, 1]]);
    assert_warns(animation.warnings(), &["lines"]);
}

#[test]
fn smoothing_groups_decide_where_there_are_no_normals() {
    let scratch = Scratch::new();
    let fans = |text: String| fan_count(scratch.read("a.obj", text).unwrap().mesh(), &[0, 1, 2, 3]);
    let texts =
        [WEDGE.to_owned(), format!("s off\n{WEDGE}"), format!("s 1\n{}", WEDGE.replace("f 2 3 4", "s 2\nf 2 3 4"))];
    assert_eq!(texts.map(fans), [4, 12, 7]);
}

#[test]
fn split_vertices_are_welded_unless_they_come_apart() {
    let scratch = Scratch::new();
    let lips = |open: f32| {
        format!(
            "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 {open} 0\nv 1 {open} 0\nv 0 -1 0\nvn 0 0 1\nf 1//1 2//1 3//1\nf 5//1 4//1 6//1"
        )
    };
    assert_eq!(scratch.read("lips_1.obj", lips(0.0)).unwrap().mesh().welds, [[3, 0], [4, 1]]);
    assert!(scratch.read("lips_2.obj", lips(-0.5)).unwrap().mesh().welds.is_empty());
}

#[test]
fn colours_run_to_1_or_to_255_and_the_mesh_has_the_first_frames() {
    let scratch = Scratch::new();
    let colored = |red: &str| format!("v 0 0 0 {red} 0 0\nv 1 0 0 0 0 0\nv 0 1 0\nf 1 2 3");
    scratch.file("1.obj", colored("0.2"));
    let animation = scratch.read("2.obj", colored("255")).unwrap();
    assert_eq!(animation.mesh().colors, [[[51, 0, 0, 255], [0, 0, 0, 255], [255; 4]]]);
    let later = values(&animation, meshreel::animation::ChannelKind::Color, 0, 1);
    assert_values(&later, &[[1.0, 0.0, 0.0], [0.0; 3], [1.0; 3]]);
}

#[test]
fn a_texture_that_is_missing_or_outside_the_folder_is_a_warning() {
    let scratch = Scratch::new();
    scratch.file("secret.png", std::fs::read(fixture("checks.png")).unwrap());
    let obj = scratch.file("in/a.obj", format!("mtllib my look.mtl\nusemtl skin\n{WEDGE}"));
    #[cfg_attr(not(unix), expect(unused_mut))]
    let mut names = vec![("gone.png", "missing"), ("../secret.png", "outside"), ("scheme://secret.png", "URL")];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(scratch.path("secret.png"), scratch.path("in/link.png")).unwrap();
        names.push(("link.png", "outside"));
    }
    for (name, cause) in names {
        scratch.file("in/my look.mtl", format!("newmtl skin\nKd 0.5 0.5 0.5\nmap_Kd -s 1 1 1 {name}"));
        let animation = formats::read(&obj).unwrap();
        assert_warns(animation.warnings(), &[name, cause]);
        assert_eq!((animation.mesh().images.len(), animation.mesh().materials[0].base_color[0]), (0, 0.5));
        let allowed = read_with(&obj, |options| options.allow_outside_files = true).unwrap();
        assert_eq!(allowed.mesh().images.len(), usize::from(cause == "outside"), "{name}");
    }
}

#[test]
fn ply_frames_may_be_text_or_binary_in_either_order() {
    let scratch = Scratch::new();
    let header = |format: &str| {
        format!(
            "ply\nformat {format} 1.0\nelement vertex 3\nproperty short x\nproperty double y\nproperty float z\n\
             element face 1\nproperty uchar flags\nproperty list uchar int vertex_indices\nend_header\n"
        )
    };
    let binary = |format: &str, height: f64| {
        let ordered =
            |bytes: &[u8]| if format.contains("big") { bytes.iter().rev().copied().collect() } else { bytes.to_vec() };
        let mut bytes = header(format).into_bytes();
        // The first byte of the data is that of a line feed.
        for (x, y) in [(10i16, 0.0), (1, 0.0), (0, height)] {
            bytes.extend([&x.to_le_bytes()[..], &y.to_le_bytes(), &[0; 4]].into_iter().flat_map(ordered));
        }
        bytes.extend([7, 3].into_iter().chain((0..3i32).flat_map(|index| ordered(&index.to_le_bytes()))));
        bytes
    };
    scratch.file("1.ply", (header("ascii") + "10 0 0\n1 0 0\n0 1 0\n7 3 0 1 2\n").replace('\n', "\r\n"));
    scratch.file("2.ply", binary("binary_little_endian", 2.0));
    let last = binary("binary_big_endian", 3.0);
    let animation = scratch.read("3.ply", &last).unwrap();
    assert_eq!((heights(&animation), &animation.mesh().triangles[..]), (vec![1.0, 2.0, 3.0], &[[0, 1, 2]][..]));
    assert_refused(scratch.read("3.ply", &last[..last.len() - 1]), &["3.ply", "cut off"]);
}

#[test]
fn the_number_that_changes_counts_the_frames() {
    let wedge = |frame: usize| WEDGE.replace("v 0 0 4", &format!("v 0 0 {}", 4 + frame));
    for (pattern, name) in
        [("Cape_#_lod0.obj", "Cape"), ("s010_cape.#.v2.4k.obj", "s010_cape"), ("cape_v3_#.obj", "cape_v")]
    {
        let scratch = Scratch::new();
        let paths = Vec::from_iter(
            (0..3).map(|frame| scratch.file(&pattern.replace('#', &format!("{frame:04}")), wedge(frame))),
        );
        for given in [&paths[..], &paths[1..2], &[scratch.path("")]] {
            let animation = formats::read_with(given, &Default::default()).unwrap();
            assert_eq!((animation.clips()[0].name.as_str(), animation.frame(0, 2).unwrap()[3][2]), (name, 6.0));
        }
    }
    let scratch = Scratch::new();
    for (frame, level) in (0..2).flat_map(|frame| (0..3).map(move |level| (frame, level))) {
        scratch.file(&format!("cape_{frame}_lod{level}.obj"), wedge(frame + 10 * level));
    }
    let coarse = frames(&formats::read(scratch.path("cape_0_lod1.obj")).unwrap()).unwrap();
    assert_eq!(Vec::from_iter(coarse.iter().map(|frame| frame[3][2])), [14.0, 15.0]);
    assert_refused(formats::read(scratch.path("")), &["more than one sequence"]);
}

#[test]
fn decimals_that_rise_evenly_are_subframes() {
    let read = |numbers: &[&str], given: &str| {
        let scratch = Scratch::new();
        for (frame, number) in numbers.iter().enumerate() {
            scratch.file(&format!("cape.{number}.obj"), WEDGE.replace("v 0 0 4", &format!("v 0 0 {frame}")));
        }
        let animation = formats::read(scratch.path(given)).unwrap();
        assert_eq!((animation.clips()[0].name.as_str(), animation.warnings()), ("cape", &[][..]));
        Vec::from_iter(frames(&animation).unwrap().iter().map(|frame| frame[3][2]))
    };
    assert_eq!(read(&["9.5", "9.75", "10", "10.25"], ""), [0.0, 1.0, 2.0, 3.0]);
    assert_eq!(read(&["0001.33", "0001.67", "0002.00", "0002.33"], "cape.0002.00.obj"), [0.0, 1.0, 2.0, 3.0]);
    assert_eq!(read(&["1.001", "1.002", "2.001", "2.002"], "cape.2.001.obj"), [2.0, 3.0]);
}

#[test]
fn a_longer_sequence_under_another_number_is_a_warning() {
    let scratch = Scratch::new();
    let mut paths = Vec::new();
    for (material, frame) in (0..2).flat_map(|material| (0..3).map(move |frame| (material, frame))) {
        let wedge = WEDGE.replace("v 0 0 4", &format!("v 0 0 {}", 4 + frame));
        paths.push(scratch.file(&format!("cape_{frame}_mat{material}.obj"), wedge));
    }
    assert_warns(formats::read(&paths[0]).unwrap().warnings(), &["cape_1_mat0.obj", "name all its frames"]);
    let listed = formats::read_with(&paths[..3], &Default::default()).unwrap();
    assert_eq!((listed.frame_count(), listed.warnings()), (3, &[][..]));
}

/// The wedge, with `color` after each position.
fn painted_wedge(color: &str) -> String {
    let paint = |line: &str| if line.starts_with("v ") { format!("{line} {color}\n") } else { format!("{line}\n") };
    WEDGE.lines().map(paint).collect()
}

#[test]
fn colours_that_glow_are_not_taken_to_run_to_255() {
    for (color, expected) in
        [("4 0.2 0", [255, 51, 0, 255]), ("4 2 0", [4, 2, 0, 255]), ("200.2 2 0", [200, 2, 0, 255])]
    {
        let animation = Scratch::new().read("a.obj", painted_wedge(color)).unwrap();
        assert_eq!(animation.mesh().colors[0][0], expected, "{color}");
    }
}

#[test]
fn colours_that_the_first_frame_lacks_are_warned_of() {
    let scratch = Scratch::new();
    scratch.file("1.obj", painted_wedge("1 0 0"));
    assert_warns(scratch.read("0.obj", WEDGE).unwrap().warnings(), &["colours of later frames", "left out"]);
}
