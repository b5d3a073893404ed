//! A list, newest first, whose entries can be removed anywhere and found by rank in logarithmic time.

/// Each counter covers 2 to the power of this many counters, or words, of the level below.
const FAN_OUT: u32 = 4;

/// Entries keep the slot that they were pushed into.
#[derive(Default)]
pub(super) struct RecencyList {
    entries: Vec<u32>,
    /// A bit for each slot: whether its entry is still in the list.
    present: Vec<u64>,
    /// Counts of present entries over ever larger runs of slots.
    counts: [Vec<u32>; 4],
}

/// The index of the counter that covers `slot`.
fn counter(slot: usize, level: usize) -> usize {
    slot >> (6 + FAN_OUT * level as u32)
}

impl RecencyList {
    /// Puts `entry` in front, and returns its slot.
    #[inline]
    pub fn push(&mut self, entry: u32) -> u32 {
        let slot = self.entries.len();
        self.entries.push(entry);
        if slot.is_multiple_of(64) {
            self.present.push(0);
            self.counts.iter_mut().enumerate().for_each(|(level, counts)| counts.resize(counter(slot, level) + 1, 0));
        }
        self.present[slot / 64] |= 1 << (slot % 64);
        self.counts.iter_mut().enumerate().for_each(|(level, counts)| counts[counter(slot, level)] += 1);
        slot as u32
    }

    /// The entry must be present.
    #[inline]
    pub fn remove(&mut self, slot: u32) {
        let slot = slot as usize;
        self.present[slot / 64] &= !(1 << (slot % 64));
        self.counts.iter_mut().enumerate().for_each(|(level, counts)| counts[counter(slot, level)] -= 1);
    }

    /// How many entries are in front of the one in `slot`.
    pub fn rank(&self, slot: u32) -> u32 {
        let slot = slot as usize;
        let mut rank = (self.present[slot / 64] >> (slot % 64) >> 1).count_ones();
        for (level, counts) in self.counts.iter().enumerate() {
            let end =
                if level + 1 < self.counts.len() { (counter(slot, level + 1) + 1) << FAN_OUT } else { usize::MAX };
            rank += counts[counter(slot, level) + 1..end.min(counts.len())].iter().sum::<u32>();
        }
        rank
    }

    /// The entry that has `rank` others in front of it.
    pub fn at(&self, mut rank: u32) -> Option<u32> {
        let (mut end, mut index) = (usize::MAX, 0);
        for counts in self.counts.iter().rev() {
            // From the newest run back, skip those that lie wholly in front of the entry.
            index = end.min(counts.len()).checked_sub(1)?;
            while rank >= counts[index] {
                rank -= counts[index];
                index = index.checked_sub(1)?;
            }
            end = (index + 1) << FAN_OUT;
        }
        let mut word = self.present[index];
        for _ in rank + 1..word.count_ones() {
            word &= word - 1;
        }
        Some(self.entries[index * 64 + word.trailing_zeros() as usize])
    }
}
