//! Alembic objects that come and go, instances, and attributes.

use meshreel::Animation;
use meshreel::animation::ChannelKind::{Color, Normal, SecondUv, Uv};
use meshreel::animation::Hidden;
use meshreel::formats;

use super::ogawa::*;
use super::support::*;

pub const CORNERS: [[f32; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 3.0]];
/// Clockwise from outside. They enclose a volume of 1.
pub const FACES: [i32; 12] = [0, 1, 2, 0, 3, 1, 0, 2, 3, 1, 3, 2];

fn read(objects: Vec<Member>) -> Animation {
    Scratch::new().read("a.abc", archive(objects)).unwrap()
}

/// A tetrahedron, which has no faces in a sample without points.
fn geometry(points: &[&[[f32; 3]]], others: Vec<Member>) -> Member {
    let where_filled =
        |list: &'static [i32]| Vec::from_iter(points.iter().map(|all| &list[..list.len() * all.len() / 4]));
    let mut members = vec![
        floats("P", "", points),
        integers(".faceCounts", &where_filled(&[3; 4])),
        integers(".faceIndices", &where_filled(&FACES)),
    ];
    members.extend(others);
    compound(".geom", members)
}

pub fn mesh(name: &str, properties: Vec<Member>) -> Member {
    object(name, "schema=AbcGeom_PolyMesh_v1", properties, Vec::new())
}

/// `operation` is 0 for a scale and 1 for a translation.
pub fn transform(name: &str, operation: u8, samples: &[&[[f32; 3]]], children: Vec<Member>) -> Member {
    let schema = compound(".xform", vec![bytes(".ops", &[&[operation << 4]]), floats(".vals", "", samples)]);
    object(name, "schema=AbcGeom_Xform_v3", vec![schema], children)
}

#[test]
fn an_empty_mesh_is_hidden_and_keeps_its_nearest_shape() {
    let raised = CORNERS.map(|[x, y, z]| [x, y + 5.0, z]);
    let animation = read(vec![mesh("spark", vec![geometry(&[&[], &CORNERS, &raised, &[], &[], &CORNERS], vec![])])]);
    assert_eq!(animation.clips()[0].hidden, [0..1, 3..5].map(|frames| Hidden { part: 0, frames }));
    assert_eq!(frames(&animation).unwrap(), [CORNERS, CORNERS, raised, raised, raised, CORNERS]);

    let exported = formats::read(fixture("empty_until_born.abc")).unwrap();
    let [Hidden { frames, .. }] = &exported.clips()[0].hidden[..] else { panic!("{:?}", exported.clips()) };
    assert_eq!(frames.start, 0);
    assert!(shown_triangles(&exported, 0).len() < shown_triangles(&exported, frames.end as usize).len());
}

#[test]
fn the_nearest_object_that_is_shown_or_hidden_decides() {
    const DEFERRED: &[u8] = &[255];
    let child =
        |name: &str, visible: &[&[u8]]| mesh(name, vec![geometry(&[&CORNERS], vec![]), bytes("visible", visible)]);
    let children =
        vec![child("shown", &[&[1]]), child("deferred", &[DEFERRED]), child("both", &[&[1], DEFERRED, DEFERRED, &[0]])];
    let animation = read(vec![object("group", "", vec![bytes("visible", &[&[0], &[0], &[1], &[1]])], children)]);
    let hidden = [(1, 0..2), (2, 1..2), (2, 3..4)].map(|(part, frames)| Hidden { part, frames });
    assert_eq!(animation.clips()[0].hidden, hidden);

    let exported = formats::read(fixture("visible_under_hidden.abc")).unwrap();
    assert_eq!(shown_triangles(&exported, 0).len(), exported.mesh().triangles.len());
}

/// A lookup that reads the source's siblings again for each instance would pass the limit on repeated reading.
#[test]
fn thousands_of_instances_beside_their_source_are_read() {
    let mut objects = vec![mesh("rock", vec![geometry(&[&CORNERS], vec![])])];
    for index in 1..3000 {
        let instance = object("rock", "isInstance=1", vec![bytes(".instanceSource", &[b"/rock\0"])], Vec::new());
        objects.push(transform(&format!("copy{index}"), 1, &[&[[index as f32, 0.0, 0.0]]], vec![instance]));
    }
    let animation = read(objects);
    assert_eq!(animation.mesh().parts.len(), 3000);
    assert_eq!(animation.frame(0, 0).unwrap()[4 * 2999], [2999.0, 0.0, 0.0]);
}

#[test]
fn holes_are_cut_and_a_second_uv_set_is_a_channel() {
    let pairs = "podName=float32_t;podExtent=2;interpretation=vector;geoScope=vtx";
    let others = vec![
        floats("uv", pairs, &[&[[0.25, 0.0]; 4]]),
        compound(".arbGeomParams", vec![floats("lightmap", pairs, &[&[[0.5, 0.0]; 4]])]),
        integers(".holes", &[&[0, 2]]),
    ];
    let animation = read(vec![object("m", "schema=AbcGeom_SubD_v1", vec![geometry(&[&CORNERS], others)], Vec::new())]);
    assert_eq!(animation.mesh().triangles, [[0, 1, 3], [1, 2, 3]]);
    assert_eq!(animation.mesh().uvs, [[[0.25, 1.0]; 3]; 2]);
    assert_values(&values(&animation, SecondUv, 0, 0), &[[0.5, 1.0]; 6]);
}

#[test]
fn faces_stay_outward_as_a_scale_turns_negative() {
    let shape = mesh("m", vec![geometry(&[&CORNERS], vec![])]);
    let animation = read(vec![transform("turning", 0, &[&[[1.0; 3]], &[[-1.0, 1.0, 1.0]], &[[1.0; 3]]], vec![shape])]);
    assert_eq!([0, 1, 2].map(|frame| volume(&shown_triangles(&animation, frame))), [1.0; 3]);
}

#[test]
fn a_mesh_that_starts_as_a_point_keeps_its_hard_edges() {
    let facing = [[0.0, 0.0, -1.0], [0.0, -1.0, 0.0], [-1.0, 0.0, 0.0], [0.86, 0.43, 0.29]];
    let normals = floats("N", "geoScope=uni", &[&[[0.0; 3]; 4], &facing]);
    let animation = read(vec![mesh("m", vec![geometry(&[&[[0.0; 3]; 4], &CORNERS], vec![normals])])]);
    assert_eq!(fan_count(animation.mesh(), &[0, 1, 2, 3]), 12);
}

#[test]
fn a_mirror_in_mid_clip_gets_a_copy_whose_corners_keep_their_values() {
    let others = vec![
        floats("N", "geoScope=con", &[&[[0.6, 0.0, 0.8]]]),
        compound(".arbGeomParams", vec![floats("id", "geoScope=vtx", &[&[[0.0], [1.0], [2.0], [3.0]]])]),
    ];
    let shape = mesh("m", vec![geometry(&[&CORNERS], others)]);
    let file = archive(vec![transform("turning", 0, &[&[[1.0; 3]], &[[-1.0, 1.0, 1.0]], &[[1.0; 3]]], vec![shape])]);
    let animation = with_attributes(Scratch::new().file("a.abc", file), &["id"]).unwrap();
    let hidden = [(0, 1..2), (1, 0..1), (1, 2..3)].map(|(part, frames)| Hidden { part, frames });
    assert_eq!(animation.clips()[0].hidden, hidden);
    assert_warns(animation.warnings(), &["mirrored for a while"]);
    assert_values(&values(&animation, Normal, 0, 1), &[[-0.6, 0.0, 0.8]; 24]);
    let vertices = animation.mesh().triangles.as_flattened().iter().map(|vertex| [(vertex % 4) as f32]);
    assert_values(&attribute(&animation, "id", 1), &Vec::from_iter(vertices));
}

#[test]
fn parameters_animate_a_mesh_that_stands_still() {
    let indexed =
        vec![floats(".vals", "", &[&[[0.0, 0.0], [0.5, 0.25]]]), integers(".indices", &[&[0; 12], &[0; 12], &[1; 12]])];
    let params = vec![
        floats("foam", "interpretation=rgba;geoScope=con", &[&[[0.0; 4]], &[[0.5, 0.0, 1.0, 0.5]], &[[1.0; 4]]]),
        integers("piece", &[&[7]]),
        floats("age", "geoScope=uni", &[&[[1.0]; 4]]),
    ];
    let others = vec![compound("uv", indexed), compound(".arbGeomParams", params)];
    let file = archive(vec![mesh("m", vec![geometry(&[&CORNERS], others)])]);
    let animation = with_attributes(Scratch::new().file("a.abc", file), &["piece"]).unwrap();
    assert_values(&values(&animation, Color, 0, 1), &[[0.735_357, 0.0, 1.0, 0.5]; 12]);
    assert_values(&values(&animation, Uv, 0, 2), &[[0.5, 0.75]; 12]);
    assert_values(&attribute(&animation, "piece", 2), &[[7.0]; 12]);
    assert_eq!(animation.warnings(), ["attributes were left out: \"age\". Keep one with --attribute NAME."]);
}

#[test]
fn normals_need_samples_if_the_points_have_them_and_wait_for_their_mesh() {
    let bent = CORNERS.map(|[x, y, z]| [x, y + x, z]);
    let with_normals = |normals: &[&[[f32; 3]]]| {
        read(vec![mesh("m", vec![geometry(&[&[], &CORNERS, &bent, &[]], vec![floats("N", "geoScope=vtx", normals)])])])
    };
    let (x, y) = ([1.0, 0.0, 0.0], [0.0, 1.0, 0.0]);
    let animation = with_normals(&[&[], &[x; 4], &[y; 4], &[]]);
    for (frame, normal) in [x, x, y, y].into_iter().enumerate() {
        assert_values(&values(&animation, Normal, 0, frame), &[normal; 12]);
    }
    assert_eq!(animation.sampling_error().map(|error| error < 1e-6), Some(true));
    assert_eq!(with_normals(&[&[x; 4]]).channels(), []);
}

#[test]
fn a_fast_turn_between_samples_is_measured() {
    let schema = compound(".xform", vec![bytes(".ops", &[&[6 << 4]]), floats(".vals", "", &[&[[0.0]], &[[90.0]]])]);
    let shape = mesh("m", vec![geometry(&[&CORNERS], vec![])]);
    let animation = read(vec![object("turning", "schema=AbcGeom_Xform_v3", vec![schema], vec![shape])]);
    // Halfway through a quarter turn about z, the vertex at y = 2 is this far from the chord.
    assert!((animation.sampling_error().unwrap() - (2.0 - 2f64.sqrt())).abs() < 1e-4);
    assert_warns(animation.warnings(), &["too fast", "--fps"]);
}
