//! The material of each triangle.

use super::checks::{Budget, damaged};
use super::corner_table::CornerTable;
use crate::animation::Surface;
use crate::error::Result;
use crate::lists::Lists;
use crate::reel::coding::entropy::{Coder, Flag, Number};

/// Memory for a material, with its surface.
const BYTES_PER_MATERIAL: u64 = 48;

/// The materials of a frame, as plain numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct Materials {
    /// The materials in use, rising.
    used: Vec<Option<u32>>,
    /// For each triangle, an index into those. Empty if there is only one.
    indices: Vec<u32>,
}

impl Materials {
    /// `corners` has the mesh's corner for each coded one.
    #[cfg(any(test, feature = "encode"))]
    pub fn of(mesh: &crate::animation::Mesh, corners: &[usize]) -> Self {
        let surfaces = || mesh.surfaces.iter().filter(|surface| !surface.triangles.is_empty());
        let mut used: Vec<_> = surfaces().map(|surface| surface.material).collect();
        used.sort_unstable();
        used.dedup();
        let index = |surface: &Surface| used.partition_point(|&material| material < surface.material) as u32;
        let by_triangle: Vec<_> =
            surfaces().flat_map(|it| std::iter::repeat_n(index(it), it.triangles.len())).collect();
        Self { indices: corners.iter().step_by(3).map(|corner| by_triangle[corner / 3]).collect(), used }
    }

    pub fn code(&self, coder: &mut impl Coder, table: &CornerTable, budget: &mut Budget) -> Result<Self> {
        let (mut coded, mut numbers) = (Self::default(), Number::default());
        let count = coder.number(&mut numbers, self.used.len() as u32) as usize;
        if count == 0 || count > table.triangles.len() {
            return Err(damaged("has an impossible number of materials"));
        }
        budget.spend(count, BYTES_PER_MATERIAL)?;
        for index in 0..count {
            let wanted = self.used.get(index).copied().flatten();
            let has_material = coder.raw(1, wanted.is_some().into()) == 1;
            coded.used.push(has_material.then(|| coder.number(&mut numbers, wanted.unwrap_or(0))));
        }
        if !coded.used.is_sorted_by(|a, b| a < b) {
            return Err(damaged("has its materials out of order"));
        }
        if count > 1 {
            coded.indices = self.code_indices(coder, table);
        }
        if coded.indices.iter().any(|&index| index as usize >= count) {
            return Err(damaged("uses a material that it does not list"));
        }
        Ok(coded)
    }

    /// A triangle mostly has the material of the one across its gate. If not, it tends to have the one that was last
    /// left behind.
    fn code_indices(&self, coder: &mut impl Coder, table: &CornerTable) -> Vec<u32> {
        let (mut changes, mut returns, mut numbers) = <([Flag; 3], Flag, Number)>::default();
        let (mut indices, mut other) = (Vec::with_capacity(table.triangles.len()), 0);
        for triangle in 0..table.triangles.len() {
            let wanted = self.indices.get(triangle).copied().unwrap_or(0);
            let [gate, beside] = [0, 1].map(|k| indices.get(table.mate(3 * triangle + k) / 3).copied());
            let usual = gate.or(indices.last().copied()).unwrap_or(0);
            let context = beside.map_or(0, |beside| 1 + usize::from(beside != usual));
            let mut index = usual;
            if coder.flag(&mut changes[context], wanted != usual) {
                let likely = beside.filter(|&beside| beside != usual).unwrap_or(other);
                let is_likely = likely != usual && coder.flag(&mut returns, wanted == likely);
                (index, other) = (if is_likely { likely } else { coder.number(&mut numbers, wanted) }, usual);
            }
            indices.push(index);
        }
        indices
    }

    /// The triangles sorted by material, stably. `None` if they are in that order.
    pub fn order(&self) -> Option<Vec<u32>> {
        (!self.indices.is_sorted()).then(|| Lists::inverting(&self.indices, self.used.len()).items().to_vec())
    }

    /// The surfaces, once the triangles are in [order](Self::order).
    pub fn surfaces(&self, triangle_count: usize) -> Vec<Surface> {
        let mut counts = vec![0; self.used.len()];
        self.indices.iter().for_each(|&index| counts[index as usize] += 1);
        counts[0] += (triangle_count - self.indices.len()) as u32;
        let mut end = 0;
        let surface = |(&material, count)| {
            end += count;
            Surface { triangles: end - count..end, part: 0, material }
        };
        self.used.iter().zip(counts).map(surface).collect()
    }
}
