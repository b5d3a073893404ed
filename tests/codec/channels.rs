//! Colours, UVs, normals and attributes that the mesh cannot hold.

use meshreel::animation::{Animation, Channel, ChannelKind, Mesh, Smoothing};
use meshreel::encode::{AuthoredNormals, Progress, compare_channels, encode_into};
use meshreel::formats::{self, WriteOptions};
use meshreel::{ErrorKind, Goal, Limits, Method, Reel, Settings, encode};

use super::made::{Dice, grid, of, sheet, sheet_at, sheet_frames};

const SIDE: usize = 12;
const FRAMES: usize = 16;
const STEPS: f32 = 4.0 / 255.0;

/// The value of a vertex in a frame.
type Field = fn(usize, usize) -> [f32; 4];
type Spec = (ChannelKind, usize, Field);

fn at(vertex: usize, frame: usize) -> [f32; 3] {
    sheet_at(SIDE, frame as f32 / 30.0)[vertex]
}

fn foam(vertex: usize, frame: usize) -> [f32; 4] {
    let [x, y, z] = at(vertex, frame);
    [0.3 + y, y * y, 0.5 + 0.4 * x, 0.5 + 0.4 * (z + 0.2 * frame as f32).sin()]
}

fn scroll(vertex: usize, frame: usize) -> [f32; 4] {
    [(vertex % SIDE) as f32 / 11.0 + 0.03 * frame as f32, (vertex / SIDE) as f32 / 11.0, 0.0, 0.0]
}

fn outward(vertex: usize, frame: usize) -> [f32; 4] {
    let [x, y, z] = at(vertex, frame);
    let length = (x * x + (y + 0.4).powi(2) + z * z).sqrt();
    [x / length, (y + 0.4) / length, z / length, 0.0]
}

fn derived(vertex: usize, frame: usize) -> [f32; 4] {
    let (mesh, smoothing) = (grid(SIDE), Smoothing::of(&grid(SIDE)));
    let fan = smoothing.fan_vertices.iter().position(|&at| at as usize == vertex).unwrap();
    let [x, y, z] = smoothing.normals(&mesh, &sheet_at(SIDE, frame as f32 / 30.0))[fan];
    [x, y, z, 0.0]
}

const ALL: [Spec; 6] = [
    (ChannelKind::Color, 4, foam),
    (ChannelKind::Uv, 2, scroll),
    (ChannelKind::SecondUv, 2, |vertex, _| scroll(vertex, 0)),
    (ChannelKind::Normal, 3, outward),
    (ChannelKind::Attribute, 1, |vertex, frame| [100.0 * foam(vertex, frame)[3], 0.0, 0.0, 0.0]),
    (ChannelKind::Attribute, 1, |vertex, _| [(vertex * vertex) as f32, 0.0, 0.0, 0.0]),
];

fn with(animation: Animation, specs: &[Spec]) -> Animation {
    let channel = |(index, &(kind, width, _)): (usize, &Spec)| {
        Channel::per_vertex(format!("c{index}"), kind, width, animation.mesh())
    };
    let (channels, specs) = (specs.iter().enumerate().map(channel).collect(), specs.to_vec());
    let source = move |channel: usize, _, frame, values: &mut [[f32; 4]]| {
        values.iter_mut().enumerate().for_each(|(vertex, value)| *value = specs[channel].2(vertex, frame));
        Ok(())
    };
    animation.with_channels(channels, source).unwrap()
}

/// The largest difference in any lane, found through the corners' vertices and not by the encoder's own measure.
fn worst(reel: &Reel, index: usize, field: Field) -> f32 {
    let (channel, mut worst) = (&reel.channels()[index], 0.0f32);
    for frame in 0..FRAMES {
        let values = reel.animation().unwrap().channel_frame(index, 0, frame).unwrap();
        let wanted: Vec<_> = (0..SIDE * SIDE).map(|vertex| field(vertex, frame)).collect();
        for (&vertex, &value) in reel.mesh().triangles.as_flattened().iter().zip(channel.corners.as_flattened()) {
            let Some(got) = values.get(value as usize) else { continue };
            worst =
                (0..channel.width).map(|lane| (got[lane] - wanted[vertex as usize][lane]).abs()).fold(worst, f32::max);
        }
    }
    worst
}

fn bytes(animation: &Animation, settings: &Settings) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_into(&mut bytes, animation, settings, &Progress::default()).unwrap();
    bytes
}

#[test]
fn every_kind_of_channel_stays_within_its_bound_under_every_method() {
    let source = with(sheet(SIDE, FRAMES), &ALL);
    for (method, segment_frames) in [(Method::ClusteredPca, None), (Method::Rigid, Some(6))] {
        let mut settings = Settings::default();
        (settings.method, settings.segment_frames) = (Some(method), segment_frames);
        let reel = encode(&source, &settings).unwrap();
        let measured = compare_channels(&source, &reel).unwrap();
        for (index, bound) in [STEPS, 0.25 / 2048.0, 0.25 / 2048.0, 0.044, 0.4, 0.0].into_iter().enumerate() {
            let (info, found) = (reel.channel_info(index).unwrap(), worst(&reel, index, ALL[index].2));
            assert!(found <= bound, "channel {index} is {found} off");
            assert_eq!((info.is_moving, Some(info.max_error)), (index != 2 && index != 5, measured[index]));
            assert!(if index == 3 { info.max_error <= 2.5 } else { info.max_error == found });
        }
    }
}

#[test]
fn any_corners_survive() {
    let (mut dice, animation) = (Dice(5), sheet(5, 4));
    let mut corner = || if dice.below(5) == 0 { Channel::NONE } else { dice.below(40) as u32 };
    let corners = animation.mesh().triangles.iter().map(|_| [(); 3].map(|()| corner())).collect();
    let values = |_, _, frame: usize, values: &mut [[f32; 4]]| {
        values.iter_mut().enumerate().for_each(|(index, value)| *value = [(index % 20 + frame) as f32; 4]);
        Ok(())
    };
    let source =
        animation.with_channels(vec![Channel::new("any", ChannelKind::Attribute, 4, 40, corners)], values).unwrap();
    let mut settings = Settings::default();
    settings.reorder = true;
    let reel = encode(&source, &settings).unwrap();
    assert!(reel.channels()[0].value_count <= 20, "equal values are merged");
    let reordered = meshreel::encode::reordered(&source).unwrap();
    let at_corners = |animation: &Animation| {
        let (values, corners) =
            (animation.channel_frame(0, 0, 3).unwrap(), animation.channels()[0].corners.as_flattened());
        Vec::from_iter(corners.iter().map(|&value| values.get(value as usize).map(|value| value.map(f32::round))))
    };
    assert_eq!(at_corners(&reel.animation().unwrap()), at_corners(&reordered));
}

fn grey() -> Animation {
    let mut mesh = grid(SIDE);
    mesh.colors = vec![[[128, 128, 128, 255]; 3]; mesh.triangles.len()];
    of(mesh, sheet_frames(SIDE, FRAMES))
}

#[test]
fn channels_that_add_nothing_leave_the_bytes_alone() {
    let source =
        with(grey(), &[(ChannelKind::Color, 4, |_, _| [0.5, 0.5, 0.5, 1.0]), (ChannelKind::Normal, 3, derived)]);
    assert!(bytes(&source, &Settings::default()) == bytes(&grey(), &Settings::default()));
}

#[test]
fn a_flash_of_one_vertex_in_one_frame_is_kept_and_nothing_else() {
    let flash: Field = |vertex, frame| if (vertex, frame) == (30, 7) { [1.0; 4] } else { [0.5, 0.5, 0.5, 1.0] };
    let reel = encode(&with(grey(), &[(ChannelKind::Color, 4, flash)]), &Settings::default()).unwrap();
    assert_eq!((reel.channels()[0].value_count, reel.channels()[0].width), (1, 3));
    assert!(worst(&reel, 0, flash) <= STEPS);
}

#[test]
fn authored_normals_are_kept_only_for_the_pieces_that_need_them() {
    // Two flat triangles that face +Y. Only the smaller has other normals.
    let points = vec![[0., 0., 0.], [0., 0., 2.], [2., 0., 0.], [3., 0., 0.], [3., 0., 1.], [4., 0., 0.]];
    let tilted: Field = |vertex, _| [if vertex < 3 { 0.0 } else { 0.2 }, 1.0, 0.0, 0.0];
    let source =
        with(of(Mesh::new(6, vec![[0, 1, 2], [3, 4, 5]]), vec![points; 2]), &[(ChannelKind::Normal, 3, tilted)]);
    let kept = |normals| {
        let mut settings = Settings::default();
        settings.channels.normals = normals;
        let reel = encode(&source, &settings).unwrap();
        reel.channels().first().map(|channel| Vec::from_iter(channel.corners.iter().map(|at| at[0] != Channel::NONE)))
    };
    let found = [AuthoredNormals::Auto, AuthoredNormals::Always, AuthoredNormals::Never].map(kept);
    assert_eq!(found, [Some(vec![false, true]), Some(vec![true, true]), None]);
}

#[test]
fn stale_normals_are_derived_and_ones_that_move_of_themselves_are_kept() {
    let count = |lift: f32, field: Field| {
        let frames = (0..8).map(|frame| vec![[0., 0., 0.], [0., 0., 1.], [1., lift * frame as f32, 0.]]).collect();
        let source = with(of(Mesh::new(3, vec![[0, 1, 2]]), frames), &[(ChannelKind::Normal, 3, field)]);
        encode(&source, &Settings::default()).unwrap().channels().len()
    };
    assert_eq!(count(0.2, |_, _| [0.0, 1.0, 0.0, 0.0]), 0);
    assert_eq!(count(0.0, |_, frame| [0.2 * frame as f32, 1.0, 0.0, 0.0]), 1);
}

#[test]
fn a_clip_is_closed_only_if_its_channels_are() {
    let is_closed = |field: Field| {
        let frames = [0.0, 1.0, 2.0, 0.0].map(|time| sheet_at(SIDE, time)).to_vec();
        encode(&with(of(grid(SIDE), frames), &[(ChannelKind::Color, 3, field)]), &Settings::default())
            .unwrap()
            .is_closed(0)
    };
    assert!(is_closed(|_, frame| [(frame % 3) as f32 / 3.0; 4]) && !is_closed(|_, frame| [frame as f32 / 3.0; 4]));
}

#[test]
fn a_rate_covers_channels_and_says_what_it_drops() {
    let noise: Field = |vertex, frame| {
        let mut dice = Dice((vertex * 7919 + frame * frame * 104_729 + vertex * vertex * frame) as u64);
        [(); 4].map(|()| dice.unit())
    };
    let (source, progress) = (with(sheet(SIDE, FRAMES), &[(ChannelKind::Color, 3, noise)]), Progress::default());
    let mut bytes = Vec::new();
    encode_into(&mut bytes, &source, &Settings::new(Goal::Bpvf(6.0)), &progress).unwrap();
    let reel = Reel::from_bytes(bytes).unwrap();
    assert!(reel.bpvf() <= 6.0 && reel.channels().is_empty() && progress.warnings()[0].contains("left out"));
}

#[test]
fn channels_share_one_limit() {
    let mut limits = Limits::default();
    limits.decoded_bytes = 200_000;
    let open = |count| {
        let bytes = bytes(&with(sheet(SIDE, FRAMES), &vec![ALL[4]; count]), &Settings::default());
        Reel::from_reader_with(std::io::Cursor::new(bytes), &limits).map(drop).map_err(|error| error.kind())
    };
    assert_eq!([open(1), open(16)], [Ok(()), Err(ErrorKind::LimitExceeded)]);
}

#[test]
fn exporters_write_channels_or_say_that_they_cannot() {
    let (source, folder) = (with(sheet(SIDE, FRAMES), &ALL), tempfile::tempdir().unwrap());
    let (path, options) = (|name| folder.path().join(name), WriteOptions::default());
    assert!(formats::write(&source, path("a.pc2"), &options).unwrap()[0].contains("\"c0\""));
    let warnings = formats::write_frame(&source, 0, 9, path("a.obj"), &options).unwrap().join(" ");
    assert!(warnings.contains("\"c2\"") && warnings.contains("alpha") && !warnings.contains("\"c1\""), "{warnings}");
    let text = std::fs::read_to_string(path("a.obj")).unwrap();
    let last = |key: &str| {
        let line = text.lines().rfind(|line| line.starts_with(key)).unwrap();
        Vec::from_iter(line.split(' ').skip(1).map(|number| number.parse::<f32>().unwrap()))
    };
    let vertex = SIDE * SIDE - 1;
    let found = [last("v ")[3], last("vt ")[0], last("vn ")[0]];
    let wanted = [foam, scroll, outward].map(|field| field(vertex, 9)[0]);
    assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-3), "{found:?} {wanted:?}");
}
