//! The attributes section: part names, materials, and then UVs, colours, welds and hard edges.

use super::checks::{GROWTH, MemoryBudget, damaged};
use super::topology::Topology;
use super::{corners, creases};
use crate::animation::{AlphaMode, Material, Mesh, Wrap};
use crate::error::Result;
use crate::reel::coding::entropy::{Coder, Number};

/// Ends a name. UTF-8 never holds this byte.
const END_OF_NAME: u8 = 0xff;

/// Codes the attributes of `mesh`, whose vertices are ids and whose corners are in the traversal's order.
/// A reader passes a mesh that has none, and gets them filled in.
pub(super) fn code<C: Coder>(
    coder: &mut C,
    topology: &Topology,
    mesh: &mut Mesh,
    budget: &mut MemoryBudget,
) -> Result<()> {
    let mut numbers = Number::default();
    for index in 0..coder.number(&mut numbers, mesh.parts.len() as u32) as usize {
        budget.spend(1, GROWTH * size_of::<String>())?;
        if C::READS {
            mesh.parts.push(String::new());
        }
        code_name(coder, &mut mesh.parts[index], budget)?;
    }
    for index in 0..coder.number(&mut numbers, mesh.materials.len() as u32) as usize {
        budget.spend(1, GROWTH * size_of::<Material>())?;
        if C::READS {
            mesh.materials.push(Material::new(""));
        }
        code_name(coder, &mut mesh.materials[index].name, budget)?;
        code_material(coder, &mut numbers, &mut mesh.materials[index])?;
    }

    let [has_uvs, has_colors, has_hard_edges] =
        [mesh.uvs.len(), mesh.colors.len(), mesh.hard_edges.len()].map(|count| coder.raw(1, (count > 0).into()) == 1);
    if has_uvs {
        budget.spend(topology.vertex_count, corners::BYTES_PER_VERTEX)?;
        budget.spend(topology.triangles.len(), size_of::<[[f32; 2]; 3]>())?;
        corners::code(coder, topology, &mut mesh.uvs)?;
    }
    if has_colors {
        budget.spend(topology.vertex_count, corners::BYTES_PER_VERTEX)?;
        budget.spend(topology.triangles.len(), size_of::<[[u8; 4]; 3]>())?;
        corners::code(coder, topology, &mut mesh.colors)?;
    }
    mesh.welds = creases::code_welds(coder, topology.vertex_count, &mesh.welds, budget)?;
    if has_hard_edges {
        mesh.hard_edges = creases::code_hard_edges(coder, topology, &mesh.hard_edges, budget)?;
    }
    coder.check()
}

pub(crate) fn code_name(coder: &mut impl Coder, name: &mut String, budget: &mut MemoryBudget) -> Result<()> {
    let mut bytes = Vec::new();
    loop {
        let byte = coder.raw(8, name.as_bytes().get(bytes.len()).map_or(END_OF_NAME, |&byte| byte).into()) as u8;
        coder.check()?;
        if byte == END_OF_NAME {
            *name = String::from_utf8(bytes).map_err(|_| damaged("has a name that is not UTF-8"))?;
            return Ok(());
        }
        budget.spend(1, GROWTH)?;
        bytes.push(byte);
    }
}

pub(crate) fn code_material(coder: &mut impl Coder, numbers: &mut Number, material: &mut Material) -> Result<()> {
    const WRAPS: [Wrap; 3] = [Wrap::Repeat, Wrap::Clamp, Wrap::Mirror];
    material.base_color = material.base_color.map(|value| f32::from_bits(coder.raw(32, value.to_bits())));
    material.base_color_texture =
        coder.number(numbers, material.base_color_texture.map_or(0, |image| image + 1)).checked_sub(1);
    for wrap in &mut material.wrap {
        let index = coder.raw(2, WRAPS.iter().position(|known| known == wrap).unwrap_or(0) as u32);
        *wrap = *WRAPS.get(index as usize).ok_or_else(|| damaged("has an unknown way to wrap a texture"))?;
    }
    let (mode, cutoff) = match material.alpha_mode {
        AlphaMode::Opaque => (0, 0.0),
        AlphaMode::Mask(cutoff) => (1, cutoff),
        AlphaMode::Blend => (2, 0.0),
    };
    material.alpha_mode = match coder.raw(2, mode) {
        0 => AlphaMode::Opaque,
        1 => AlphaMode::Mask(f32::from_bits(coder.raw(32, cutoff.to_bits()))),
        2 => AlphaMode::Blend,
        _ => return Err(damaged("has an unknown alpha mode")),
    };
    material.double_sided = coder.raw(1, material.double_sided.into()) == 1;
    Ok(())
}
