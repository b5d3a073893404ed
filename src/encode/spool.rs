//! Holds a reel while it is encoded. Its index is known last but needed first, so it is then written in another order.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Cursor, Write};

use crate::error::Result;
use crate::reel::Reel;

/// Too few bytes to matter to the memory cap.
pub(super) const LITTLE_MEMORY: usize = 2 << 20;

pub(super) struct Spool<W> {
    destination: W,
    /// The most bytes that are kept in memory.
    memory: usize,
    state: State,
}

enum State {
    InMemory(Vec<u8>),
    InFile(File),
    /// There is no folder for temporary files, so the reel goes to its destination in the encoder's order.
    PassedOn,
}

/// A file without a name, which goes when it is closed, however the process ends.
fn temporary_file() -> io::Result<File> {
    if cfg!(target_family = "wasm") {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let path = std::env::temp_dir().join(format!(".meshreel-{:016x}.part", RandomState::new().hash_one(())));
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.read(true).write(true).create_new(true).open(&path)?;
    fs::remove_file(&path)?;
    Ok(file)
}

impl<W: Write> Spool<W> {
    pub fn new(destination: W, memory: usize) -> Self {
        Self { destination, memory, state: State::InMemory(Vec::new()) }
    }

    /// Writes the finished reel to its destination. A new order may not make it longer than `max_bytes`.
    pub fn finish(mut self, max_bytes: u64) -> Result<()> {
        let reel = match self.state {
            State::InMemory(bytes) => Some(Reel::from_reader(Cursor::new(bytes))?),
            State::InFile(file) => Some(Reel::from_reader(file)?),
            State::PassedOn => None,
        };
        if let Some(reel) = reel {
            reel.write_in_playing_order(&mut self.destination, max_bytes)?;
        }
        Ok(self.destination.flush()?)
    }
}

impl<W: Write> Write for Spool<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.state {
            State::InMemory(kept) if bytes.len() <= self.memory - kept.len() => kept.write(bytes),
            State::InMemory(kept) => {
                let kept = std::mem::take(kept);
                self.state = temporary_file().map_or(State::PassedOn, State::InFile);
                self.write_all(&kept)?;
                self.write(bytes)
            }
            State::InFile(file) => file.write(bytes).map_err(|error| {
                let folder = std::env::temp_dir();
                io::Error::new(error.kind(), format!("cannot write a temporary file in {}: {error}", folder.display()))
            }),
            State::PassedOn => self.destination.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reel_comes_through_a_file_as_through_memory() {
        let reel = include_bytes!("../../tests/golden/reels/segments.reel");
        for (memory, is_in_file) in [(500, true), (reel.len(), false)] {
            let mut written = Vec::new();
            let mut spool = Spool::new(&mut written, memory);
            reel.chunks(300).for_each(|chunk| spool.write_all(chunk).unwrap());
            assert_eq!(matches!(spool.state, State::InFile(_)), is_in_file);
            spool.finish(u64::MAX).unwrap();
            assert_eq!(written, reel);
        }
    }
}
