//! The texels that tell the shader what each instance shows. They are all that a frame uploads.
//!
//! A record is a texel with the tag and whether the instance has moved, and two poses, now and before.
//! A pose is three rows of a transform and its first *tap*: a cursor with a share. Further taps, of a
//! blend or a residual, follow the last record, each linked from the one before it.
//!
//! A tap is a segment's address, two rows and their fraction; and then its share, the link, the
//! level of detail with flags, and the address of the mask of hidden parts. The flags repeat what every
//! vertex needs to know of its reel, which saves it a fetch.

use super::Instance;
use super::instance::Pose;
use super::pack::Source;
use super::residency::{Key, Residency};
use super::store::Texel;
use crate::error::Result;
use crate::reel::Reel;

/// Twins of the constants in `shaders/model.wgsl`.
const RECORD: usize = 11;
const NOW: usize = 1;
const BEFORE: usize = 6;
const FIRST_TAP: usize = 3;
const RESIDUAL: u32 = 1 << 16;
const ENDS_RUN: u32 = 1 << 17;
const OWN_LOOKS: u32 = 18;
const CLUSTER_BITS: u32 = 27;

/// The texels of one instance that plays one clip. A residual adds a tap to both of its poses.
pub(super) fn plain_length(reel: &Reel) -> u64 {
    RECORD as u64 + if reel.segments().iter().any(|info| info.has_residual) { 4 } else { 0 }
}

/// Reused from frame to frame, so that a frame allocates nothing.
#[derive(Default)]
pub(super) struct Records {
    pub texels: Vec<Texel>,
    /// What the taps read, sorted.
    pub needs: Vec<Key>,
    /// The words of `texels` to which an address is still to be added.
    blanks: Vec<(usize, Key)>,
}

impl Records {
    /// Fills in everything but addresses in the reel's store.
    pub fn gather(&mut self, source: &Source, instances: &[Instance]) -> Result<()> {
        self.texels.clear();
        self.texels.resize(instances.len() * RECORD, [0; 4]);
        self.blanks.clear();
        for (record, instance) in (0..).step_by(RECORD).zip(instances) {
            let (now, before) = (instance.pose(), instance.previous().pose());
            let max_rank = instance.max_rank.min(u16::MAX.into()) as u32;
            self.texels[record] = [instance.tag, u32::from(now != before), 0, 0];
            self.add_pose(source, record + NOW, &now, max_rank)?;
            self.add_pose(source, record + BEFORE, &before, max_rank)?;
        }
        self.needs.clear();
        self.needs.extend(self.blanks.iter().map(|&(_, key)| key));
        self.needs.sort_unstable();
        self.needs.dedup();
        Ok(())
    }

    fn add_pose(&mut self, source: &Source, start: usize, pose: &Pose, max_rank: u32) -> Result<()> {
        let Self { texels, blanks, .. } = self;
        for row in 0..3 {
            texels[start + row] = pose.transform.map(|column| column[row].to_bits());
        }
        let (mut last, mut hidden, mut last_segment) = (None::<usize>, None, None);
        let of_reel =
            u32::from(source.tables.own_looks) << OWN_LOOKS | source.tables.labels.cluster_bits << CLUSTER_BITS;
        let first_head = source.reel.partition().cluster_count() as u32;
        pose.taps(&source.reel, |clip, cursor, share| {
            let hidden = *hidden.get_or_insert_with(|| source.tables.hidden(clip, cursor.frame));
            // A cursor on a row needs no second one, which saves streaming it from a residual.
            let rows = [cursor.rows[0], cursor.rows[usize::from(cursor.fraction > 0.0)]];
            let taps: &[u32] = match source.reel.segments()[cursor.segment].has_residual {
                true => &[max_rank, RESIDUAL | ENDS_RUN],
                false => &[max_rank | ENDS_RUN],
            };
            let continues_run = last_segment.replace(cursor.segment) == Some(cursor.segment) && taps.len() == 1;
            if let Some(last) = last.filter(|_| continues_run) {
                texels[last + 1][2] &= !ENDS_RUN;
            }
            for &flags in taps {
                let at = last.map_or(start + FIRST_TAP, |last| {
                    let at = texels.len();
                    texels[last + 1][1] = at as u32;
                    texels.extend([[0; 4]; 2]);
                    at
                });
                let [before, after] = if flags & RESIDUAL == 0 { rows.map(|row| row as u32) } else { [0; 2] };
                texels[at] = [first_head, before, after, cursor.fraction.to_bits()];
                texels[at + 1] = [share.to_bits(), 0, flags | of_reel, hidden];
                blanks.push((4 * at, Key::Segment(cursor.segment)));
                if flags & RESIDUAL != 0 {
                    blanks.extend((4 * at + 1..).zip(rows.map(|row| Key::Row(cursor.segment, row))));
                }
                last = Some(at);
            }
            Ok(())
        })
    }

    /// Whether the current pose of each of the first `count` records is a single tap.
    pub fn are_single(&self, count: usize) -> bool {
        self.texels.as_chunks::<RECORD>().0.iter().take(count).all(|record| record[NOW + FIRST_TAP + 1][1] == 0)
    }

    /// Fills in the addresses, once all `needs` are resident.
    pub fn link(&mut self, residency: &Residency) {
        for &(word, key) in &self.blanks {
            self.texels.as_flattened_mut()[word] += residency.address(key);
        }
    }
}
