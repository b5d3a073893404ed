//! Which of a list's items belong together, where most stand alone.

use super::checks::damaged;
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Flag, Number};

/// Items in classes, which are numbered by their first items.
#[derive(Clone, Debug, Default)]
pub(super) struct Partition {
    /// For each item, its class.
    pub classes: Vec<u32>,
    /// For each class, its first item.
    pub firsts: Vec<u32>,
}

impl Partition {
    /// Items with equal keys share a class.
    #[cfg(any(test, feature = "encode"))]
    pub fn by_key<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> Self {
        let (mut partition, mut known) = (Self::default(), std::collections::HashMap::new());
        for key in keys {
            let class = *known.entry(key).or_insert(partition.firsts.len() as u32);
            partition.push(class);
        }
        partition
    }

    /// Whether each item is alone in its class.
    pub fn is_discrete(&self) -> bool {
        self.firsts.len() == self.classes.len()
    }

    /// The first item in the class of `item`.
    #[inline]
    pub fn first(&self, item: usize) -> usize {
        self.firsts[self.classes[item] as usize] as usize
    }

    /// Adds an item to a class, which may be the next new one.
    #[inline]
    fn push(&mut self, class: u32) {
        if class as usize == self.firsts.len() {
            self.firsts.push(self.classes.len() as u32);
        }
        self.classes.push(class);
    }

    /// Codes the classes of `count` items. `partner` gives an earlier item whose class an item may well share.
    pub fn code(&self, coder: &mut impl Coder, count: usize, partner: impl Fn(usize) -> Option<usize>) -> Result<Self> {
        if coder.raw(1, (!self.is_discrete()).into()) == 0 {
            return Ok(Self { classes: (0..count as u32).collect(), firsts: (0..count as u32).collect() });
        }
        let (mut is_new, mut follows, mut jumps) = <([[Flag; 2]; 2], Flag, Number)>::default();
        let (mut coded, mut was_new, mut named) = (Self::default(), true, 0u32);
        for item in 0..count {
            let (wanted, free) = (self.classes.get(item).copied().unwrap_or(0), coded.firsts.len() as u32);
            let likely = partner(item).map(|partner| coded.classes[partner]);
            was_new = coder.flag(&mut is_new[usize::from(likely.is_some())][usize::from(was_new)], wanted == free);
            if was_new {
                coded.push(free);
            } else if let Some(class) = likely.filter(|&class| coder.flag(&mut follows, wanted == class)) {
                coded.push(class);
            } else {
                named = named.wrapping_add_signed(coder.signed(&mut jumps, wanted.wrapping_sub(named) as i32));
                if named >= free {
                    return Err(damaged("joins a vertex to one that does not exist"));
                }
                coded.push(named);
            }
        }
        Ok(coded)
    }
}
