use std::array::from_fn;
use std::collections::HashMap;

use super::encode::CodedFrame;
use super::*;
use crate::animation::{Channel, ChannelKind, Mesh, Smoothing, Snapshot, Surface};
use crate::error::ErrorKind;
use crate::limits::Limits;
use crate::random::Random;
use crate::vector::distance;

const BOUND: f32 = 0.002;

fn bounds(snapshot: &Snapshot) -> FrameBounds {
    FrameBounds { position: BOUND, velocity: 0.01, uv: 0.001, channels: vec![0.004; snapshot.channels.len()] }
}

fn coded(snapshot: &Snapshot) -> CodedFrame {
    encode(snapshot, &bounds(snapshot)).unwrap().unwrap()
}

/// A torus of `side` by `side` quads, a little uneven. With `cut`, it has two rows of vertices along each seam.
fn torus(side: u32, cut: bool) -> Snapshot {
    let row = side + u32::from(cut);
    let position = |index: u32| {
        let [i, j] = [index / row % side, index % row % side];
        let mut random = Random((i * side + j).into());
        let [u, v] = [i, j].map(|at| (at as f32 + 0.3 * random.unit() as f32) * std::f32::consts::TAU / side as f32);
        [(1.0 + 0.4 * v.cos()) * u.cos(), 0.4 * v.sin(), (1.0 + 0.4 * v.cos()) * u.sin()]
    };
    let quad = |index: u32| {
        let at = |i: u32, j: u32| (index / side + i) % row * row + (index % side + j) % row;
        [[at(0, 0), at(0, 1), at(1, 1)], [at(0, 0), at(1, 1), at(1, 0)]]
    };
    Snapshot::new((0..row * row).map(position).collect(), (0..side * side).flat_map(quad).collect())
}

/// Hills in which two coordinates of each vertex lie on the planes of a voxel grid, as with marching cubes.
fn terrain(side: u32, voxel: f32) -> Snapshot {
    let position = |index: u32| {
        let mut random = Random(index.into());
        let [x, z] = [index / side, index % side].map(|at| at as f32);
        let y = 3.0 * (0.3 * x).sin() * (0.2 * z).cos();
        let on_level = [x + 0.8 * random.unit() as f32, y.round(), z];
        (if random.below(3) == 0 { on_level } else { [x, y, z] }).map(|value| 0.123 + voxel * value)
    };
    let corners = (0..side * (side - 1)).filter(|at| at % side != side - 1);
    let triangles = corners.flat_map(|at| [[at, at + 1, at + side], [at + 1, at + side + 1, at + side]]);
    Snapshot::new((0..side * side).map(position).collect(), triangles.collect())
}

/// Any triangles at all over a few vertices, some of which coincide.
fn tangle(random: &mut Random) -> Snapshot {
    let count = 1 + random.below(12);
    let positions = (0..count).map(|_| from_fn(|_| random.below(3) as f32 * 0.37)).collect();
    Snapshot::new(positions, (0..=random.below(30)).map(|_| from_fn(|_| random.below(count) as u32)).collect())
}

/// Adds one of everything. The first channel names each corner, exactly enough to find it again.
fn dressed(mut snapshot: Snapshot, random: &mut Random) -> Snapshot {
    let (mesh, positions) = (&mut snapshot.mesh, &snapshot.positions);
    let count = mesh.triangles.len();
    let uv = |triangle: usize, vertex: u32| {
        let [x, y, _] = positions[vertex as usize];
        [x + (triangle / 7 % 3) as f32, y]
    };
    mesh.uvs = mesh.triangles.iter().enumerate().map(|(at, corners)| corners.map(|vertex| uv(at, vertex))).collect();
    let alpha = [9, u8::MAX][random.below(2)];
    let mut color = |vertex: u32| [vertex as u8, 200, (random.below(9) / 8) as u8, alpha];
    mesh.colors = mesh.triangles.iter().map(|corners| corners.map(&mut color)).collect();
    mesh.hard_edges = mesh.triangles.iter().filter(|_| random.below(4) == 0).map(|&[a, b, _]| [a, b]).collect();
    let half = mesh.vertex_count.div_ceil(2);
    for copy in half..mesh.vertex_count {
        let coincident = positions[..half].iter().position(|&position| position == positions[copy]);
        if let Some(original) = coincident.or((random.below(9) == 0).then(|| random.below(half))) {
            mesh.welds.push([copy as u32, original as u32]);
        }
    }
    let ends = [0, count / 4, count / 2, count / 2, count].map(|end| end as u32);
    let surface = |(at, material)| Surface { triangles: ends[at]..ends[at + 1], part: 0, material };
    mesh.surfaces = [Some(70), None, Some(2), Some(70)].into_iter().enumerate().map(surface).collect();

    snapshot.velocities = (0..mesh.vertex_count).map(|vertex| [vertex as f32 * 0.1, -3.0, 0.0]).collect();
    let names = (0..count as u32).map(|at| from_fn(|k| 3 * at + k as u32)).collect();
    let mut wet = Channel::per_vertex("wët", ChannelKind::Color, 4, mesh);
    wet.corners[..count / 3].fill([Channel::NONE; 3]);
    snapshot.channel_values = vec![
        (0..3 * count).map(|corner| [corner as f32, 0.0, 0.0, 0.0]).collect(),
        (0..mesh.vertex_count).map(|_| from_fn(|_| random.unit() as f32)).collect(),
    ];
    snapshot.channels = vec![Channel::new("corner", ChannelKind::Attribute, 1, 3 * count, names), wet];
    snapshot
}

fn channel_value(snapshot: &Snapshot, channel: usize, corner: usize) -> Option<[f32; 4]> {
    snapshot.channel_values[channel].get(snapshot.channels[channel].corners.as_flattened()[corner] as usize).copied()
}

fn assert_near(a: &[f32], b: &[f32], bound: f32) {
    assert!(a.iter().zip(b).all(|(a, b)| (a - b).abs() <= bound), "{a:?} and {b:?} differ by more than {bound}");
}

/// Fails unless the pairs match two sets of numbers one to one.
fn assert_one_to_one(pairs: impl Iterator<Item = (u32, u32)>) {
    let (mut forwards, mut backwards) = (HashMap::new(), HashMap::new());
    for (a, b) in pairs {
        assert_eq!((*backwards.entry(b).or_insert(a), *forwards.entry(a).or_insert(b)), (a, b));
    }
}

fn assert_comes_back(source: &Snapshot) {
    let (coded, bounds) = (coded(source), bounds(source));
    let frame = decode(&coded.bytes, &Limits::default()).unwrap();
    let decoded = &frame.snapshot;
    let corners = 0..3 * source.mesh.triangles.len();
    let was = |corner: usize| channel_value(decoded, 0, corner).unwrap()[0] as usize;
    let mut all: Vec<_> = corners.clone().map(was).collect();
    assert!(all.chunks(3).all(|it| it[1] == corner_table::next(it[0]) && it[2] == corner_table::next(it[1])));
    all.sort_unstable();
    assert!(all.into_iter().eq(corners.clone()) && decoded.mesh.triangles.len() == source.mesh.triangles.len());

    let vertex = |snapshot: &Snapshot, corner: usize| snapshot.mesh.triangles.as_flattened()[corner];
    let material = |snapshot: &Snapshot, corner: usize| {
        snapshot.mesh.surfaces.iter().find(|it| it.triangles.contains(&(corner as u32 / 3))).unwrap().material
    };
    let mut max_error = 0.0f32;
    for (new, old) in corners.clone().map(|corner| (corner, was(corner))) {
        let (at, from) = (vertex(decoded, new) as usize, vertex(source, old) as usize);
        max_error = max_error.max(distance(decoded.positions[at], source.positions[from]) as f32);
        let on_grid = from_fn(|axis| frame.origin[axis] + frame.step * frame.cells[at][axis] as f32);
        assert_eq!(decoded.positions[at], on_grid);
        assert!(distance(decoded.velocities[at], source.velocities[from]) <= f64::from(bounds.velocity));
        assert_near(&decoded.mesh.uvs.as_flattened()[new], &source.mesh.uvs.as_flattened()[old], bounds.uv);
        assert_eq!(decoded.mesh.colors.as_flattened()[new], source.mesh.colors.as_flattened()[old]);
        assert_eq!(material(decoded, new), material(source, old));
        let (value, wanted) = (channel_value(decoded, 1, new), channel_value(source, 1, old));
        assert_eq!(value.is_some(), wanted.is_some());
        assert_near(&value.unwrap_or_default(), &wanted.unwrap_or_default(), coded.channel_errors[1]);
    }
    assert!(max_error == coded.max_error && max_error <= BOUND && coded.channel_errors[1] <= bounds.channels[1]);
    assert!(decoded.mesh.surfaces.is_sorted_by(|a, b| a.material < b.material));
    assert_eq!((decoded.channels[1].name.as_str(), decoded.channels[1].kind), ("wët", ChannelKind::Color));
    assert_one_to_one(corners.clone().map(|corner| (vertex(decoded, corner), vertex(source, was(corner)))));

    let [new, old] = [decoded, source].map(|it| Smoothing::of(&it.mesh).corner_fans.into_flattened());
    let fan =
        |corner: usize| frame.vertices.fans.classes[frame.vertices.wedges.triangles.as_flattened()[corner] as usize];
    assert_one_to_one(corners.clone().map(|corner| (fan(corner), old[was(corner)])));
    // Which fans a side joins that runs from a vertex to itself depends on the order of the triangles.
    let original = |vertex| source.mesh.welds.iter().find(|weld| weld[0] == vertex).map_or(vertex, |weld| weld[1]);
    if source.mesh.triangles.iter().map(|it| it.map(original)).all(|[a, b, c]| a != b && b != c && c != a) {
        assert_one_to_one(corners.map(|corner| (new[corner], old[was(corner)])));
    }
    assert_is_sound(&frame);
}

/// What a renderer relies on, whatever the bytes were.
fn assert_is_sound(frame: &DecodedFrame) {
    let mut snapshot = frame.snapshot.clone();
    snapshot.mesh.surfaces.iter_mut().for_each(|surface| surface.material = None);
    snapshot.validate().unwrap();
    assert!(frame.cells.len() == snapshot.positions.len() && frame.cells.as_flattened().iter().all(|&it| it < 1 << 20));
    let (mesh, shaded) = (&snapshot.mesh, frame.shaded());
    assert_eq!(shaded.triangles.len(), mesh.triangles.len());
    for (corner, &vertex) in shaded.triangles.as_flattened().iter().enumerate() {
        let ShadedVertex { source, corner: shown, normal } = shaded.vertices[vertex as usize];
        let attributes = |corner: usize| {
            let channels: Vec<_> = snapshot.channels.iter().map(|it| it.corners.as_flattened()[corner]).collect();
            (mesh.uvs.as_flattened().get(corner), mesh.colors.as_flattened().get(corner), channels)
        };
        assert_eq!((source, attributes(shown as usize)), (mesh.triangles.as_flattened()[corner], attributes(corner)));
        assert!((distance(normal, [0.0; 3]) - 1.0).abs() < 1e-5);
    }
}

#[test]
fn a_surface_comes_back_with_all_that_it_carries() {
    let mut random = Random(1);
    for cut in [false, true] {
        assert_comes_back(&dressed(torus(12, cut), &mut random));
    }
    assert_comes_back(&dressed(terrain(16, 0.07), &mut random));
}

#[test]
fn holes_handles_and_flipped_triangles_come_back() {
    let mut random = Random(4);
    for _ in 0..20 {
        let Snapshot { mut mesh, positions, .. } = torus(4 + random.below(20) as u32, false);
        mesh.triangles.retain(|_| random.below(8) > 0);
        mesh.triangles.iter_mut().filter(|_| random.below(30) == 0).for_each(|triangle| triangle.reverse());
        assert_comes_back(&dressed(Snapshot::new(positions, mesh.triangles), &mut random));
    }
}

#[test]
fn a_mesh_from_marching_cubes_is_smaller_while_its_voxels_lie_along_the_axes() {
    for voxel in [0.07, 1.3] {
        let straight = terrain(30, voxel);
        let mut turned = straight.clone();
        turned.positions.iter_mut().for_each(|it| *it = [0.8 * it[0] + 0.6 * it[2], it[1], 0.8 * it[2] - 0.6 * it[0]]);
        let [straight, turned] = [straight, turned].map(|snapshot| coded(&snapshot).bytes.len());
        assert!(10 * straight < 7 * turned, "{straight} and {turned} bytes");
    }
}

#[test]
fn the_normals_of_a_fine_mesh_lose_much_of_their_noise() {
    let snapshot = torus(100, false);
    let coded = encode(&snapshot, &FrameBounds { position: 0.01, ..bounds(&snapshot) }).unwrap().unwrap();
    let mut frame = decode(&coded.bytes, &Limits::default()).unwrap();
    let error = |frame: &DecodedFrame| -> f64 {
        let error = |vertex: &ShadedVertex| {
            let [x, y, z] = frame.snapshot.positions[vertex.source as usize];
            distance(vertex.normal, normals::unit([x - x / x.hypot(z), y, z - z / x.hypot(z)]))
        };
        frame.shaded().vertices.iter().map(error).sum()
    };
    let denoised = error(&frame);
    frame.denoising = 0;
    assert!(denoised < 0.7 * error(&frame), "{denoised} and {}", error(&frame));
}

#[test]
fn normals_are_shared_across_welds_and_not_across_hard_edges() {
    let roof = vec![[0., 0., 0.], [0., 0., 1.], [1., 0., 0.], [0., -1., 0.], [0., 0., 0.], [0., 0., 1.]];
    let mut snapshot = Snapshot::new(roof, vec![[0, 1, 2], [5, 4, 3]]);
    let slanted = |snapshot: &Snapshot| {
        let shaded = decode(&coded(snapshot).bytes, &Limits::default()).unwrap().shaded();
        shaded.vertices.iter().filter(|it| distance(it.normal, [-0.707, 0.707, 0.0]) < 0.01).count()
    };
    assert_eq!(slanted(&snapshot), 0);
    snapshot.mesh.welds = vec![[4, 0], [5, 1]];
    assert_eq!(slanted(&snapshot), 4);
    snapshot.mesh.hard_edges = vec![[4, 1]];
    assert_eq!(slanted(&snapshot), 0);
}

#[test]
fn decoding_and_shading_stay_within_the_memory_that_the_limit_allows() {
    let mut random = Random(5);
    let positions = (0..3075).map(|_| from_fn(|_| random.unit() as f32)).collect();
    let loose = Snapshot::new(positions, (0..1025).map(|at| from_fn(|k| 3 * at + k as u32)).collect());
    let mut faceted = torus(23, false);
    faceted.mesh.hard_edges = faceted.mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    for snapshot in [torus(23, true), dressed(loose.clone(), &mut random), loose, faceted] {
        let bytes = coded(&snapshot).bytes;
        let taken =
            allocation_counter::measure(|| drop(decode(&bytes, &Limits::default()).unwrap().shaded())).bytes_max;
        assert!(decode(&bytes, &Limits { decoded_bytes: taken as usize, ..Limits::default() }).is_err());
        assert!(decode(&bytes, &Limits { decoded_bytes: 8 * taken as usize, ..Limits::default() }).is_ok());
    }
}

#[test]
fn any_tangle_of_triangles_comes_back() {
    let mut random = Random(2);
    for round in 0..300 {
        let mut snapshot = tangle(&mut random);
        if round % 2 == 0 {
            snapshot.mesh.triangles.retain(|&[a, b, c]| a != b && b != c && c != a);
            snapshot = Snapshot::new(snapshot.positions, snapshot.mesh.triangles);
        }
        if !snapshot.is_empty() {
            assert_comes_back(&dressed(snapshot, &mut random));
        }
    }
}

#[test]
fn a_frame_without_triangles_takes_no_bytes() {
    for snapshot in [Snapshot::empty(), Snapshot::new(vec![[1.0; 3]], Vec::new())] {
        assert!(coded(&snapshot).bytes.is_empty());
    }
    let frame = decode(&[], &Limits::default()).unwrap();
    assert!(frame.snapshot == Snapshot::empty() && frame.shaded().vertices.is_empty());
}

#[test]
fn seams_and_soups_cost_little_more_than_the_whole_surface() {
    let whole = torus(40, false);
    let positions = whole.mesh.triangles.as_flattened().iter().map(|&vertex| whole.positions[vertex as usize]);
    let soup = Snapshot::new(positions.collect(), (0..3200).map(|at| from_fn(|k| 3 * at + k as u32)).collect());
    let [whole, cut, soup] = [whole, torus(40, true), soup].map(|snapshot| coded(&snapshot).bytes.len());
    assert!(whole < 2900, "{whole} bytes");
    assert!(cut < whole + 100 && soup < whole + 100, "{whole}, {cut} and {soup} bytes");
}

#[test]
fn the_bound_holds_far_from_the_origin_or_the_frame_is_refused() {
    for (offset, bound, fits) in [(5e3, BOUND, true), (-4e4, BOUND, true), (0.0, 1e-7, false), (0.0, 0.0, false)] {
        let mut snapshot = torus(9, false);
        snapshot.positions.iter_mut().for_each(|position| position[0] += offset);
        let coded = encode(&snapshot, &FrameBounds { position: bound, ..bounds(&snapshot) }).unwrap();
        assert_eq!(coded.is_some(), fits, "{offset} and {bound}");
        let Some(coded) = coded else { continue };
        let decoded = decode(&coded.bytes, &Limits::default()).unwrap().snapshot.positions;
        let is_kept = |&position: &[f32; 3]| decoded.iter().any(|&it| distance(it, position) <= f64::from(bound));
        assert!(snapshot.positions.iter().all(is_kept));
    }
}

#[test]
fn values_that_no_step_can_hold_are_kept_exactly() {
    for (value, bound) in [(0.3, 0.0), (1e30, 0.004)] {
        let mut snapshot = Snapshot::new(vec![[0.0; 3]], vec![[0; 3]]);
        snapshot.channels = vec![Channel::per_vertex("age", ChannelKind::Attribute, 2, &snapshot.mesh)];
        snapshot.channel_values = vec![vec![[value, -1e-9, 0.0, 0.0]]];
        let coded = encode(&snapshot, &FrameBounds { channels: vec![bound], ..bounds(&snapshot) }).unwrap().unwrap();
        let decoded = decode(&coded.bytes, &Limits::default()).unwrap().snapshot;
        assert!((0..3).all(|corner| channel_value(&decoded, 0, corner) == channel_value(&snapshot, 0, corner)));
    }
}

#[test]
fn counts_are_checked_against_the_limits() {
    let (bytes, all) = (coded(&torus(10, true)).bytes, Limits::default());
    decode(&bytes, &Limits { vertices: 121, triangles: 200, ..all }).unwrap();
    for limits in
        [Limits { vertices: 120, ..all }, Limits { triangles: 199, ..all }, Limits { decoded_bytes: 20_000, ..all }]
    {
        assert_eq!(decode(&bytes, &limits).unwrap_err().kind(), ErrorKind::LimitExceeded);
    }
}

#[test]
fn cut_or_damaged_bytes_give_an_error_or_a_sound_frame() {
    let mut random = Random(3);
    let [cut, tangle] = [torus(4, true), tangle(&mut random)].map(|snapshot| dressed(snapshot, &mut random));
    let snapshots = [cut, tangle, torus(8, false), terrain(10, 0.07)];
    for bytes in snapshots.map(|snapshot| coded(&snapshot).bytes) {
        // A reader that has lost its way can come to an end before its bytes do. The container's checksum finds those.
        let passed: Vec<_> = (1..bytes.len()).flat_map(|length| decode(&bytes[..length], &Limits::default())).collect();
        assert!(passed.len() < 16, "{} of {} cuts", passed.len(), bytes.len());
        passed.iter().for_each(assert_is_sound);
        for _ in 0..500 {
            let mut damaged = bytes.clone();
            damaged[random.below(bytes.len())] ^= 1 << random.below(8);
            // Spare words let a reader that has lost its way go on to the end.
            damaged.extend((0..random.below(2) * 4096).map(|_| random.next() as u8));
            if let Ok(frame) = decode(&damaged, &Limits::default()) {
                assert_is_sound(&frame);
            }
        }
    }
}

/// Reader and writer share their code, so a round trip alone would not notice a change of format.
#[test]
fn frames_that_were_written_before_decode_as_they_did() {
    let frames: [(&[u8], u32); 3] = [
        (include_bytes!("../../../../tests/fixtures/mesh_frames/cubic.bin"), 0x6276_6ede),
        (include_bytes!("../../../../tests/fixtures/mesh_frames/body_centred.bin"), 0xbb17_e85f),
        (include_bytes!("../../../../tests/fixtures/mesh_frames/voxels.bin"), 0x40c2_5904),
    ];
    for (bytes, checksum) in frames {
        let DecodedFrame { snapshot, cells, .. } = decode(bytes, &Limits::default()).unwrap();
        let Snapshot { mesh, velocities, channels, channel_values, .. } = snapshot;
        let surfaces: Vec<_> = mesh.surfaces.iter().map(|it| (it.triangles.end, it.material)).collect();
        let Mesh { triangles, hard_edges, welds, colors, uvs, .. } = mesh;
        let (corners, values) = (&channels[1].corners, &channel_values[1]);
        let all = (triangles, cells, hard_edges, welds, colors, uvs, velocities, surfaces, corners, values);
        assert_eq!(crc32fast::hash(format!("{all:?}").as_bytes()), checksum);
    }
}
