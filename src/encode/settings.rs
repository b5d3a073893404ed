//! What the caller wants of an encoder.

use super::channel_settings::ChannelSettings;
use crate::error::{Error, Result};
use crate::reel::Method;
use crate::reel::coding::smoothing::MotionSmoothing;

/// How far a decoded vertex may be from its source.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Tolerance {
    /// 0.1% of the animation's size. Where the first frame is under half that size, as in an
    /// explosion, 0.1% of the first frame's.
    ///
    /// With clustered PCA and no given number of clusters, that size is of what moves alone. Besides, no part or
    /// rigid piece is off by more than 0.5% of its own size, and no other loose piece by more than 3%, down to a
    /// hundredth of the bound.
    #[default]
    Auto,
    /// A percentage of the animation's size: the median diagonal of its frames' bounding boxes.
    Percent(f64),
    /// A distance in the mesh's units.
    Distance(f64),
}

/// What the encoder must achieve. Whatever the goal, the reel records the max error that it reached.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// The smallest file that keeps every vertex of every frame within a tolerance.
    MaxError(Tolerance),
    /// The smallest file whose KG error is at most this, in percent.
    KgError(f64),
    /// The least KG error in a file of at most this many bits per vertex per frame.
    Bpvf(f64),
    /// This many components in every cluster, finely quantised, in one segment if memory allows.
    Components(usize),
}

/// How the quantisation step of each eigentrajectory is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepRule {
    /// In inverse proportion to the norm of its weights, so that each adds the same squared error.
    Norm,
    /// COBRA's rule: in inverse proportion to the sum of its weights' magnitudes, fitted by a power law.
    Cobra,
    /// One step for all of a cluster's eigentrajectories.
    Uniform,
    /// The method's own: [`Cobra`](Self::Cobra) for Coddyac, and [`Norm`](Self::Norm) for clustered PCA.
    #[default]
    Auto,
}

impl StepRule {
    /// The rule that this stands for under `method`.
    pub(super) fn for_method(self, method: Method) -> Self {
        match (self, method) {
            (Self::Auto, Method::Coddyac) => Self::Cobra,
            (Self::Auto, _) => Self::Norm,
            (rule, _) => rule,
        }
    }
}

/// How the eigentrajectories are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BasisCoding {
    /// Whichever of the others is smallest.
    #[default]
    Auto,
    /// Samples in time, each vector under the best of COBRA's predictors of order 1 to 4.
    Cobra,
    /// Samples in time, each vector under a linear predictor that is fitted to it.
    Lpc,
    /// Wavelet coefficients.
    Wavelet,
    /// A second PCA over all eigentrajectories, keeping this many components, or as many as pay.
    SecondPca(Option<usize>),
}

/// The coding tools of the PCA methods. Those that are not the defaults show what each tool earns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tools {
    /// How the basis is stored.
    pub basis: BasisCoding,
    /// How its steps are set.
    pub steps: StepRule,
    /// Whether eigentrajectories are predicted from those of other clusters.
    pub predict_basis: bool,
    /// Whether weights are predicted from those of neighbouring vertices.
    pub predict_weights: bool,
    /// Whether that includes neighbours in other clusters.
    pub predict_across_borders: bool,
}

impl Default for Tools {
    fn default() -> Self {
        Self {
            basis: BasisCoding::Auto,
            steps: StepRule::Auto,
            predict_basis: true,
            predict_weights: true,
            predict_across_borders: true,
        }
    }
}

/// How the error of a rigid piece in a frame is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Norm {
    /// By its worst vertex.
    Max,
    /// By the root of the mean squared distance. Under a max error, the vertices beyond it get corrections.
    L2,
}

/// The options of [`Method::Rigid`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RigidOptions {
    /// What the pieces are found by. Default: [`Norm::Max`] for a max error, and [`Norm::L2`] for other goals.
    pub norm: Option<Norm>,
    /// Smooths the steps between pieces over this many rings of vertices, at most 3. Default: 0.
    pub smooth_rings: u32,
    /// Smooths the motion over this many frames to each side, at most 15. Default: 0.
    pub smooth_frames: u32,
}

/// How [`Method::GeometryVideo`] stores its images.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImageCodec {
    /// H.264 video: each frame is predicted from the one before.
    #[default]
    H264,
    /// JPEG: each frame stands alone.
    Jpeg,
}

/// The settings of an encode. Equal settings and input give equal bytes, at any thread count.
///
/// ```
/// use meshreel::{Settings, Tolerance};
///
/// let mut settings = Settings::within(Tolerance::Distance(0.002));
/// settings.effort = 9;
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// What to achieve. Default: [`Tolerance::Auto`].
    pub goal: Goal,
    /// Bounds for the parts whose names fit a pattern, in which `*` stands for any text. Default: none.
    ///
    /// They replace the goal's, which must be a max error. Here a percentage is of the part's own size: the largest
    /// diagonal of its box in any frame. The last pattern that fits counts, and one that fits no part is an error.
    pub part_errors: Vec<(String, Tolerance)>,
    /// The method, or `None` to try those that could win and keep the smallest. Default: clustered PCA.
    pub method: Option<Method>,
    /// The number of clusters. Default: the encoder chooses.
    pub clusters: Option<usize>,
    /// The frames in each segment. Default: the encoder cuts where that pays.
    pub segment_frames: Option<usize>,
    /// The most components in any cluster, which caps the work of playback. Default: no cap.
    ///
    /// The goal is still met, by more clusters and shorter segments. Only where those cannot do it, as when
    /// [`clusters`](Self::clusters) is fixed, does a segment get a [residual](crate::reel::SegmentInfo::has_residual).
    /// Rigid and still pieces are not capped.
    pub max_rank: Option<usize>,
    /// From 1, the quickest, to 9, the smallest. Default: 5.
    pub effort: u8,
    /// The most memory to use, in bytes. Less memory makes shorter segments. Default: 4 GiB.
    pub memory: u64,
    /// Whether to give up the source's vertex order for a smaller file. Default: no.
    pub reorder: bool,
    /// The bounds of colours, UVs, normals and attributes. They hold under every method.
    pub channels: ChannelSettings,
    /// The coding tools of the PCA methods.
    pub tools: Tools,
    /// The options of the rigid method.
    pub rigid: RigidOptions,
    /// The codec of the geometry-video method. Default: H.264.
    pub codec: ImageCodec,
    /// What [`Tolerance::Auto`] starts from in a span, where the size that counts is the whole animation's.
    pub(crate) default_bound: Option<f32>,
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(Goal::MaxError(Tolerance::Auto))
    }
}

impl Settings {
    /// The defaults, with this goal.
    pub fn new(goal: Goal) -> Self {
        Self {
            goal,
            part_errors: Vec::new(),
            method: Some(Method::ClusteredPca),
            clusters: None,
            segment_frames: None,
            max_rank: None,
            effort: 5,
            memory: 4 << 30,
            reorder: false,
            channels: ChannelSettings::default(),
            tools: Tools::default(),
            rigid: RigidOptions::default(),
            codec: ImageCodec::default(),
            default_bound: None,
        }
    }

    /// Keeps every vertex of every frame within `tolerance`.
    pub fn within(tolerance: Tolerance) -> Self {
        Self::new(Goal::MaxError(tolerance))
    }

    /// The clustered PCA paper's setting: exactly this many clusters, with this many components each.
    pub fn fixed(clusters: usize, components: usize) -> Self {
        Self { clusters: Some(clusters), ..Self::new(Goal::Components(components)) }
    }

    /// Whether they are sure to look for kinds of motion, and for small pieces.
    pub(super) fn finds_kinds(&self) -> bool {
        self.method == Some(Method::ClusteredPca) && self.clusters.is_none()
    }

    /// Whether they ask for something that only the PCA methods have.
    pub(super) fn needs_pca(&self) -> bool {
        let Tools { basis, steps, predict_basis: _, predict_weights, predict_across_borders } = self.tools;
        matches!(self.goal, Goal::Components(_))
            || matches!(basis, BasisCoding::SecondPca(_))
            || !matches!(steps, StepRule::Auto | StepRule::Norm)
            || !(predict_weights && predict_across_borders)
    }

    /// Whether [`max_rank`](Self::max_rank) allows the pieces of the rigid and geometry-video methods.
    pub(super) fn allows_pieces(&self) -> bool {
        self.max_rank.is_none_or(|max_rank| max_rank >= 3)
    }

    /// What is wrong with them for their method.
    fn method_fault(&self) -> Option<&'static str> {
        let [is_rigid, is_video] = [Method::Rigid, Method::GeometryVideo].map(|method| self.method == Some(method));
        Some(if self.method == Some(Method::Unknown) {
            "the method is one of a later release. Choose cpca, coddyac, rigid or geometry-video."
        } else if (is_rigid || is_video) && self.needs_pca() {
            "a number of components, a second PCA, step rules and the predictions of weights are only for the methods cpca and coddyac"
        } else if (is_rigid || is_video) && !self.allows_pieces() {
            "the methods rigid and geometry-video always have rank 3. Allow a max rank of 3, or use the method cpca."
        } else if is_rigid && self.clusters.is_some() {
            "the rigid method finds its own pieces. For fewer, allow a larger error."
        } else if !is_rigid && self.rigid != RigidOptions::default() {
            "a norm and smoothing are only for the method rigid"
        } else if !is_video && self.codec != ImageCodec::default() {
            "an image codec is only for the method geometry-video"
        } else if self.rigid.smooth_rings > MotionSmoothing::MAX_RINGS
            || self.rigid.smooth_frames > MotionSmoothing::MAX_FRAMES
        {
            "smoothing reaches over at most 3 rings, and 15 frames to each side"
        } else {
            return None;
        })
    }

    pub(super) fn validate(&self) -> Result<()> {
        let amount = |goal: Goal| match goal {
            Goal::MaxError(Tolerance::Percent(amount) | Tolerance::Distance(amount)) => amount,
            Goal::KgError(amount) | Goal::Bpvf(amount) => amount,
            Goal::MaxError(Tolerance::Auto) | Goal::Components(_) => 1.0,
        };
        let goals = self.part_errors.iter().map(|&(_, tolerance)| Goal::MaxError(tolerance)).chain([self.goal]);
        let fault = if let Some(amount) = goals.map(amount).find(|&amount| !(amount > 0.0 && amount.is_finite())) {
            format!("an error or a rate must be above 0 and finite, and {amount} is not")
        } else if !self.part_errors.is_empty() && !matches!(self.goal, Goal::MaxError(_)) {
            "a part can have a max error of its own only if the goal is a max error".to_owned()
        } else if !self.channels.is_valid() {
            "the error of a channel must be above 0 and finite".to_owned()
        } else if !(1..=9).contains(&self.effort) {
            format!("effort runs from 1 to 9, and {} is outside that", self.effort)
        } else if self.clusters == Some(0) || self.segment_frames == Some(0) {
            "a reel needs at least one cluster, and a segment at least one frame".to_owned()
        } else if self.method == Some(Method::Coddyac) && self.clusters.is_some_and(|clusters| clusters > 1) {
            "coddyac has one cluster. Use the method cpca for more.".to_owned()
        } else if matches!(self.tools.basis, BasisCoding::SecondPca(Some(0 | 1025..))) {
            "the second PCA keeps from 1 to 1,024 components".to_owned()
        } else if let (Goal::Components(components), Some(max_rank)) = (self.goal, self.max_rank)
            && components > max_rank
        {
            format!("{components} components are more than the max rank of {max_rank}. Give only one of the two.")
        } else if let Some(fault) = self.method_fault() {
            fault.to_owned()
        } else {
            return Ok(());
        };
        Err(Error::argument(fault))
    }
}
