//! What a shader's text must be able to do.

use crate::reel::Reel;
use crate::reel::playback_cost::BLOCK_TERMS;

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
    uvs: bool,
    colors: bool,
    hidden_parts: bool,
    residual: bool,
    uneven_times: bool,
    /// The terms of a block that any cluster uses.
    block_terms: usize,
}

impl Features {
    /// Everything: the text plays any reel in any way.
    pub const ALL: Self = Self {
        fades: true,
        levels_of_detail: true,
        uvs: true,
        colors: true,
        hidden_parts: true,
        residual: true,
        uneven_times: true,
        block_terms: BLOCK_TERMS,
    };

    /// Plain playback of a reel none of whose clusters has more than `terms_after_head`.
    pub(super) fn of(reel: &Reel, terms_after_head: usize) -> Self {
        Self {
            fades: false,
            levels_of_detail: false,
            uvs: !reel.mesh().uvs.is_empty(),
            colors: !reel.mesh().colors.is_empty(),
            hidden_parts: reel.clips().iter().any(|clip| !clip.hidden.is_empty()),
            residual: reel.segments().iter().any(|info| info.has_residual),
            uneven_times: !reel.clips().iter().all(|clip| are_even(&clip.times)),
            block_terms: block_terms(terms_after_head),
        }
    }

    /// The features of a text that does all that either does, for one pipeline that draws several reels.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            fades: self.fades || other.fades,
            levels_of_detail: self.levels_of_detail || other.levels_of_detail,
            uvs: self.uvs || other.uvs,
            colors: self.colors || other.colors,
            hidden_parts: self.hidden_parts || other.hidden_parts,
            residual: self.residual || other.residual,
            uneven_times: self.uneven_times || other.uneven_times,
            block_terms: self.block_terms.max(other.block_terms),
        }
    }

    /// Whether a text with these features does all that `other` asks for.
    pub fn contains(self, other: Self) -> bool {
        self.union(other) == self
    }

    /// No feature, and then each by itself.
    #[cfg(all(test, feature = "gpu"))]
    pub(crate) fn each_alone() -> Vec<Self> {
        let none = Self {
            fades: false,
            levels_of_detail: false,
            uvs: false,
            colors: false,
            hidden_parts: false,
            residual: false,
            uneven_times: false,
            block_terms: 1,
        };
        vec![
            none,
            Self { fades: true, ..none },
            Self { levels_of_detail: true, ..none },
            Self { uvs: true, ..none },
            Self { colors: true, ..none },
            Self { hidden_parts: true, ..none },
            Self { residual: true, ..none },
            Self { uneven_times: true, ..none },
            Self { block_terms: 2, ..none },
        ]
    }

    /// The value of a name that follows `#if` in the shader's source.
    pub(super) fn value_of(self, name: &str) -> usize {
        match name {
            "FADES" => self.fades.into(),
            "LEVELS_OF_DETAIL" => self.levels_of_detail.into(),
            "UVS" => self.uvs.into(),
            "COLORS" => self.colors.into(),
            "HIDDEN_PARTS" => self.hidden_parts.into(),
            "RESIDUAL" => self.residual.into(),
            "UNEVEN_TIMES" => self.uneven_times.into(),
            "BLOCK_TERMS" => self.block_terms,
            _ => unreachable!("the shader asks for {name}, which is no feature"),
        }
    }
}

/// The terms that a turn of the shader's loop must add. It has a shorter loop for one term, and for two.
pub(super) fn block_terms(terms_after_head: usize) -> usize {
    if terms_after_head <= 2 { terms_after_head.max(1) } else { BLOCK_TERMS }
}

/// Whether a division finds the frame of a time, to within the rounding of `f32`.
fn are_even(times: &[f64]) -> bool {
    let interval = times.get(1).copied().unwrap_or_default();
    (0..).zip(times).all(|(frame, &time)| (time - f64::from(frame) * interval).abs() <= 2e-7 * time)
}
