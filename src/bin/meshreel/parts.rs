//! Reports on the parts of a reel: how each moves, and how far off it is beside its own size.

use meshreel::animation::PartError;
use meshreel::reel::{MotionKind, PartInfo};
use meshreel::{Reel, Result};
use serde_json::{Value, json};

use crate::report::{self, count, figure};

pub struct Parts<'a>(Vec<(&'a str, PartInfo)>);

/// A part's max error as a share of its own size.
fn share(part: &PartInfo) -> Option<f64> {
    let size = part.size.filter(|&size| size > 0.0)?;
    Some(f64::from(part.max_error?) / f64::from(size))
}

fn kind(part: &PartInfo) -> &'static str {
    match part.kinds[..] {
        [] => "empty",
        [only] => only.name(),
        _ => "mixed",
    }
}

impl<'a> Parts<'a> {
    /// As the reel records them.
    pub fn of(reel: &'a Reel) -> Self {
        Self(reel.mesh().parts.iter().map(String::as_str).zip(reel.parts()).collect())
    }

    /// With the sizes and errors that were measured.
    pub fn measured(reel: &'a Reel, errors: &[PartError]) -> Self {
        let mut parts = Self::of(reel);
        for ((_, part), measured) in parts.0.iter_mut().zip(errors) {
            (part.size, part.max_error) = (Some(measured.size), Some(measured.max_error as f32));
        }
        parts
    }

    pub fn json(&self) -> Value {
        let part = |(name, part): &(&str, PartInfo)| {
            json!({
                "name": name,
                "kind": kind(part),
                "kinds": part.kinds.iter().map(|kind| kind.name()).collect::<Value>(),
                "size": part.size,
                "bound": part.bound,
                "max_error": part.max_error,
            })
        };
        self.0.iter().map(part).collect()
    }

    /// How many parts there are of each kind, as in "41 still, 1 deforming".
    pub fn summary(&self) -> String {
        let of_kind = |name: &str| {
            let parts = self.0.iter().filter(|(_, part)| kind(part) == name).count();
            (parts > 0).then(|| format!("{} {name}", count(parts)))
        };
        let kinds =
            [MotionKind::Still, MotionKind::Rigid, MotionKind::Deforming, MotionKind::Remeshed].map(MotionKind::name);
        kinds.into_iter().chain(["mixed", "empty"]).filter_map(of_kind).collect::<Vec<_>>().join(", ")
    }

    /// Those that are furthest off beside their own size come first.
    fn worst_first(&self) -> Vec<&(&'a str, PartInfo)> {
        let mut parts: Vec<_> = self.0.iter().collect();
        parts.sort_by(|a, b| share(&b.1).unwrap_or(0.0).total_cmp(&share(&a.1).unwrap_or(0.0)));
        parts
    }

    /// A table of the worst few.
    pub fn print(&self) -> Result<()> {
        const SHOWN: usize = 8;
        let mut parts = self.worst_first();
        report::text("")?;
        if parts.len() > SHOWN {
            parts.truncate(SHOWN);
            report::text(format_args!("The worst of {} parts (--json lists all):", count(self.0.len())))?;
        }
        let or_dash = |value: Option<f32>| value.map_or("-".to_owned(), |value| figure(value.into()));
        let row = |(name, part): &(&str, PartInfo)| {
            let [size, bound, error] = [part.size, part.bound, part.max_error].map(or_dash);
            let percent = share(part).map_or("-".to_owned(), |share| format!("{}%", figure(100.0 * share)));
            [format!("{name:?}"), kind(part).to_owned(), size, bound, error, percent]
        };
        report::columns(
            ["part", "kind", "own size", "bound", "max error", "of own size"],
            2,
            parts.into_iter().map(row),
        )
    }

    /// Warns of parts that are much smaller than `whole_size`, and that an explicit bound has left far off.
    pub fn warn_of_coarse_ones(&self, whole_size: f32) {
        const COARSE_SHARE: f64 = 0.01;
        let mut parts = self.worst_first();
        parts.retain(|(_, part)| share(part) > Some(COARSE_SHARE) && part.size < Some(whole_size / 2.0));
        let Some((name, worst)) = parts.first() else { return };
        let others = match parts.len() - 1 {
            0 => String::new(),
            others => format!(", and {} more by over 1%", count(others)),
        };
        report::warn(format_args!(
            "the max error is large beside part {name:?}: it is off by {}% of its own size{others}. \
             Leave --max-error out, or add --max-error '{name}=0.5%'.",
            figure(100.0 * share(worst).unwrap_or(0.0))
        ));
    }
}
