//! The channel section: what a channel is, which corner takes which value, and the values if they never change.

use super::entropy::{Coder, Flag, Number, Reader};
use super::graph::Graph;
use super::offsets::code_predicted;
use crate::animation::{Channel, ChannelKind, Mesh};
use crate::error::{Error, Result};
use crate::limits::{Limits, within};

/// In the order of their numbers.
const KINDS: [ChannelKind; 5] =
    [ChannelKind::Attribute, ChannelKind::Color, ChannelKind::Uv, ChannelKind::SecondUv, ChannelKind::Normal];
/// The longest name, in bytes.
pub(crate) const MAX_NAME: usize = 1024;

/// The contents of a channel section.
pub(crate) struct ChannelSection {
    /// Its values are numbered in the order in which the corners first use them.
    pub channel: Channel,
    pub max_error: f32,
    /// One for each group of three lanes, or none if the channel moves.
    pub still: Vec<Quantised>,
}

/// Three lanes of every value, as multiples of a step.
#[derive(Clone, Default)]
pub(crate) struct Quantised {
    pub step: f32,
    pub multiples: Vec<[i32; 3]>,
}

/// `fault` completes "a channel".
pub(crate) fn damaged(fault: &str) -> Error {
    Error::invalid(format!("the reel is damaged: a channel {fault}"))
}

/// The triangles that a channel gives to its values: those where it applies at all three corners.
pub(crate) fn value_triangles(channel: &Channel) -> Vec<[u32; 3]> {
    channel.corners.iter().filter(|corners| !corners.contains(&Channel::NONE)).copied().collect()
}

/// Counts the memory of all of a reel's channels against [`Limits::decoded_bytes`].
#[derive(Clone, Copy)]
pub(crate) struct ChannelBudget {
    pub limits: Limits,
    spent: u64,
}

impl ChannelBudget {
    pub fn new(limits: &Limits) -> Self {
        Self { limits: *limits, spent: 0 }
    }

    pub fn spend(&mut self, bytes: u64) -> Result<()> {
        self.spent = self.spent.saturating_add(bytes);
        within(self.spent, self.limits.decoded_bytes, "bytes of decoded channels").map(drop)
    }

    /// Counts the graph of a channel's values and what is kept beside it, for one group of lanes.
    pub fn spend_on_graph(&mut self, channel: &Channel) -> Result<()> {
        self.spend(128 * channel.value_count as u64 + 60 * channel.corners.len() as u64)
    }

    /// The limits, with only the memory that is left.
    pub fn left(&self) -> Limits {
        Limits { decoded_bytes: self.limits.decoded_bytes.saturating_sub(self.spent as usize), ..self.limits }
    }
}

/// Codes each corner's value, and returns the number of values. Where a vertex has one value, that is all but free.
fn code_corners(coder: &mut impl Coder, mesh: &Mesh, corners: &mut [u32]) -> Result<usize> {
    let mut repeats = <[[[Flag; 3]; 2]; 3]>::default();
    let (mut is_new, mut is_none, mut jump) = <([[Flag; 2]; 3], Flag, Number)>::default();
    // For each vertex, the last two different values that its corners have had.
    let mut latest = vec![[None; 2]; mesh.vertex_count];
    let (mut count, mut previous, mut last_far) = (0, None, 0u32);
    for (index, (&vertex, corner)) in mesh.triangles.as_flattened().iter().zip(corners).enumerate() {
        coder.check()?;
        let [newer, older] = latest[vertex as usize];
        let (k, is_known) = (index % 3, usize::from(newer.is_some()));
        let candidates = [newer, older, previous];
        let repeated = (0..3).find(|&rank| {
            let is_offered = candidates[rank].is_some() && !candidates[..rank].contains(&candidates[rank]);
            is_offered && coder.flag(&mut repeats[k][is_known][rank], candidates[rank] == Some(*corner))
        });
        *corner = if let Some(value) = repeated.and_then(|rank| candidates[rank]) {
            value
        } else if coder.flag(&mut is_new[k][is_known], *corner == count) {
            count += 1;
            count - 1
        } else if coder.flag(&mut is_none, *corner == Channel::NONE) {
            Channel::NONE
        } else {
            last_far = last_far.wrapping_add_signed(coder.signed(&mut jump, corner.wrapping_sub(last_far) as i32));
            if last_far >= count {
                return Err(damaged("uses a value that does not exist"));
            }
            last_far
        };
        previous = Some(*corner);
        if newer != previous {
            latest[vertex as usize] = [previous, newer];
        }
    }
    Ok(count as usize)
}

/// Codes the kind, the width and the name.
pub(super) fn code_description(coder: &mut impl Coder, channel: &mut Channel) -> Result<()> {
    let kind = KINDS.iter().position(|&kind| kind == channel.kind).unwrap_or(0);
    // A kind of a later release is still a list of values.
    channel.kind = KINDS.get(coder.raw(8, kind as u32) as usize).copied().unwrap_or(ChannelKind::Attribute);
    channel.width = coder.raw(2, channel.width as u32 - 1) as usize + 1;
    let mut name = std::mem::take(&mut channel.name).into_bytes();
    let length = coder.raw(16, name.len() as u32) as usize;
    if length > MAX_NAME {
        return Err(damaged("has a name that is too long"));
    }
    name.resize(length, 0);
    name.iter_mut().for_each(|byte| *byte = coder.raw(8, (*byte).into()) as u8);
    channel.name = String::from_utf8(name).map_err(|_| damaged("has a name that is not UTF-8"))?;
    Ok(())
}

fn code(coder: &mut impl Coder, section: &mut ChannelSection, mesh: &Mesh, budget: &mut ChannelBudget) -> Result<()> {
    let ChannelSection { channel, max_error, still } = section;
    code_description(coder, channel)?;
    *max_error = f32::from_bits(coder.raw(32, max_error.to_bits()));
    if !(0.0..f32::INFINITY).contains(max_error) {
        return Err(damaged("has an error that is negative or not finite"));
    }
    budget.spend(12 * mesh.triangles.len() as u64 + 16 * mesh.vertex_count as u64)?;
    channel.corners.resize(mesh.triangles.len(), [0; 3]);
    let count = code_corners(coder, mesh, channel.corners.as_flattened_mut())?;
    channel.value_count = within(count as u64, budget.limits.vertices, "values in a channel")?;
    if count == 0 {
        return Err(damaged("has no values"));
    }
    if coder.raw(1, (!still.is_empty()).into()) == 0 {
        return coder.check();
    }

    budget.spend_on_graph(channel)?;
    let in_order: Vec<u32> = (0..count as u32).collect();
    let graph = Graph::new(&value_triangles(channel), &in_order, &in_order);
    still.resize(channel.lane_groups().count(), Quantised::default());
    for Quantised { step, multiples } in still {
        *step = f32::from_bits(coder.raw(32, step.to_bits()));
        if !(0.0..1e20).contains(step) {
            return Err(damaged("has an impossible step"));
        }
        multiples.resize(count, [0; 3]);
        code_predicted(coder, &graph, multiples)?;
    }
    Ok(())
}

impl ChannelSection {
    /// `mesh` is the reel's.
    #[cfg(feature = "encode")]
    pub fn encode(mut self, mesh: &Mesh, budget: &mut ChannelBudget) -> Result<Vec<u8>> {
        let mut writer = super::entropy::Writer::default();
        code(&mut writer, &mut self, mesh, budget)?;
        Ok(writer.finish())
    }

    pub fn decode(bytes: &[u8], mesh: &Mesh, budget: &mut ChannelBudget) -> Result<Self> {
        let channel = Channel::new("", ChannelKind::Attribute, 1, 0, Vec::new());
        let mut section = Self { channel, max_error: 0.0, still: Vec::new() };
        code(&mut Reader::new(bytes), &mut section, mesh, budget)?;
        Ok(section)
    }

    /// The values of a channel that does not move.
    pub fn still_values(&self) -> Vec<[f32; 4]> {
        let mut values = vec![[0.0; 4]; self.channel.value_count];
        for (Quantised { step, multiples }, lanes) in self.still.iter().zip(self.channel.lane_groups()) {
            for (value, multiples) in values.iter_mut().zip(multiples) {
                lanes.clone().zip(multiples).for_each(|(lane, &multiple)| value[lane] = multiple as f32 * step);
            }
        }
        values.into_iter().map(|value| self.channel.tidied(value)).collect()
    }
}
