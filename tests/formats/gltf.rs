//! The corners of glTF that exporters reach only with some settings.

use meshreel::animation::Hidden;
use meshreel::{Animation, Result, formats};
use serde_json::{Value, json};

use super::support::*;

const TRIANGLE: [[f32; 3]; 3] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

/// A file with one node, whose mesh is one triangle in accessor 0.
pub struct Gltf {
    pub json: Value,
    bytes: Vec<u8>,
}

impl Gltf {
    pub fn new() -> Self {
        let json = json!({
            "asset": { "version": "2.0" },
            "buffers": [{ "uri": "my%20data.bin" }],
            "bufferViews": [],
            "accessors": [],
            "nodes": [{ "mesh": 0 }],
            "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
            "animations": [{ "channels": [], "samplers": [] }],
        });
        let mut gltf = Self { json, bytes: Vec::new() };
        gltf.floats("VEC3", TRIANGLE.as_flattened());
        gltf
    }

    pub fn push(&mut self, pointer: &str, item: Value) -> usize {
        let list = self.json.pointer_mut(pointer).unwrap().as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    }

    fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len() });
        self.bytes.extend(bytes);
        self.push("/bufferViews", view)
    }

    pub fn floats(&mut self, kind: &str, numbers: &[f32]) -> usize {
        let view = self.view(bytemuck::cast_slice(numbers));
        let count = numbers.len() / kind.strip_prefix("VEC").map_or(1, |width| width.parse().unwrap());
        self.push("/accessors", json!({ "bufferView": view, "componentType": 5126, "type": kind, "count": count }))
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    pub fn animate(&mut self, target: Value, interpolation: &str, times: &[f32], values: &[f32]) {
        let (input, output) = (self.floats("SCALAR", times), self.floats("SCALAR", values));
        let sampler = self.push(
            "/animations/0/samplers",
            json!({ "input": input, "output": output, "interpolation": interpolation }),
        );
        self.push("/animations/0/channels", json!({ "sampler": sampler, "target": target }));
    }

    /// Writes the file as `name`, with its buffer beside it.
    pub fn save(&self, scratch: &Scratch, name: &str) -> std::path::PathBuf {
        let mut json = self.json.clone();
        json["buffers"][0]["uri"] = format!("{name}.bin").into();
        scratch.file(&format!("{name}.bin"), &self.bytes);
        scratch.file(name, json.to_string())
    }

    /// Puts an animation without channels in front, for `animate` to fill.
    pub fn start_animation(&mut self) {
        self.json["animations"].as_array_mut().unwrap().insert(0, json!({ "channels": [], "samplers": [] }));
    }

    pub fn read(&self) -> Result<Animation> {
        let scratch = Scratch::new();
        scratch.file("my data.bin", &self.bytes);
        scratch.read("a.gltf", self.json.to_string())
    }

    fn pose(&self, seconds: f64) -> Points {
        self.read().unwrap().pose(0, seconds).unwrap()
    }
}

#[test]
fn cubic_tangents_scale_by_the_interval_and_time_clamps_outside_the_keys() {
    let mut gltf = Gltf::new();
    let keys = [[0.0; 3], [1.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0; 3], [3.0, 0.0, 0.0], [0.0; 3]];
    gltf.animate(json!({ "node": 0, "path": "translation" }), "CUBICSPLINE", &[2.0, 4.0], keys.as_flattened());
    assert_near(&[0.0, 3.0, 9.0].map(|seconds| gltf.pose(seconds)[0]), &[1.0, 2.5, 3.0].map(|x| [x, 0.0, 0.0]));
    assert_warns(gltf.read().unwrap().warnings(), &["stands still", "--frames 60-"]);
}

#[test]
fn rotations_take_the_short_way_and_keep_gliding_while_another_curve_jumps() {
    let (mut gltf, half) = (Gltf::new(), 0.5f32.sqrt());
    gltf.animate(
        json!({ "node": 0, "path": "rotation" }),
        "LINEAR",
        &[0.0, 1.0],
        &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, -half, -half],
    );
    gltf.animate(json!({ "node": 0, "path": "translation" }), "STEP", &[0.0, 0.53], &[0.0, 0.0, 0.0, 0.0, 0.0, 5.0]);
    for (seconds, z) in [(0.5, 0.0), (0.529, 0.0), (0.531, 5.0)] {
        let (sin, cos) = (seconds * std::f32::consts::FRAC_PI_2).sin_cos();
        assert_near(&[gltf.pose(seconds.into())[1]], &[[cos, sin, z]]);
    }
}

#[test]
fn sparse_targets_morph_before_eight_joints_skin_and_the_node_is_ignored() {
    let mut gltf = Gltf::new();
    let (indices, values) = (gltf.view(&[2, 0, 0, 0]), gltf.view(bytemuck::bytes_of(&[0.0f32, 1.0, 0.0])));
    let sparse = json!({ "count": 1, "indices": { "bufferView": indices, "componentType": 5121 }, "values": { "bufferView": values } });
    let target =
        gltf.push("/accessors", json!({ "componentType": 5126, "type": "VEC3", "count": 3, "sparse": sparse }));
    gltf.primitive()["targets"] = vec![json!({ "POSITION": target }); 300].into();
    for set in 0..2 {
        let (joints, weights) = (gltf.floats("VEC4", &[set as f32; 12]), gltf.floats("VEC4", &[0.125; 12]));
        gltf.primitive()["attributes"][format!("JOINTS_{set}")] = joints.into();
        gltf.primitive()["attributes"][format!("WEIGHTS_{set}")] = weights.into();
    }
    gltf.json["nodes"] = json!([{ "mesh": 0, "skin": 0, "translation": [9, 9, 9] }, {}, { "scale": [3, 3, 3] }]);
    gltf.json["skins"] = json!([{ "joints": [1, 2] }]);
    gltf.animate(json!({ "node": 0, "path": "weights" }), "LINEAR", &[0.0, 1.0], &[[0.0; 300], [0.01; 300]].concat());
    assert_near(&gltf.pose(1.0), &[[0.0; 3], [2.0, 0.0, 0.0], [0.0, 8.0, 0.0]]);
}

#[test]
fn quantised_meshopt_data_and_texture_transforms_are_undone() {
    let mut gltf = Gltf::new();
    let packed = meshopt::encode_vertex_buffer(&[[0u16; 4], [65535, 0, 0, 0], [0, 65535, 0, 0]]).unwrap();
    let view = gltf.view(&packed);
    let mut extension = gltf.json["bufferViews"][view].clone();
    (extension["byteStride"], extension["count"], extension["mode"]) = (8.into(), 3.into(), "ATTRIBUTES".into());
    gltf.json["bufferViews"][view] =
        json!({ "buffer": 1, "byteStride": 8, "extensions": { "EXT_meshopt_compression": extension } });
    for (name, kind) in [("POSITION", "VEC3"), ("TEXCOORD_1", "VEC2")] {
        let accessor =
            json!({ "bufferView": view, "componentType": 5123, "normalized": true, "type": kind, "count": 3 });
        gltf.primitive()["attributes"][name] = gltf.push("/accessors", accessor).into();
    }
    let transform = json!({ "KHR_texture_transform": { "offset": [1, 0], "scale": [2, 4] } });
    gltf.json["materials"] = json!([{ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0, "texCoord": 1, "extensions": transform } } }]);
    (gltf.json["textures"], gltf.json["images"]) = (json!([{ "source": 0 }]), json!([{ "uri": "gone.png" }]));
    gltf.primitive()["material"] = 0.into();
    let animation = gltf.read().unwrap();
    assert_eq!(animation.frame(0, 0).unwrap(), TRIANGLE);
    assert_eq!(animation.mesh().uvs, [[[1.0, 0.0], [3.0, 0.0], [1.0, 4.0]]]);
    assert_warns(animation.warnings(), &["gone.png", "missing"]);
}

#[test]
fn strips_and_fans_face_one_way_and_are_flat_without_normals() {
    for (mode, order, expected) in
        [(5, [0, 1, 3, 2], [[0, 1, 3], [1, 2, 3]]), (6, [0, 1, 2, 3], [[1, 2, 0], [2, 3, 0]])]
    {
        let mut gltf = Gltf::new();
        let positions = gltf.floats("VEC3", &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0]);
        let view = gltf.view(&order);
        let indices =
            gltf.push("/accessors", json!({ "bufferView": view, "componentType": 5121, "type": "SCALAR", "count": 4 }));
        *gltf.primitive() = json!({ "attributes": { "POSITION": positions }, "indices": indices, "mode": mode });
        let animation = gltf.read().unwrap();
        assert_eq!((&animation.mesh().triangles[..], fan_count(animation.mesh(), &[0, 1])), (&expected[..], 6));
    }
}

#[test]
fn instances_and_visibility_follow_their_extensions() {
    let mut gltf = Gltf::new();
    let places = gltf.floats("VEC3", &[0.0, 0.0, 1.0, 0.0, 0.0, 2.0]);
    gltf.json["nodes"] = json!([{ "children": [1] }, { "mesh": 0, "extensions": { "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": places } } } }]);
    let pointer = |to: &str| json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": to } } });
    gltf.animate(
        pointer("/nodes/0/extensions/KHR_node_visibility/visible"),
        "STEP",
        &[0.0, 0.1, 0.2],
        &[1.0, 0.0, 1.0],
    );
    gltf.animate(pointer("/materials/0/alphaCutoff"), "STEP", &[0.0], &[1.0]);
    let animation = gltf.read().unwrap();
    assert_eq!(animation.clips()[0].hidden, [0, 1].map(|part| Hidden { part, frames: 3..6 }));
    assert_eq!(animation.frame(0, 0).unwrap()[3], [0.0, 0.0, 2.0]);
    assert_warns(animation.warnings(), &["alphaCutoff", "left out"]);
}

#[test]
fn buffers_are_embedded_or_in_the_files_own_folder() {
    let (scratch, mut gltf) = (Scratch::new(), Gltf::new());
    let buffer = scratch.file("my data.bin", &gltf.bytes);
    let beside = scratch.file("a.gltf", gltf.json.to_string());
    assert_eq!(formats::source_files(std::slice::from_ref(&beside)), [beside, buffer.canonicalize().unwrap()]);
    let mut with_uri = |uri: &str| {
        gltf.json["buffers"][0]["uri"] = uri.into();
        scratch.file("in/a.gltf", gltf.json.to_string())
    };
    assert_refused(formats::read(with_uri("gone.bin")), &["buffer", "gone.bin", "missing"]);
    assert_refused(formats::read(with_uri("scheme://a.bin")), &["URL"]);
    for outside in ["../my data.bin", "%2e%2e/my%20data.bin", buffer.to_str().unwrap()] {
        assert_refused(formats::read(with_uri(outside)), &["outside", "--allow-outside-files"]);
        assert!(read_with(with_uri(outside), |options| options.allow_outside_files = true).is_ok());
    }
    let embedded = with_uri("data:application/octet-stream;base64,AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAgD8AAAAA");
    assert_eq!(formats::read(embedded).unwrap().frame(0, 0).unwrap(), TRIANGLE);
}

#[test]
fn integers_may_be_written_with_a_point() {
    let mut gltf = Gltf::new();
    gltf.json["accessors"][0]["count"] = 3.0.into();
    assert_eq!(gltf.pose(0.0), TRIANGLE);
}

#[test]
fn an_unknown_required_extension_is_named() {
    let mut gltf = Gltf::new();
    gltf.json["extensionsRequired"] = json!(["KHR_materials_unlit", "ACME_cloth"]);
    assert_refused(gltf.read(), &["a.gltf", "ACME_cloth"]);
}
