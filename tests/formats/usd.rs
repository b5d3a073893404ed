//! Composition, transform stacks, visibility and skeletons, in layers written for the purpose.

use meshreel::animation::Hidden;

use super::support::*;

const TRIANGLE: &str = "int[] faceVertexCounts = [3]
    int[] faceVertexIndices = [0, 1, 2]
    point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]";

fn layer(settings: &str, prims: &str) -> String {
    format!("\u{feff}#usda 1.0 \r\n(\n{settings}\n)\n{}\n", prims.replace("TRIANGLE", TRIANGLE))
}

#[test]
fn axes_units_orientation_and_the_transform_stack_are_respected() {
    let prims = r#"def Xform "parent" {
        double3 xformOp:translate = (1000, 0, 0)
        uniform token[] xformOpOrder = ["xformOp:translate"]
        def Mesh "m" {
            TRIANGLE
            uniform token orientation = "leftHanded"
            float3 xformOp:translate:pivot = (1, 0, 0)
            float3 xformOp:rotateXYZ.timeSamples = { 100: (0, 0, 0), 110: (0, 0, 180) }
            uniform token[] xformOpOrder = ["!resetXformStack!", "xformOp:translate:pivot", "xformOp:rotateXYZ", "!invert!xformOp:translate:pivot"]
        }
    }"#;
    let animation = Scratch::new()
        .read("a.usda", layer("upAxis = \"Z\"\nmetersPerUnit = 2\ntimeCodesPerSecond = 50", prims))
        .unwrap();
    assert_eq!((animation.frame_count(), &animation.mesh().triangles[..]), (11, &[[0, 2, 1]][..]));
    assert_near(&animation.pose(0, 0.1).unwrap(), &[[2.0, 0.0, 2.0], [2.0, 0.0, 0.0], [0.0, 0.0, 2.0]]);
}

#[test]
fn references_bring_instances_and_shift_time() {
    let scratch = Scratch::new();
    let mover = r#"def Xform "asset" {
        def Mesh "m" {
            TRIANGLE
            point3f[] points.timeSamples = { 0: [(0, 0, 0), (1, 0, 0), (0, 1, 0)], 4: [(0, 0, 4), (1, 0, 0), (0, 1, 0)] }
        }
    }"#;
    scratch.file("in/assets/mover.usda", layer("defaultPrim = \"asset\"", mover));
    let shot = |asset: &str| {
        let prims = format!(
            "def \"a\" (\ninstanceable = true\nreferences = @{asset}@\n) {{}}\n\
             def \"b\" (\nreferences = @{asset}@ (offset = 2)\n) {{}}\n\
             class \"unused\" (\nreferences = @{asset}@\n) {{}}"
        );
        scratch.read("in/shot.usda", layer("metersPerUnit = 1", &prims))
    };
    let animation = shot("assets/mover.usda").unwrap();
    let frame = animation.frame(0, 3).unwrap();
    assert_eq!((animation.frame_count(), frame.len(), frame[0][2], frame[3][2]), (7, 6, 3.0, 1.0));

    scratch.file("outer.usda", layer("defaultPrim = \"asset\"", mover));
    assert_refused(shot("../outer.usda"), &["outer.usda", "outside"]);
    assert_refused(shot("gone.usda"), &["gone.usda", "missing"]);
    assert_refused(shot("scheme://a.usda"), &["URL"]);
}

#[test]
fn visibility_is_inherited_and_guides_and_hidden_meshes_are_left_out() {
    let prims = r#"def Xform "group" {
        token visibility.timeSamples = { 0: "inherited", 2: "invisible", 5: "inherited" }
        def Mesh "blink" { TRIANGLE
        }
    }
    def Mesh "helper" { TRIANGLE
        uniform token purpose = "guide"
    }
    def Mesh "collider" { TRIANGLE
        token visibility = "invisible"
    }
    def BasisCurves "hair" {}"#;
    let animation = Scratch::new().read("a.usda", layer("", prims)).unwrap();
    assert_eq!(animation.mesh().parts, ["blink"]);
    assert_eq!(animation.clips()[0].hidden, [Hidden { part: 0, frames: 2..5 }]);
    assert_warns(animation.warnings(), &["collider", "hidden"]);
    assert_warns(animation.warnings(), &["hair", "BasisCurves"]);
}

#[test]
fn a_skin_may_order_its_joints_itself_and_follows_the_skeletons_transform() {
    let prims = r#"def SkelRoot "root" {
        rel skel:skeleton = </root/bones>
        def Skeleton "bones" {
            double3 xformOp:translate = (0, 0, 10)
            uniform token[] xformOpOrder = ["xformOp:translate"]
            uniform token[] joints = ["a", "a/b"]
            uniform matrix4d[] bindTransforms = [((1,0,0,0), (0,1,0,0), (0,0,1,0), (0,0,0,1)), ((1,0,0,0), (0,1,0,0), (0,0,1,0), (0,1,0,1))]
            rel skel:animationSource = </root/bones/move>
            def SkelAnimation "move" {
                uniform token[] joints = ["a/b"]
                float3[] translations = [(0, 1, 0)]
                quatf[] rotations.timeSamples = { 0: [(1, 0, 0, 0)], 2: [(0.7071068, 0, 0, 0.7071068)] }
            }
        }
        def Mesh "m" { TRIANGLE
            uniform token[] skel:joints = ["a/b", "a"]
            int[] primvars:skel:jointIndices = [0, 1, 1]
            float[] primvars:skel:jointWeights = [1, 1, 1]
        }
    }"#;
    let animation = Scratch::new().read("a.usda", layer("metersPerUnit = 1", prims)).unwrap();
    assert_near(&animation.frame(0, 2).unwrap(), &[[1.0, 1.0, 10.0], [1.0, 0.0, 10.0], [0.0, 1.0, 10.0]]);
}

#[test]
fn schemas_that_cannot_be_read_are_named() {
    let scratch = Scratch::new();
    assert_refused(
        scratch.read("a.usda", layer("", "def PointInstancer \"rubble\" {}")),
        &["rubble", "PointInstancer"],
    );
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
