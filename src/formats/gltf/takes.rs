//! Animations, which become clips: the file's own, and those of files that hold only motion.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::container;
use super::curve::{Curve, Property};
use super::data::Data;
use super::schema::Document;
use crate::animation::Clip;
use crate::error::{Count, Result};
use crate::formats::context::Context;
use crate::formats::rig_times::{self, KeyTimes};
use crate::formats::timeline::DEFAULT_FPS;
use crate::formats::{file, retarget};
use crate::limits::within;

/// The curves of one clip, and when they are sampled.
pub(super) struct Take {
    pub curves: Vec<Curve>,
    /// The file's time for each frame, in seconds.
    pub times: Vec<f64>,
    /// For each node whose visibility is animated, an index into `curves`.
    visibility: HashMap<usize, usize>,
}

impl Take {
    fn new(curves: Vec<Curve>, times: Vec<f64>) -> Self {
        let visibility = curves.iter().enumerate().filter(|(_, curve)| curve.property == Property::Visible);
        let visibility = visibility.map(|(index, curve)| (curve.node, index)).collect();
        Self { curves, times, visibility }
    }

    pub fn visibility(&self, node: usize) -> Option<&Curve> {
        self.visibility.get(&node).map(|&index| &self.curves[index])
    }

    pub fn animates_scale(&self) -> bool {
        self.curves.iter().any(|curve| curve.property == Property::Scale && curve.changes())
    }
}

/// An animation that is not yet sampled.
struct Action {
    name: String,
    curves: Vec<Curve>,
}

/// A clip for each animation. A file with none, and a base mesh, has one frame: the rest pose.
pub(super) fn read(motions: &[PathBuf], data: &mut Data) -> Result<(Vec<Clip>, Vec<Take>)> {
    let mut actions = if data.context.is_base_mesh { Vec::new() } else { read_actions(!motions.is_empty(), data)? };
    for path in motions {
        actions.extend(read_motion(path, data.document, data.context)?);
    }
    let (mut clips, mut takes, mut frames) = (Vec::new(), Vec::new(), 0);
    for action in actions {
        let (clip, times) = sample(&action, data.context)?;
        frames = within((frames + times.len()) as u64, data.context.limits.frames, "frames")?;
        clips.push(clip);
        takes.push(Take::new(action.curves, times));
    }
    if clips.is_empty() {
        clips.push(Clip::new(file::stem(data.path), vec![0.0]));
        takes.push(Take::new(Vec::new(), vec![0.0]));
    }
    Ok((clips, takes))
}

/// Exporters give every file's only animation the same name, so `among_files` it takes the file's.
fn read_actions(among_files: bool, data: &mut Data) -> Result<Vec<Action>> {
    let mut actions = Vec::new();
    for (index, animation) in data.document.animations.iter().enumerate() {
        let name = if animation.name.is_empty() { format!("animation {index}") } else { animation.name.clone() };
        let mut curves = Vec::new();
        for channel in &animation.channels {
            curves.extend(Curve::read(animation, channel, data).map_err(|error| error.in_object(&name))?);
        }
        actions.push(Action { name, curves });
    }
    if data.context.options.merge_clips && actions.len() > 1 {
        return Ok(vec![merge(actions, data)]);
    }
    warn_of_an_action_per_object(&actions, data);
    if among_files && actions.len() == 1 {
        actions[0].name = file::stem(data.path);
    }
    Ok(actions)
}

/// The animations of the file at `path`, on the nodes of `character` that have the same names.
fn read_motion(path: &Path, character: &Document, context: &mut Context) -> Result<Vec<Action>> {
    let (document, binary) = container::open(path, context).map_err(|error| error.in_file(path))?;
    let actions = read_actions(true, &mut Data::new(&document, binary, path, context));
    let mut actions = actions.map_err(|error| error.in_file(path))?;
    let [own_names, names] =
        [&document, character].map(|file| Vec::from_iter(file.nodes.iter().map(|node| node.name.as_str())));
    let matches = retarget::match_names(&own_names, &names);
    let mut missing = BTreeSet::new();
    for action in &mut actions {
        action.curves.retain_mut(|curve| {
            let Some(node) = matches[curve.node] else {
                missing.insert(own_names[curve.node]);
                return false;
            };
            curve.node = node;
            true
        });
    }
    retarget::report(path, actions.iter().map(|action| action.curves.len()).sum(), &missing, context)?;
    Ok(actions)
}

/// All curves as one action. Where several drive the same property, the first wins.
fn merge(actions: Vec<Action>, data: &mut Data) -> Action {
    let (mut curves, mut driven) = (Vec::new(), BTreeSet::new());
    for action in actions {
        for curve in action.curves {
            if driven.insert((curve.node, curve.property)) {
                curves.push(curve);
            } else {
                data.context.warn(format!(
                    "{:?} animates what an earlier clip does, and that part of it was left out",
                    action.name
                ));
            }
        }
    }
    Action { name: file::stem(data.path), curves }
}

/// Alternatives, such as a walk and a run, drive the same properties. Actions that each have their own belong together.
fn warn_of_an_action_per_object(actions: &[Action], data: &mut Data) {
    let mut drivers: HashMap<(usize, Property), usize> = HashMap::new();
    for curve in actions.iter().flat_map(|action| &action.curves) {
        *drivers.entry((curve.node, curve.property)).or_default() += 1;
    }
    let stands_alone = |action: &&Action| {
        !action.curves.is_empty() && action.curves.iter().all(|curve| drivers[&(curve.node, curve.property)] == 1)
    };
    let count = actions.iter().filter(stands_alone).count();
    if count > 1 && 2 * count >= actions.len() {
        data.context.warn(format!(
            "{} clips of {} each move only their own objects, as Blender exports them by default. To play them together \
             as one clip, pass --merge-clips.",
            Count(count),
            data.path.display()
        ));
    }
}

fn sample(Action { name, curves }: &Action, context: &mut Context) -> Result<(Clip, Vec<f64>)> {
    let mut keys = KeyTimes::default();
    curves.iter().for_each(|curve| curve.add_keys_to(&mut keys));
    let first = curves.iter().map(|curve| f64::from(curve.times[0])).reduce(f64::min).unwrap_or(0.0);
    let end = curves.iter().map(|curve| f64::from(curve.times[curve.times.len() - 1])).fold(0.0, f64::max);
    let (clip, times) = rig_times::sample_at_keys(name, [0.0, end], DEFAULT_FPS, &keys, context)?;
    if first > 1.0 && context.options.frames.is_none() {
        let skip = clip.moment(first + rig_times::LEAD / 2.0).frame;
        context.warn(format!("{name:?} stands still for its first {first:.1} s. Cut that with --frames {skip}-"));
    }
    Ok((clip, times))
}
