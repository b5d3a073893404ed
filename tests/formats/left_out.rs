//! What a reel cannot hold is converted, or named in a warning.

use meshreel::formats;
use serde_json::json;

use super::gltf::Gltf;
use super::support::*;

fn textured(image: &str) -> Gltf {
    let mut gltf = Gltf::new();
    gltf.json["materials"] = json!([{ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }]);
    gltf.json["textures"] = json!([{ "extensions": { "EXT_texture_webp": { "source": 0 } } }]);
    gltf.json["images"] = json!([{ "uri": image }]);
    gltf.primitive()["material"] = 0.into();
    gltf
}

#[test]
fn a_webp_texture_keeps_its_pixels() {
    let (scratch, pixels, mut webp) = (Scratch::new(), [255, 0, 0, 255, 0, 9, 200, 128], Vec::new());
    image_webp::WebPEncoder::new(&mut webp).encode(&pixels, 2, 1, image_webp::ColorType::Rgba8).unwrap();
    scratch.file("a.webp", &webp);
    scratch.file("a.mtl", "newmtl m\nmap_Kd a.webp");
    let obj = scratch.file("a.obj", format!("mtllib a.mtl\nusemtl m\n{WEDGE}"));
    for path in [&textured("a.webp").save(&scratch, "a.gltf"), &obj] {
        let animation = formats::read(path).unwrap();
        let mut png = png::Decoder::new(std::io::Cursor::new(&animation.mesh().images[0].bytes)).read_info().unwrap();
        let mut found = [0; 8];
        png.next_frame(&mut found).unwrap();
        assert_eq!((found, animation.mesh().materials[0].base_color_texture), (pixels, Some(0)));
    }
    scratch.file("a.webp", &webp[..24]);
    assert_warns(formats::read(obj).unwrap().warnings(), &["a.webp", "damaged", "left out"]);
}

#[test]
fn further_sets_attributes_and_maps_are_named() {
    let mut gltf = textured("gone.png");
    let pairs = gltf.floats("VEC2", &[0.0; 6]);
    for name in ["TEXCOORD_0", "TEXCOORD_1", "TEXCOORD_2", "COLOR_1", "_WETNESS"] {
        gltf.primitive()["attributes"][name] = pairs.into();
    }
    gltf.json["materials"][0]["normalTexture"] = json!({ "index": 0 });
    let animation = gltf.read().unwrap();
    for what in ["third UV set", "second colour set", "_WETNESS", "texture other than"] {
        assert_warns(animation.warnings(), &[what, "left out"]);
    }
    let ply = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
               property float age\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n\
               0 0 0 1\n1 0 0 1\n0 1 0 1\n3 0 1 2\n";
    assert_warns(Scratch::new().read("a.ply", ply).unwrap().warnings(), &["\"age\"", "left out"]);
}

#[test]
fn a_texture_for_each_frame_is_warned_of_and_every_named_file_is_an_input() {
    let (scratch, image) = (Scratch::new(), std::fs::read(fixture("checks.png")).unwrap());
    let bump = scratch.file("bump.png", &image);
    for frame in [1, 2] {
        scratch.file(&format!("t{frame}.png"), [&image[..], &[frame]].concat());
        scratch.file(&format!("m{frame}.mtl"), format!("newmtl m\nmap_Kd t{frame}.png\nmap_Bump -bm 1 bump.png"));
        scratch.file(&format!("f{frame}.obj"), format!("mtllib m{frame}.mtl\nusemtl m\n{WEDGE}"));
    }
    let animation = formats::read(scratch.path("f1.obj")).unwrap();
    assert_warns(animation.warnings(), &["textures change from frame to frame"]);
    assert_warns(animation.warnings(), &["texture other than", "\"m\""]);
    let inputs: Vec<_> = animation.input_files().iter().map(|path| path.canonicalize().unwrap()).collect();
    for path in [bump, scratch.path("m1.mtl"), scratch.path("t1.png"), scratch.path("f2.obj")] {
        assert!(inputs.contains(&path.canonicalize().unwrap()), "{path:?}");
    }
}

#[test]
fn a_source_in_which_nothing_moves_is_warned_of_but_one_twitch_is_motion() {
    let scratch = Scratch::new();
    assert_warns(scratch.read("one.obj", WEDGE).unwrap().warnings(), &["nothing moves", "one frame"]);
    for frame in 0..20 {
        scratch.file(&format!("f{frame}.obj"), WEDGE);
    }
    assert_warns(formats::read(scratch.path("f0.obj")).unwrap().warnings(), &["nothing moves", "20 frames"]);
    let twitching = scratch.read("f2.obj", WEDGE.replace("v 1 0 0", "v 1.5 0 0")).unwrap();
    assert_eq!(twitching.warnings(), [] as [&str; 0]);
}
