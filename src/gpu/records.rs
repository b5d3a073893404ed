//! The texels that tell the shader what each instance shows. They are all that a frame uploads.
//!
//! A record is a texel of settings and two poses, now and before. A pose is three rows of a transform
//! and its first *tap*: a cursor with a share. The further taps of a blend follow the last record,
//! each linked from the one before it.

use super::Instance;
use super::pack::Source;
use super::residency::{Key, Residency};
use super::store::Texel;
use crate::error::Result;
use crate::reel::Cursor;

/// Twins of the constants in `shaders/model.wgsl`.
pub(super) const RECORD: usize = 11;
const NOW: usize = 1;
const BEFORE: usize = 6;
const FIRST_TAP: usize = 3;

/// Reused from frame to frame, so that a frame allocates nothing.
#[derive(Default)]
pub(super) struct Records {
    pub texels: Vec<Texel>,
    /// What the taps read, sorted.
    pub needs: Vec<Key>,
    /// Each tap's place in `texels`, and its cursor.
    taps: Vec<(usize, Cursor)>,
}

/// A cursor on a row needs no second row, which saves streaming one of a residual.
fn rows(cursor: &Cursor) -> [usize; 2] {
    [cursor.rows[0], cursor.rows[usize::from(cursor.fraction > 0.0)]]
}

impl Records {
    /// Fills in everything but addresses in the reel's store.
    pub fn gather(&mut self, source: &Source, instances: &[Instance]) -> Result<()> {
        let Self { texels, needs, taps } = self;
        texels.clear();
        texels.resize(instances.len() * RECORD, [0; 4]);
        needs.clear();
        taps.clear();
        for (record, instance) in (0..).step_by(RECORD).zip(instances) {
            let (now, before, mut hidden) = (instance.pose(), instance.previous_pose(), None);
            for (start, pose) in [(record + NOW, now), (record + BEFORE, before)] {
                for row in 0..3 {
                    texels[start + row] = pose.transform.map(|column| column[row].to_bits());
                }
                let mut last: Option<usize> = None;
                pose.taps(&source.reel, |clip, cursor, share| {
                    hidden.get_or_insert_with(|| source.tables.hidden(clip, cursor.frame));
                    let at = last.map_or(start + FIRST_TAP, |last| {
                        let at = texels.len();
                        texels[last + 1][1] = at as u32;
                        texels.extend([[0; 4]; 2]);
                        at
                    });
                    let [from, to] = rows(&cursor);
                    texels[at] = [0, from as u32, to as u32, cursor.fraction.to_bits()];
                    texels[at + 1][0] = share.to_bits();
                    needs.push(Key::Segment(cursor.segment));
                    if source.reel.segments()[cursor.segment].has_residual {
                        needs.extend([from, to].map(|row| Key::Row(cursor.segment, row)));
                    }
                    taps.push((at, cursor));
                    last = Some(at);
                    Ok(())
                })?;
            }
            let max_rank = instance.max_rank.min(u16::MAX.into()) as u32;
            texels[record] = [max_rank, hidden.unwrap_or(0), instance.tag, u32::from(now != before)];
        }
        needs.sort_unstable();
        needs.dedup();
        Ok(())
    }

    /// Fills in the addresses, once all `needs` are resident.
    pub fn link(&mut self, residency: &Residency) {
        for (at, cursor) in &self.taps {
            self.texels[*at][0] = residency.address(Key::Segment(cursor.segment));
            let residual = rows(cursor).map(|row| residency.address(Key::Row(cursor.segment, row)));
            self.texels[at + 1][2..].copy_from_slice(&residual);
        }
    }
}
