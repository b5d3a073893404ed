//! Some of a mesh's vertices as a mesh of their own, so that each kind of motion is coded without the others.

/// `triangles` with each vertex replaced by its index in `traversal`.
#[cfg(feature = "encode")]
pub(crate) fn by_id(triangles: &[[u32; 3]], traversal: &[u32]) -> Vec<[u32; 3]> {
    let mut id_of = vec![0; traversal.len()];
    traversal.iter().zip(0..).for_each(|(&vertex, id)| id_of[vertex as usize] = id);
    triangles.iter().map(|corners| corners.map(|vertex| id_of[vertex as usize])).collect()
}

#[derive(Clone)]
pub(crate) struct Subset {
    /// The vertices that are kept, in rising order. The rest of the subset numbers them by their index here.
    pub vertices: Vec<u32>,
    /// The triangles whose corners are all kept.
    pub triangles: Vec<[u32; 3]>,
    /// The kept vertices in the order of the mesh's traversal.
    pub traversal: Vec<u32>,
}

impl Subset {
    /// `traversal` holds every vertex of the mesh.
    pub fn new(triangles: &[[u32; 3]], traversal: &[u32], keeps: impl Fn(u32) -> bool) -> Self {
        let vertices: Vec<u32> = (0..traversal.len() as u32).filter(|&vertex| keeps(vertex)).collect();
        let mut numbers = vec![None; traversal.len()];
        vertices.iter().zip(0..).for_each(|(&vertex, number)| numbers[vertex as usize] = Some(number));
        let number = |vertex: u32| numbers[vertex as usize];
        Self {
            triangles: triangles.iter().filter_map(|&[a, b, c]| Some([number(a)?, number(b)?, number(c)?])).collect(),
            traversal: traversal.iter().filter_map(|&vertex| number(vertex)).collect(),
            vertices,
        }
    }

    /// For a mesh whose vertices are numbered by id.
    pub fn by_id(triangles: &[[u32; 3]], vertex_count: usize, keeps: impl Fn(u32) -> bool) -> Self {
        Self::new(triangles, &Vec::from_iter(0..vertex_count as u32), keeps)
    }
}
