//! Alembic and USD objects whose topology changes. Most tests read one scene from both.

use std::path::PathBuf;

use meshreel::animation::{Hidden, Snapshot};
use meshreel::formats::{self, ReadOptions};

use super::alembic::{CORNERS, FACES, mesh, transform};
use super::ogawa::*;
use super::support::*;

/// One sample of the object "drop": so many tetrahedra, each 10 further along x.
fn tetrahedra(count: usize, height: f32) -> (Points, Vec<i32>, Vec<i32>) {
    let points = (0..count).flat_map(|index| CORNERS.map(|[x, y, z]| [x + 10.0 * index as f32, y + height, z]));
    let corners = (0..count as i32).flat_map(|index| FACES.map(|vertex| vertex + 4 * index));
    (points.collect(), vec![3; 4 * count], corners.collect())
}

fn slices<T>(samples: &[Vec<T>]) -> Vec<&[T]> {
    samples.iter().map(Vec::as_slice).collect()
}

fn time_samples<T: std::fmt::Debug>(samples: &[T]) -> String {
    let sample = |(time, value): (usize, &T)| format!("{time}: {value:?}");
    format!("timeSamples = {{ {} }}", Vec::from_iter(samples.iter().enumerate().map(sample)).join(", "))
}

fn tuples(samples: &[Points]) -> Vec<Vec<(f32, f32, f32)>> {
    samples.iter().map(|points| points.iter().map(|&point| point.into()).collect()).collect()
}

fn stage(prims: &str) -> String {
    format!("#usda 1.0\n(\nmetersPerUnit = 1\ntimeCodesPerSecond = 1\nframesPerSecond = 1\n)\n{prims}\n")
}

/// A still "floor", and a "drop" with a sample each second. It rises by 1 in each, at a velocity of 1, and has the
/// sample's index as its attribute "age". Its parent "ship" is scaled if `scales`, and else moved, by `keys`.
fn both_formats(scratch: &Scratch, counts: &[usize], scales: bool, keys: &[[f32; 3]]) -> [PathBuf; 2] {
    let (mut points, mut sizes, mut corners) = (Vec::new(), Vec::new(), Vec::new());
    for (sample, &count) in counts.iter().enumerate() {
        let own = tetrahedra(count, sample as f32);
        points.push(own.0);
        sizes.push(own.1);
        corners.push(own.2);
    }
    let velocities = Vec::from_iter(points.iter().map(|own| vec![[0.0, 1.0, 0.0]; own.len()]));
    let ages = Vec::from_iter(points.iter().enumerate().map(|(sample, own)| vec![[sample as f32]; own.len()]));
    let params = vec![floats("age", "geoScope=vtx", &slices(&ages)), floats("v", "geoScope=vtx", &slices(&velocities))];
    let drop = vec![
        floats("P", "", &slices(&points)),
        integers(".faceCounts", &slices(&sizes)),
        integers(".faceIndices", &slices(&corners)),
        compound(".arbGeomParams", params),
    ];
    let floor =
        vec![floats("P", "", &[&CORNERS]), integers(".faceCounts", &[&[3; 4]]), integers(".faceIndices", &[&FACES])];
    let children = vec![transform("drop", 1, &[&[[0.0; 3]]], vec![mesh("shape", vec![compound(".geom", drop)])])];
    let ship = transform("ship", u8::from(!scales), &Vec::from_iter(keys.chunks(1)), children);
    let alembic = archive(vec![mesh("floor", vec![compound(".geom", floor)]), ship]);

    let operation = if scales { "xformOp:scale" } else { "xformOp:translate" };
    let usd = stage(&format!(
        r#"def Mesh "floor" {{
            int[] faceVertexCounts = [3, 3, 3, 3]
            int[] faceVertexIndices = {FACES:?}
            point3f[] points = {:?}
        }}
        def Xform "ship" {{
            float3 {operation}.{}
            uniform token[] xformOpOrder = ["{operation}"]
            def Scope "cargo" {{ def Mesh "drop" {{
                uniform token orientation = "leftHanded"
                point3f[] points.{}
                int[] faceVertexCounts.{}
                int[] faceVertexIndices.{}
                vector3f[] velocities.{}
                float[] primvars:age.{}
            }} }}
        }}"#,
        tuples(&[CORNERS.to_vec()])[0],
        time_samples(&tuples(&[keys.to_vec()])[0]),
        time_samples(&tuples(&points)),
        time_samples(&sizes),
        time_samples(&corners),
        time_samples(&tuples(&velocities)),
        time_samples(&Vec::from_iter(ages.iter().map(|own| own.as_flattened()))),
    ));
    [scratch.file("a.abc", alembic), scratch.file("a.usda", usd)]
}

fn at_rest(scratch: &Scratch, counts: &[usize]) -> [PathBuf; 2] {
    both_formats(scratch, counts, false, &[[0.0; 3]])
}

fn volume_of(snapshot: &Snapshot) -> f32 {
    volume(&corners(&snapshot.mesh, &Vec::from_iter(0..snapshot.mesh.triangles.len()), &snapshot.positions)).round()
}

#[test]
fn only_the_object_that_changes_is_remeshed_and_any_frame_may_be_empty() {
    let scratch = Scratch::new();
    for path in at_rest(&scratch, &[0, 1, 1, 3, 0, 3, 2]) {
        let animation = with_attributes(&path, &["age"]).unwrap();
        assert_eq!(
            (animation.remeshed_parts(), &animation.mesh().parts[..]),
            (&["drop".into()][..], &["floor".into()][..])
        );
        let all = snapshots(&animation);
        assert_eq!(Vec::from_iter(all.iter().map(volume_of)), [0.0, 1.0, 1.0, 3.0, 0.0, 3.0, 2.0]);
        for (frame, count) in [(1, 1), (2, 1), (5, 3), (6, 2)] {
            assert_eq!(all[frame].positions, tetrahedra(count, frame as f32).0);
            assert_eq!(all[frame].velocities, vec![[0.0, 1.0, 0.0]; 4 * count]);
            assert_values(&snapshot_values(&all[frame], "age"), &vec![[frame as f32]; 12 * count]);
        }
        let [warning] = animation.warnings() else { panic!("{:?}", animation.warnings()) };
        assert!(warning.contains("\"drop\" first changes at frame 3: there are 12 vertices, after 4"), "{warning}");
    }
}

#[test]
fn frames_in_which_nothing_changes_are_an_ordinary_animation() {
    let scratch = Scratch::new();
    for path in at_rest(&scratch, &[1, 3, 0, 2, 2, 1]) {
        let animation =
            read_with(&path, |options| (options.frames, options.fixed_topology) = (Some(2..5), true)).unwrap();
        assert_eq!(animation.clips()[0].hidden, [Hidden { part: 1, frames: 0..1 }]);
        let drops = frames(&animation).unwrap().into_iter().map(|frame| frame[4..].to_vec());
        assert_eq!(Vec::from_iter(drops), [3.0, 3.0, 4.0].map(|height| tetrahedra(2, height).0));
        let first = read_with(&path, |options| options.frames = Some(0..1)).unwrap();
        assert_eq!(shown_triangles(&first, 0).len(), 8);
        let cut = read_with(&path, |options| options.frames = Some(3..9)).unwrap();
        assert_eq!(triangle_counts(&cut), [8, 8, 4]);
        assert_warns(cut.warnings(), &["at frame 5"]);
    }
}

#[test]
fn velocities_are_in_the_world_and_have_the_objects_own_motion() {
    let scratch = Scratch::new();
    for path in both_formats(&scratch, &[1, 2, 1], false, &[[0.0; 3], [5.0, 0.0, 0.0], [12.0, 0.0, 0.0]]) {
        let all = snapshots(&read_with(&path, |options| options.scale = 2.0).unwrap());
        assert_near(
            &Vec::from_iter(all.iter().map(|own| own.velocities[1])),
            &[10.0, 14.0, 14.0].map(|x| [x, 2.0, 0.0]),
        );

        let aboard = snapshots(&read_with(&path, |options| options.relative_to = Some("ship".into())).unwrap());
        assert_near(&aboard[1].positions, &tetrahedra(2, 1.0).0);
        assert_near(&aboard[1].velocities, &[[0.0, 1.0, 0.0]; 8]);
    }
}

#[test]
fn a_frame_between_two_topologies_follows_the_velocities() {
    let scratch = Scratch::new();
    for path in at_rest(&scratch, &[1, 1, 2, 3, 1]) {
        let at_rate = |fps: f64| read_with(&path, |options| options.fps = Some(fps)).unwrap();
        for (frame, (snapshot, count)) in snapshots(&at_rate(2.0)).iter().zip([1, 1, 1, 1, 2, 2, 3, 3, 1]).enumerate() {
            assert_near(&snapshot.positions, &tetrahedra(count, frame as f32 / 2.0).0);
        }
        assert_eq!(triangle_counts(&at_rate(0.5)), [4, 8, 4]);
    }
}

#[test]
fn faces_stay_outward_in_a_mirror() {
    let (scratch, plain, mirrored) = (Scratch::new(), [1.0; 3], [-1.0, 1.0, 1.0]);
    for path in both_formats(&scratch, &[1, 1, 1, 2], true, &[plain, mirrored, plain, mirrored]) {
        let animation = formats::read(&path).unwrap();
        assert_eq!(Vec::from_iter(snapshots(&animation).iter().map(volume_of)), [1.0, 1.0, 1.0, 2.0]);
    }
}

#[test]
fn a_base_mesh_needs_the_same_vertices_and_limits_hold_in_every_frame() {
    let scratch = Scratch::new();
    for path in at_rest(&scratch, &[1, 2, 9, 2, 3, 4, 5]) {
        let base = Some(scratch.file("base.obj", WEDGE));
        assert_refused(read_with(&path, |options| options.mesh = base), &["\"drop\"", "topology changes at frame 1"]);
        assert_refused(read_with(&path, |options| options.limits.vertices = 30), &["36 vertices", "limit of 30"]);
    }
}

#[test]
fn an_object_must_be_remeshed_in_all_inputs_or_in_none() {
    let (changing, steady) = (Scratch::new(), Scratch::new());
    let read = |paths: &[PathBuf]| formats::read_with(paths, &ReadOptions::default());
    let paths = at_rest(&changing, &[1, 2]);
    assert_eq!(read(&paths).unwrap().remeshed_frame(0, 1, 1).unwrap().positions.len(), 8);
    assert_refused(read(&[paths[0].clone(), at_rest(&steady, &[1, 1])[1].clone()]), &["\"drop\"", "but not in"]);
}

#[test]
fn faces_may_change_under_still_points_with_their_materials_and_visibility() {
    let scratch = Scratch::new();
    let geometry = vec![
        floats("P", "", &[&CORNERS]),
        integers(".faceCounts", &[&[3], &[3; 2], &[3; 3], &[3; 4]]),
        integers(".faceIndices", &[&FACES[..3], &FACES[..6], &FACES[..9], &FACES]),
    ];
    let foam = vec![compound(".faceset", vec![integers(".faces", &[&[], &[0], &[0], &[1, 3]])])];
    let properties = vec![compound(".geom", geometry), bytes("visible", &[&[1], &[1], &[0], &[1]])];
    let sets = vec![object("foam", "schema=AbcGeom_FaceSet_v1", foam, Vec::new())];
    let alembic = archive(vec![object("m", "schema=AbcGeom_PolyMesh_v1", properties, sets)]);
    let usd = stage(&format!(
        r#"def Material "foam" {{}}
        def Mesh "m" {{
            point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 2, 0), (0, 0, 3)]
            int[] faceVertexCounts.{}
            int[] faceVertexIndices.{}
            token visibility.timeSamples = {{ 0: "inherited", 2: "invisible", 3: "inherited" }}
            def GeomSubset "foam" {{
                int[] indices.timeSamples = {{ 0: [], 1: [0], 3: [1, 3] }}
                rel material:binding = </foam>
            }}
        }}"#,
        time_samples(&[1, 2, 3, 4].map(|count| vec![3; count])),
        time_samples(&[3, 6, 9, 12].map(|count| &FACES[..count])),
    ));
    for animation in [scratch.read("a.abc", alembic).unwrap(), scratch.read("a.usda", usd).unwrap()] {
        assert_eq!(triangle_counts(&animation), [1, 2, 0, 4]);
        let foam = |snapshot: &Snapshot| -> usize {
            snapshot.mesh.surfaces.iter().filter(|own| own.material.is_some()).map(|own| own.triangles.len()).sum()
        };
        assert_eq!(Vec::from_iter(snapshots(&animation).iter().map(foam)), [0, 1, 0, 2]);
        assert_warns(animation.warnings(), &["at frame 1", "other faces"]);
    }
}

const CAPTURE: &str = r#"def Mesh "m" {
    point3f[] points.timeSamples = { 0: [(0, 0, 0), (1, 0, 0), (0, 1, 0)], 2: [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)] }
    int[] faceVertexCounts.timeSamples = { 0: [3], 2: [4] }
    int[] faceVertexIndices.timeSamples = { 0: [0, 1, 2], 2: [0, 1, 2, 3] }
    texCoord2f[] primvars:st (interpolation = "uniform")
    texCoord2f[] primvars:st.timeSamples = { 0: [(0.25, 1)], 2: [(0.5, 1)] }
    rel material:binding = </skin>
}
def Material "skin" {
    token outputs:surface.connect = </skin/surface.outputs:surface>
    def Shader "surface" {
        color3f inputs:diffuseColor.connect = </skin/texture.outputs:rgb>
        token outputs:surface
    }
    def Shader "texture" {
        asset inputs:file.timeSamples = { 0: @0.png@, 1: @1.png@, 2: @2.png@ }
        float3 outputs:rgb
    }
}"#;

#[test]
fn a_usd_capture_has_the_uvs_and_the_texture_of_each_frame() {
    let scratch = Scratch::new();
    (0..3).for_each(|frame| drop(scratch.file(&format!("{frame}.png"), marked_png(frame))));
    let path = scratch.file("a.usda", stage(CAPTURE));
    let all = snapshots(&formats::read(&path).unwrap());
    for (frame, snapshot) in (0..).zip(&all) {
        assert_eq!(Vec::from_iter(snapshot.mesh.images.iter().map(|image| &image.bytes)), [&marked_png(frame)]);
    }
    assert_eq!(Vec::from_iter(all.iter().map(|own| own.mesh.uvs[0][0][0])), [0.25, 0.25, 0.5]);
    assert_warns(read_with(&path, |options| options.frames = Some(0..2)).unwrap().warnings(), &["textures", "change"]);

    std::fs::remove_file(scratch.path("1.png")).unwrap();
    let animation = formats::read(&path).unwrap();
    assert_warns(animation.warnings(), &["1.png", "missing"]);
    assert_eq!(snapshots(&animation)[1].mesh.images, []);
}

#[test]
fn a_usd_layer_for_each_frame_gives_one_frame_each() {
    let scratch = Scratch::new();
    for frame in 0..3 {
        let (points, sizes, corners) = tetrahedra(frame + 1, 0.0);
        let mesh = format!(
            "def Mesh \"m\" {{\npoint3f[] points.timeSamples = {{ {frame}: {:?} }}\n\
             int[] faceVertexCounts.timeSamples = {{ {frame}: {sizes:?} }}\n\
             int[] faceVertexIndices.timeSamples = {{ {frame}: {corners:?} }}\n}}",
            tuples(&[points])[0]
        );
        scratch.file(&format!("frame.{frame}.usda"), stage(&mesh));
    }
    let clips = r#"def Mesh "m" (
        clips = {
            dictionary default = {
                asset[] assetPaths = [@./frame.0.usda@, @./frame.1.usda@, @./frame.2.usda@]
                double2[] active = [(0, 0), (1, 1), (2, 2)]
                string primPath = "/m"
            }
        }
    ) {}"#;
    assert_eq!(triangle_counts(&scratch.read("a.usda", stage(clips)).unwrap()), [4, 8, 12]);
}

#[test]
fn each_usd_instance_of_a_remeshed_prototype_is_a_part() {
    let mesh = CAPTURE.split("    rel material").next().unwrap();
    let prims = format!(
        "def PointInstancer \"rain\" {{\nrel prototypes = [</rain/m>]\nint[] protoIndices = [0, 0]\n\
         point3f[] positions = [(0, 0, 0), (0, 0, 5)]\n{mesh}}}\n}}"
    );
    let animation = Scratch::new().read("a.usda", stage(&prims)).unwrap();
    assert_eq!(animation.remeshed_parts(), ["rain", "rain"]);
    assert_eq!(animation.remeshed_frame(1, 0, 2).unwrap().positions[2], [1.0, 1.0, 5.0]);
}
