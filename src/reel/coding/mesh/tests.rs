use std::array::from_fn;

use super::{MeshSections, decode, encode};
use crate::animation::{AlphaMode, Image, ImageFormat, Material, Mesh, Smoothing, Surface, Wrap};
use crate::random::Random;
use crate::reel::coding::entropy::{Coder, Number, Writer};
use crate::{ErrorKind, Limits};

/// A grid of quads, as a sheet or closed into a torus. `flip` picks each quad's diagonal.
fn grid(side: u32, closed: bool, mut flip: impl FnMut() -> bool) -> Mesh {
    let quads = if closed { side } else { side - 1 };
    let triangles = (0..quads * quads).flat_map(|quad| {
        let [a, b, c, d] =
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(x, y)| (quad % quads + x) % side + (quad / quads + y) % side * side);
        if flip() { [[a, b, d], [b, c, d]] } else { [[a, b, c], [a, c, d]] }
    });
    Mesh::new((side * side) as usize, triangles.collect())
}

fn shuffle_vertices(mesh: &mut Mesh, random: &mut Random) {
    let mut numbers: Vec<u32> = (0..mesh.vertex_count as u32).collect();
    (1..numbers.len()).for_each(|index| numbers.swap(index, random.below(index + 1)));
    mesh.triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
}

/// A soup or a damaged manifold, with random attributes.
fn awkward_mesh(random: &mut Random) -> Mesh {
    let mut mesh = match random.below(3) {
        0 => Mesh::new(1 + random.below(30), Vec::new()),
        kind => grid(2 + random.below(11) as u32, kind == 1, || random.below(2) == 0),
    };
    mesh.vertex_count += random.below(3);
    let vertices = mesh.vertex_count;
    let vertex = |random: &mut Random| random.below(vertices) as u32;
    for _ in 0..random.below(4) * random.below(40) {
        let at = random.below(mesh.triangles.len());
        match (random.below(6), mesh.triangles.get(at).copied()) {
            (0, Some(_)) => drop(mesh.triangles.swap_remove(at)),
            (1, Some(_)) => mesh.triangles[at].swap(0, 1),
            (2, Some(triangle)) => mesh.triangles.push(triangle),
            (3, Some([a, b, _])) => mesh.triangles.push([b, a, vertex(random)]),
            (4, Some([a, b, _])) => mesh.triangles.push([a, a, b]),
            _ => mesh.triangles.push(from_fn(|_| vertex(random))),
        }
    }
    if random.below(2) == 0 {
        shuffle_vertices(&mut mesh, random);
    }

    let count = mesh.triangles.len();
    let mut cuts: Vec<u32> = (0..random.below(5)).map(|_| random.below(count + 1) as u32).collect();
    cuts.extend([0, count as u32]);
    cuts.sort_unstable();
    let surface = |cut: &[u32]| Surface {
        triangles: cut[0]..cut[1],
        part: random.below(2) as u32,
        material: (random.below(4) as u32).checked_sub(1),
    };
    mesh.surfaces = cuts.windows(2).map(surface).collect();
    mesh.parts = vec![String::new(), "Flügel\0\n".to_owned()];
    mesh.materials = vec![Material::new("plain"); 3];
    mesh.materials[1].alpha_mode = AlphaMode::Blend;
    mesh.materials[2] = Material {
        base_color: [0.25, -0.0, 7.0, 0.5],
        base_color_texture: Some(1),
        wrap: [Wrap::Mirror, Wrap::Clamp],
        alpha_mode: AlphaMode::Mask(0.3),
        double_sided: false,
        ..Material::new("leaf")
    };
    mesh.images = vec![
        Image { format: ImageFormat::Png, bytes: Vec::new() },
        Image { format: ImageFormat::Jpeg, bytes: vec![1, 2, 3] },
    ];

    const ODD: [f32; 6] = [0.0, -0.0, f32::MAX, f32::MIN, 1e-42, -0.3];
    if random.below(2) == 0 {
        let mut uv = |vertex: u32| match random.below(5) {
            0 => from_fn(|_| ODD[random.below(ODD.len())]),
            _ => [vertex as f32 / 7.0, 1.0 - vertex as f32 / 9.0],
        };
        mesh.uvs = mesh.triangles.iter().map(|triangle| triangle.map(&mut uv)).collect();
    }
    if random.below(2) == 0 {
        let mut color =
            |vertex: u32| if random.below(5) == 0 { random.next() as u32 } else { vertex * 40 }.to_le_bytes();
        mesh.colors = mesh.triangles.iter().map(|triangle| triangle.map(&mut color)).collect();
    }
    let share = random.below(3);
    mesh.hard_edges = mesh.triangles.iter().filter(|_| random.below(2) < share).map(|&[a, b, _]| [b, a]).collect();
    mesh.hard_edges.extend((0..random.below(3)).map(|_| [vertex(random), vertex(random)]));
    mesh.welds = (0..random.below(2) * random.below(20)).map(|_| [vertex(random), vertex(random)]).collect();
    mesh.validate().unwrap();
    mesh
}

/// A corner's vertex, UV bits, colour, and the vertices of all corners in its fan.
type Corner = (u32, Option<[u32; 2]>, Option<[u8; 4]>, Vec<u32>);

/// Each surface's triangles, in a form that order and rotation do not change.
fn canonical(mesh: &Mesh, rename: impl Fn(u32) -> u32) -> Vec<Vec<[Corner; 3]>> {
    let smoothing = Smoothing::of(mesh);
    let mut fans = vec![Vec::new(); smoothing.fan_vertices.len()];
    for (&fan, &vertex) in smoothing.corner_fans.as_flattened().iter().zip(mesh.triangles.as_flattened()) {
        fans[fan as usize].push(rename(vertex));
    }
    fans.iter_mut().for_each(|fan| fan.sort_unstable());
    let corner = |triangle: usize, k: usize| {
        (
            rename(mesh.triangles[triangle][k]),
            mesh.uvs.get(triangle).map(|uvs| uvs[k].map(f32::to_bits)),
            mesh.colors.get(triangle).map(|colors| colors[k]),
            fans[smoothing.corner_fans[triangle][k] as usize].clone(),
        )
    };
    let least_rotation =
        |triangle| (0..3).map(|turn| from_fn(|k| corner(triangle as usize, (k + turn) % 3))).min().unwrap();
    let sorted = |surface: &Surface| {
        let mut triangles: Vec<_> = surface.triangles.clone().map(least_rotation).collect();
        triangles.sort_unstable();
        triangles
    };
    mesh.surfaces.iter().map(sorted).collect()
}

/// Checks that the mesh comes back, with its order and without.
fn round_trip(mesh: &Mesh) -> (MeshSections, Vec<u32>) {
    let (sections, traversal) = encode(mesh);
    let wanted = canonical(mesh, |vertex| vertex);
    let (decoded, order) = decode(&sections, &Limits::default()).unwrap();
    assert_eq!(order, traversal);
    assert_eq!(canonical(&decoded, |vertex| vertex), wanted);
    assert_eq!((decoded.vertex_count, &decoded.surfaces), (mesh.vertex_count, &mesh.surfaces));
    assert_eq!((&decoded.parts, &decoded.materials, &decoded.images), (&mesh.parts, &mesh.materials, &mesh.images));

    let (by_place, ids) = decode(&MeshSections { order: None, ..sections.clone() }, &Limits::default()).unwrap();
    assert_eq!(canonical(&by_place, |id| traversal[id as usize]), wanted);
    let mut vertices = traversal.clone();
    vertices.sort_unstable();
    assert!(vertices == ids && ids.into_iter().eq(0..mesh.vertex_count as u32));
    (sections, traversal)
}

fn bits_per_vertex(section: &[u8], mesh: &Mesh) -> f64 {
    8.0 * section.len() as f64 / mesh.vertex_count as f64
}

#[test]
fn soups_and_damaged_manifolds_come_back() {
    let mut random = Random(1);
    for _ in 0..400 {
        round_trip(&awkward_mesh(&mut random));
    }
    round_trip(&Mesh { surfaces: Vec::new(), parts: Vec::new(), ..Mesh::new(1, Vec::new()) });
}

#[test]
fn crowded_edges_and_vertices_come_back() {
    let count = 300;
    round_trip(&Mesh::new(count as usize, (2..count).map(|page| [page % 2, 1 - page % 2, page]).collect()));
    round_trip(&Mesh::new(count as usize, (1..count / 2).map(|blade| [0, 2 * blade, 2 * blade + 1]).collect()));
    round_trip(&Mesh::new(3, vec![[0, 1, 2]; count as usize]));
}

#[test]
fn a_grid_and_its_attributes_cost_almost_nothing() {
    let mut mesh = grid(65, false, || false);
    let (plain, _) = round_trip(&mesh);
    assert!(bits_per_vertex(&plain.topology, &mesh) < 0.4, "{} bytes", plain.topology.len());
    assert!(bits_per_vertex(&plain.order.unwrap(), &mesh) < 0.25);
    assert!(plain.attributes.len() <= 12 && plain.images.is_empty());

    mesh.hard_edges = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    assert!(round_trip(&mesh).0.attributes.len() <= 20);
    let uv = |vertex: u32| [vertex % 65, vertex / 65].map(|step| step as f32 / 64.0);
    mesh.uvs = mesh.triangles.iter().map(|triangle| triangle.map(uv)).collect();
    assert!(round_trip(&mesh).0.attributes.len() <= 64);
}

#[test]
fn an_irregular_mesh_in_random_order_costs_about_its_entropy() {
    let mut random = Random(2);
    let mut mesh = grid(100, true, || random.below(2) == 0);
    shuffle_vertices(&mut mesh, &mut random);
    let (sections, _) = round_trip(&mesh);
    let entropy = (1..=10_000).map(|count| f64::from(count).log2()).sum::<f64>() / 10_000.0;
    let [topology, order] = [&sections.topology, &sections.order.unwrap()].map(|bytes| bits_per_vertex(bytes, &mesh));
    assert!(topology < 2.5 && order < 1.06 * entropy, "{topology} and {order} bits a vertex");
}

#[test]
fn every_vertex_after_the_seed_completes_a_parallelogram() {
    let mut random = Random(3);
    let (sections, _) = encode(&grid(30, true, || random.below(2) == 0));
    let (mesh, _) = decode(&MeshSections { order: None, ..sections }, &Limits::default()).unwrap();
    let turns: Vec<_> = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]).collect();
    for id in 3..mesh.vertex_count as u32 {
        let has_base = |a, b| turns.iter().any(|turn| turn[..2] == [b, a] && turn[2] < id);
        assert!(turns.iter().any(|&[a, b, tip]| tip == id && a.max(b) < id && has_base(a, b)));
    }
}

#[test]
fn damaged_sections_fail_or_give_a_valid_mesh() {
    let mut random = Random(4);
    let limits = Limits { decoded_bytes: 1 << 22, ..Limits::default() };
    let mut failures = 0;
    for _ in 0..100 {
        let (sound, _) = encode(&awkward_mesh(&mut random));
        for _ in 0..60 {
            let mut sections = sound.clone();
            let MeshSections { topology, order, attributes, images } = &mut sections;
            let bytes =
                [topology, order.as_mut().unwrap(), attributes, images].into_iter().nth(random.below(4)).unwrap();
            let at = random.below(bytes.len());
            match random.below(4) {
                0 => bytes.truncate(at & !3),
                1 => bytes[at..].fill_with(|| random.next() as u8),
                2 => bytes[at..].fill(0xff * random.below(2) as u8),
                _ => bytes[at] ^= 1 << random.below(8),
            }
            match decode(&sections, &limits) {
                Ok((mesh, mut traversal)) => {
                    mesh.validate().unwrap();
                    traversal.sort_unstable();
                    assert!(traversal.into_iter().eq(0..mesh.vertex_count as u32));
                }
                Err(_) => failures += 1,
            }
        }
    }
    assert!(failures > 3000, "only {failures} were refused");
}

#[test]
fn each_limit_is_enforced() {
    let (sections, _) = encode(&grid(20, true, || false));
    let exact = Limits { vertices: 400, triangles: 800, ..Limits::default() };
    decode(&sections, &exact).unwrap();
    for limits in
        [Limits { vertices: 399, ..exact }, Limits { triangles: 799, ..exact }, Limits { decoded_bytes: 9600, ..exact }]
    {
        assert_eq!(decode(&sections, &limits).unwrap_err().kind(), ErrorKind::LimitExceeded);
    }
}

#[test]
fn a_short_section_cannot_claim_a_large_mesh() {
    for counts in [[1 << 24, 0, 0], [3, 1 << 20, 1], [64_064, 0, 0]] {
        let (mut writer, mut model) = (Writer::default(), Number::default());
        for count in counts {
            writer.number(&mut model, count);
        }
        let mut sections = encode(&Mesh::new(1, Vec::new())).0;
        sections.topology = writer.finish();
        sections.topology.resize(1000, 0);
        let error = decode(&sections, &Limits::default()).unwrap_err();
        assert!(error.to_string().contains("than its bytes can hold"), "{error}");
    }
    round_trip(&Mesh::new(64_064, Vec::new()));
}

/// Reader and writer share their code, so a round trip alone would not notice a change of format.
#[test]
fn the_coded_form_stays_as_specified() {
    let (mut random, mut checksum) = (Random(9), crc32fast::Hasher::new());
    for _ in 0..300 {
        let MeshSections { topology, order, attributes, .. } = encode(&awkward_mesh(&mut random)).0;
        checksum.update(&[topology, order.unwrap(), attributes].concat());
    }
    assert_eq!(checksum.finalize(), 0xc2a6_1700);
}
