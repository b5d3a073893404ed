//! Textures, alpha, sides, and images that cannot be trusted.

use meshreel::animation::{AlphaMode, Image, Material, Surface};
use meshreel::stage::Subject;
use meshreel::{Limits, Reel, Settings};

use super::{at, draw, head_on, is_backdrop, leaning, squares, subject_of};

/// Red and green on top, and blue and clear below.
fn quarters() -> Vec<u8> {
    let quarter = |at: usize| {
        [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255, 255, 255, 0]][at / 128 * 2 + at % 16 / 8]
    };
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 16, 16);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header().unwrap().write_image_data(&(0..256).flat_map(quarter).collect::<Vec<_>>()).unwrap();
    bytes
}

/// A square for each material, the first in front.
fn reel_of(materials: Vec<Material>, image: Vec<u8>) -> Reel {
    let mut mesh = squares(materials.len() as u32);
    mesh.surfaces = (0..materials.len() as u32)
        .map(|at| Surface { triangles: 2 * at..2 * at + 2, part: 0, material: Some(at) })
        .collect();
    (mesh.materials, mesh.images) = (materials, Image::from_bytes(image).into_iter().collect());
    meshreel::encode(&leaning(mesh, |_, point| point), &Settings::default()).unwrap()
}

fn material(base_color: [f32; 4], texture: Option<u32>, alpha_mode: AlphaMode) -> Material {
    let mut material = Material::new("paint");
    (material.base_color, material.base_color_texture, material.alpha_mode) = (base_color, texture, alpha_mode);
    material
}

/// The colours in the middle of the square's quarters, row by row.
fn quarter_colors(subject: &Subject) -> [[i32; 3]; 4] {
    let pixels = draw(subject, &head_on(subject));
    [(0.36, 0.28), (0.62, 0.28), (0.36, 0.72), (0.62, 0.72)].map(|(x, y)| at(&pixels, x, y))
}

fn is_mostly(channel: usize, color: [i32; 3]) -> bool {
    (0..3).all(|other| other == channel || color[channel] > color[other] + 80)
}

#[test]
fn a_texture_is_upright_and_only_a_mask_cuts_it() {
    for (mode, is_cut) in [(AlphaMode::Opaque, false), (AlphaMode::Mask(0.5), true)] {
        let colors =
            quarter_colors(&Subject::new(&reel_of(vec![material([1.0; 4], Some(0), mode)], quarters())).unwrap());
        assert!((0..3).all(|quarter| is_mostly(quarter, colors[quarter])), "{colors:?}");
        assert_eq!(is_backdrop(colors[3]), is_cut, "{colors:?}");
    }
}

#[cfg(feature = "video")]
#[test]
fn jpeg_textures_show_in_colour_and_in_grey() {
    use jpeg_encoder::{ColorType, Encoder};
    for (kind, pixel) in [(ColorType::Rgb, &[0, 255, 0][..]), (ColorType::Luma, &[255])] {
        let mut bytes = Vec::new();
        Encoder::new(&mut bytes, 90).encode(&pixel.repeat(15 * 9), 15, 9, kind).unwrap();
        let subject = Subject::new(&reel_of(vec![material([1.0; 4], Some(0), AlphaMode::Opaque)], bytes)).unwrap();
        assert_eq!(subject.warnings(), [""; 0]);
        assert!(
            quarter_colors(&subject).iter().all(|&color| color[1] > 150 && is_mostly(1, color) == (pixel.len() == 3))
        );
    }
}

#[test]
fn a_blended_surface_shows_what_is_drawn_after_it() {
    let glass = material([1.0, 0.0, 0.0, 0.5], None, AlphaMode::Blend);
    let wall = material([0.0, 0.0, 1.0, 1.0], None, AlphaMode::Opaque);
    let [[r, g, b], ..] = quarter_colors(&Subject::new(&reel_of(vec![glass, wall], Vec::new())).unwrap());
    assert!(r > g + 60 && b > g + 60, "{r} {g} {b}");
}

#[test]
fn a_back_is_lit_like_the_front_unless_the_material_has_one_side() {
    for double_sided in [true, false] {
        let mut cloth = Material::new("cloth");
        cloth.double_sided = double_sided;
        let subject = Subject::new(&reel_of(vec![cloth], Vec::new())).unwrap();
        let mut shot = head_on(&subject);
        let front = at(&draw(&subject, &shot), 0.5, 0.5);
        shot.camera.yaw = 180.0;
        let back = at(&draw(&subject, &shot), 0.5, 0.5);
        assert!(front[0] > 150 && if double_sided { (back[0] - front[0]).abs() < 4 } else { is_backdrop(back) });
    }
}

#[test]
fn a_damaged_or_oversized_image_leaves_the_base_colour_and_a_warning() {
    let (mut small, mut tight) = (Limits::default(), Limits::default());
    (small.image_side, tight.decoded_bytes) = (15, 1000);
    let mut vast = quarters();
    vast[16..24].copy_from_slice(&[0x7f, 0xff, 0xff, 0xff].repeat(2));
    let checksum = crc32fast::hash(&vast[12..29]);
    vast[29..33].copy_from_slice(&checksum.to_be_bytes());
    let cases = [
        (quarters()[..60].to_vec(), Limits::default(), "damaged"),
        (vec![0xff, 0xd8, 0xff, 0xe0, 0, 1], Limits::default(), "damaged"),
        (vast, Limits::default(), "2,147,483,647 by"),
        (quarters(), small, "16 by 16"),
        (quarters(), tight, "memory limit"),
    ];
    for (image, limits, cause) in cases {
        let reel = reel_of(vec![material([0.0, 1.0, 0.0, 1.0], Some(0), AlphaMode::Opaque)], image);
        let subject = Subject::with_limits(&reel, &limits).unwrap();
        assert!(
            matches!(subject.warnings(), [one] if one.contains("\"paint\"") && one.contains(cause)),
            "{:?}",
            subject.warnings()
        );
        assert!(quarter_colors(&subject).iter().all(|&color| is_mostly(1, color)));
    }
}

#[test]
fn parts_without_a_colour_get_one_each_and_can_be_drawn_alone() {
    let mut mesh = squares(2);
    mesh.parts = vec!["front".into(), "back".into()];
    mesh.surfaces = (0..2).map(|part| Surface { triangles: 2 * part..2 * part + 2, part, material: None }).collect();
    let subject = subject_of(&leaning(mesh, |_, point| point));
    let mut shot = head_on(&subject);
    let both = at(&draw(&subject, &shot), 0.5, 0.5);
    shot.isolate = true;
    let [front, back] = [0, 1].map(|part| {
        shot.part = Some(part);
        at(&draw(&subject, &shot), 0.5, 0.5)
    });
    assert_eq!(front, both);
    assert!(
        !is_backdrop(back) && (0..3).any(|channel| (front[channel] - back[channel]).abs() > 30),
        "{front:?} {back:?}"
    );
}
