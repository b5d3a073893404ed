//! Point caches, stepped keys and visibility, in FBX text written for the purpose.

use meshreel::animation::Hidden;

use super::support::*;

/// FBX's ticks in one frame at 25 fps.
const FRAME: u64 = 46_186_158_000 / 25;

/// One triangle, in metres at 25 fps. Its model is 1, and its geometry 2.
pub fn scene(objects: &str, connections: &str) -> String {
    format!(
        r#"; FBX 7.4.0 project file
FBXHeaderExtension: {{
    FBXVersion: 7400
}}
GlobalSettings: {{
    Properties70: {{
        P: "UnitScaleFactor", "double", "Number", "",100
        P: "TimeMode", "enum", "", "",10
    }}
}}
Objects: {{
    Model: 1, "Model::flag", "Mesh" {{
    }}
    Geometry: 2, "Geometry::", "Mesh" {{
        Vertices: *9 {{ a: 0,0,0,1,0,0,0,1,0 }}
        PolygonVertexIndex: *3 {{ a: 0,1,-3 }}
    }}
    {objects}
}}
Connections: {{
    C: "OO",1,0
    C: "OO",2,1
    {connections}
}}
"#
    )
}

/// A take with linear keys on the X of a property. `target` is an object's id, and keys are seconds and values.
pub fn take(target: u32, property: &str, keys: &[(f64, f64)]) -> [String; 2] {
    let list = |numbers: Vec<String>| format!("*{} {{ a: {} }}", keys.len(), numbers.join(","));
    let times = list(keys.iter().map(|key| (key.0 * 25.0 * FRAME as f64).round().to_string()).collect());
    let values = list(keys.iter().map(|key| key.1.to_string()).collect());
    let default = u8::from(property == "Lcl Scaling");
    let channel = if property.starts_with("Lcl") { "X" } else { property };
    let objects = format!(
        r#"AnimationStack: 90, "AnimStack::take", "" {{
        }}
        AnimationLayer: 91, "AnimLayer::", "" {{
        }}
        AnimationCurveNode: 92, "AnimCurveNode::", "" {{
            Properties70: {{
                P: "d|Y", "Number", "", "A",{default}
                P: "d|Z", "Number", "", "A",{default}
            }}
        }}
        AnimationCurve: 93, "AnimCurve::", "" {{
            KeyTime: {times}
            KeyValueFloat: {values}
            KeyAttrFlags: *1 {{ a: 4 }}
            KeyAttrDataFloat: *4 {{ a: 0,0,0,0 }}
            KeyAttrRefCount: *1 {{ a: {} }}
        }}
        "#,
        keys.len()
    );
    let connections = format!(
        "C: \"OO\",91,90\nC: \"OO\",92,91\nC: \"OP\",92,{target}, \"{property}\"\nC: \"OP\",93,92, \"d|{channel}\"\n"
    );
    [objects, connections]
}

/// Objects and connections that bind the triangle to a joint called `rig:hip`, whose id is 3.
pub const SKIN: [&str; 2] = [
    r#"Model: 3, "Model::rig:hip", "LimbNode" {
    }
    Deformer: 4, "Deformer::", "Skin" {
    }
    Deformer: 5, "SubDeformer::", "Cluster" {
        Indexes: *3 { a: 0,1,2 }
        Weights: *3 { a: 1,1,1 }
        Transform: *16 { a: 1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1 }
        TransformLink: *16 { a: 1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1 }
    }
    "#,
    "C: \"OO\",3,0\nC: \"OO\",4,2\nC: \"OO\",5,4\nC: \"OO\",3,5\n",
];

#[test]
fn a_skinned_node_that_moves_by_itself_is_warned_of() {
    let read = |target: u32| {
        let [objects, connections] = take(target, "Lcl Translation", &[(0.0, 0.0), (1.0, 5.0)]);
        Scratch::new().read("a.fbx", scene(&(objects + SKIN[0]), &(connections + SKIN[1]))).unwrap()
    };
    assert_warns(read(1).warnings(), &["node transform", "flag", "left out"]);
    assert_eq!(read(3).warnings(), [] as [&str; 0]);
}

#[test]
fn a_point_cache_moves_its_mesh_and_a_missing_one_is_an_error() {
    let scratch = Scratch::new();
    let objects = r#"Deformer: 3, "Deformer::", "VertexCacheDeformer" {
    }
    Cache: 4, "Cache::", "" {
        Properties70: {
            P: "CacheFileName", "KString", "", "", "baked\flag.pc2"
            P: "CacheFileType", "enum", "", "",1
        }
    }"#;
    let text = scene(objects, "C: \"OO\",3,2\nC: \"OO\",4,3");
    assert_refused(scratch.read("a.fbx", &text), &["flag.pc2", "missing"]);
    let baked = [0.0, 1.0, 3.0].map(|z| vec![[0.0, 0.0, z], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
    scratch.file("baked/flag.pc2", pc2(&baked, 1001.0, 1.0));
    let animation = scratch.read("a.fbx", &text).unwrap();
    assert_eq!(animation.clips()[0].times, [0.0, 0.04, 0.08]);
    assert_near(&frames(&animation).unwrap().concat(), &baked.concat());
    scratch.file("baked/flag.pc2", pc2(&[vec![[0.0; 3]; 4]], 0.0, 1.0));
    assert_refused(scratch.read("a.fbx", &text), &["point cache", "3 vertices"]);
}

#[test]
fn constant_keys_jump_and_visibility_hides() {
    let curve = |id: u32, values: &str| {
        format!(
            "AnimationCurveNode: {id}, \"AnimCurveNode::\", \"\" {{\n}}\n\
             AnimationCurve: {id}0, \"AnimCurve::\", \"\" {{\nKeyVer: 4008\nKeyTime: *3 {{ a: 0,{},{} }}\n\
             KeyValueFloat: *3 {{ a: {values} }}\nKeyAttrFlags: *1 {{ a: 2 }}\nKeyAttrDataFloat: *4 {{ a: 0,0,0,0 }}\n\
             KeyAttrRefCount: *1 {{ a: 3 }}\n}}\n",
            2 * FRAME,
            4 * FRAME
        )
    };
    let take = "AnimationStack: 3, \"AnimStack::wave\", \"\" {\n}\nAnimationLayer: 4, \"AnimLayer::\", \"\" {\n}\n";
    let connections = r#"C: "OO",4,3
    C: "OO",5,4
    C: "OO",6,4
    C: "OP",5,1, "Lcl Translation"
    C: "OP",6,1, "Visibility"
    C: "OP",50,5, "d|X"
    C: "OP",60,6, "d|Visibility""#;
    let text = scene(&[take, &curve(5, "0,7,7"), &curve(6, "1,0,1")].concat(), connections);
    let animation = Scratch::new().read("a.fbx", text).unwrap();
    let clip = &animation.clips()[0];
    assert_eq!((clip.name.as_str(), &clip.hidden[..]), ("wave", &[Hidden { part: 0, frames: 2..4 }][..]));
    assert_eq!([0.07, 0.08].map(|seconds| animation.pose(0, seconds).unwrap()[0][0]), [0.0, 7.0]);
}

#[test]
fn text_may_have_any_line_ends() {
    for ending in ["\r\n", "\r"] {
        let animation = Scratch::new().read("a.fbx", scene("", "").replace('\n', ending)).unwrap();
        assert_eq!(animation.frame(0, 0).unwrap()[2], [0.0, 1.0, 0.0]);
    }
}
