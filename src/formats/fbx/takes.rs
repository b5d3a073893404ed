//! Takes, which become clips: the file's own, and those of files that hold only motion.

use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ufbx::{AnimStack, ElementType, Interpolation, Node, Scene, SceneRoot};

use super::cache;
use super::load::failure;
use super::motion::Motion;
use crate::animation::Clip;
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::file;
use crate::formats::rig_times::{self, KeyTimes, LEAD};
use crate::formats::timeline::{self, DEFAULT_FPS};
use crate::limits::within;

const VISIBILITY: &str = "Visibility";

/// Where a take's curves are. The numbers are indices of animation stacks.
enum Curves {
    /// The scene is as it was saved, but for its point caches.
    None,
    Own(usize),
    Borrowed(Arc<Motion>, usize),
}

/// What a stack animates. Elements go by their ids.
#[derive(Default)]
struct Animated {
    keys: KeyTimes,
    /// The times of the first and the last key.
    span: Option<[f64; 2]>,
    visibility: HashSet<u32>,
    transforms: HashSet<u32>,
    scale: bool,
}

pub(super) struct Take {
    curves: Curves,
    animated: Animated,
    /// The file's time for each frame, in seconds.
    pub times: Vec<f64>,
}

/// A node and its ancestors.
pub(super) fn lineage(node: &Node) -> impl Iterator<Item = &Node> {
    std::iter::successors(Some(node), |node| node.parent.as_deref())
}

impl Take {
    /// The scene at one of the file's times.
    pub fn pose(&self, scene: &SceneRoot, time: f64) -> Result<SceneRoot> {
        let evaluate = |anim| ufbx::evaluate_scene(scene, anim, time, Default::default()).map_err(failure);
        match &self.curves {
            Curves::None => Ok(scene.clone()),
            Curves::Own(stack) => evaluate(&scene.anim_stacks[*stack].anim),
            Curves::Borrowed(motion, stack) => evaluate(&*motion.pose_for(scene, *stack, time)?),
        }
    }

    pub fn animates_scale(&self) -> bool {
        self.animated.scale
    }

    /// Whether the scene's own curves change this node's local transform.
    pub fn moves(&self, node: &Node) -> bool {
        matches!(self.curves, Curves::Own(_)) && self.animated.transforms.contains(&node.element.element_id)
    }

    /// The runs of frames in which a node or an ancestor is invisible.
    pub fn hidden_frames(&self, scene: &Scene, node: &Node, context: &mut Context) -> Result<Vec<Range<u32>>> {
        let mut hidden = Vec::new();
        for node in lineage(node) {
            let anim = match self.curves {
                Curves::Own(stack) if self.animated.visibility.contains(&node.element.element_id) => {
                    Some(&scene.anim_stacks[stack].anim)
                }
                _ if node.visible => continue,
                _ => None,
            };
            context.spend(self.times.len(), 64)?;
            hidden.resize(self.times.len(), false);
            for (hidden, &time) in hidden.iter_mut().zip(&self.times) {
                *hidden |= anim
                    .is_none_or(|anim| ufbx::evaluate_prop(anim, &node.element, VISIBILITY, time).value_vec4.x <= 0.0);
            }
        }
        Ok(timeline::runs(hidden))
    }
}

/// A clip for each take that has curves. Failing that, one for the point caches or the still scene.
pub(super) fn read(
    scene: &Scene,
    path: &Path,
    motions: &[PathBuf],
    context: &mut Context,
) -> Result<(Vec<Clip>, Vec<Take>)> {
    let mut takes = Vec::new();
    // Exporters give every file's only take the same name.
    let name_after = |path: &Path, takes: &mut [(Clip, Take)]| {
        if let [(clip, _)] = takes {
            clip.name = file::stem(path);
        }
    };
    if !context.is_base_mesh {
        add_stacks(scene, Curves::Own, &mut takes, context)?;
    }
    if !motions.is_empty() {
        name_after(path, &mut takes);
    }
    for path in motions {
        let (motion, first) = (Arc::new(Motion::read(path, scene, context)?), takes.len());
        let curves = |stack| Curves::Borrowed(motion.clone(), stack);
        add_stacks(&motion.scene, curves, &mut takes, context).map_err(|error| error.in_file(path))?;
        name_after(path, &mut takes[first..]);
    }
    if takes.is_empty() {
        takes.push(sample(&file::stem(path), scene, None, Curves::None, Animated::default(), context)?);
    }
    Ok(takes.into_iter().unzip())
}

fn add_stacks(
    scene: &Scene,
    curves: impl Fn(usize) -> Curves,
    takes: &mut Vec<(Clip, Take)>,
    context: &mut Context,
) -> Result<()> {
    let mut frames: usize = takes.iter().map(|(clip, _)| clip.frame_count()).sum();
    for (index, stack) in scene.anim_stacks.iter().enumerate() {
        let animated = Animated::by(stack, context)?;
        if animated.span.is_some() {
            let declared = (stack.time_begin < stack.time_end).then_some([stack.time_begin, stack.time_end]);
            let (clip, take) = sample(&stack.element.name, scene, declared, curves(index), animated, context)?;
            frames = within((frames + clip.frame_count()) as u64, context.limits.frames, "frames")?;
            takes.push((clip, take));
        }
    }
    Ok(())
}

/// Samples a take over its `declared` span, or else over that of the point caches or its keys.
fn sample(
    name: &str,
    scene: &Scene,
    declared: Option<[f64; 2]>,
    curves: Curves,
    mut animated: Animated,
    context: &mut Context,
) -> Result<(Clip, Take)> {
    let channels = scene.meshes.iter().filter_map(|mesh| cache::channel(mesh));
    let cached: Vec<f64> = channels.flat_map(|channel| channel.frames.iter()).map(|frame| frame.time).collect();
    context.spend(cached.len(), 8)?;
    let span = declared.or(span_of(&cached)).or(animated.span).unwrap_or([0.0; 2]);
    let mut keys = std::mem::take(&mut animated.keys);
    keys.smooth.extend(cached);
    let own_rate = timeline::true_rate(scene.settings.frames_per_second);
    let default_fps = if (1.0..=1000.0).contains(&own_rate) { own_rate } else { DEFAULT_FPS };
    let (mut clip, times) = rig_times::sample_at_keys(name, span, default_fps, &keys, context)?;
    timeline::number_frames(&mut clip, &times, own_rate);
    Ok((clip, Take { curves, animated, times }))
}

fn span_of(times: &[f64]) -> Option<[f64; 2]> {
    let finite = || times.iter().copied().filter(|time| time.is_finite());
    Some([finite().reduce(f64::min)?, finite().reduce(f64::max)?])
}

impl Animated {
    fn by(stack: &AnimStack, context: &mut Context) -> Result<Self> {
        let (mut animated, mut ends) = (Self::default(), Vec::new());
        for property in stack.layers.iter().flat_map(|layer| layer.anim_props.iter()) {
            let (name, element) = (&*property.prop_name, &*property.element);
            if name == VISIBILITY {
                animated.visibility.insert(element.element_id);
            }
            for keys in property.anim_value.curves.iter().flatten().map(|curve| &curve.keyframes) {
                context.spend(keys.len(), 8)?;
                ends.extend(keys.first().into_iter().chain(keys.last()).map(|key| key.time));
                let changes: Vec<_> = keys.windows(2).filter(|pair| pair[0].value != pair[1].value).collect();
                if changes.is_empty() {
                    continue;
                }
                if matches!(element.type_, ElementType::Material | ElementType::Texture) {
                    context.warn(format!("the animation of {name:?} in {:?} was left out", &*element.name));
                } else if name == VISIBILITY {
                    animated.keys.events.extend(changes.iter().map(|pair| pair[1].time));
                } else if name.starts_with("Lcl ") || element.type_ == ElementType::BlendChannel {
                    animated.transforms.insert(element.element_id);
                    animated.scale |= name == "Lcl Scaling";
                    for pair in changes {
                        match pair[0].interpolation {
                            Interpolation::ConstantPrev => animated.keys.steps.push(pair[1].time),
                            Interpolation::ConstantNext => animated.keys.steps.push(pair[0].time + 2.0 * LEAD),
                            _ => animated.keys.add_smooth(pair[0].time, pair[1].time),
                        }
                    }
                }
            }
        }
        Ok(Self { span: span_of(&ends), ..animated })
    }
}
