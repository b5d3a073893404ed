//! A reel that plays while its bytes arrive.

use meshreel::animation::{Animation, Channel, ChannelKind, Mesh};
use meshreel::runtime::{Download, Instance, PackedReel, Playback, Playhead};
use meshreel::{ErrorKind, Limits, Reel, Result, Settings};

use super::host::MemoryHost;
use super::{golden, golden_path};

/// Gives a download the bytes that it asks for, and no others.
struct Server {
    file: Vec<u8>,
    download: Download,
    sent: usize,
}

impl Server {
    fn new(name: &str) -> Self {
        let file = std::fs::read(golden_path(name)).unwrap();
        Self { download: Download::new(file.len() as u64), file, sent: 0 }
    }

    fn retry<T>(&mut self, mut attempt: impl FnMut(&Download) -> Result<T>) -> T {
        loop {
            match attempt(&self.download) {
                Ok(value) => return value,
                Err(error) => assert_eq!(error.kind(), ErrorKind::Pending, "{error}"),
            }
            let wanted = self.download.wanted().unwrap();
            let bytes = &self.file[wanted.start as usize..wanted.end as usize];
            self.download.feed(wanted.start, bytes).unwrap();
            self.sent += bytes.len();
        }
    }
}

#[test]
fn the_first_segment_plays_before_the_others_have_arrived() {
    let mut server = Server::new("segments");
    let reel = server.retry(|download| download.open(&Limits::default()));
    let packed = server.retry(|_| PackedReel::new(&reel));
    let mut host = MemoryHost::with_buffers();
    let mut playback = Playback::new(&packed, &mut host).unwrap();
    playback.prepare(&[Instance::default().blended(Playhead::once(0, 0.01), 0.5)], &mut host).unwrap();
    let features = playback.features();
    assert!(server.sent < server.file.len() && !playback.is_resident());

    // The job for the next segment finds nothing, and neither does a frame that needs it.
    host.jobs.drain(..).for_each(|job| job.run());
    let (shown, at_end) = (host.stores.clone(), [Instance::default().playing(Playhead::once(0, 1e9))]);
    assert_eq!(playback.prepare(&at_end, &mut host).unwrap_err().kind(), ErrorKind::Pending);
    assert_eq!((&host.stores, playback.features()), (&shown, features));

    for (frame, &seconds) in reel.clips()[0].times.iter().enumerate() {
        let instance = Instance::default().playing(Playhead::once(0, seconds));
        server.retry(|_| playback.prepare(&[instance], &mut host));
        assert_eq!(instance.positions(&reel), instance.positions(&golden("segments")), "frame {frame}");
    }
    assert_eq!((server.sent, server.download.wanted()), (server.file.len(), None));
}

#[test]
fn pieces_may_overlap_and_come_in_any_order() {
    let Server { file, download, .. } = Server::new("holds");
    for start in (0..file.len()).step_by(70).rev() {
        download.feed(start as u64, &file[start..file.len().min(start + 100)]).unwrap();
    }
    download.feed(0, &vec![0; file.len()]).unwrap();
    download.open(&Limits::default()).unwrap().check_integrity().unwrap();
    assert_eq!(download.feed(1, &file).unwrap_err().kind(), ErrorKind::InvalidArgument);
}

#[test]
fn a_damaged_download_is_no_pending_one() {
    let Server { mut file, download, .. } = Server::new("holds");
    file[20] ^= 1;
    download.feed(0, &file).unwrap();
    assert_eq!(download.open(&Limits::default()).unwrap_err().kind(), ErrorKind::InvalidData);
}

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
