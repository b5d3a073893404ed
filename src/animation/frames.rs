//! A mesh and its clips, with a source of frames.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::channel::{Channel, ChannelSource};
use super::clip::Clip;
use super::mesh::Mesh;
use super::remeshed::{RemeshedParts, RemeshedSource, remeshed_part, require_one_mesh};
use super::root_motion::RootMotion;
use super::snapshot::Snapshot;
use crate::error::{Count, Error, Result};

/// Supplies the positions of any frame, in any order, and more than once.
pub trait FrameSource: Send + Sync {
    /// Fills `positions`, which has one entry for each vertex of the mesh.
    /// `clip` and `frame` are always in range, and equal arguments must give equal positions.
    fn read(&self, clip: usize, frame: usize, positions: &mut [[f32; 3]]) -> Result<()>;
}

impl<F: Fn(usize, usize, &mut [[f32; 3]]) -> Result<()> + Send + Sync> FrameSource for F {
    fn read(&self, clip: usize, frame: usize, positions: &mut [[f32; 3]]) -> Result<()> {
        self(clip, frame, positions)
    }
}

/// A mesh of fixed topology whose vertices move, and any [remeshed parts](Self::with_remeshed) beside it. It is valid by
/// construction, and cheap to clone.
///
/// ```
/// use meshreel::animation::{Animation, Mesh};
///
/// let rest = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
/// let bent = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.7, 0.7]];
/// let animation = Animation::from_frames(Mesh::new(3, vec![[0, 1, 2]]), 30.0, vec![rest, bent])?;
/// assert_eq!(animation.frame(0, 1)?[2], [0.0, 0.7, 0.7]);
/// # Ok::<(), meshreel::Error>(())
/// ```
#[derive(Clone)]
pub struct Animation {
    mesh: Arc<Mesh>,
    clips: Arc<[Clip]>,
    source: Arc<dyn FrameSource>,
    channels: Arc<[Channel]>,
    channel_source: Arc<dyn ChannelSource>,
    remeshed: Option<Arc<RemeshedParts>>,
    root_motion: Option<Arc<RootMotion>>,
    warnings: Vec<String>,
    input_files: Arc<[PathBuf]>,
    sampling_error: Option<f64>,
}

impl Animation {
    /// Checks the mesh and the clips. Frames are checked as they are read.
    pub fn new(mesh: Mesh, clips: Vec<Clip>, source: impl FrameSource + 'static) -> Result<Self> {
        mesh.validate()?;
        if clips.is_empty() {
            return Err(Error::invalid("the animation has no clips"));
        }
        clips.iter().try_for_each(|clip| clip.validate(mesh.parts.len()))?;
        Ok(Self {
            mesh: Arc::new(mesh),
            clips: clips.into(),
            source: Arc::new(source),
            channels: Arc::default(),
            channel_source: Arc::new(|_, _, _, _: &mut [[f32; 4]]| Ok(())),
            remeshed: None,
            root_motion: None,
            warnings: Vec::new(),
            input_files: Arc::default(),
            sampling_error: None,
        })
    }

    /// One clip of evenly spaced frames that are held in memory.
    pub fn from_frames(mesh: Mesh, fps: f64, frames: Vec<Vec<[f32; 3]>>) -> Result<Self> {
        if let Some(frame) = frames.iter().position(|frame| frame.len() != mesh.vertex_count) {
            return Err(Error::invalid(format!(
                "frame {frame} has {} vertices, but the mesh has {}. Every frame needs the same vertices.",
                Count(frames[frame].len()),
                Count(mesh.vertex_count)
            )));
        }
        let clip = Clip::uniform("default", frames.len(), fps);
        Self::new(mesh, vec![clip], move |_, frame: usize, positions: &mut [[f32; 3]]| {
            positions.copy_from_slice(&frames[frame]);
            Ok(())
        })
    }

    /// The same animation, channels included, with its positions from another source.
    #[must_use]
    pub fn with_frames(self, source: impl FrameSource + 'static) -> Self {
        Self { source: Arc::new(source), ..self }
    }

    /// Gives the animation these channels, in place of any that it had. Their values are checked as they are read.
    pub fn with_channels(self, channels: Vec<Channel>, source: impl ChannelSource + 'static) -> Result<Self> {
        Channel::validate_all(&channels, &self.mesh)?;
        Ok(Self { channels: channels.into(), channel_source: Arc::new(source), ..self })
    }

    /// An animation of [remeshed parts](Self::with_remeshed) alone.
    ///
    /// ```
    /// use meshreel::animation::{Animation, Clip, Snapshot};
    ///
    /// let fan = |_part: usize, _clip: usize, frame: usize| {
    ///     let rim = (0..frame + 2).map(|index| [(0.1 * index as f32).cos(), (0.1 * index as f32).sin(), 0.0]);
    ///     let triangles = (1..frame as u32 + 2).map(|index| [0, index, index + 1]).collect();
    ///     Ok(Snapshot::new([[0.0; 3]].into_iter().chain(rim).collect(), triangles))
    /// };
    /// let animation = Animation::remeshed(vec![Clip::uniform("open", 30, 30.0)], vec!["fan".to_owned()], fan)?;
    /// assert_eq!(animation.snapshot(0, 4)?.mesh.triangles.len(), 5);
    /// # Ok::<(), meshreel::Error>(())
    /// ```
    pub fn remeshed(clips: Vec<Clip>, parts: Vec<String>, source: impl RemeshedSource + 'static) -> Result<Self> {
        let at_origin = |_, _, positions: &mut [[f32; 3]]| {
            positions.fill([0.0; 3]);
            Ok(())
        };
        Ok(Self::new(Mesh::placeholder(), clips, at_origin)?.with_remeshed(parts, source))
    }

    /// Gives the animation parts that may have another mesh in every frame, in place of any that it had.
    ///
    /// [`mesh`](Self::mesh) and [`channels`](Self::channels) then describe only the [steady](Self::steady) parts, and
    /// whatever reads a frame of those is an error. [`snapshot`](Self::snapshot) gives the whole scene.
    #[must_use]
    pub fn with_remeshed(self, parts: Vec<String>, source: impl RemeshedSource + 'static) -> Self {
        let remeshed = (!parts.is_empty()).then(|| Arc::new(RemeshedParts { names: parts, source: Box::new(source) }));
        Self { remeshed, ..self }
    }

    /// Whether it has any [remeshed parts](Self::with_remeshed).
    pub fn is_remeshed(&self) -> bool {
        self.remeshed.is_some()
    }

    /// The names of the parts that may have another mesh in every frame.
    pub fn remeshed_parts(&self) -> &[String] {
        self.remeshed.as_ref().map_or(&[], |parts| &parts.names)
    }

    /// The animation without its remeshed parts, or `None` if it has nothing else.
    pub fn steady(&self) -> Option<Self> {
        (!self.mesh.is_placeholder()).then(|| self.without_remeshed())
    }

    /// Like [`steady`](Self::steady), with a placeholder for nothing.
    pub(crate) fn without_remeshed(&self) -> Self {
        Self { remeshed: None, ..self.clone() }
    }

    /// Reads and checks one of the [remeshed parts](Self::remeshed_parts) in one frame.
    pub fn remeshed_frame(&self, part: usize, clip: usize, frame: usize) -> Result<Snapshot> {
        let name = remeshed_part(self.remeshed_parts(), part)?;
        let clip_name = &Clip::at(&self.clips, clip)?.check_frame(frame)?.name;
        let parts = self.remeshed.as_ref().expect("the part exists");
        let mut snapshot = parts.source.read(part, clip, frame)?;
        snapshot.mesh.parts = vec![name.to_owned()];
        snapshot.mesh.surfaces.iter_mut().for_each(|surface| surface.part = 0);
        snapshot.validate().map_err(|error| {
            Error::invalid(format!("{name:?} in frame {frame} of clip {clip_name:?} (counting from 0): {error}"))
        })?;
        for (channel, values) in snapshot.channels.iter().zip(&mut snapshot.channel_values) {
            values.iter_mut().for_each(|value| *value = channel.tidied(*value));
        }
        Ok(snapshot)
    }

    /// All that one frame shows: the steady parts that are not hidden, and then the remeshed ones.
    pub fn snapshot(&self, clip: usize, frame: usize) -> Result<Snapshot> {
        let mut scene = Snapshot::without_parts();
        if let Some(steady) = self.steady() {
            scene = Snapshot::of_mesh(self.mesh().clone(), steady.frame(clip, frame)?);
            scene.channels = self.channels.to_vec();
            let values = (0..self.channels.len()).map(|channel| steady.channel_frame(channel, clip, frame));
            scene.channel_values = values.collect::<Result<_>>()?;
            scene.retain_surfaces(|surface| !self.clips[clip].is_hidden(surface.part as usize, frame));
        }
        for (part, name) in self.remeshed_parts().iter().enumerate() {
            scene.append_part(name, self.remeshed_frame(part, clip, frame)?);
        }
        Ok(scene)
    }

    /// Records what has been taken out of the frames. They do not change.
    pub(crate) fn with_root_motion(self, root_motion: Option<Arc<RootMotion>>) -> Self {
        Self { root_motion, ..self }
    }

    pub(crate) fn root_motion(&self) -> Option<&Arc<RootMotion>> {
        self.root_motion.as_ref()
    }

    /// Adds notes on what was dropped or guessed while the animation was read.
    #[must_use]
    pub fn with_warnings(mut self, warnings: impl IntoIterator<Item = String>) -> Self {
        self.warnings.extend(warnings);
        self
    }

    /// What was dropped or guessed while the animation was read. Show these to the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    #[cfg(feature = "formats")]
    pub(crate) fn with_origin(self, input_files: Vec<PathBuf>, sampling_error: Option<f64>) -> Self {
        Self { input_files: input_files.into(), sampling_error, ..self }
    }

    /// The files that it was read from, and the materials, textures, buffers, layers and caches that those name.
    pub fn input_files(&self) -> &[PathBuf] {
        &self.input_files
    }

    /// For an animation that was sampled from a rig: the largest distance that was found, between two frames, from the
    /// rig's own pose to the blend of those frames. It is in the mesh's units, and comes on top of a reel's error.
    pub fn sampling_error(&self) -> Option<f64> {
        self.sampling_error
    }

    /// Everything that does not move.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The clips: at least one.
    pub fn clips(&self) -> &[Clip] {
        &self.clips
    }

    /// Frames over all clips.
    pub fn frame_count(&self) -> usize {
        self.clips.iter().map(Clip::frame_count).sum()
    }

    /// Reads one frame into `positions`, which has an entry for each vertex. All values are finite.
    pub fn read_frame(&self, clip: usize, frame: usize, positions: &mut [[f32; 3]]) -> Result<()> {
        let name = &Clip::at(&self.clips, clip)?.check_frame(frame)?.name;
        require_one_mesh(self.remeshed_parts())?;
        self.mesh.check_buffer(positions)?;
        self.source.read(clip, frame, positions)?;
        // The first pass has no early exit, so it vectorises.
        if positions.as_flattened().iter().fold(true, |finite, value| finite & value.is_finite()) {
            return Ok(());
        }
        let vertex = positions.iter().position(|point| point.iter().any(|value| !value.is_finite())).unwrap_or(0);
        Err(Error::invalid(format!(
            "frame {frame} of clip {name:?} has vertex {vertex} at {:?} (counting from 0). Positions must be finite; \
             a simulation that blew up is the usual cause.",
            positions[vertex]
        )))
    }

    /// Like [`read_frame`](Self::read_frame), into a new vector.
    pub fn frame(&self, clip: usize, frame: usize) -> Result<Vec<[f32; 3]>> {
        let mut positions = vec![[0.0; 3]; self.mesh.vertex_count];
        self.read_frame(clip, frame, &mut positions)?;
        Ok(positions)
    }

    /// The colours, UVs, normals and attributes that the [`mesh`](Self::mesh) does not hold.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// Reads one frame of a channel into `values`, which has an entry for each of its values.
    ///
    /// All are finite, lanes beyond the channel's width are 0, and colours lie between 0 and 1.
    pub fn read_channel(&self, channel: usize, clip: usize, frame: usize, values: &mut [[f32; 4]]) -> Result<()> {
        let clip_name = &Clip::at(&self.clips, clip)?.check_frame(frame)?.name;
        require_one_mesh(self.remeshed_parts())?;
        let shape = Channel::at(&self.channels, channel)?;
        shape.check_buffer(values)?;
        self.channel_source.read(channel, clip, frame, values)?;
        values.iter_mut().for_each(|value| *value = shape.tidied(*value));
        match values.iter().position(|value| value.iter().any(|lane| !lane.is_finite())) {
            None => Ok(()),
            Some(value) => Err(Error::invalid(format!(
                "frame {frame} of clip {clip_name:?} has value {value} of the channel {:?} at {:?} (counting from 0). \
                 Values must be finite.",
                shape.name,
                &values[value][..shape.width]
            ))),
        }
    }

    /// Like [`read_channel`](Self::read_channel), into a new vector.
    pub fn channel_frame(&self, channel: usize, clip: usize, frame: usize) -> Result<Vec<[f32; 4]>> {
        let mut values = vec![[0.0; 4]; Channel::at(&self.channels, channel)?.value_count];
        self.read_channel(channel, clip, frame, &mut values)?;
        Ok(values)
    }

    /// The positions at `seconds` into a clip, interpolated between its frames.
    pub fn pose(&self, clip: usize, seconds: f64) -> Result<Vec<[f32; 3]>> {
        let moment = Clip::at(&self.clips, clip)?.moment(seconds);
        let mut positions = self.frame(clip, moment.frame)?;
        if moment.fraction > 0.0 {
            for (position, next) in positions.iter_mut().zip(self.frame(clip, moment.frame + 1)?) {
                *position = crate::vector::lerp(*position, next, moment.fraction);
            }
        }
        Ok(positions)
    }
}

impl Snapshot {
    /// An animation with this as its one frame. The velocities are left out. It fails if there are no vertices.
    pub fn into_animation(self) -> Result<Animation> {
        self.validate()?;
        let Self { mesh, positions, channels, channel_values, .. } = self;
        let values = move |channel: usize, _, _, values: &mut [[f32; 4]]| {
            values.copy_from_slice(&channel_values[channel]);
            Ok(())
        };
        Animation::from_frames(mesh, 1.0, vec![positions])?.with_channels(channels, values)
    }
}

impl fmt::Debug for Animation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Animation")
            .field("vertices", &self.mesh.vertex_count)
            .field("clips", &self.clips.len())
            .field("frames", &self.frame_count())
            .finish_non_exhaustive()
    }
}
