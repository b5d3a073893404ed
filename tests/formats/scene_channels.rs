//! The channels of glTF, FBX and USD. Those of Alembic are tested with its other features.

use std::f32::consts::FRAC_1_SQRT_2;

use glam::Vec3;
use meshreel::animation::ChannelKind::{Color, Normal, SecondUv, Uv};
use meshreel::animation::{AlphaMode, Channel};
use meshreel::{Animation, formats};
use serde_json::json;

use super::fbx;
use super::gltf::Gltf;
use super::support::*;

/// The sRGB of 0.5 in linear light.
const HALF: f32 = 0.735_357;
const SLANTED: [f32; 3] = [FRAC_1_SQRT_2, 0.0, FRAC_1_SQRT_2];
/// What a scale of -2 along x makes of the normal (1, 0, 1).
const MIRRORED: [f32; 3] = [-0.447_214, 0.0, 0.894_427];

fn has_normals(animation: &Animation) -> bool {
    Channel::find(animation.channels(), Normal).is_some()
}

fn usd(prims: &str) -> String {
    let faces = "int[] faceVertexCounts = [3]\nint[] faceVertexIndices = [0, 1, 2]";
    let triangle = format!("point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]\n{faces}");
    let prims = prims.replace("TRIANGLE", &triangle).replace("FACES", faces);
    format!("#usda 1.0\n(\nmetersPerUnit = 1\ntimeCodesPerSecond = 25\n)\n{prims}")
}

/// The test triangle with the normal (1, 0, 1), and with more `layers`.
fn fbx_with_normals(layers: &str, objects: &str, connections: &str) -> String {
    let normals = fbx_layer("Normal", 0, "", "Normals: *9 { a: 1,0,1,1,0,1,1,0,1 }");
    fbx::scene(objects, connections).replace("PolygonVertexIndex:", &format!("{normals}{layers}PolygonVertexIndex:"))
}

fn fbx_layer(kind: &str, index: usize, name: &str, values: &str) -> String {
    format!(
        "LayerElement{kind}: {index} {{\nName: \"{name}\"\nMappingInformationType: \"ByPolygonVertex\"\n\
         ReferenceInformationType: \"Direct\"\n{values}\n}}\n"
    )
}

const SKELETON: &str = r#"def Skeleton "bones" {
    uniform token[] joints = ["hip"]
    uniform matrix4d[] bindTransforms = [((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1))]
    rel skel:animationSource = </take>
}
def SkelAnimation "take" {
    uniform token[] joints = ["hip"]
    float3[] translations = [(0, 0, 0)]
    quatf[] rotations = [(1, 0, 0, 0)]
    half3[] scales.timeSamples = { 0: [(1, 1, 1)], 2: [(-2, 1, 1)] }
    uniform token[] blendShapes = ["smile"]
    float[] blendShapeWeights.timeSamples = { 0: [0], 2: [1] }
}
"#;

#[test]
fn normals_go_through_transforms_skins_and_mirrors_in_every_format() {
    let scratch = Scratch::new();
    let mut paths = Vec::new();
    for is_skinned in [false, true] {
        let mut gltf = Gltf::new();
        gltf.primitive()["attributes"]["NORMAL"] = gltf.floats("VEC3", [[1.0, 0.0, 1.0]; 3].as_flattened()).into();
        if is_skinned {
            gltf.primitive()["attributes"]["JOINTS_0"] = gltf.floats("VEC4", &[0.0; 12]).into();
            gltf.primitive()["attributes"]["WEIGHTS_0"] = gltf.floats("VEC4", &[0.25; 12]).into();
            gltf.json["nodes"] = json!([{ "mesh": 0, "skin": 0 }, {}]);
            gltf.json["skins"] = json!([{ "joints": [1] }]);
        }
        let target = json!({ "node": u8::from(is_skinned), "path": "scale" });
        gltf.animate(target, "LINEAR", &[0.0, 0.08], &[1.0, 1.0, 1.0, -2.0, 1.0, 1.0]);
        paths.push(gltf.save(&scratch, &format!("{is_skinned}.gltf")));

        let [objects, connections] =
            fbx::take(if is_skinned { 3 } else { 1 }, "Lcl Scaling", &[(0.0, 1.0), (0.08, -2.0)]);
        let skin = if is_skinned { fbx::SKIN } else { [""; 2] };
        let text = fbx_with_normals("", &(objects + skin[0]), &(connections + skin[1]));
        paths.push(scratch.file(&format!("{is_skinned}.fbx"), text));

        let motion = match is_skinned {
            true => {
                "rel skel:skeleton = </bones>\nint[] primvars:skel:jointIndices = [0]\nfloat[] primvars:skel:jointWeights = [1]"
            }
            false => {
                "float3 xformOp:scale.timeSamples = { 0: (1, 1, 1), 2: (-2, 1, 1) }\nuniform token[] xformOpOrder = [\"xformOp:scale\"]"
            }
        };
        let normals = "normal3f[] primvars:normals = [(1, 0, 1)] (interpolation = \"uniform\")";
        let text = usd(&format!("{SKELETON}def Mesh \"m\" {{\nTRIANGLE\n{normals}\n{motion}\n}}"));
        paths.push(scratch.file(&format!("{is_skinned}.usda"), text));
    }
    for path in paths {
        println!("{path:?}");
        let animation = formats::read(&path).unwrap();
        // The second triangle is the copy that shows in the mirror.
        assert_values(&values(&animation, Normal, 0, 0), &[SLANTED; 6]);
        assert_values(&values(&animation, Normal, 0, animation.frame_count() - 1), &[MIRRORED; 6]);
    }
}

#[test]
fn each_corner_of_an_exported_scene_has_a_normal_that_faces_as_its_triangle_does() {
    for name in ["stage.abc", "stage.fbx", "stage.glb", "stage-draco.glb", "stage.usdz", "stage.obj"] {
        let animation = formats::read(fixture(name)).unwrap();
        let (mesh, frame) = (animation.mesh(), animation.clips()[0].frame_count() - 1);
        let (points, normals) = (animation.frame(0, frame).unwrap(), values(&animation, Normal, 0, frame));
        let mut cosines = Vec::new();
        for (corner, normal) in normals.iter().enumerate().filter(|(_, normal)| !normal.is_empty()) {
            let [a, b, c] = mesh.triangles[corner / 3].map(|vertex| Vec3::from(points[vertex as usize]));
            cosines.extend((b - a).cross(c - a).try_normalize().map(|face| face.dot(Vec3::from_slice(normal))));
        }
        assert!(!cosines.is_empty() && cosines.iter().all(|&cosine| cosine > 0.3), "{name}: {cosines:?}");
    }
}

#[test]
fn gltf_morphs_colours_uvs_normals_and_attributes() {
    let mut gltf = Gltf::new();
    let mut target = json!({ "POSITION": gltf.floats("VEC3", &[1.0; 9]) });
    let lists: [(&str, &[f32], &[f32]); 5] = [
        ("COLOR_0", &[0.0, 1.0, 0.0, 1.0], &[0.5, 0.0, 0.0, -0.5]),
        ("TEXCOORD_0", &[0.0, 0.25], &[0.5, 0.0]),
        ("TEXCOORD_1", &[0.125, 0.25], &[0.0, 0.0]),
        ("NORMAL", &[0.0, 0.0, 1.0], &[0.75, 0.0, 0.0]),
        ("_WET", &[2.0, 3.0], &[1.0, 0.0]),
    ];
    for (name, rest, offset) in lists {
        let kind = format!("VEC{}", rest.len());
        gltf.primitive()["attributes"][name] = gltf.floats(&kind, &rest.repeat(3)).into();
        target[name] = gltf.floats(&kind, &offset.repeat(3)).into();
    }
    gltf.primitive()["targets"] = json!([target]);
    gltf.animate(json!({ "node": 0, "path": "weights" }), "LINEAR", &[0.0, 0.1], &[0.0, 1.0]);
    let scratch = Scratch::new();
    let animation = with_attributes(gltf.save(&scratch, "a.gltf"), &["_WET"]).unwrap();
    assert_values(&values(&animation, Color, 0, 3), &[[HALF, 1.0, 0.0, 0.5]; 3]);
    assert_values(&values(&animation, Uv, 0, 3), &[[0.5, 0.25]; 3]);
    assert_values(&values(&animation, SecondUv, 0, 3), &[[0.125, 0.25]; 3]);
    assert_values(&values(&animation, Normal, 0, 3), &[[0.6, 0.0, 0.8]; 3]);
    assert_values(&attribute(&animation, "_WET", 3), &[[3.0, 3.0]; 3]);
    assert_eq!(animation.warnings(), [] as [&str; 0]);

    let cache = scratch.file("a.pc2", pc2(&frames(&animation).unwrap(), 0.0, 1.0));
    let cached = read_with(cache, |options| options.mesh = Some(scratch.path("a.gltf"))).unwrap();
    assert_values(&values(&cached, SecondUv, 0, 3), &[[0.125, 0.25]; 3]);
    assert_eq!(cached.channels().len(), 1);

    gltf.primitive()["targets"][0].as_object_mut().unwrap().remove("NORMAL");
    assert!(!has_normals(&gltf.read().unwrap()));
}

#[test]
fn fbx_has_a_second_uv_set_and_colour_sets_by_name() {
    let uvs = ["main", "light", "third"].iter().enumerate();
    let mut layers: String =
        uvs.map(|(set, name)| fbx_layer("UV", set, name, &format!("UV: *6 {{ a: {set},0.25,0,0,0,1 }}"))).collect();
    for (set, name) in ["paint", "wet"].iter().enumerate() {
        layers += &fbx_layer("Color", set, name, &format!("Colors: *12 {{ a: {set},0,0,0.5,0,0,0,1,0,0,1,1 }}"));
    }
    let scratch = Scratch::new();
    let animation = with_attributes(scratch.file("a.fbx", fbx_with_normals(&layers, "", "")), &["wet"]).unwrap();
    assert_values(&values(&animation, SecondUv, 0, 0), &[[1.0, 0.75], [0.0, 1.0], [0.0, 0.0]]);
    assert_values(
        &attribute(&animation, "wet", 0),
        &[[1.0, 0.0, 0.0, 0.5], [0.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]],
    );
    assert_warns(animation.warnings(), &["\"third\" (a third UV set)", "left out"]);
}

#[test]
fn blend_shapes_move_normals_only_if_they_have_offsets_for_them() {
    let [objects, connections] = fbx::take(7, "DeformPercent", &[(0.0, 0.0), (0.08, 100.0)]);
    let fbx = |x: f32| {
        let shape = format!(
            "Deformer: 6, \"Deformer::\", \"BlendShape\" {{\n}}\nDeformer: 7, \"SubDeformer::smile\", \"BlendShapeChannel\" {{\n\
             DeformPercent: 0\nFullWeights: *1 {{ a: 100 }}\n}}\nGeometry: 8, \"Geometry::smile\", \"Shape\" {{\n\
             Indexes: *1 {{ a: 1 }}\nVertices: *3 {{ a: 0,0,1 }}\nNormals: *3 {{ a: {x},0,0 }}\n}}\n"
        );
        let links = "C: \"OO\",6,2\nC: \"OO\",7,6\nC: \"OO\",8,7\n";
        Scratch::new()
            .read("a.fbx", fbx_with_normals("", &(shape + &objects), &format!("{links}{connections}")))
            .unwrap()
    };
    let usd = |offsets: &str| {
        let prims = format!(
            "{SKELETON}def BlendShape \"smile\" {{\nuniform int[] pointIndices = [1]\nuniform vector3f[] offsets = [(0, 0, 1)]\n\
             {offsets}\n}}\ndef Mesh \"m\" {{\nTRIANGLE\nnormal3f[] normals = [(1, 0, 1), (1, 0, 1), (1, 0, 1)]\n\
             rel skel:skeleton = </bones>\nuniform token[] skel:blendShapes = [\"smile\"]\nrel skel:blendShapeTargets = </smile>\n}}"
        );
        Scratch::new().read("a.usda", usd(&prims)).unwrap()
    };
    for animation in [fbx(-1.0), usd("uniform vector3f[] normalOffsets = [(-1, 0, 0)]")] {
        assert_values(&values(&animation, Normal, 0, 2), &[SLANTED, [0.0, 0.0, 1.0], SLANTED]);
    }
    assert!(!has_normals(&fbx(0.0)) && !has_normals(&usd("")));
}

#[test]
fn usd_primvars_of_every_interpolation_animate_a_mesh_that_stands_still() {
    let text = usd(r#"def Mesh "m" {
        TRIANGLE
        color3f[] primvars:displayColor.timeSamples = { 0: [(0, 0, 1)], 2: [(1, 0, 1)] }
        float[] primvars:displayOpacity = [1, 0.5, 0] (interpolation = "vertex")
        texCoord2f[] primvars:st (interpolation = "faceVarying")
        texCoord2f[] primvars:st.timeSamples = { 0: [(0, 0), (1, 0)], 2: [(0, 1), (1, 0)] }
        int[] primvars:st:indices = [1, 0, 1]
        int[] primvars:piece (interpolation = "uniform")
        int[] primvars:piece.timeSamples = { 0: [4], 2: [8] }
        float[] primvars:wind = [1, 2, 3, 4, 5, 6] (
            interpolation = "varying"
            elementSize = 2
        )
        float[] primvars:age = [1]
    }"#);
    let scratch = Scratch::new();
    let animation = with_attributes(scratch.file("a.usda", text), &["wind", "piece"]).unwrap();
    assert_values(&values(&animation, Color, 0, 1), &[1.0, 0.5, 0.0].map(|alpha| [HALF, 0.0, 1.0, alpha]));
    assert_values(&values(&animation, Uv, 0, 1), &[[1.0, 1.0], [0.0, 0.5], [1.0, 1.0]]);
    assert_values(&attribute(&animation, "wind", 1), &[[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]);
    assert_eq!([1, 2].map(|frame| attribute(&animation, "piece", frame)[0][0]), [4.0, 8.0]);
    assert_eq!(animation.mesh().materials[0].alpha_mode, AlphaMode::Blend);
    assert_eq!(animation.warnings(), ["attributes were left out: \"age\". Keep one with --attribute NAME."]);
}

#[test]
fn usd_normals_need_samples_if_the_points_have_them_and_wait_for_their_mesh() {
    let read = |normals: &str| {
        let points = "{ 0: [], 1: [(0, 0, 0), (1, 0, 0), (0, 1, 0)], 2: [(0, 0, 0), (1, 0, 1), (0, 1, 0)], 3: [] }";
        let mesh = format!(
            "def Mesh \"m\" {{\nFACES\npoint3f[] points.timeSamples = {points}\nnormal3f[] normals{normals}\n}}"
        );
        Scratch::new()
            .read(
                "a.usda",
                usd(&mesh)
                    .replace("metersPerUnit", "upAxis = \"Z\"\nstartTimeCode = 0\nendTimeCode = 3\nmetersPerUnit"),
            )
            .unwrap()
    };
    let animation = read(".timeSamples = { 0: [], 1: [(0, 0, 1)], 2: [(0, 1, 0)], 3: [] }");
    for (frame, normal) in
        [[0.0, 1.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0], [0.0, 0.0, -1.0]].into_iter().enumerate()
    {
        assert_values(&values(&animation, Normal, 0, frame), &[normal; 3]);
    }
    assert!(!has_normals(&read(" = [(0, 0, 1)]")));
}

#[test]
fn instances_have_their_own_normals_colours_and_attributes() {
    let text = usd(r#"def PointInstancer "sparks" {
        rel prototypes = </sparks/m>
        int[] protoIndices = [0, 0]
        int64[] ids.timeSamples = { 0: [1, 2], 1: [2, 1] }
        point3f[] positions.timeSamples = { 0: [(0, 0, 0), (5, 0, 0)], 1: [(5, 0, 0), (0, 0, 0)] }
        float3[] scales.timeSamples = { 0: [(1, 1, 1), (-2, 1, 1)], 1: [(-2, 1, 1), (1, 1, 1)] }
        color3f[] primvars:displayColor.timeSamples = { 0: [(1, 0, 0), (0, 1, 0)], 1: [(0, 0.5, 0), (0.5, 0, 0)] }
        float[] primvars:age.timeSamples = { 0: [0, 10], 1: [11, 1] }
        def Mesh "m" {
            TRIANGLE
            normal3f[] normals = [(1, 0, 1)]
        }
    }"#);
    let scratch = Scratch::new();
    let animation = with_attributes(scratch.file("a.usda", text), &["age"]).unwrap();
    let (last, ends) = (animation.frame_count() - 1, |all: Vec<Vec<f32>>| [all[0].clone(), all[5].clone()]);
    assert_values(&ends(values(&animation, Color, 0, last)), &[[HALF, 0.0, 0.0], [0.0, HALF, 0.0]]);
    assert_values(&ends(attribute(&animation, "age", last)), &[[1.0], [11.0]]);
    assert_values(&ends(values(&animation, Normal, 0, last)), &[SLANTED, MIRRORED]);
}
