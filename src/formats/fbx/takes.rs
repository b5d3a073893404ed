//! Takes, which become clips.

use std::ops::Range;
use std::path::Path;

use ufbx::{AnimProp, AnimStack, ElementType, Interpolation, Node, Scene, SceneRoot};

use super::{cache, failure};
use crate::animation::Clip;
use crate::error::Result;
use crate::formats::context::Context;
use crate::formats::file;
use crate::formats::rig_times::{self, Curves, LEAD};
use crate::formats::timeline::{self, DEFAULT_FPS};
use crate::limits::within;

const VISIBILITY: &str = "Visibility";

pub(super) struct Take {
    /// An index into the scene's animation stacks, or `None` for the scene as it was saved.
    stack: Option<usize>,
    /// The file's time for each frame, in seconds.
    pub times: Vec<f64>,
    /// The elements whose visibility is animated, in rising order.
    switched: Vec<u32>,
}

impl Take {
    /// The scene at a frame, or `None` if it is as it was saved.
    pub fn pose(&self, scene: &Scene, frame: usize) -> Result<Option<SceneRoot>> {
        let evaluate = |stack: usize| {
            ufbx::evaluate_scene(scene, &scene.anim_stacks[stack].anim, self.times[frame], Default::default())
                .map_err(failure)
        };
        self.stack.map(evaluate).transpose()
    }

    /// The runs of frames in which a node or an ancestor is invisible.
    pub fn hidden_frames(&self, scene: &Scene, node: &Node, context: &mut Context) -> Result<Vec<Range<u32>>> {
        let mut hidden = Vec::new();
        for node in std::iter::successors(Some(node), |node| node.parent.as_deref()) {
            let stack = self.stack.filter(|_| self.switched.binary_search(&node.element.element_id).is_ok());
            if stack.is_none() && node.visible {
                continue;
            }
            context.spend(self.times.len(), 64)?;
            hidden.resize(self.times.len(), false);
            for (hidden, &time) in hidden.iter_mut().zip(&self.times) {
                let value = |stack: usize| {
                    ufbx::evaluate_prop(&scene.anim_stacks[stack].anim, &node.element, VISIBILITY, time).value_vec4.x
                };
                *hidden |= stack.is_none_or(|stack| value(stack) <= 0.0);
            }
        }
        Ok(timeline::runs(hidden))
    }
}

fn properties(stack: &AnimStack) -> impl Iterator<Item = &AnimProp> {
    stack.layers.iter().flat_map(|layer| layer.anim_props.iter())
}

/// A clip for each take that has curves. Failing that, one for the point caches or the still scene.
pub(super) fn read(scene: &Scene, path: &Path, context: &mut Context) -> Result<(Vec<Clip>, Vec<Take>)> {
    let own_rate =
        Some(timeline::true_rate(scene.settings.frames_per_second)).filter(|rate| (1.0..=1000.0).contains(rate));
    let fps = context.options.fps.or(own_rate).unwrap_or(DEFAULT_FPS);
    let cached = scene.meshes.iter().filter_map(|mesh| cache::channel(mesh)).flat_map(|channel| channel.frames.iter());
    let cached = span(cached.map(|frame| frame.time));

    let (mut clips, mut takes, mut frames) = (Vec::new(), Vec::new(), 0);
    let stacks = if context.is_base_mesh { 0 } else { scene.anim_stacks.len() };
    for (index, stack) in scene.anim_stacks.iter().enumerate().take(stacks) {
        let (curves, keyed) = describe(stack, context)?;
        let Some(keyed) = keyed else { continue };
        let declared = (stack.time_begin < stack.time_end).then_some([stack.time_begin, stack.time_end]);
        let (clip, times) = rig_times::sample(
            &stack.element.name,
            declared.or(cached).unwrap_or(keyed),
            fps,
            &curves,
            &context.limits,
        )?;
        frames = within((frames + times.len()) as u64, context.limits.frames, "frames")?;
        let switched = properties(stack).filter(|property| &*property.prop_name == VISIBILITY);
        let mut switched: Vec<u32> = switched.map(|property| property.element.element_id).collect();
        switched.sort_unstable();
        clips.push(clip);
        takes.push(Take { stack: Some(index), times, switched });
    }
    if clips.is_empty() {
        let (clip, times) =
            rig_times::sample(&file::stem(path), cached.unwrap_or([0.0; 2]), fps, &Curves::default(), &context.limits)?;
        clips.push(clip);
        takes.push(Take { stack: None, times, switched: Vec::new() });
    }
    Ok((clips, takes))
}

fn span(times: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    times.filter(|time| time.is_finite()).map(|time| [time; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// What a take's curves do, and the times of its first and last key.
fn describe(stack: &AnimStack, context: &mut Context) -> Result<(Curves, Option<[f64; 2]>)> {
    let (mut curves, mut ends) = (Curves::default(), Vec::new());
    for property in properties(stack) {
        let name = &*property.prop_name;
        let moves = name.starts_with("Lcl ") || property.element.type_ == ElementType::BlendChannel;
        for keys in property.anim_value.curves.iter().flatten().map(|curve| &curve.keyframes) {
            context.spend(keys.len(), 8)?;
            ends.extend(keys.first().into_iter().chain(keys.last()).map(|key| key.time));
            for pair in keys.windows(2).filter(|pair| pair[0].value != pair[1].value) {
                match pair[0].interpolation {
                    _ if matches!(property.element.type_, ElementType::Material | ElementType::Texture) => {
                        context
                            .warn(format!("the animation of {name:?} in {:?} was left out", &*property.element.name));
                        break;
                    }
                    _ if name == VISIBILITY => curves.cues.push(pair[1].time),
                    _ if !moves => break,
                    Interpolation::ConstantPrev => curves.jumps.push(pair[1].time),
                    Interpolation::ConstantNext => curves.jumps.push(pair[0].time + 2.0 * LEAD),
                    _ => curves.glide = true,
                }
            }
        }
    }
    Ok((curves, span(ends.into_iter())))
}
