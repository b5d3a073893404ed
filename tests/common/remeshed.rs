//! A scene with every kind of span: a steady floor, a sheet that tears, and a dome that is meshed anew in each frame.

use meshreel::animation::{Animation, Channel, ChannelKind, Clip, Image, Material, Mesh, Snapshot, Surface};

pub const FRAMES: usize = 12;
pub const FPS: f64 = 10.0;
pub const SHEET: usize = 0;
pub const DOME: usize = 1;
/// The first frame in which the sheet is torn, and one in which there is no dome.
pub const TEAR: usize = 7;
pub const GAP: usize = 4;
pub const DOME_VELOCITY: [f32; 3] = [0.5, 1.0, -2.0];

/// A square grid, with UVs.
pub fn patch(side: usize, position: impl Fn(f32, f32) -> [f32; 3]) -> Snapshot {
    let uv = |vertex: u32| [vertex as usize % side, vertex as usize / side].map(|at| at as f32 / (side - 1) as f32);
    let corners = (0..side * (side - 1)).filter(|at| at % side < side - 1).map(|at| at as u32);
    let below = side as u32;
    let triangles = corners.flat_map(|at| [[at, at + below, at + 1], [at + 1, at + below, at + below + 1]]).collect();
    let mut snapshot = Snapshot::new((0..below * below).map(uv).map(|[u, v]| position(u, v)).collect(), triangles);
    snapshot.mesh.uvs = snapshot.mesh.triangles.iter().map(|triangle| triangle.map(uv)).collect();
    snapshot
}

fn add_wetness(snapshot: &mut Snapshot, frame: usize) {
    snapshot.channels.push(Channel::per_vertex("wetness", ChannelKind::Attribute, 1, &snapshot.mesh));
    snapshot.channel_values.push(snapshot.positions.iter().map(|&at| [wetness(at, frame), 0.0, 0.0, 0.0]).collect());
}

pub fn wetness([x, _, z]: [f32; 3], frame: usize) -> f32 {
    z + 0.1 * x * frame as f32
}

fn sheet(frame: usize) -> Snapshot {
    let time = frame as f32 / FPS as f32;
    let mut sheet = patch(12, |u, v| [u, 1.0 + 0.1 * (4.0 * u + 3.0 * v * v - 5.0 * time).sin(), v]);
    if frame >= TEAR {
        let mesh = &mut sheet.mesh;
        mesh.triangles.drain(30..40);
        mesh.uvs.drain(30..40);
        mesh.surfaces[0].triangles.end -= 10;
        // From here on its texture scrolls.
        mesh.uvs.as_flattened_mut().iter_mut().for_each(|uv| uv[0] += time);
    }
    add_wetness(&mut sheet, frame);
    sheet
}

/// A PNG of one pixel, which is another for each `red`.
pub fn texture(red: u8) -> Image {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&[red, 0, 0]).unwrap();
    Image::from_bytes(bytes).unwrap()
}

fn dome(frame: usize) -> Snapshot {
    if frame == GAP {
        return Snapshot::empty();
    }
    let height = |u: f32, v: f32| 0.5 - (u - 0.5).powi(2) - (v - 0.5).powi(2);
    let mut dome = patch(5 + frame, |u, v| [u + 1.5, height(u, v), v]);
    dome.velocities = vec![DOME_VELOCITY; dome.positions.len()];
    let (mesh, count) = (&mut dome.mesh, 2 * (4 + frame as u32).pow(2));
    mesh.colors = vec![[[200, 10 * frame as u8, 50, 255]; 3]; count as usize];
    let mut skin = Material::new(format!("skin_{frame}"));
    skin.base_color_texture = Some(0);
    (mesh.materials, mesh.images) = (vec![skin], vec![texture(frame as u8 / 2)]);
    mesh.surfaces = vec![
        Surface { triangles: 0..10, part: 0, material: None },
        Surface { triangles: 10..count, part: 0, material: Some(0) },
    ];
    add_wetness(&mut dome, frame);
    dome
}

pub fn scene() -> Animation {
    let floor = patch(2, |u, v| [3.0 * u, 0.0, v]);
    let mut mesh: Mesh = floor.mesh;
    mesh.parts = vec!["floor".to_owned()];
    let still = move |_, _, positions: &mut [[f32; 3]]| {
        positions.copy_from_slice(&floor.positions);
        Ok(())
    };
    let parts = |part, _, frame| Ok(if part == SHEET { sheet(frame) } else { dome(frame) });
    let steady = Animation::new(mesh, vec![Clip::uniform("scene", FRAMES, FPS)], still).unwrap();
    steady.with_remeshed(vec!["sheet".to_owned(), "dome".to_owned()], parts)
}
