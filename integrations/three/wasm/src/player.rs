//! The instances of one mesh in the scene.

use meshreel::Result;
use meshreel::runtime::{Instance, PackedReel, Playback, Playhead, Repeat};

use crate::store::Stores;

/// A clock, as `src/playhead.ts` writes it.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Clock {
    pub clip: f64,
    pub seconds: f64,
    pub speed: f64,
    /// One of three.js's constants.
    pub repeat: f64,
}

impl Clock {
    const LOOP_ONCE: f64 = 2200.0;
    const LOOP_PING_PONG: f64 = 2202.0;

    pub fn playhead(self) -> Playhead {
        let repeat = match self.repeat {
            Self::LOOP_ONCE => Repeat::Once,
            Self::LOOP_PING_PONG => Repeat::PingPong,
            _ => Repeat::Loop,
        };
        Playhead::new(self.clip as usize, self.seconds, repeat).at_speed(self.speed)
    }
}

/// What one instance shows, as `src/playhead.ts` writes it. three.js applies the transforms itself.
#[repr(C)]
#[derive(Clone, Copy, Default)]
struct Pose {
    own: Clock,
    blend: Clock,
    blend_share: f64,
}

impl Pose {
    fn instance(&self) -> Instance {
        let instance = Instance::default().playing(self.own.playhead());
        if self.blend_share > 0.0 { instance.blended(self.blend.playhead(), self.blend_share as f32) } else { instance }
    }
}

pub struct Player {
    playback: Playback,
    stores: Stores,
    poses: Vec<Pose>,
    instances: Vec<Instance>,
}

impl Player {
    pub fn new(packed: &PackedReel, mut stores: Stores, capacity: usize) -> Result<Self> {
        let playback = Playback::new(packed, &mut stores)?;
        Ok(Self { playback, stores, poses: vec![Pose::default(); capacity], instances: Vec::new() })
    }

    /// Those of the poses, and of the descriptors of the two stores.
    pub fn addresses(&mut self) -> [usize; 3] {
        let poses = self.poses.as_mut_ptr().expose_provenance();
        [poses, self.stores.data.descriptor_address(), self.stores.instances.descriptor_address()]
    }

    pub fn instance(&self, index: usize) -> Instance {
        self.poses[index].instance()
    }

    pub fn prepare(&mut self, count: usize) -> Result<()> {
        self.instances.clear();
        self.instances.extend(self.poses.iter().take(count).map(Pose::instance));
        self.playback.prepare(&self.instances, &mut self.stores)
    }
}
