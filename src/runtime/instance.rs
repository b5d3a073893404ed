//! One copy of a reel in the scene.

use super::playhead::{Playhead, Repeat};
use crate::animation::Bounds;
use crate::error::{Count, Error, Result};
use crate::reel::{Cursor, Reel};
use crate::vector::{add, scale};

/// A second clip that is mixed into an [`Instance`]'s own.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blend {
    /// Where the second clip is.
    pub playhead: Playhead,
    /// Its share of the pose, from 0 to 1.
    pub share: f32,
    /// How much of the share [`Instance::advance`] takes away each second. At 0 the mix stays.
    pub fade_rate: f32,
}

/// One copy of a reel: where it stands and what it plays. It is a plain value, so a list of them can
/// be culled, sorted or rebuilt for each frame.
///
/// ```
/// use meshreel::runtime::{Instance, Playhead};
///
/// let mut horse = Instance::default().playing(Playhead::looping(0, 0.0));
/// horse.fade_to(Playhead::looping(1, 0.0), 0.5);
/// horse.advance(0.25);
/// assert_eq!(horse.blend.map(|blend| blend.share), Some(0.5));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Instance {
    /// From the mesh's space to the world's: an affine matrix, column by column.
    pub transform: [[f32; 4]; 4],
    /// What it plays.
    pub playhead: Playhead,
    /// What is mixed in. Whichever clip has the larger share decides which parts are hidden, and shows the remeshed ones.
    pub blend: Option<Blend>,
    /// The level of detail: the most components that a cluster uses. [`Reel::max_error_at_rank`] gives
    /// its error. Default: `usize::MAX`.
    pub max_rank: usize,
    /// Any number of yours. The shader gets it as `tag`.
    pub tag: u32,
    previous: Option<Pose>,
}

/// All that decides where an instance's vertices are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pose {
    pub transform: [[f32; 4]; 4],
    playhead: Playhead,
    blend: Option<Blend>,
}

impl Pose {
    /// The playheads that show and their shares, the larger first.
    pub fn playheads(&self) -> impl Iterator<Item = (Playhead, f32)> + use<> {
        // A share that is NaN counts as 0.
        let blend = self.blend.filter(|blend| blend.share > 0.0).map(|blend| (blend.playhead, blend.share.min(1.0)));
        let blend_share = blend.map_or(0.0, |(_, share)| share);
        let own = Some((self.playhead, 1.0 - blend_share));
        let larger_first = if blend_share > 0.5 { [blend, own] } else { [own, blend] };
        larger_first.into_iter().flatten().filter(|&(_, share)| share > 0.0)
    }

    /// Visits each cursor into `model` that the pose is a weighted sum of, with its clip and its share.
    pub fn samples(
        &self,
        reel: &Reel,
        model: &Reel,
        mut visit: impl FnMut(usize, Cursor, f32) -> Result<()>,
    ) -> Result<()> {
        for (playhead, outer) in self.playheads() {
            for (cursor, inner) in playhead.cursors(reel, model)?.into_iter().flatten() {
                visit(playhead.clip, cursor, outer * inner)?;
            }
        }
        Ok(())
    }

    fn world_position(&self, [x, y, z]: [f32; 3]) -> [f32; 3] {
        let [a, b, c, origin] = self.transform;
        std::array::from_fn(|axis| a[axis] * x + b[axis] * y + c[axis] * z + origin[axis])
    }
}

impl Default for Instance {
    /// At the origin, looping clip 0 from its start.
    fn default() -> Self {
        Self::new(std::array::from_fn(|column| std::array::from_fn(|row| f32::from(row == column))))
    }
}

impl Instance {
    /// At `transform`, looping clip 0 from its start.
    pub fn new(transform: [[f32; 4]; 4]) -> Self {
        Self { transform, playhead: Playhead::default(), blend: None, max_rank: usize::MAX, tag: 0, previous: None }
    }

    /// The same, playing something else.
    #[must_use]
    pub fn playing(self, playhead: Playhead) -> Self {
        Self { playhead, ..self }
    }

    /// The same, with a fixed `share` of a second clip mixed in.
    #[must_use]
    pub fn blended(self, playhead: Playhead, share: f32) -> Self {
        Self { blend: Some(Blend { playhead, share, fade_rate: 0.0 }), ..self }
    }

    /// The same, with `earlier` as its previous position. For callers that set times themselves and
    /// do not [`advance`](Self::advance).
    #[must_use]
    pub fn after(self, earlier: &Self) -> Self {
        Self { previous: Some(earlier.pose()), ..self }
    }

    /// Starts a new frame: what is on show becomes the previous position, and `seconds` pass.
    /// Call it once a frame, with 0 while paused, and change the transform afterwards.
    pub fn advance(&mut self, seconds: f64) {
        self.previous = Some(self.pose());
        self.playhead.advance(seconds);
        self.blend = self.blend.and_then(|mut blend| {
            blend.playhead.advance(seconds);
            blend.share -= blend.fade_rate * seconds.abs() as f32;
            (blend.share > 0.0).then_some(blend)
        });
    }

    /// Cuts to `playhead` and ends any blend. A cut is not motion, so motion vectors show only the transform's.
    pub fn seek(&mut self, playhead: Playhead) {
        (self.playhead, self.blend) = (playhead, None);
        self.previous = self.previous.map(|previous| Pose { playhead, blend: None, ..previous });
    }

    /// Cross-fades to `playhead` over `seconds`. During another fade, it starts from the clip with the larger share.
    pub fn fade_to(&mut self, playhead: Playhead, seconds: f32) {
        match self.pose().playheads().next() {
            Some((from, _)) if seconds > 0.0 => {
                self.blend = Some(Blend { playhead: from, share: 1.0, fade_rate: seconds.recip() });
                self.playhead = playhead;
            }
            _ => self.seek(playhead),
        }
    }

    /// Whether it plays [once](Repeat::Once) and has reached the end that it moves towards.
    pub fn is_finished(&self, reel: &Reel) -> Result<bool> {
        let Playhead { seconds, speed, repeat, .. } = self.playhead;
        let duration = self.playhead.period(reel)?;
        Ok(repeat == Repeat::Once && if speed < 0.0 { seconds <= 0.0 } else { seconds >= duration })
    }

    /// A box in world space around all that it shows now, for culling. It loads no segment.
    pub fn bounds(&self, reel: &Reel) -> Result<Bounds> {
        let (pose, mut local) = (self.pose(), Bounds::EMPTY);
        for (playhead, _) in pose.playheads() {
            let seconds = playhead.clip_seconds(reel)?;
            local = local.union(reel.bounds_at(playhead.clip, seconds)?);
            if seconds > reel.clips()[playhead.clip].duration() {
                local = local.union(reel.bounds_at(playhead.clip, 0.0)?);
            }
        }
        if self.max_rank < reel.max_rank() {
            local = local.grown(reel.max_error_at_rank(self.max_rank));
        }
        let corner = |bits: usize| std::array::from_fn(|axis| [local.min, local.max][bits >> axis & 1][axis]);
        let world = Bounds::of(&std::array::from_fn::<_, 8, _>(|bits| pose.world_position(corner(bits))));
        let reach = world.min.iter().chain(&world.max).fold(0.0, |reach, value| value.abs().max(reach));
        Ok(world.grown(8.0 * f32::EPSILON * reach))
    }

    /// Where one vertex of the reel's mesh is in world space, to attach something to it. It is computed on the CPU.
    pub fn position(&self, reel: &Reel, vertex: usize) -> Result<[f32; 3]> {
        let count = reel.mesh().vertex_count;
        if vertex >= count {
            let count = Count(count);
            return Err(Error::argument(format!("there is no vertex {vertex}: there are {count}, counted from 0")));
        }
        let (pose, mut sum) = (self.pose(), [0.0; 3]);
        pose.samples(reel, reel, |_, cursor, share| {
            sum = add(sum, scale(reel.segment(cursor.segment)?.position(&cursor, vertex, self.max_rank), share));
            Ok(())
        })?;
        Ok(pose.world_position(sum))
    }

    /// Where every vertex of the reel's mesh is in world space: the CPU's twin of the shader.
    pub fn positions(&self, reel: &Reel) -> Result<Vec<[f32; 3]>> {
        let (pose, mut sums) = (self.pose(), vec![[0.0; 3]; reel.mesh().vertex_count]);
        let mut sample = sums.clone();
        pose.samples(reel, reel, |_, cursor, share| {
            reel.segment(cursor.segment)?.positions(&cursor, self.max_rank, &mut sample);
            sums.iter_mut().zip(&sample).for_each(|(sum, &position)| *sum = add(*sum, scale(position, share)));
            Ok(())
        })?;
        Ok(sums.into_iter().map(|sum| pose.world_position(sum)).collect())
    }

    pub(crate) fn pose(&self) -> Pose {
        Pose { transform: self.transform, playhead: self.playhead, blend: self.blend }
    }

    /// The instance as it was one frame earlier.
    pub(crate) fn previous(&self) -> Self {
        let Pose { transform, playhead, blend } = self.previous.unwrap_or_else(|| self.pose());
        Self { transform, playhead, blend, previous: None, ..*self }
    }
}
