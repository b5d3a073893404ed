//! A long reel is written in the order in which it plays, so a plain download from its start is enough.

use meshreel::animation::{Animation, Channel, ChannelKind, Mesh};
use meshreel::runtime::{Download, Instance, PackedReel, Playback, Playhead};
use meshreel::{ErrorKind, Limits, Reel, Settings};

use super::host::MemoryHost;

/// A strip of noise in six segments, with two channels of noise.
fn long_file() -> (Animation, Vec<u8>) {
    const VERTICES: usize = 500;
    let noise = |seed: usize| ((seed as f64 * 12.9898).sin() * 43_758.545).fract().abs() as f32;
    let lanes = move |frame: usize, vertex: usize, source: usize| -> [f32; 4] {
        std::array::from_fn(|lane| noise(((frame * VERTICES + vertex) * 3 + source) * 4 + lane))
    };
    let position = |frame, vertex| std::array::from_fn(|axis| lanes(frame, vertex, 2)[axis]);
    let frames = (0..49).map(|frame| (0..VERTICES).map(|vertex| position(frame, vertex)).collect()).collect();
    let mesh = Mesh::new(VERTICES, (2..VERTICES as u32).map(|last| [last - 2, last - 1, last]).collect());
    let channels = ["heat", "age"].map(|name| Channel::per_vertex(name, ChannelKind::Attribute, 3, &mesh));
    let values = move |channel: usize, _: usize, frame: usize, values: &mut [[f32; 4]]| {
        for (vertex, value) in values.iter_mut().enumerate() {
            value[..3].copy_from_slice(&lanes(frame, vertex, channel)[..3]);
        }
        Ok(())
    };
    let source = Animation::from_frames(mesh, 30.0, frames).unwrap().with_channels(channels.to_vec(), values).unwrap();

    let mut settings = Settings::default();
    (settings.segment_frames, settings.clusters, settings.effort) = (Some(8), Some(1), 1);
    let mut file = Vec::new();
    meshreel::encode(&source, &settings).unwrap().write_to(&mut file).unwrap();
    (source, file)
}

#[test]
fn a_long_reel_plays_in_step_with_a_download_from_its_start() {
    let (source, file) = long_file();
    let download = Download::new(Download::stated_size(&file[..28]).unwrap());
    let feed_share = |share: f64| download.feed(0, &file[..(share * file.len() as f64) as usize]).unwrap();
    feed_share(0.25);
    let reel = download.open(&Limits::default()).unwrap();
    let mut host = MemoryHost::with_buffers();
    let mut playback = Playback::new(&PackedReel::new(&reel).unwrap(), &mut host).unwrap();
    for (share, frame) in [(0.25, 4), (0.55, 20), (0.9, 36)] {
        feed_share(share);
        let at = |frame: usize| [Instance::default().playing(Playhead::once(0, frame as f64 / 30.0))];
        playback.prepare(&at(frame), &mut host).unwrap();
        assert_eq!(playback.prepare(&at(frame + 8), &mut host).unwrap_err().kind(), ErrorKind::Pending);
        for channel in 0..2 {
            let (mut decoded, mut original) = (vec![[0.0; 4]; 500], vec![[0.0; 4]; 500]);
            reel.read_channel(channel, 0, frame as f64 / 30.0, &mut decoded).unwrap();
            source.read_channel(channel, 0, frame, &mut original).unwrap();
            assert!(decoded.iter().zip(&original).all(|(a, b)| (a[0] - b[0]).abs() < 0.02), "channel {channel}");
        }
    }

    // The end was not needed to play, but it is still checked.
    let mut damaged = file.clone();
    *damaged.last_mut().unwrap() ^= 1;
    download.feed(0, &damaged).unwrap();
    assert_eq!(reel.check_integrity().unwrap_err().kind(), ErrorKind::InvalidData);
    assert_eq!(Reel::from_bytes(file).unwrap().section_bytes(), reel.section_bytes());

    // No damage to the copy of the directory goes unseen.
    for byte in 0..200 {
        let mut start = damaged[..damaged.len() / 2].to_vec();
        start[byte] ^= 4;
        let download = Download::new(damaged.len() as u64);
        download.feed(0, &start).unwrap();
        assert!(download.open(&Limits::default()).is_err(), "byte {byte}");
    }
}
