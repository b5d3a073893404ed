//! Value clips: time samples or splines that lie in other layers, often one for each frame.
//!
//! openusd lets any default in a sublayer hide them, as that of a stitched stage's topology layer does, and reads a
//! set's metadata again for every sample. So they are resolved here.

use std::collections::{BTreeMap, HashMap};

use openusd::sdf::{LayerOffset, Path, Value, Variability};
use openusd::usd::Stage;

use super::curve::{ClipSplines, Curve};
use super::files::Files;
use super::site::{Opinion, Site, field, property_path, time_samples};
use super::values::{OrInvalid, Track, between, flat, merged_times, number};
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
    /// The clips' own time at the stage's times. Without it, the clips have the times of the anchor's layer.
    clip_times: Option<Track<f64>>,
    /// Whether a clip that lacks an attribute is passed over, and does not block it.
    bridges_gaps: bool,
}

/// How the clips hold one attribute.
struct Declaration {
    is_spline: bool,
    /// What stands for it in a clip that lacks it.
    fallback: Value,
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

    /// What the clips say of an attribute of the prim at `path`, if they have it.
    pub fn opinion(&self, path: &Path, name: &str, files: &Files) -> Result<Option<Opinion>> {
        let Some(prim) = path.replace_prefix(&self.paths[0], &self.paths[1]) else { return Ok(None) };
        let Some(Declaration { is_spline, fallback }) = self.declaration(&prim, name, files)? else { return Ok(None) };
        Ok(Some(match is_spline {
            true => Opinion::Spline(Curve::Clips(self.splines(&prim, name, number(&fallback), files)?)),
            false => Opinion::Samples(self.samples(&prim, name, fallback, files)?),
        }))
    }

    /// `None` if it is not one of the clips' attributes. Without a manifest, samples in any clip win over splines.
    fn declaration(&self, prim: &Path, name: &str, files: &Files) -> Result<Option<Declaration>> {
        if let Some(manifest) = &self.manifest {
            let manifest = files.clip_layer(manifest)?;
            let attribute = property_path(&*manifest, prim, name)?;
            let variability = field(&*manifest, &attribute, "variability")?;
            if !manifest.has_spec(&attribute) || variability == Some(Value::Variability(Variability::Uniform)) {
                return Ok(None);
            }
            let fallback = field(&*manifest, &attribute, "default")?.unwrap_or(Value::ValueBlock);
            return Ok(Some(Declaration { is_spline: manifest.has_field(&attribute, "spline"), fallback }));
        }
        let mut has_spline = false;
        for identifier in &self.active.values {
            let layer = files.clip_layer(identifier)?;
            let attribute = property_path(&*layer, prim, name)?;
            if layer.has_field(&attribute, "timeSamples") {
                return Ok(Some(Declaration { is_spline: false, fallback: Value::ValueBlock }));
            }
            has_spline |= layer.has_field(&attribute, "spline");
        }
        Ok(has_spline.then_some(Declaration { is_spline: true, fallback: Value::ValueBlock }))
    }

    fn samples(&self, prim: &Path, name: &str, fallback: Value, files: &Files) -> Result<Track<Value>> {
        let (mut samples, mut bytes) = (Vec::new(), 0);
        for (index, (start, identifier)) in self.active.samples().enumerate() {
            let layer = files.clip_layer(identifier)?;
            let attribute = property_path(&*layer, prim, name)?;
            let own = match time_samples(&*layer, &attribute, self.offset())? {
                Some(own) => own,
                None => {
                    if layer.has_field(&attribute, "spline") {
                        files.warn(format!(
                            "the spline of {attribute} in a value clip is ignored, as in USD: the manifest or another \
                             clip says that it has time samples"
                        ));
                    }
                    if self.bridges_gaps && fallback == Value::ValueBlock {
                        continue;
                    }
                    Track::constant(fallback.clone())
                }
            };
            for [time, clip_time] in self.sample_times(index, start, &own.times, files)? {
                let (from, to, fraction) = own.around(clip_time);
                bytes += 64 + 4 * flat(from).len() as u64;
                within_source_limit(bytes, &files.limits, "bytes of samples from value clips")?;
                samples.push((time, between(from, to, fraction)));
            }
        }
        Ok(Track::sorted(samples).unwrap_or(Track::constant(fallback)))
    }

    fn splines(&self, prim: &Path, name: &str, fallback: Option<f64>, files: &Files) -> Result<ClipSplines> {
        let (mut active, mut knot_times, mut bytes) = (Track::new(), Vec::new(), 0);
        for (index, (start, identifier)) in self.active.samples().enumerate() {
            let layer = files.clip_layer(identifier)?;
            let attribute = property_path(&*layer, prim, name)?;
            let spline = files.spline(identifier, &*layer, &attribute, self.offset())?;
            let own =
                spline.as_ref().map_or(Ok(Vec::new()), |spline| spline.knot_times(spline.span(), &files.limits))?;
            let times = self.sample_times(index, start, &own, files)?;
            bytes += 80 * (own.len() + times.len()) as u64;
            within_source_limit(bytes, &files.limits, "bytes of splines from value clips")?;
            knot_times.extend(times.into_iter().map(|[time, _]| time));
            if spline.is_none() && fallback.is_none() && self.bridges_gaps {
                files.warn(format!("a value clip lacks the spline of {attribute}, and that gap was not bridged"));
            }
            active.push(start, spline);
        }
        let knot_times = merged_times([&knot_times[..]]);
        Ok(ClipSplines { active, fallback, clip_times: self.clip_times.clone(), knot_times })
    }

    /// What moves the times in a clip as it is read. A mapping has been moved already.
    fn offset(&self) -> LayerOffset {
        if self.clip_times.is_some() { LayerOffset::IDENTITY } else { self.anchor.offset }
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
            let belongs = if is_before_jump { from < time } else { is_active(time) };
            if belongs {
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
            found.push([start, mapping.at(start)]);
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
