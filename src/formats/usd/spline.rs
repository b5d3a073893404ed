//! USD's animation splines, which openusd does not evaluate.

use openusd::sdf::LayerOffset;

use crate::error::{Error, Result};
use crate::limits::{Limits, within};

/// A spline is read this many time codes late, so that a time which was rounded down still gets its knot's value.
pub(super) const NUDGE: f64 = 1e-9;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Interpolation {
    Blocked,
    #[default]
    Held,
    Linear,
    Curve,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tangent {
    /// In time codes. Hermite splines have none.
    pub width: f64,
    pub slope: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Knot {
    pub time: f64,
    pub value: f64,
    /// The value that the segment before it ends at, if that is another.
    pub pre_value: Option<f64>,
    pub pre: Tangent,
    pub post: Tangent,
    /// Of the segment after it.
    pub interpolation: Interpolation,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Looping {
    /// Each pass starts at the value where the last one ended.
    Repeat,
    Reset,
    Oscillate,
}

#[derive(Clone, Copy, Default)]
pub(super) enum Extrapolation {
    Blocked,
    #[default]
    Held,
    Linear,
    Sloped(f64),
    /// With a time, only the knots from that one outward loop.
    Loop(Looping, Option<f64>),
}

/// Copies of the knots from `start` up to `end`, which replace those that they cover.
#[derive(Clone, Copy)]
pub(super) struct InnerLoop {
    pub start: f64,
    pub end: f64,
    pub before: u32,
    pub after: u32,
    /// What each pass adds to the values.
    pub value_offset: f64,
}

/// A spline as it is written, in its layer's time codes.
#[derive(Default)]
pub(super) struct Authored {
    pub is_hermite: bool,
    pub knots: Vec<Knot>,
    /// Before the first knot, and after the last.
    pub extrapolation: [Extrapolation; 2],
    pub inner_loop: Option<InnerLoop>,
}

pub(super) struct Spline {
    is_hermite: bool,
    /// At least one, at rising times.
    knots: Vec<Knot>,
    extrapolation: [Extrapolation; 2],
    /// From the knots' times to the stage's.
    offset: LayerOffset,
}

impl Spline {
    /// `None` if there are no knots.
    pub fn new(authored: Authored, offset: LayerOffset, limits: &Limits) -> Result<Option<Self>> {
        let Authored { is_hermite, mut knots, extrapolation, inner_loop } = authored;
        if let Some(inner_loop) = inner_loop.filter(|inner_loop| inner_loop.before > 0 || inner_loop.after > 0) {
            inner_loop.unroll(&mut knots, limits)?;
        }
        if knots.iter().any(|knot| !knot.time.is_finite()) {
            return Err(Error::invalid("a knot's time is not finite"));
        }
        knots.sort_by(|a, b| a.time.total_cmp(&b.time));
        knots.dedup_by(|a, b| a.time == b.time);
        Ok((!knots.is_empty()).then_some(Self { is_hermite, knots, extrapolation, offset }))
    }

    pub fn knot_count(&self) -> usize {
        self.knots.len()
    }

    /// The times of the first and the last knot.
    pub fn span(&self) -> [f64; 2] {
        self.ends().map(|knot| self.offset.apply(knot.time))
    }

    fn ends(&self) -> [&Knot; 2] {
        [&self.knots[0], &self.knots[self.knots.len() - 1]]
    }

    /// `None` where the value is blocked.
    pub fn at(&self, time: f64) -> Option<f64> {
        let time = self.offset.inverse().apply(time) + NUDGE;
        let [first, last] = self.ends();
        if (first.time..last.time).contains(&time) {
            return self.interpolate(time);
        }
        let side = usize::from(time >= last.time);
        let (end, value) = if side == 0 { (first, first.pre_value.unwrap_or(first.value)) } else { (last, last.value) };
        let slope = match self.extrapolation[side] {
            Extrapolation::Blocked => return None,
            Extrapolation::Held => 0.0,
            Extrapolation::Linear => self.end_slope(side),
            Extrapolation::Sloped(slope) => slope,
            Extrapolation::Loop(looping, _) => match self.looped(side)? {
                [from, .., to] => return self.in_loop(looping, from, to, time),
                _ => 0.0,
            },
        };
        Some(value + slope * (time - end.time))
    }

    /// The knots that loop on one side. `None` if none do, or if the boundary is at no knot.
    fn looped(&self, side: usize) -> Option<&[Knot]> {
        let Extrapolation::Loop(_, boundary) = self.extrapolation[side] else { return None };
        let Some(boundary) = boundary.filter(|_| self.knots.len() > 1) else { return Some(&self.knots) };
        let index = self.knots.binary_search_by(|knot| knot.time.total_cmp(&boundary)).ok()?;
        Some(if side == 0 { &self.knots[..=index] } else { &self.knots[index..] })
    }

    fn in_loop(&self, looping: Looping, from: &Knot, to: &Knot, time: f64) -> Option<f64> {
        let period = to.time - from.time;
        let pass = ((time - from.time) / period).floor();
        let phase = time - from.time - pass * period;
        let joining = |knot: &Knot| knot.pre_value.filter(|_| pass < 0.0).unwrap_or(knot.value);
        match looping {
            Looping::Repeat => Some(self.interpolate(from.time + phase)? + pass * (joining(to) - joining(from))),
            Looping::Oscillate if pass % 2.0 != 0.0 => self.interpolate(to.time - phase),
            Looping::Oscillate | Looping::Reset => self.interpolate(from.time + phase),
        }
    }

    /// The slope with which the outermost segment on one side ends.
    fn end_slope(&self, side: usize) -> f64 {
        let pair = if side == 0 { self.knots.first_chunk() } else { self.knots.last_chunk() };
        let Some([from, to]) = pair.filter(|pair| pair[side].pre_value.is_none()) else { return 0.0 };
        match from.interpolation {
            Interpolation::Blocked | Interpolation::Held => 0.0,
            Interpolation::Linear => (to.pre_value.unwrap_or(to.value) - from.value) / (to.time - from.time),
            Interpolation::Curve => [from.post.slope, to.pre.slope][side],
        }
    }

    /// For a time within two or more knots.
    fn interpolate(&self, time: f64) -> Option<f64> {
        let next = self.knots.partition_point(|knot| knot.time <= time).clamp(1, self.knots.len() - 1);
        let (from, to) = (&self.knots[next - 1], &self.knots[next]);
        let (duration, end) = (to.time - from.time, to.pre_value.unwrap_or(to.value));
        let fraction = (time - from.time) / duration;
        match from.interpolation {
            Interpolation::Blocked => None,
            Interpolation::Held => Some(from.value),
            Interpolation::Linear => Some(from.value + fraction * (end - from.value)),
            Interpolation::Curve => {
                let widths = [from.post.width, to.pre.width].map(|width| width / duration);
                let [lead, trail] = if self.is_hermite { [1.0 / 3.0; 2] } else { without_regression(widths) };
                let parameter = solve([0.0, lead, 1.0 - trail, 1.0], fraction);
                let handles = [from.value + from.post.slope * lead * duration, end - to.pre.slope * trail * duration];
                Some(bezier([from.value, handles[0], handles[1], end], parameter))
            }
        }
    }

    /// The times within `start..=end` of the knots, and of their echoes in loops.
    pub fn knot_times(&self, [start, end]: [f64; 2], limits: &Limits) -> Result<Vec<f64>> {
        let mut times: Vec<f64> = self.knots.iter().map(|knot| knot.time).collect();
        let [start, end] = [start, end].map(|time| self.offset.inverse().apply(time));
        for side in 0..2 {
            let Some(knots @ [from, .., to]) = self.looped(side) else { continue };
            let period = to.time - from.time;
            let (reach, direction) = if side == 0 { (from.time - start, -1.0) } else { (end - to.time, 1.0) };
            let passes = (reach / period).ceil() as u64;
            within(passes.saturating_mul(knots.len() as u64), limits.frames, "knots of a looping spline")?;
            let oscillates = matches!(self.extrapolation[side], Extrapolation::Loop(Looping::Oscillate, _));
            for pass in 1..=passes {
                let is_reversed = oscillates && pass % 2 == 1;
                let within_pass = |knot: &Knot| if is_reversed { from.time + to.time - knot.time } else { knot.time };
                times.extend(knots.iter().map(|knot| within_pass(knot) + direction * pass as f64 * period));
            }
        }
        times.retain(|time| (start..=end).contains(time));
        Ok(times.into_iter().map(|time| self.offset.apply(time)).collect())
    }
}

impl InnerLoop {
    /// USD ignores a loop that does not start at a knot.
    fn unroll(&self, knots: &mut Vec<Knot>, limits: &Limits) -> Result<()> {
        let originals: Vec<Knot> =
            knots.iter().filter(|knot| (self.start..self.end).contains(&knot.time)).copied().collect();
        let Some(&first) = originals.iter().find(|knot| knot.time == self.start) else { return Ok(()) };
        let (before, after) = (i64::from(self.before), i64::from(self.after));
        within(((before + after + 1) as u64).saturating_mul(originals.len() as u64), limits.frames, "knots")?;
        let echo = |knot: &Knot, pass: i64| {
            let (shift, rise) = (pass as f64 * (self.end - self.start), pass as f64 * self.value_offset);
            let pre_value = knot.pre_value.map(|value| value + rise);
            Knot { time: knot.time + shift, value: knot.value + rise, pre_value, ..*knot }
        };
        let closing = echo(&first, after + 1);
        knots.retain(|knot| !(echo(&first, -before).time..=closing.time).contains(&knot.time));
        for pass in -before..=after {
            knots.extend(originals.iter().map(|knot| echo(knot, pass)));
        }
        knots.push(closing);
        Ok(())
    }
}

/// Tangent widths, as shares of their segment, shortened in proportion until time no longer runs backward.
fn without_regression([lead, trail]: [f64; 2]) -> [f64; 2] {
    let excess = (lead + trail - (lead * trail).sqrt()).max(1.0);
    [lead / excess, trail / excess]
}

fn bezier([a, b, c, d]: [f64; 4], parameter: f64) -> f64 {
    let (t, s) = (parameter, 1.0 - parameter);
    s * s * s * a + 3.0 * s * s * t * b + 3.0 * s * t * t * c + t * t * t * d
}

/// The parameter at which a rising Bézier curve reaches `value`, by bisection.
fn solve(curve: [f64; 4], value: f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..48 {
        let middle = f64::midpoint(low, high);
        if bezier(curve, middle) < value { low = middle } else { high = middle }
    }
    low
}
