//! The poses that are checked.

use std::f64::consts::GOLDEN_RATIO;

use super::probe::Function;
use crate::error::Result;
use crate::gpu::{Features, Instance, PackedReel, Playhead, Repeat};
use crate::reel::Reel;

/// About how many poses there are of each kind.
const POSES: usize = 8;

/// Poses of one kind, and the shader that shows them.
pub(super) struct Case {
    pub name: &'static str,
    pub features: Features,
    pub function: Function,
    /// Whether the shader's normals are meant to be those of the triangles. A level of detail lacks the components
    /// for that, and a mix of two segments only mixes their normals.
    pub has_true_normals: bool,
    pub poses: Vec<Pose>,
}

/// An instance, and what it showed one frame earlier.
#[derive(Clone, Copy)]
pub(super) struct Pose {
    pub now: Instance,
    pub before: Instance,
}

impl Pose {
    /// At `playhead`, having moved by most of a frame.
    fn at(reel: &Reel, playhead: Playhead) -> Self {
        let before = shifted(reel, playhead, -0.7);
        Self { now: Instance::default().playing(playhead), before: Instance::default().playing(before) }
    }

    /// What the GPU is given.
    pub fn instance(&self) -> Instance {
        self.now.after(&self.before)
    }
}

/// `playhead`, some frames later.
fn shifted(reel: &Reel, playhead: Playhead, frames: f64) -> Playhead {
    let interval = reel.clips()[playhead.clip].fps().map_or(0.0, f64::recip);
    Playhead { seconds: playhead.seconds + frames * interval, ..playhead }
}

/// Poses of each kind, spread over all clips. The frames include one in every steady segment, and some in long spans.
pub(super) fn cases(packed: &PackedReel) -> Result<Vec<Case>> {
    let reel = packed.reel();
    let mut frames = Vec::new();
    for (index, clip) in reel.clips().iter().enumerate() {
        frames.extend(clip.times.iter().map(|&seconds| Playhead::once(index, seconds)));
    }
    let spread = |count: usize| -> Vec<Playhead> {
        (0..count).map(|index| frames[index * (frames.len() - 1) / (count - 1)]).collect()
    };

    let mut on_frames: Vec<_> = spread(POSES).into_iter().map(|playhead| Pose::at(reel, playhead)).collect();
    if let Some(steady) = reel.steady() {
        let mut is_covered = vec![false; steady.segments().len()];
        for &frame in &frames {
            let segment = steady.cursor(frame.clip, frame.seconds)?.segment;
            if !is_covered[segment] {
                is_covered[segment] = true;
                on_frames.push(Pose::at(reel, frame));
            }
        }
    }
    // The last frame of a span is where it gives way to the next.
    let long_spans: Vec<_> = reel.spans().iter().filter(|span| span.frames.len() > 1).collect();
    for span in long_spans.iter().step_by(long_spans.len().div_ceil(2 * POSES).max(1)) {
        let seconds = reel.clips()[span.clip].times[span.frames.end - 1];
        on_frames.push(Pose::at(reel, Playhead::once(span.clip, seconds)));
    }

    let mut between = Vec::new();
    for (index, playhead) in spread(POSES).into_iter().enumerate() {
        let fraction = (GOLDEN_RATIO * (index + 1) as f64).fract();
        between.push(Pose::at(reel, shifted(reel, playhead, fraction)));
    }

    let mut loops = Vec::new();
    for Playhead { clip, .. } in spread(POSES / 2) {
        for repeat in [Repeat::Loop, Repeat::PingPong] {
            let end = Playhead::new(clip, reel.clips()[clip].duration(), repeat);
            loops.push(Pose::at(reel, shifted(reel, end, 0.4)));
        }
    }

    let (mut blends, mut levels) = (between.clone(), between.clone());
    for (index, (blend, level)) in blends.iter_mut().zip(&mut levels).enumerate() {
        let other = between[(index + 3) % POSES].now.playhead;
        blend.now = blend.now.blended(other, (index + 1) as f32 / (POSES + 1) as f32);
        level.now.max_rank = index * reel.max_rank() / POSES;
        level.before.max_rank = level.now.max_rank;
    }
    let mut by_time = [&on_frames[..POSES], &between].concat();
    if reel.segments().len() == 1 && reel.channels().is_empty() {
        by_time.extend(loops.iter().filter(|pose| pose.now.playhead.repeat == Repeat::Loop));
    }

    // Between two rows of a residual, normals are interpolated as a VAT's are, which noise takes far from the triangles'.
    let is_linear = !reel.segments().iter().any(|info| info.has_residual);
    let general = |name, has_true_normals, poses| Case {
        name,
        features: Features::ALL,
        function: Function::Vertex,
        has_true_normals,
        poses,
    };
    let plain = |name, function, poses| Case {
        name,
        features: packed.features(),
        function,
        has_true_normals: is_linear,
        poses,
    };
    let mut cases = vec![
        general("frames", true, on_frames),
        general("between frames", is_linear, between.clone()),
        general("loops", false, loops),
        general("blends", false, blends),
        general("levels of detail", false, levels),
        plain("plain shader", Function::Vertex, between.clone()),
        Case { features: Features::ALL, ..plain("bare vertex", Function::BareVertex, between.clone()) },
        plain("by time alone", Function::VertexAt, by_time.clone()),
    ];
    if reel.is_remeshed() {
        // The CPU decodes remeshed parts at full detail only, and a bare vertex has no slots.
        cases.retain(|case| case.name != "levels of detail" && case.function != Function::BareVertex);
    }
    if !reel.channels().is_empty() {
        let of_channels = |name, function, poses| Case { has_true_normals: false, ..plain(name, function, poses) };
        cases.push(of_channels("channels", Function::Channel, between));
        cases.push(of_channels("channels by time", Function::ChannelAt, by_time));
    }
    Ok(cases)
}
