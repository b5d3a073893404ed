//! Files that other files name, wherever the input lies and however the name is spelt.

use meshreel::formats;

use super::support::*;

fn triangle(width: u32) -> String {
    format!(
        "#usda 1.0\n(\ndefaultPrim = \"m\"\n)\ndef Mesh \"m\" {{\nint[] faceVertexCounts = [3]\n\
         int[] faceVertexIndices = [0, 1, 2]\npoint3f[] points = [(0, 0, 0), ({width}, 0, 0), (0, 1, 0)]\n}}\n"
    )
}

fn shot(asset: &str) -> String {
    format!("#usda 1.0\n(\ndefaultPrim = \"a\"\nmetersPerUnit = 1\n)\ndef \"a\" (references = @{asset}@) {{}}\n")
}

fn width(animation: &meshreel::Animation) -> f32 {
    animation.frame(0, 0).unwrap()[1][0]
}

#[test]
fn a_namesake_never_replaces_a_file_that_exists_outside() {
    let scratch = Scratch::new();
    let outside = scratch.file("assets/geo.usda", triangle(2));
    scratch.file("shot/geo.usda", triangle(50));
    for name in ["../assets/geo.usda", outside.to_str().unwrap()] {
        let path = scratch.file("shot/shot.usda", shot(name));
        assert_refused(formats::read(&path), &["assets/geo.usda", "--allow-outside-files"]);
        let allowed = read_with(&path, |options| options.allow_outside_files = true).unwrap();
        assert_eq!(width(&allowed), 2.0);
    }
}

#[test]
fn a_layer_that_is_missing_outside_or_a_url_is_refused() {
    let scratch = Scratch::new();
    scratch.file("outer.usda", triangle(1));
    for (name, cause) in [("../outer.usda", "outside"), ("gone.usda", "missing"), ("scheme://a.usda", "URL")] {
        assert_refused(scratch.read("in/shot.usda", shot(name)), &[name.trim_start_matches("../"), cause]);
    }
}

#[test]
fn a_namesake_stands_in_for_a_missing_file_with_a_warning() {
    let scratch = Scratch::new();
    scratch.file("shot/geo.usda", triangle(50));
    for name in ["../gone/geo.usda", r"Q:\artist\geo.usda", "/home/artist/geo.usda"] {
        let animation = scratch.read("shot/shot.usda", shot(name)).unwrap();
        assert_eq!(width(&animation), 50.0);
        assert_warns(animation.warnings(), &["geo.usda", "in its place"]);
    }
    scratch.file("obj/look.mtl", "newmtl skin\nKd 0.5 0.5 0.5");
    let obj = scratch.read("obj/a.obj", format!("mtllib Q:\\artist\\look.mtl\nusemtl skin\n{WEDGE}")).unwrap();
    assert_warns(obj.warnings(), &["Q:/artist/look.mtl", "in its place"]);
}

#[test]
fn layers_are_found_at_any_depth_under_any_name() {
    let scratch = Scratch::new();
    let asset = scratch.file("UNC/ä b/c/d/bounce.usda", triangle(2));
    scratch.file("UNC/ä b/c/e/between.usda", shot("../d/bounce.usda"));
    let canonical = asset.canonicalize().unwrap();
    let mut names = vec!["ä b/c/d/bounce.usda".to_owned(), r".\ä b\c\e\between.usda".to_owned()];
    names.extend([&asset, &canonical].map(|path| path.display().to_string()));
    if cfg!(windows) {
        names.push(asset.display().to_string().to_ascii_uppercase());
    }
    for name in names {
        let animation = scratch.read("UNC/launch.usda", shot(&name)).unwrap();
        assert_eq!(width(&animation), 2.0, "{name}");
        assert!(!animation.warnings().iter().any(|warning| warning.contains("in its place")), "{name}");
    }
}

#[test]
fn an_absolute_name_inside_the_folder_is_inside() {
    let scratch = Scratch::new();
    let library = scratch.file("a/b/c/look.mtl", "newmtl skin\nKd 0.5 0.5 0.5");
    let obj = scratch.read("a.obj", format!("mtllib {}\nusemtl skin\n{WEDGE}", library.display())).unwrap();
    assert_eq!(obj.mesh().materials[0].base_color[0], 0.5);
}
