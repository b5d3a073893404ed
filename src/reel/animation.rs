//! A reel as a source of frames.

use super::asset::Reel;
use crate::animation::Animation;
use crate::error::Result;

impl Reel {
    /// The decoded frames as an [`Animation`], to export or compare. They are decoded as they are read.
    pub fn animation(&self) -> Result<Animation> {
        let steady = self.without_remeshed();
        let reel = steady.clone();
        let source = move |clip, frame, positions: &mut [[f32; 3]]| reel.read_frame(clip, frame, positions);
        let reel = steady.clone();
        let values = move |channel, clip: usize, frame: usize, values: &mut [[f32; 4]]| {
            reel.read_channel(channel, clip, reel.clips()[clip].times[frame], values)
        };
        let reel = self.clone();
        let spans =
            move |part, clip: usize, frame: usize| reel.remeshed_pose(part, clip, reel.clips()[clip].times[frame]);
        Animation::new(steady.mesh().clone(), self.clips().to_vec(), source)?
            .with_root_motion(self.0.root_motion.clone())
            .with_remeshed(self.remeshed_parts().to_vec(), spans)
            .with_channels(steady.channels().to_vec(), values)
    }
}
