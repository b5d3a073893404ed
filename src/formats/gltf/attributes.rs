//! A primitive's attributes and morph targets.

use std::collections::BTreeMap;

use super::data::{Data, Values};
use super::schema::Primitive;
use crate::error::{Error, Result};
use crate::formats::geometry::deform::{Influences, Morph};

pub(super) struct Attributes<'a> {
    pub primitive: &'a Primitive,
    pub decoded: BTreeMap<String, Values>,
    /// The vertices of the first attribute that was asked for. All others must have as many.
    pub count: Option<usize>,
}

impl Attributes<'_> {
    pub fn get(&mut self, name: &str, data: &mut Data) -> Result<Option<Values>> {
        let values = match (self.decoded.get(name), self.primitive.attributes.get(name)) {
            (Some(values), _) => values.clone(),
            (None, Some(&accessor)) => data.values(accessor)?,
            (None, None) => return Ok(None),
        };
        let count = values.numbers.len() / values.width;
        if *self.count.get_or_insert(count) != count {
            return Err(Error::invalid(format!("the attribute {name} does not have a value for each vertex")));
        }
        Ok(Some(values))
    }

    /// What each morph target adds to the attribute `name`.
    pub fn morphs<const LANES: usize>(&self, name: &str, data: &mut Data) -> Result<Vec<Morph<LANES>>> {
        let read = |target: &BTreeMap<String, usize>| {
            let Some(&offsets) = target.get(name) else { return Ok(Morph::new([])) };
            if Some(data.accessor(offsets)?.count) != self.count {
                return Err(Error::invalid("a morph target does not have an offset for each vertex"));
            }
            let morph = Morph::new(data.offsets(offsets)?);
            data.context.spend(morph.len(), 4).map(|()| morph)
        };
        self.primitive.targets.iter().map(read).collect()
    }

    pub fn influences(&mut self, data: &mut Data) -> Result<Option<Influences>> {
        let mut sets = Vec::new();
        while let Some(set) =
            self.get(&format!("JOINTS_{}", sets.len()), data)?.zip(self.get(&format!("WEIGHTS_{}", sets.len()), data)?)
        {
            sets.push(set);
        }
        let (count, per_vertex) = (self.count.unwrap_or(0), 4 * sets.len());
        data.context.spend(count, 8 * per_vertex)?;
        let mut pairs = Vec::with_capacity(count * per_vertex);
        for vertex in 0..count {
            for (joints, weights) in &sets {
                pairs.extend(
                    joints.rows::<4>()?[vertex].map(|joint| joint as u32).into_iter().zip(weights.rows::<4>()?[vertex]),
                );
            }
        }
        Ok((per_vertex > 0).then_some(Influences { per_vertex, pairs }))
    }
}
