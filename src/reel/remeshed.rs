//! What an open reel holds for its remeshed parts: their table, and the outline that hosts draw.
//!
//! The *outline* is the steady mesh followed by *slots*: for each remeshed part and material, as many loose triangles
//! as its largest span has. A host draws the outline in every frame, and the shader fills the slots from the span.

use super::coding::mesh::MemoryBudget;
use super::coding::span_table::{self, damaged};
use super::container::{Container, Kind};
use super::partition::Partition;
use super::span_table::{SlotSurface, SpanTable};
use crate::animation::{Bounds, Channel, Clip, Image, Mesh, Surface};
use crate::error::{Error, Result};
use crate::limits::{Limits, within};

/// What a slot takes in the outline and in the runtime's geometry, apart from channels.
const SLOT_BYTES: usize = 216;

pub(crate) struct Remeshed {
    pub table: SpanTable,
    pub part_names: Vec<String>,
    pub outline: Mesh,
    /// With an entry for each vertex of the outline.
    pub partition: Partition,
    /// The steady parts' channels, and then those that only spans have.
    pub channels: Vec<Channel>,
    /// For each of the outline's materials from the first remeshed one on, its part and its surface in that.
    material_surfaces: Vec<(usize, usize)>,
    /// The spans, sorted by part, clip and first frame.
    sorted_spans: Vec<usize>,
    /// For each clip and then for the end, the frames of the clips before.
    clip_starts: Vec<usize>,
    clip_bounds: Vec<Bounds>,
}

impl Remeshed {
    /// `None` if the file has no remeshed parts.
    pub(super) fn open(
        container: &Container,
        (steady, steady_channels, partition): (&Mesh, &[Channel], &Partition),
        clips: &[Clip],
        limits: &Limits,
    ) -> Result<Option<Self>> {
        let Some(bytes) = container.read(Kind::SPAN_TABLE, 0)? else {
            container.check_at_most(Kind::SPAN, 0)?;
            return Ok(None);
        };
        let table = span_table::decode(&bytes, clips, container.count(Kind::TEXTURE), limits)?;
        if container.count(Kind::SPAN) != table.spans.len() {
            return Err(damaged("does not list the spans that the file has"));
        }
        let mut budget = MemoryBudget { spent: 0, limit: limits.decoded_bytes };
        let (outline, material_surfaces) = outline(steady, &table, container, limits, &mut budget)?;
        let mut clip_starts = vec![0];
        clips.iter().for_each(|clip| clip_starts.push(clip_starts[clip_starts.len() - 1] + clip.frame_count()));
        let mut remeshed = Self {
            part_names: table.parts.iter().map(|part| part.name.clone()).collect(),
            channels: channels(steady_channels, &table, outline.triangles.len(), &mut budget)?,
            sorted_spans: sorted_spans(&table)?,
            partition: partition.padded(outline.vertex_count),
            table,
            outline,
            material_surfaces,
            clip_starts,
            clip_bounds: Vec::new(),
        };
        for (index, clip) in clips.iter().enumerate() {
            let frames = (0..clip.frame_count()).map(|frame| remeshed.frame_bounds(index, frame));
            remeshed.clip_bounds.push(frames.fold(Bounds::EMPTY, Bounds::union));
        }
        Ok(Some(remeshed))
    }

    /// The span that a part is in, unless it is empty.
    pub fn span_at(&self, part: usize, clip: usize, frame: usize) -> Option<usize> {
        let spans = &self.table.spans;
        let key = |span: usize| (spans[span].part, spans[span].clip, spans[span].frames.start);
        let so_far = self.sorted_spans.partition_point(|&span| key(span) <= (part, clip, frame));
        let index = *self.sorted_spans[..so_far].last()?;
        let span = &spans[index];
        ((span.part, span.clip) == (part, clip) && span.frames.contains(&frame)).then_some(index)
    }

    /// A frame's number, counted over all clips.
    pub fn overall_frame(&self, clip: usize, frame: usize) -> usize {
        self.clip_starts[clip] + frame
    }

    /// The surface of one of the outline's materials, if that is a remeshed part's.
    pub fn surface_of(&self, material: usize) -> Option<&SlotSurface> {
        let steady_materials = self.outline.materials.len() - self.material_surfaces.len();
        let &(part, surface) = self.material_surfaces.get(material.checked_sub(steady_materials)?)?;
        Some(&self.table.parts[part].surfaces[surface])
    }

    pub fn max_error(&self) -> f32 {
        self.table.parts.iter().map(|part| part.measures[2]).fold(0.0, f32::max)
    }

    /// A box around all remeshed parts from a frame until the next. It may be empty.
    pub fn frame_bounds(&self, clip: usize, frame: usize) -> Bounds {
        let cells = self.table.boxes[self.overall_frame(clip, frame)];
        cells.map_or(Bounds::EMPTY, |cells| self.table.grid.bounds(cells, 0.0))
    }

    pub fn clip_bounds(&self, clip: usize) -> Bounds {
        self.clip_bounds[clip]
    }
}

pub(super) fn read_texture(container: &Container, index: usize) -> Result<Image> {
    let image = Image::from_bytes(container.required(Kind::TEXTURE, index)?);
    image.ok_or_else(|| Error::invalid(format!("the reel is damaged: texture {index} is neither PNG nor JPEG")))
}

/// The outline, and the part and the surface of each material that it adds.
fn outline(
    steady: &Mesh,
    table: &SpanTable,
    container: &Container,
    limits: &Limits,
    budget: &mut MemoryBudget,
) -> Result<(Mesh, Vec<(usize, usize)>)> {
    let slots: u64 = table.parts.iter().flat_map(|part| &part.surfaces).map(|surface| surface.slots as u64).sum();
    within(steady.triangles.len() as u64 + slots, limits.triangles, "triangles")?;
    within(steady.vertex_count as u64 + 3 * slots, limits.vertices.min(u32::MAX as usize), "vertices")?;
    budget.spend(slots as usize, SLOT_BYTES)?;

    let (mut outline, mut material_surfaces) = (steady.clone(), Vec::new());
    let mut loose =
        Mesh::new(3 * slots as usize, (0..slots as u32).map(|slot| [0, 1, 2].map(|k| 3 * slot + k)).collect());
    loose.uvs.resize(if table.has_uvs { slots as usize } else { 0 }, [[0.0; 2]; 3]);
    loose.colors.resize(if table.has_colors { slots as usize } else { 0 }, [[u8::MAX; 4]; 3]);
    loose.surfaces.clear();
    for (part_index, part) in table.parts.iter().enumerate() {
        for (surface_index, surface) in part.surfaces.iter().enumerate() {
            let start = loose.surfaces.last().map_or(0, |last| last.triangles.end);
            loose.surfaces.push(Surface {
                triangles: start..start + surface.slots as u32,
                part: outline.parts.len() as u32,
                material: surface.material.as_ref().map(|_| outline.materials.len() as u32),
            });
            let Some(mut material) = surface.material.clone() else { continue };
            if let [(_, only_texture)] = surface.textures[..] {
                let image = read_texture(container, only_texture)?;
                budget.spend(image.bytes.len(), 1)?;
                material.base_color_texture = Some(outline.images.len() as u32);
                outline.images.push(image);
            }
            outline.materials.push(material);
            material_surfaces.push((part_index, surface_index));
        }
        outline.parts.push(part.name.clone());
    }
    outline.append(&loose);
    outline.validate().map_err(|error| damaged(&format!("is wrong, as {error}")))?;
    Ok((outline, material_surfaces))
}

/// The outline's channels. They apply to no slot: only the shader knows a slot's values.
fn channels(
    steady: &[Channel],
    table: &SpanTable,
    triangles: usize,
    budget: &mut MemoryBudget,
) -> Result<Vec<Channel>> {
    within(table.channels.len() as u64, Channel::MAX_COUNT, "channels")?;
    let mut channels = steady.to_vec();
    for (channel, _) in &table.channels {
        if !channel.kind.allows_width(channel.width) {
            return Err(damaged("has a channel of an impossible width"));
        }
        if !channels.iter().any(|known| known.is_like(channel)) {
            channels.push(channel.clone());
        }
    }
    budget.spend(triangles, channels.len() * size_of::<[u32; 3]>())?;
    channels.iter_mut().for_each(|channel| channel.corners.resize(triangles, [Channel::NONE; 3]));
    Ok(channels)
}

fn sorted_spans(table: &SpanTable) -> Result<Vec<usize>> {
    let spans = &table.spans;
    let mut sorted: Vec<usize> = (0..spans.len()).collect();
    sorted.sort_unstable_by_key(|&span| (spans[span].part, spans[span].clip, spans[span].frames.start));
    let overlap = |pair: &[usize]| {
        let (earlier, later) = (&spans[pair[0]], &spans[pair[1]]);
        (earlier.part, earlier.clip) == (later.part, later.clip) && earlier.frames.end > later.frames.start
    };
    if sorted.windows(2).any(overlap) {
        return Err(damaged("has spans that overlap"));
    }
    Ok(sorted)
}
