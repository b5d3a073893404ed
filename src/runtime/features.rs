//! What a shader's text must be able to do.

use crate::animation::{Channel, ChannelKind};
use crate::reel::playback_cost::BLOCK_TERMS;
use crate::reel::{ChannelData, Reel};

/// A name that follows `#if` in the shader's source, and whether a reel needs what it guards.
type Need = (&'static str, fn(&Reel) -> bool);

const NEEDS: [Need; 15] = [
    ("DEFORMING", has_deforming_clusters),
    ("RIGID", |reel| reel.deforming_clusters() < reel.partition().cluster_count()),
    ("CLUSTERS", |reel| has_deforming_clusters(reel) || has_moving_channels(reel)),
    ("RESIDUAL", |reel| any_model(reel, |model| model.segments().iter().any(|info| info.has_residual))),
    ("UVS", |reel| !reel.mesh().uvs.is_empty()),
    ("COLORS", |reel| !reel.mesh().colors.is_empty() || has_channel(reel, ChannelKind::Color)),
    ("HIDDEN_PARTS", |reel| reel.clips().iter().any(|clip| !clip.hidden.is_empty())),
    ("UNEVEN_TIMES", |reel| !reel.clips().iter().all(|clip| are_even(&clip.times))),
    ("CHANNELS", |reel| !reel.channels().is_empty()),
    ("MOVING_CHANNELS", has_moving_channels),
    ("COLOR_CHANNEL", |reel| has_channel(reel, ChannelKind::Color)),
    ("UV_CHANNEL", |reel| has_channel(reel, ChannelKind::Uv)),
    ("NORMAL_CHANNEL", |reel| has_channel(reel, ChannelKind::Normal)),
    ("REMESHED", Reel::is_remeshed),
    ("TEMPORAL_SPANS", has_temporal_spans),
];

/// What a shader's text is specialised for. What is left out costs no instructions and no registers.
///
/// Start from [`PackedReel::features`](super::PackedReel::features), which is plain playback of one reel, and add
/// what your instances do. Reels with equal features share a text, so this suits as the key of a pipeline cache.
///
/// ```no_run
/// # let packed = meshreel::runtime::PackedReel::new(&meshreel::Reel::open("horse.reel")?)?;
/// let mut features = packed.features();
/// features.fades = true;
/// # Ok::<(), meshreel::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Features {
    /// Whether an instance can mix two clips. Without it, the clip with the larger share shows. A loop whose last
    /// and first frames are in different segments then steps from one to the other, and does not blend.
    pub fades: bool,
    /// Whether [`Instance::max_rank`](super::Instance::max_rank) counts. Without it, all detail shows.
    pub levels_of_detail: bool,
    /// One for each of [`NEEDS`].
    needs: [bool; NEEDS.len()],
    /// The terms of a block that any cluster uses.
    block_terms: usize,
}

impl Features {
    /// Everything: the text plays any reel in any way.
    pub const ALL: Self =
        Self { fades: true, levels_of_detail: true, needs: [true; NEEDS.len()], block_terms: BLOCK_TERMS };

    /// Plain playback of a reel none of whose clusters has more than `terms_after_head`.
    pub(super) fn of(reel: &Reel, terms_after_head: usize) -> Self {
        let needs = NEEDS.map(|(_, is_needed)| is_needed(reel));
        Self { fades: false, levels_of_detail: false, needs, block_terms: block_terms(terms_after_head) }
    }

    /// Plain playback of a reel that streams, whose later segments and spans are not known.
    pub(super) fn of_streaming(reel: &Reel) -> Self {
        let mut features = Self::of(reel, usize::MAX);
        for (needed, (name, _)) in features.needs.iter_mut().zip(NEEDS).filter(|_| has_temporal_spans(reel)) {
            *needed |= matches!(name, "DEFORMING" | "RIGID" | "CLUSTERS" | "RESIDUAL" | "UNEVEN_TIMES");
            *needed |= name == "MOVING_CHANNELS" && !reel.channels().is_empty();
        }
        features
    }

    /// The features of a text that does all that either does, for one pipeline that draws several reels.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            fades: self.fades || other.fades,
            levels_of_detail: self.levels_of_detail || other.levels_of_detail,
            needs: std::array::from_fn(|need| self.needs[need] || other.needs[need]),
            block_terms: self.block_terms.max(other.block_terms),
        }
    }

    /// Whether a text with these features does all that `other` asks for.
    pub fn contains(self, other: Self) -> bool {
        self.union(other) == self
    }

    /// The value of a name that follows `#if` in the shader's source.
    pub(super) fn value_of(self, name: &str) -> usize {
        match name {
            "FADES" => self.fades.into(),
            "LEVELS_OF_DETAIL" => self.levels_of_detail.into(),
            "BLOCK_TERMS" => self.block_terms,
            _ => {
                let need = NEEDS.iter().position(|&(known, _)| known == name);
                self.needs[need.expect("the shader asks only for features that exist")].into()
            }
        }
    }

    /// Sets of features that reels can have, which between them take each side of each `#if`.
    #[cfg(all(test, feature = "gpu"))]
    pub(crate) fn examples() -> Vec<Self> {
        let sets = [
            "DEFORMING CLUSTERS",
            "RIGID UVS HIDDEN_PARTS",
            "RIGID DEFORMING CLUSTERS COLORS RESIDUAL UNEVEN_TIMES",
            "RIGID CHANNELS NORMAL_CHANNEL",
            "RIGID CLUSTERS CHANNELS MOVING_CHANNELS COLORS COLOR_CHANNEL",
            "DEFORMING CLUSTERS CHANNELS MOVING_CHANNELS UVS UV_CHANNEL",
            "RIGID REMESHED",
            "RIGID DEFORMING CLUSTERS REMESHED TEMPORAL_SPANS UVS CHANNELS",
        ];
        let mut examples = Vec::new();
        for set in sets {
            let needs = NEEDS.map(|(name, _)| set.split(' ').any(|word| word == name));
            for (fades, levels_of_detail, block_terms) in
                [(false, false, 1), (true, false, 2), (false, true, BLOCK_TERMS)]
            {
                examples.push(Self { fades, levels_of_detail, needs, block_terms });
            }
        }
        examples
    }
}

/// The terms that a turn of the shader's loop must add. It has a shorter loop for one term, and for two.
pub(super) fn block_terms(terms_after_head: usize) -> usize {
    if terms_after_head <= 2 { terms_after_head.max(1) } else { BLOCK_TERMS }
}

fn has_deforming_clusters(reel: &Reel) -> bool {
    reel.deforming_clusters() > 0
}

fn has_temporal_spans(reel: &Reel) -> bool {
    reel.spans().iter().any(|span| span.is_temporal)
}

fn has_channel(reel: &Reel, kind: ChannelKind) -> bool {
    Channel::find(reel.channels(), kind).is_some()
}

fn has_moving_channels(reel: &Reel) -> bool {
    channel_models(reel).next().is_some()
}

fn any_model(reel: &Reel, test: impl Fn(&Reel) -> bool) -> bool {
    test(reel) || channel_models(reel).any(|(_, model)| test(model))
}

/// The nested reels that move the steady parts' channels, each with its channel.
pub(super) fn channel_models(reel: &Reel) -> impl Iterator<Item = (usize, &Reel)> {
    (0..reel.without_remeshed().channels().len()).flat_map(|channel| {
        let models = match reel.channel_data(channel) {
            ChannelData::Moving(models) => &models[..],
            ChannelData::Still(_) => &[],
        };
        models.iter().map(move |model| (channel, model))
    })
}

/// Whether a division finds the frame of a time, to within the rounding of `f32`.
fn are_even(times: &[f64]) -> bool {
    let interval = times.get(1).copied().unwrap_or_default();
    (0..).zip(times).all(|(frame, &time)| (time - f64::from(frame) * interval).abs() <= 2e-7 * time)
}
