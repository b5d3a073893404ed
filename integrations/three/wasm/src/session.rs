//! The one reel that an instance of the module holds, and its players.

use meshreel::runtime::{Instance, PackedReel, Playback, Target, shader_text};
use meshreel::{Error, ErrorKind, Limits, Method, Reel, Result};

use crate::imports::File;
use crate::player::Player;
use crate::pose::{PoseDecoder, Vertex};
use crate::store::{Stores, Texture};

/// With the reel's tables, more might not fit one texture.
const MAX_BUDGET: u64 = 96 << 20;

#[derive(Default)]
pub struct Session {
    /// Kept while packing waits for bytes, so that the mesh is decoded once.
    reel: Option<Reel>,
    packed: Option<PackedReel>,
    /// The data store of a reel that is resident. All players share it.
    resident_data: Option<Texture>,
    players: Vec<Option<Player>>,
    pose_decoder: Option<PoseDecoder>,
}

impl Session {
    pub fn open(&mut self, file_bytes: u64, budget: u64, checks_every_byte: bool) -> Result<()> {
        let reel = match &self.reel {
            Some(reel) => reel,
            None => self.reel.insert(open_reel(file_bytes)?),
        };
        if checks_every_byte {
            reel.check_integrity()?;
        }
        let packed = PackedReel::with_budget(reel, budget.min(MAX_BUDGET))?;
        let mut stores = Stores::default();
        let is_resident = Playback::new(&packed, &mut stores)?.is_resident();
        self.resident_data = is_resident.then_some(stores.data);
        self.packed = Some(packed);
        Ok(())
    }

    pub fn packed(&self) -> Result<&PackedReel> {
        self.packed.as_ref().ok_or_else(|| Error::new(ErrorKind::InvalidArgument, "no reel is open"))
    }

    pub fn is_resident(&self) -> bool {
        self.resident_data.is_some()
    }

    /// One text serves a reel for good, so that no cross-fade has to wait for a compiler.
    pub fn shader_text(&self, target: Target) -> Result<String> {
        let packed = self.packed()?;
        let mut features = packed.features();
        features.fades = packed.reel().clips().len() > 1 || packed.reel().segments().len() > 1;
        Ok(shader_text(features, target))
    }

    pub fn add_player(&mut self, capacity: usize) -> Result<usize> {
        let stores = self.resident_data.clone().map_or_else(Stores::default, Stores::sharing);
        let player = Player::new(self.packed()?, stores, capacity)?;
        let number = self.players.iter().position(Option::is_none).unwrap_or_else(|| {
            self.players.push(None);
            self.players.len() - 1
        });
        self.players[number] = Some(player);
        Ok(number)
    }

    pub fn remove_player(&mut self, number: usize) {
        self.players[number] = None;
    }

    pub fn player(&mut self, number: usize) -> Result<&mut Player> {
        self.players[number].as_mut().ok_or_else(|| Error::new(ErrorKind::InvalidArgument, "the mesh was disposed of"))
    }

    pub fn decode_pose(&mut self, instance: &Instance) -> Result<Vec<Vertex>> {
        let packed = self.packed()?.clone();
        self.pose_decoder.get_or_insert_with(|| PoseDecoder::new(packed)).decode(instance)
    }
}

fn open_reel(file_bytes: u64) -> Result<Reel> {
    let mut limits = Limits::default();
    limits.threads = 1;
    let reel = Reel::from_reader_with(File::new(file_bytes), &limits)?;
    if reel.method() == Method::GeometryVideo {
        let message = "the reel holds geometry video, whose codecs this package lacks. \
                       Encode it again with `meshreel encode SOURCE --method cpca`.";
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    Ok(reel)
}
