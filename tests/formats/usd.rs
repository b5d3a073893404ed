//! The stages in `tests/fixtures/usd`, each as text and as Pixar's USD writes it in binary, and faults in text layers.

use std::collections::BTreeMap;

use meshreel::animation::Hidden;
use meshreel::formats::{self, ReadOptions};
use meshreel::{Animation, ErrorKind};

use super::support::*;

const TRIANGLE: &str = "int[] faceVertexCounts = [3]
    int[] faceVertexIndices = [0, 1, 2]
    point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]";

fn layer(settings: &str, prims: &str) -> String {
    format!("\u{feff}#usda 1.0 \r\n(\n{settings}\n)\n{}\n", prims.replace("TRIANGLE", TRIANGLE))
}

#[track_caller]
fn assert_same(text: &Animation, binary: &Animation, name: &str) {
    assert_eq!(text.mesh(), binary.mesh(), "{name}");
    let [text_clip, binary_clip] = [text, binary].map(|form| &form.clips()[0]);
    assert_eq!((&text_clip.times, &text_clip.hidden), (&binary_clip.times, &binary_clip.hidden), "{name}");
    for (text, binary) in frames(text).unwrap().iter().zip(frames(binary).unwrap()) {
        assert_near(text, &binary);
    }
}

/// A stage, once its two forms have read alike.
#[track_caller]
fn stage_with(name: &str, change: impl Fn(&mut ReadOptions)) -> Animation {
    let read = |form: &str| read_with(fixture(&format!("usd/{form}/{name}.usd")), &change);
    let [text, binary] = ["text", "binary"].map(|form| read(form).unwrap_or_else(|error| panic!("{error}")));
    assert_same(&text, &binary, name);
    assert_eq!(text.warnings().len(), binary.warnings().len(), "{name}");
    text
}

#[track_caller]
fn stage(name: &str) -> Animation {
    stage_with(name, |_| ())
}

#[test]
fn every_stage_shows_what_pixars_usd_shows_at_each_frame_and_sample() {
    let stages: BTreeMap<String, Vec<(f64, Points)>> =
        serde_json::from_slice(&std::fs::read(fixture("usd/poses.json")).unwrap()).unwrap();
    let files = std::fs::read_dir(fixture("usd/text")).unwrap().filter(|file| file.as_ref().unwrap().path().is_file());
    assert_eq!(stages.len(), files.count());
    for (name, poses) in stages {
        let animation = stage(&name);
        for (seconds, expected) in poses {
            let frame = animation.clips()[0].times.iter().position(|time| (time - seconds).abs() < 1e-6);
            let frame = frame.unwrap_or_else(|| panic!("{name} has no frame at {seconds} s"));
            let found = shown_triangles(&animation, frame);
            let off = gap(found.as_flattened(), &expected);
            assert!(off < 1e-3, "{name} is {off} off at {seconds} s: {found:?} is not {expected:?}");
        }
    }
}

#[test]
fn blenders_exports_read_alike_as_text_and_binary() {
    for [text, binary] in [["ntsc.usda", "ntsc.usdc"], ["stage-text.usdz", "stage.usdz"]] {
        assert_same(&formats::read(fixture(text)).unwrap(), &formats::read(fixture(binary)).unwrap(), text);
    }
    let [text, binary] = ["growing.usda", "growing.usdc"].map(|file| formats::read(fixture(file)).unwrap());
    assert_same(&text.steady().unwrap(), &binary.steady().unwrap(), "growing");
    assert_eq!(text.remeshed_frame(0, 0, 5).unwrap(), binary.remeshed_frame(0, 0, 5).unwrap());
}

#[test]
fn a_left_handed_mesh_is_turned_over() {
    assert_eq!(stage("transform_stack").mesh().triangles, [[0, 2, 1]]);
}

#[test]
fn samples_between_frames_are_frames_unless_a_rate_is_asked_for() {
    let codes = |animation: Animation| {
        Vec::from_iter(animation.clips()[0].times.iter().map(|time| (time * 2400.0).round() / 100.0))
    };
    assert_eq!(codes(stage("subframes")), [0.0, 0.5, 1.0, 1.75, 2.0]);
    assert_eq!(stage("subframes").clips()[0].frame_numbers, [1.0, 1.5, 2.0, 2.75, 3.0]);
    assert_eq!(codes(stage_with("subframes", |options| options.fps = Some(24.0))), [0.0, 1.0, 2.0]);
}

#[test]
fn even_samples_that_are_denser_than_the_frames_set_the_rate() {
    let prims = r#"def Mesh "m" { TRIANGLE
        double xformOp:translateX.timeSamples = { 0: 0, 0.8: 1, 1.6: 0, 2.4: 1, 3.2: 0, 4: 1 }
        uniform token[] xformOpOrder = ["xformOp:translateX"]
    }"#;
    let animation = Scratch::new().read("a.usda", layer("", prims)).unwrap();
    assert_eq!((animation.frame_count(), animation.clips()[0].fps().map(f64::round)), (6, Some(30.0)));
}

#[test]
fn what_the_frames_miss_of_a_fast_turn_is_measured() {
    assert_warns(stage("fast_spin").warnings(), &["too fast", "--fps"]);
    assert!(stage_with("fast_spin", |options| options.fps = Some(1536.0)).warnings().is_empty());
}

#[test]
fn baked_angles_that_wrap_around_turn_the_short_way() {
    let prims = r#"def Mesh "m" { TRIANGLE
        float3 xformOp:rotateXYZ.timeSamples = { 0: (0, 0, 179), 1: (0, 0, -179), 5: (0, 0, -179) }
        uniform token[] xformOpOrder = ["xformOp:rotateXYZ"]
    }"#;
    let scratch = Scratch::new();
    let path = scratch.file("a.usda", layer("metersPerUnit = 1", prims));
    assert_eq!(formats::read(&path).unwrap().warnings(), [] as [&str; 0]);
    let halfway = read_with(&path, |options| options.fps = Some(48.0)).unwrap().frame(0, 1).unwrap();
    assert_near(&halfway, &[[0.0; 3], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]]);
}

#[test]
fn jumps_in_splines_and_clips_stay_sharp() {
    // The stage, the part, the time code of its jump, and its first vertex before and after.
    let cases = [
        ("splines", "bezier", 6.0, [[3.0, 0.0, 0.0], [5.0, 0.0, 0.0]]),
        ("splines", "steps", 10.0, [[4.0, 0.0, 200.0], [1.0, 0.0, 200.0]]),
        ("clip_splines", "retimed", 3.0, [[0.0, 0.0, 10.0], [8.0, 0.0, 10.0]]),
        ("clips", "looped", 3.0, [[20.0, 0.0, 10.0 / 3.0], [20.0, 0.0, 0.0]]),
    ];
    for (file, name, code, expected) in cases {
        let animation = stage_with(file, |options| options.parts = vec![name.into()]);
        for (code, expected) in [code - 0.002, code].into_iter().zip(expected) {
            let found = animation.pose(0, code / 24.0 + 1e-9).unwrap()[0];
            assert!(gap(&[found], &[expected]) < 0.02, "{name} is at {found:?} at {code}");
        }
    }
}

#[test]
fn a_gap_in_a_template_of_clips_is_a_warning_and_a_missing_clip_an_error() {
    assert_warns(stage("clips").warnings(), &["gaps", "frame.003.usd"]);
    let prims = r#"def Mesh "m" (clips = { dictionary default = {
        asset[] assetPaths = [@gone.usd@]
        double2[] active = [(0, 0)]
        string primPath = "/m"
    } }) {}"#;
    assert_refused(Scratch::new().read("a.usda", layer("", prims)), &["gone.usd", "missing"]);
}

#[test]
fn visibility_is_inherited_and_guides_and_hidden_meshes_are_left_out() {
    let animation = stage("visibility");
    assert_eq!(animation.mesh().parts, ["blink"]);
    assert_eq!(animation.clips()[0].hidden, [Hidden { part: 0, frames: 2..5 }]);
    assert_warns(animation.warnings(), &["collider", "hidden"]);
    assert_warns(animation.warnings(), &["hair", "BasisCurves"]);
}

#[test]
fn a_transform_on_a_scope_is_ignored_with_a_warning() {
    assert_warns(stage("scopes").warnings(), &["/scope/untyped", "ignored"]);
}

#[test]
fn an_empty_mesh_is_hidden_and_keeps_its_nearest_shape() {
    let animation = stage("born");
    let hidden = [(0, 0..2), (0, 5..7), (1, 0..3)].map(|(part, frames)| Hidden { part, frames });
    assert_eq!(animation.clips()[0].hidden, hidden);
    assert_eq!([0, 5].map(|frame| animation.frame(0, frame).unwrap()[0][2]), [2.0, 4.0]);
    assert_eq!(animation.mesh().uvs[0], [[0.0, 1.0], [1.0, 1.0], [0.0, 0.0]]);
    assert_eq!(animation.warnings(), [] as [&str; 0]);
}

#[test]
fn holes_are_cut_colours_are_inherited_and_a_second_uv_set_is_a_channel() {
    let animation = stage("surfaces");
    let mesh = animation.mesh();
    assert_eq!(mesh.triangles[..2], [[0, 1, 2], [2, 1, 7]]);
    assert_eq!(mesh.uvs[..2], [[[0.0, 1.0]; 3], [[0.5, 1.0]; 3]]);
    assert_eq!(mesh.materials[mesh.surfaces[0].material.unwrap() as usize].base_color, [1.0, 0.0, 0.0, 1.0]);
    assert_eq!(mesh.colors[part(mesh, "shaded")[0]], [[255, 0, 0, 255]; 3]);
    assert_eq!(animation.channels()[0].name, "lightmap");
    assert_eq!(animation.channels()[0].kind, meshreel::animation::ChannelKind::SecondUv);
}

#[test]
fn an_instance_keeps_its_part_and_colour_as_the_arrays_change() {
    let animation = stage("debris");
    let mesh = animation.mesh();
    // Ids 10, 20 and 30, which has one prototype and then the other. Id 40 is inactive.
    assert_eq!(mesh.parts, ["debris"; 4]);
    let hidden = [(0, 0..1), (0, 4..5), (1, 0..1), (1, 3..5), (2, 0..2), (2, 3..6), (3, 0..3)];
    assert_eq!(animation.clips()[0].hidden, hidden.map(|(part, frames)| Hidden { part, frames }));
    let origin = |part: usize, frame: usize| {
        let vertex = mesh.triangles[mesh.surfaces[part].triangles.start as usize][0];
        animation.frame(0, frame).unwrap()[vertex as usize]
    };
    assert_eq!([0, 1, 2, 3, 5].map(|frame| origin(0, frame)), [1.0, 1.0, 2.0, 3.0, 5.0].map(|y| [10.0, y, 100.0]));
    assert_eq!([2, 3, 5].map(|frame| origin(1, frame)), [2.0, 2.0, 5.0].map(|y| [20.0, y, 100.0]));
    assert_eq!([mesh.colors[0][0], mesh.colors[1][0]], [[255, 0, 0, 255], [0, 0, 255, 255]]);
    assert_eq!(stage_with("instancers", |options| options.parts = vec!["sparks".into()]).mesh().parts, ["sparks"]);
}

#[test]
fn instancers_that_are_inconsistent_or_endless_are_refused() {
    let scratch = Scratch::new();
    let read = |prototype: &str, kinds: &str| {
        let arrays = format!("int[] protoIndices = {kinds}\npoint3f[] positions = [(0, 0, 0), (1, 0, 0)]");
        let prims = format!("def PointInstancer \"a\" {{\nrel prototypes = <{prototype}>\n{arrays}\n}}");
        scratch.read("a.usda", layer("", &format!("{prims}\ndef Mesh \"m\" {{ TRIANGLE\n}}")))
    };
    assert_refused(read("/m", "[0]"), &["2 positions", "1 instances"]);
    assert_refused(read("/m", "[0, 1]"), &["prototype 1"]);
    assert_refused(read("/a", "[0, 0]"), &["instances of itself"]);
    assert_warns(read("/gone", "[0, 0]").unwrap().warnings(), &["/gone", "missing"]);

    let arrays = "int[] protoIndices = [0, 0]\npoint3f[] positions = [(0, 0, 0), (1, 0, 0)]";
    let level = "def PointInstancer \"a\" {\nrel prototypes = <a>\n".to_owned() + arrays + "\n";
    let doubling = level.repeat(18) + "def Mesh \"a\" { TRIANGLE\n" + &"}\n".repeat(19);
    let limited = read_with(scratch.file("a.usda", layer("", &doubling)), |options| options.limits.vertices = 1000);
    assert_eq!(limited.unwrap_err().kind(), ErrorKind::LimitExceeded);
}

#[test]
fn faces_stay_outward_as_a_mesh_or_an_instance_is_mirrored() {
    let animation = stage("mirrored");
    for frame in [0, 3] {
        assert!((volume(&shown_triangles(&animation, frame)) - 3.0).abs() < 1e-4, "frame {frame}");
    }
}

#[test]
fn a_mesh_that_starts_as_a_point_keeps_its_hard_edges() {
    assert_eq!(fan_count(stage("grows").mesh(), &[0, 1, 2, 3]), 12);
}

#[test]
fn a_fault_in_a_text_layer_names_the_layer_and_the_line() {
    let scratch = Scratch::new();
    let broken = "\n#usda 1.0\n// A note.\ndef \"a\" {\ndouble x.spline = {\n1: 0,\n}\nint y = ]\n}\n";
    assert_refused(scratch.read("broken.usda", broken), &["line 8", "int y = ]"]);
    assert_refused(scratch.read("shot.usda", layer("subLayers = [@broken.usda@]", "")), &["broken.usda", "line 8"]);
    let prims = "def Mesh \"m\" { TRIANGLE\ndouble xformOp:rotateX.spline = { 1: 0; post wobbly, }\n\
                 uniform token[] xformOpOrder = [\"xformOp:rotateX\"]\n}";
    assert_refused(scratch.read("a.usda", layer("", prims)), &["spline", "xformOp:rotateX"]);
}

#[test]
fn schemas_that_cannot_be_read_are_named() {
    let scratch = Scratch::new();
    assert_refused(scratch.read("a.usda", layer("", "def Points \"dust\" {}")), &["dust", "Points"]);
}

#[test]
fn classes_and_variants_of_an_asset_compose_in_many_instances() {
    let scratch = Scratch::new();
    let variant = |n: usize| format!("\"v{n}\" (references = </look{n}>) {{}}\n");
    let asset = format!(
        r#"class "__class__" {{
            class "asset" {{}}
        }}
        def Xform "asset" (
            inherits = </__class__/asset>
            variants = {{ string look = "v1" }}
            variantSets = "look"
        ) {{
            class Mesh "base" {{
                TRIANGLE
            }}
            def Mesh "left" (inherits = </asset/base>) {{}}
            def Mesh "right" (specializes = </asset/left>) {{}}
            variantSet "look" = {{
                {}
            }}
        }}
        class "look1" {{}}"#,
        String::from_iter((0..300).map(variant))
    );
    scratch.file("asset.usda", layer("defaultPrim = \"asset\"", &asset));
    let instances = String::from_iter((0..50).map(|n| format!("def \"i{n}\" (payload = @asset.usda@) {{}}\n")));
    let shot = scratch.read("shot.usda", layer("", &format!("def \"asset\" {{\n{instances}}}"))).unwrap();
    assert_eq!(shot.mesh().triangles.len(), 100);
}

#[test]
fn names_beyond_ascii_and_rare_types_are_read() {
    let animation = stage_with("rare_syntax", |options| options.attributes = vec!["濡れ".into(), "id".into()]);
    assert_eq!(animation.mesh().parts, ["立方体"]);
    assert_values(&attribute(&animation, "濡れ", 2), &[[0.25], [0.5], [1.0]]);
    assert_values(&attribute(&animation, "id", 0), &[[7.0]; 3]);
    assert_eq!(animation.mesh().uvs[0], [[0.0, 1.0], [1.0, 1.0], [0.0, 0.0]]);
    assert_eq!(animation.channels().iter().filter(|channel| channel.name == "ライト").count(), 1);
    assert_warns(animation.warnings(), &["uv2", "UV set"]);
}

#[test]
fn a_spline_in_a_clip_of_samples_is_ignored_with_a_warning() {
    assert_warns(stage("clip_splines").warnings(), &["spline", "/cache.xformOp:translateX", "ignored"]);
}

#[test]
fn the_strongest_binding_gives_the_material_and_copies_of_one_are_shared() {
    let animation = stage("bindings");
    let mesh = animation.mesh();
    let material_of = |surface: &meshreel::animation::Surface| {
        let material = &mesh.materials[surface.material.unwrap() as usize];
        format!("{} is {}", mesh.parts[surface.part as usize], material.name)
    };
    assert_eq!(
        Vec::from_iter(mesh.surfaces.iter().map(material_of)),
        ["listed is green", "excluded is red", "own is fading", "overridden is green", "a is skin", "b is skin"]
    );
    assert_eq!(mesh.materials.len(), 4);
    assert_warns(animation.warnings(), &["inputs:opacity", "fading", "animated"]);
}

#[test]
fn a_stage_of_proxies_says_why_it_is_empty() {
    let prims = "def Mesh \"stand_in\" { TRIANGLE\nuniform token purpose = \"proxy\"\n}";
    assert_refused(Scratch::new().read("a.usda", layer("", prims)), &["stand_in", "proxy"]);
}
