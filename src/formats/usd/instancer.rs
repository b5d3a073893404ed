//! A PointInstancer: arrays that place copies of its prototypes.
//!
//! The arrays may change their length and their order from sample to sample, so each instance is followed by its id.

use std::collections::{HashMap, HashSet};

use glam::{DAffine3, DQuat, DVec3};

use super::prim::Prim;
use super::primvar::{self, DISPLAY_COLOR, Primvar, short_name};
use super::values::{Numbers, Track, merged_times, rotation};
use crate::animation::ChannelKind;
use crate::error::{Count, Error, Result};
use crate::formats::context::Context;
use crate::formats::geometry::to_srgb;
use crate::formats::timeline::bracket;

/// How many time codes before it leaves the arrays an instance takes its last pose.
const LAST_MOMENT: f64 = 1e-3;

/// A stage's units of time, in time codes.
#[derive(Clone, Copy)]
pub(super) struct TimeUnits {
    pub second: f64,
    pub frame: f64,
}

pub(super) struct Instancer {
    pub node: usize,
    pub instances: Vec<Instance>,
    /// Its display colour if that is animated, and the attributes that were asked for.
    pub primvars: Vec<(ChannelKind, Primvar)>,
    positions: Numbers,
    orientations: Option<Numbers>,
    scales: Option<Numbers>,
    /// For each second. Angles are in degrees.
    velocities: Option<Numbers>,
    accelerations: Option<Numbers>,
    angular_velocities: Option<Numbers>,
    units: TimeUnits,
}

pub(super) struct Instance {
    slots: Track<Slot>,
    /// The prototype that it shows. `None` while it is absent, invisible or inactive.
    pub shown: Track<Option<usize>>,
    /// In sRGB, when it is born.
    pub color: Option<[u8; 4]>,
}

/// Where an instance is in the arrays.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    At(usize),
    /// It waits in the pose that it has at `index` at another time: its last, or else its first.
    Absent {
        index: usize,
        time: f64,
    },
}

/// One instance's value in one of the arrays, around some time.
struct Segment<const N: usize> {
    from: [f64; N],
    /// The same as `from` where that is held.
    to: [f64; N],
    fraction: f64,
    /// The velocity that moves it on from `from` instead, and for how many seconds.
    drift: Option<(DVec3, f64)>,
}

fn channel_primvars(prim: &Prim, context: &mut Context) -> Result<Vec<(ChannelKind, Primvar)>> {
    let color = Primvar::own(prim, DISPLAY_COLOR)?.filter(|color| color.is_animated() && matches!(color.width, 3 | 4));
    let mut primvars = Vec::from_iter(color.map(|color| (ChannelKind::Color, color)));
    for name in primvar::attribute_names(prim)?.into_iter().filter(|name| name != DISPLAY_COLOR) {
        if context.attributes.wants_extra(short_name(&name), None) {
            let attribute = Primvar::own(prim, &name)?.filter(|attribute| attribute.width <= 4);
            primvars.extend(attribute.map(|attribute| (ChannelKind::Attribute, attribute)));
        }
    }
    Ok(primvars)
}

impl Instancer {
    /// `None` if it has no positions.
    pub fn read(prim: &Prim, node: usize, units: TimeUnits, context: &mut Context) -> Result<Option<Self>> {
        let Some(positions) = prim.numbers("positions", context)? else { return Ok(None) };
        let precise =
            prim.numbers("orientationsf", context)?.filter(|track| track.values.iter().any(|all| !all.is_empty()));
        let mut instancer = Self {
            node,
            instances: Vec::new(),
            primvars: channel_primvars(prim, context)?,
            positions,
            orientations: if precise.is_some() { precise } else { prim.numbers("orientations", context)? },
            scales: prim.numbers("scales", context)?,
            velocities: prim.numbers("velocities", context)?,
            accelerations: prim.numbers("accelerations", context)?,
            angular_velocities: prim.numbers("angularVelocities", context)?,
            units,
        };
        instancer.instances = instancer.follow_instances(prim, context)?;
        Ok(Some(instancer))
    }

    fn follow_instances(&self, prim: &Prim, context: &mut Context) -> Result<Vec<Instance>> {
        let mut list = |name: &str| Ok::<_, Error>(prim.numbers(name, context)?.unwrap_or(Track::constant(Vec::new())));
        let (prototypes, ids, invisible) = (list("protoIndices")?, list("ids")?, list("invisibleIds")?);
        let (inactive, prototype_count) = (prim.inactive_ids()?, prim.targets("prototypes")?.len());
        let colors = Primvar::own(prim, DISPLAY_COLOR)?;
        let mut times = merged_times([&self.positions, &prototypes, &ids, &invisible].map(|track| &track.times[..]));
        if times.len() > 1 {
            times.retain(|time| time.is_finite());
        }

        let mut roster = Roster { start: times[0], ..Roster::default() };
        let mut last_lists = None;
        for &time in &times {
            let prototypes = if self.positions.held(time).is_empty() { &[][..] } else { prototypes.held(time) };
            let (ids, invisible) = (ids.held(time), invisible.held(time));
            self.check_lengths(time, prototypes.len(), ids.len())?;
            if last_lists.replace((prototypes, ids, invisible)) == Some((prototypes, ids, invisible)) {
                continue;
            }
            context.spend(prototypes.len(), 96)?;
            let invisible: HashSet<i64> = invisible.iter().map(|&id| id as i64).collect();
            let colors = colors.as_ref().and_then(|colors| colors.held(time)).unwrap_or_default();
            context.spend(colors.len(), 16)?;
            for (index, &prototype) in prototypes.iter().enumerate() {
                if !(0.0..prototype_count as f64).contains(&prototype) {
                    return Err(Error::invalid(format!(
                        "an instance is of prototype {prototype}, of {prototype_count}"
                    )));
                }
                let id = ids.get(index).map_or(index as i64, |&id| id as i64);
                let is_shown = !invisible.contains(&id) && !inactive.contains(&id);
                let color = colors.get(if colors.len() == 1 { 0 } else { index }).copied().map(to_srgb);
                roster.see(id, time, index, is_shown.then_some(prototype as usize), color);
            }
            roster.end_sample(time);
        }
        Ok(roster.instances)
    }

    fn check_lengths(&self, time: f64, count: usize, ids: usize) -> Result<()> {
        let length = |track: Option<&Numbers>, width: usize| track.map_or(0, |track| track.held(time).len() / width);
        let lengths = [
            ("positions", length(Some(&self.positions), 3)),
            ("orientations", length(self.orientations.as_ref(), 4)),
            ("scales", length(self.scales.as_ref(), 3)),
            ("ids", ids),
        ];
        match lengths.into_iter().find(|&(_, length)| count != 0 && length != 0 && length != count) {
            Some((name, length)) => Err(Error::invalid(format!(
                "there are {} {name} for {} instances at time code {}",
                Count(length),
                Count(count),
                if time.is_finite() { time } else { 0.0 }
            ))),
            None => Ok(()),
        }
    }

    /// The time codes of the samples that move or change instances.
    pub fn sample_times(&self) -> impl Iterator<Item = &[f64]> {
        let tracks = [Some(&self.positions), self.orientations.as_ref(), self.scales.as_ref()];
        let of_primvars = self.primvars.iter().map(|(_, primvar)| primvar.value_times());
        tracks.into_iter().flatten().map(|track| &track.times[..]).chain(of_primvars)
    }

    /// Where an instance's values are in the arrays, and at which time code.
    pub fn place(&self, instance: usize, time: f64) -> (usize, f64) {
        match *self.instances[instance].slots.held(time) {
            Slot::At(index) => (index, time),
            Slot::Absent { index, time } => (index, time),
        }
    }

    /// From an instance's prototype into the instancer.
    pub fn transform(&self, instance: usize, time: f64) -> DAffine3 {
        let (index, time) = self.place(instance, time);
        let instance = &self.instances[instance];
        let place = (instance, index, time);
        let position = self.segment::<3>(Some(&self.positions), self.velocities.as_ref(), place, false);
        let drifts = position.as_ref().is_some_and(|position| position.drift.is_some());
        let orientation =
            self.segment::<4>(self.orientations.as_ref(), self.angular_velocities.as_ref(), place, drifts);
        let scale = self.segment::<3>(self.scales.as_ref(), None, place, drifts);

        let lerp = |segment: &Segment<3>| DVec3::from(segment.from).lerp(segment.to.into(), segment.fraction);
        let position = position.map_or(DVec3::ZERO, |segment| match segment.drift {
            Some((velocity, seconds)) => {
                let acceleration = self.accelerations.as_ref().and_then(|track| element(track.held(time), index));
                let acceleration = acceleration.map_or(DVec3::ZERO, DVec3::from_array);
                DVec3::from(segment.from) + (velocity + 0.5 * seconds * acceleration) * seconds
            }
            None => lerp(&segment),
        });
        let orientation = orientation.map_or(DQuat::IDENTITY, |segment| match segment.drift {
            Some((degrees, seconds)) => {
                DQuat::from_scaled_axis(degrees * seconds.to_radians()) * rotation(segment.from)
            }
            None => rotation(segment.from).slerp(rotation(segment.to), segment.fraction),
        });
        DAffine3::from_scale_rotation_translation(scale.as_ref().map_or(DVec3::ONE, lerp), orientation, position)
    }

    /// Samples that are at most a frame apart are always blended, as playback will blend them. Others follow USD:
    /// velocities come first, and a sample is held if the position `drifts` or if the next has another length.
    fn segment<const N: usize>(
        &self,
        track: Option<&Numbers>,
        velocities: Option<&Numbers>,
        (instance, index, time): (&Instance, usize, f64),
        drifts: bool,
    ) -> Option<Segment<N>> {
        let Track { times, values } = track?;
        let (sample, fraction) = bracket(times, time);
        let from = element(&values[sample], index)?;
        let next = times.get(sample + 1).and_then(|&time| match *instance.slots.held(time) {
            Slot::At(index) => element(&values[sample + 1], index),
            Slot::Absent { .. } => None,
        });
        if let Some(to) = next.filter(|_| times[sample + 1] - times[sample] <= 1.001 * self.units.frame) {
            return Some(Segment { from, to, fraction, drift: None });
        }
        // Velocities count only if they were sampled together with the values.
        let velocity = velocities.and_then(|Track { times: own_times, values: own }| {
            let (own_sample, _) = bracket(own_times, time);
            let is_paired =
                own_times[own_sample] == times[sample] && own[own_sample].len() / 3 == values[sample].len() / N;
            element(&own[own_sample], index).filter(|_| is_paired && times[sample].is_finite())
        });
        let drift = velocity.map(|velocity| (DVec3::from_array(velocity), (time - times[sample]) / self.units.second));
        let to = next.filter(|_| !drifts && values[sample + 1].len() == values[sample].len());
        Some(Segment { from, to: to.unwrap_or(from), fraction, drift })
    }
}

fn element<const N: usize>(numbers: &[f64], index: usize) -> Option<[f64; N]> {
    numbers.as_chunks().0.get(index).copied()
}

/// Gathers the instances, sample by sample.
#[derive(Default)]
struct Roster {
    /// The time of the first sample.
    start: f64,
    instances: Vec<Instance>,
    /// By id, and by how often that id came before in its sample.
    known: HashMap<(i64, usize), usize>,
    repeats: HashMap<i64, usize>,
    /// The instances of this sample and of the one before, with their indices in the arrays.
    present: HashMap<usize, usize>,
    were_present: HashMap<usize, usize>,
}

impl Roster {
    fn see(&mut self, id: i64, time: f64, index: usize, shown: Option<usize>, color: Option<[u8; 4]>) {
        let repeat = *self.repeats.entry(id).and_modify(|count| *count += 1).or_default();
        let number = *self.known.entry((id, repeat)).or_insert(self.instances.len());
        if number == self.instances.len() {
            let mut born = Instance { slots: Track::new(), shown: Track::new(), color };
            if time > self.start {
                born.slots.push(self.start, Slot::Absent { index, time });
                born.shown.push(self.start, None);
            }
            self.instances.push(born);
        }
        self.instances[number].slots.push_change(time, Slot::At(index));
        self.instances[number].shown.push_change(time, shown);
        self.present.insert(number, index);
    }

    fn end_sample(&mut self, time: f64) {
        for (number, index) in self.were_present.drain().filter(|(number, _)| !self.present.contains_key(number)) {
            self.instances[number].slots.push(time, Slot::Absent { index, time: time - LAST_MOMENT });
            self.instances[number].shown.push_change(time, None);
        }
        std::mem::swap(&mut self.present, &mut self.were_present);
        self.repeats.clear();
    }
}
