//! Value clips: time samples that lie in other layers, often one for each frame.
//!
//! openusd lets any default in a sublayer hide them, as that of a stitched stage's topology layer does, and reads a
//! set's metadata again for every sample. So they are resolved here.

use std::collections::{BTreeMap, HashMap};

use openusd::sdf::{LayerOffset, Path, Value};
use openusd::usd::Stage;

use super::files::Files;
use super::site::{Site, field, time_samples};
use super::values::{OrInvalid, Track, between, flat, number};
use crate::error::{Error, Result};
use crate::formats::file::within_source_limit;
use crate::limits::within;

/// One named set of clips. It gives samples to the prim that has it and to all under that.
pub(super) struct ClipSet {
    /// Where its layers are named. It is just weaker than that layer.
    pub anchor: Site,
    /// The prim that has it, and what that prim is called in the clips.
    paths: [Path; 2],
    /// The layer that declares which attributes the clips have.
    manifest: Option<String>,
    /// From which time on each layer is used. The first is also used before its time.
    active: Track<String>,
    /// The clips' own time at the stage's times. Without it, the two are the same.
    clip_times: Option<Track<f64>>,
    /// Whether a clip that lacks an attribute is passed over, and does not block it.
    bridges_gaps: bool,
}

/// A set's fields, each from the strongest site that has it.
type Fields<'a> = HashMap<String, (&'a Site, Value)>;

/// The sets that `sites` give the prim at `path`, strongest first.
pub(super) fn read(stage: &Stage, path: &Path, sites: &[Site], files: &Files) -> Result<Vec<ClipSet>> {
    let mut sets: BTreeMap<String, Fields> = BTreeMap::new();
    for site in sites {
        let Some(Value::Dictionary(own)) = site.metadata(stage, "clips")? else { continue };
        for (name, fields) in own {
            let Value::Dictionary(fields) = fields else { continue };
            let set = sets.entry(name).or_default();
            for (key, value) in fields {
                set.entry(key).or_insert((site, value));
            }
        }
    }
    if sets.is_empty() {
        return Ok(Vec::new());
    }
    let mut order: Vec<String> = sets.keys().cloned().collect();
    for site in sites.iter().rev() {
        if let Some(Value::StringListOp(edit)) = site.metadata(stage, "clipSets")? {
            order = edit.compose_over(&order);
        }
    }
    let chosen = order.iter().filter_map(|name| sets.get(name));
    let sets = chosen.filter_map(|fields| ClipSet::new(path, fields, files).transpose()).collect::<Result<_>>();
    sets.map_err(|error| error.in_object(path.as_str()))
}

/// A field of pairs, whose first numbers are times in its layer.
fn timed(fields: &Fields, key: &str) -> Option<Track<f64>> {
    let (site, value) = fields.get(key)?;
    Track::sorted(flat(value).as_chunks().0.iter().map(|&[time, other]| (site.offset.apply(time), other)).collect())
}

impl ClipSet {
    /// `None` for a set that names no layers, which is how one is switched off.
    fn new(path: &Path, fields: &Fields, files: &Files) -> Result<Option<Self>> {
        let lacks = |what: &str| Error::invalid(format!("the value clips have no valid {what}"));
        let (anchor, active, clip_times) = match (fields.get("assetPaths"), fields.get("templateAssetPath")) {
            (Some((site, Value::AssetPathVec(names))), _) if !names.is_empty() => {
                let layer = |index: f64| {
                    let name = names.get(index as usize).ok_or_else(|| lacks("index in `active`"))?;
                    Ok(files.identifier(name.as_str(), &site.layer))
                };
                let active = timed(fields, "active").ok_or_else(|| lacks("`active`"))?.try_map(layer)?;
                (*site, active, timed(fields, "times"))
            }
            (None, Some((site, pattern))) => {
                let template = Template::new(pattern, fields).ok_or_else(|| lacks("template"))?;
                let (active, clip_times) = template.expand(site, files)?;
                (*site, active, Some(clip_times))
            }
            _ => return Ok(None),
        };
        let text = |key: &str| fields.get(key).and_then(|(site, value)| Some((*site, value.as_str()?)));
        let (_, clip_path) = text("primPath").ok_or_else(|| lacks("`primPath`"))?;
        super::vet::path(clip_path)?;
        let manifest = text("manifestAssetPath").filter(|(_, name)| !name.is_empty());
        Ok(Some(Self {
            anchor: anchor.clone(),
            paths: [path.clone(), Path::new(clip_path).or_invalid()?],
            manifest: manifest.map(|(site, name)| files.identifier(name, &site.layer)),
            active,
            clip_times,
            bridges_gaps: matches!(fields.get("interpolateMissingClipValues"), Some((_, Value::Bool(true)))),
        }))
    }

    /// The samples of an attribute of the prim at `path`, if the clips have it.
    pub fn samples(&self, path: &Path, name: &str, files: &Files) -> Result<Option<Track<Value>>> {
        let Some(prim) = path.replace_prefix(&self.paths[0], &self.paths[1]) else { return Ok(None) };
        let attribute = prim.append_property(name).or_invalid()?;
        let Some(fallback) = self.fallback(&attribute, files)? else { return Ok(None) };

        let (mut samples, mut bytes) = (Vec::new(), 0);
        for (index, (start, identifier)) in self.active.samples().enumerate() {
            let layer = files.clip_layer(identifier)?;
            if layer.has_field(&attribute, "spline") {
                return Err(Error::unsupported("splines inside value clips cannot be read. Bake them to samples."));
            }
            let own = match time_samples(&*layer, &attribute, LayerOffset::IDENTITY)? {
                Some(own) => own,
                None if self.bridges_gaps && fallback == Value::ValueBlock => continue,
                None => Track::constant(fallback.clone()),
            };
            for [time, clip_time] in self.sample_times(index, start, &own.times, files)? {
                let (from, to, fraction) = own.around(clip_time);
                bytes += 64 + 4 * flat(from).len() as u64;
                within_source_limit(bytes, &files.limits, "bytes of samples from value clips")?;
                samples.push((time, between(from, to, fraction)));
            }
        }
        Ok(Some(Track::sorted(samples).unwrap_or(Track::constant(fallback))))
    }

    /// What stands for an attribute in a clip that lacks it. `None` if it is not one of the clips' attributes.
    fn fallback(&self, attribute: &Path, files: &Files) -> Result<Option<Value>> {
        if let Some(manifest) = &self.manifest {
            let manifest = files.clip_layer(manifest)?;
            let is_uniform = field(&*manifest, attribute, "variability")?
                == Some(Value::Variability(openusd::sdf::Variability::Uniform));
            let default = field(&*manifest, attribute, "default")?.unwrap_or(Value::ValueBlock);
            return Ok((manifest.has_spec(attribute) && !is_uniform).then_some(default));
        }
        for identifier in &self.active.values {
            let layer = files.clip_layer(identifier)?;
            if layer.has_field(attribute, "timeSamples") || layer.has_field(attribute, "spline") {
                return Ok(Some(Value::ValueBlock));
            }
        }
        Ok(None)
    }

    /// Where the value may change its course while one clip is active, as the stage's time and the clip's: at the
    /// clip's start, at the corners of the time mapping, and wherever that passes one of the clip's `own` times.
    fn sample_times(&self, clip: usize, start: f64, own: &[f64], files: &Files) -> Result<Vec<[f64; 2]>> {
        let from = if clip == 0 { f64::NEG_INFINITY } else { start };
        let until = self.active.times.get(clip + 1).copied().unwrap_or(f64::INFINITY);
        let is_active = |time: f64| time.is_finite() && (from..until).contains(&time);
        let Some(mapping) = &self.clip_times else {
            let others = own.iter().copied().filter(|&time| is_active(time) && time != start);
            return Ok(others.chain([start]).map(|time| [time, time]).collect());
        };

        let mut found = Vec::new();
        let first = mapping.times.partition_point(|&time| time < from).saturating_sub(1);
        for corner in (first..mapping.times.len()).take_while(|&corner| mapping.times[corner] <= until) {
            let (time, clip_time) = (mapping.times[corner], mapping.values[corner]);
            let next = mapping.times.get(corner + 1).zip(mapping.values.get(corner + 1));
            // The near side of a jump belongs to the clip that was active before it.
            let is_before_jump = next.is_some_and(|(&next_time, _)| next_time == time);
            if if is_before_jump { from < time } else { is_active(time) } {
                found.push([time, clip_time]);
            }
            let Some((&next_time, &next_clip_time)) = next.filter(|_| !is_before_jump) else { continue };
            let [low, high] = [clip_time.min(next_clip_time), clip_time.max(next_clip_time)];
            for &passed in own[own.partition_point(|&own| own <= low)..].iter().take_while(|&&own| own < high) {
                let when = time + (passed - clip_time) / (next_clip_time - clip_time) * (next_time - time);
                found.extend(is_active(when).then_some([when, passed]));
            }
            within(found.len() as u64, files.limits.frames, "samples from one value clip")?;
        }
        if found.iter().all(|&[time, _]| time != start) {
            let (before, after, fraction) = mapping.around(start);
            found.push([start, before + fraction * (after - before)]);
        }
        Ok(found)
    }
}

/// Layers that are named by their time, as `cloth.###.usd` or `cloth.###.##.usd`.
struct Template<'a> {
    /// The text before the marks, and after them.
    around: [&'a str; 2],
    /// The digits before the point, and after it.
    digits: [usize; 2],
    start: f64,
    end: f64,
    stride: f64,
    /// How much later than its own time each layer becomes active.
    active_offset: f64,
}

impl<'a> Template<'a> {
    fn new(pattern: &'a Value, fields: &Fields) -> Option<Self> {
        let pattern = pattern.as_str()?;
        let name_start = pattern.rfind(['/', '\\']).unwrap_or(0);
        let (first, last) = (name_start + pattern[name_start..].find('#')?, pattern.rfind('#')?);
        let marks = &pattern[first..=last];
        let (whole, fraction) = marks.split_once('.').unwrap_or((marks, ""));
        let setting = |key: &str| fields.get(key).and_then(|(_, value)| number(value));
        Some(Self {
            around: [&pattern[..first], &pattern[last + 1..]],
            digits: [whole.len().min(32), fraction.len().min(32)],
            start: setting("templateStartTime")?,
            end: setting("templateEndTime")?,
            stride: setting("templateStride").filter(|&stride| stride > 0.0)?,
            active_offset: setting("templateActiveOffset").unwrap_or(0.0),
        })
    }

    fn name(&self, time: f64) -> String {
        let ([before, after], [whole, fraction]) = (self.around, self.digits);
        match fraction {
            0 => format!("{before}{:0whole$}{after}", time as i64),
            _ => format!("{before}{time:0width$.fraction$}{after}", width = whole + 1 + fraction),
        }
    }

    /// The active layers and the time mapping. USD passes over layers that are missing.
    fn expand(&self, site: &Site, files: &Files) -> Result<(Track<String>, Track<f64>)> {
        let steps = ((self.end - self.start) / self.stride + 1e-6) as u64;
        let (mut active, mut clip_times, mut first_error) = (Vec::new(), Vec::new(), None);
        for step in 0..=within(steps, files.limits.frames, "value clips")? {
            let time = self.start + step as f64 * self.stride;
            let identifier = files.identifier(&self.name(time), &site.layer);
            match files.resolved(&identifier) {
                Ok(_) => {
                    active.push((site.offset.apply(time + self.active_offset), identifier));
                    clip_times.push(time);
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        if self.active_offset != 0.0 {
            clip_times.extend([self.start - self.active_offset.abs(), self.end + self.active_offset.abs()]);
        }
        let clip_times = clip_times.into_iter().map(|time| (site.offset.apply(time), time)).collect();
        let Some(tracks) = Track::sorted(active).zip(Track::sorted(clip_times)) else {
            return Err(first_error.unwrap_or(Error::invalid("the value clips have no valid times")));
        };
        if let Some(error) = first_error {
            files.warn(format!("the value clips have gaps, which were bridged. The first: {error}"));
        }
        Ok(tracks)
    }
}
