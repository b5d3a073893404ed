//! The span table: the remeshed parts, their materials and channels, their spans, and their boxes.

use super::channel::code_description;
use super::entropy::{Coder, Flag, Number, Reader};
use super::mesh::{GROWTH, MemoryBudget, code_material, code_name};
use crate::animation::{Channel, ChannelKind, Clip, Material};
use crate::error::{Error, Result};
use crate::limits::{Limits, within};
use crate::reel::span_table::{RemeshedPart, SlotSurface, SpanInfo, SpanTable};

/// `fault` completes "its span table".
pub(crate) fn damaged(fault: &str) -> Error {
    Error::invalid(format!("the reel is damaged: its span table {fault}"))
}

/// Codes in either direction. A reader passes an empty table, and gets it filled in.
struct TableCoder<'a, C> {
    coder: &'a mut C,
    budget: MemoryBudget,
    /// The one model of lengths and other rare numbers.
    numbers: Number,
}

impl<C: Coder> TableCoder<'_, C> {
    fn number(&mut self, value: &mut usize) {
        *value = self.coder.number(&mut self.numbers, *value as u32) as usize;
    }

    fn flag(&mut self, value: &mut bool) {
        *value = self.coder.raw(1, (*value).into()) == 1;
    }

    fn float(&mut self, value: &mut f32) -> Result<()> {
        *value = f32::from_bits(self.coder.raw(32, value.to_bits()));
        if value.is_finite() { Ok(()) } else { Err(damaged("has a number that is not finite")) }
    }

    fn distance(&mut self, value: &mut f32) -> Result<()> {
        self.float(value)?;
        if *value >= 0.0 { Ok(()) } else { Err(damaged("has a size or an error that is negative")) }
    }

    /// A number as its difference from `predicted`.
    fn near(&mut self, model: &mut Number, value: &mut usize, predicted: usize) {
        let difference = self.coder.signed(model, (*value as u32).wrapping_sub(predicted as u32) as i32);
        *value = (predicted as u32).wrapping_add_signed(difference) as usize;
    }

    /// A length, and then each entry. A reader makes room for one at a time.
    fn list<T: Clone>(
        &mut self,
        list: &mut Vec<T>,
        blank: T,
        mut code: impl FnMut(&mut Self, &mut T) -> Result<()>,
    ) -> Result<()> {
        for index in 0..self.coder.number(&mut self.numbers, list.len() as u32) as usize {
            self.coder.check()?;
            self.budget.spend(1, GROWTH * size_of::<T>())?;
            if C::READS {
                list.push(blank.clone());
            }
            code(self, &mut list[index])?;
        }
        Ok(())
    }

    fn table(&mut self, table: &mut SpanTable, frames: usize) -> Result<()> {
        self.distance(&mut table.size)?;
        self.distance(&mut table.kg_error)?;
        self.flag(&mut table.has_uvs);
        self.flag(&mut table.has_colors);
        let blank = (Channel::new("", ChannelKind::Attribute, 1, 1, Vec::new()), 0.0);
        self.list(&mut table.channels, blank, |this, (channel, max_error)| {
            code_description(this.coder, channel)?;
            this.budget.spend(channel.name.len(), 1)?;
            this.distance(max_error)
        })?;
        self.list(&mut table.parts, RemeshedPart::default(), Self::part)?;
        self.spans(&mut table.spans)?;
        table.grid.origin.iter_mut().try_for_each(|value| self.float(value))?;
        self.distance(&mut table.grid.cell)?;
        self.boxes(&mut table.boxes, frames)?;
        self.coder.check()
    }

    fn part(&mut self, part: &mut RemeshedPart) -> Result<()> {
        code_name(self.coder, &mut part.name, &mut self.budget)?;
        part.measures.iter_mut().try_for_each(|value| self.distance(value))?;
        self.list(&mut part.surfaces, SlotSurface::default(), Self::surface)
    }

    fn surface(&mut self, surface: &mut SlotSurface) -> Result<()> {
        let mut has_material = surface.material.is_some();
        self.flag(&mut has_material);
        if has_material {
            let material = surface.material.get_or_insert_with(|| Material::new(""));
            code_name(self.coder, &mut material.name, &mut self.budget)?;
            code_material(self.coder, &mut self.numbers, material)?;
        }
        self.number(&mut surface.slots);
        let (mut models, mut last) = <([Number; 2], (usize, usize))>::default();
        self.list(&mut surface.textures, (0, 0), |this, change| {
            this.near(&mut models[0], &mut change.0, last.0);
            this.near(&mut models[1], &mut change.1, last.1);
            last = *change;
            Ok(())
        })
    }

    fn spans(&mut self, spans: &mut Vec<SpanInfo>) -> Result<()> {
        let (mut models, mut flags, mut last) = <([Number; 6], [Flag; 2], SpanInfo)>::default();
        self.list(spans, SpanInfo::default(), |this, span| {
            let [part, clip, start, length, triangles, vertices] = &mut models;
            let mut frame_count = span.frames.len();
            this.near(part, &mut span.part, last.part);
            this.near(clip, &mut span.clip, last.clip);
            this.near(start, &mut span.frames.start, last.frames.end);
            this.near(length, &mut frame_count, 1);
            this.near(triangles, &mut span.triangles, last.triangles);
            this.near(vertices, &mut span.vertices, span.triangles / 2);
            span.frames.end = span.frames.start.saturating_add(frame_count);
            span.is_temporal = this.coder.flag(&mut flags[0], span.is_temporal);
            span.continues = span.is_temporal && this.coder.flag(&mut flags[1], span.continues);
            last = span.clone();
            Ok(())
        })
    }

    fn boxes(&mut self, boxes: &mut Vec<Option<[i32; 6]>>, frames: usize) -> Result<()> {
        self.budget.spend(frames, size_of::<Option<[i32; 6]>>())?;
        boxes.resize(frames, None);
        let (mut exists, mut model, mut last) = <(Flag, Number, [i32; 6])>::default();
        for cells in boxes {
            if self.coder.flag(&mut exists, cells.is_some()) {
                for (side, wanted) in last.iter_mut().zip(cells.unwrap_or_default()) {
                    *side = side.wrapping_add(self.coder.signed(&mut model, wanted.wrapping_sub(*side)));
                }
                *cells = Some(last);
            }
        }
        Ok(())
    }
}

fn code(coder: &mut impl Coder, table: &mut SpanTable, frames: usize, limits: &Limits) -> Result<()> {
    let budget = MemoryBudget { spent: 0, limit: limits.decoded_bytes };
    TableCoder { coder, budget, numbers: Number::default() }.table(table, frames)
}

#[cfg(feature = "encode")]
pub(crate) fn encode(mut table: SpanTable) -> Result<Vec<u8>> {
    let (mut writer, frames) = (super::entropy::Writer::default(), table.boxes.len());
    code(&mut writer, &mut table, frames, &Limits::default())?;
    Ok(writer.finish())
}

/// `textures` is the number of the file's texture sections.
pub(crate) fn decode(bytes: &[u8], clips: &[Clip], textures: usize, limits: &Limits) -> Result<SpanTable> {
    let mut table = SpanTable::default();
    code(&mut Reader::new(bytes), &mut table, clips.iter().map(Clip::frame_count).sum(), limits)?;
    if table.parts.is_empty() {
        return Err(damaged("has no part"));
    }
    for surface in table.parts.iter().flat_map(|part| &part.surfaces) {
        let are_in_order = surface.textures.is_sorted_by(|a, b| a.0 < b.0);
        let exist = surface.textures.iter().all(|&(_, texture)| texture < textures);
        let has_material = surface.material.as_ref().map(|material| material.base_color_texture.is_none());
        if !(are_in_order && exist && has_material.unwrap_or(surface.textures.is_empty())) {
            return Err(damaged("has a texture that does not exist, or is out of place"));
        }
    }
    let mut most_vertices = vec![0; table.parts.len()];
    for span in &table.spans {
        let frames = clips.get(span.clip).map_or(0, Clip::frame_count);
        let fits_clip = !span.frames.is_empty() && span.frames.end <= frames.saturating_sub(span.continues.into());
        if span.part >= table.parts.len() || !fits_clip {
            return Err(damaged("has a span of a part or of frames that do not exist"));
        }
        most_vertices[span.part] = most_vertices[span.part].max(span.vertices as u64);
        within(span.triangles as u64, limits.triangles, "triangles")?;
    }
    within(most_vertices.iter().sum(), limits.vertices, "vertices")?;
    Ok(table)
}
