//! A reel that plays while its bytes arrive.

use meshreel::runtime::{Download, Instance, PackedReel, Playback, Playhead};
use meshreel::{ErrorKind, Limits, Result};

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
