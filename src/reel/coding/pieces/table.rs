//! The pieces section: which vertices belong to which rigid or still piece, each piece's format, and its rest shape.

use super::rest;
use crate::error::{Error, Result};
use crate::limits::{Limits, within};
use crate::reel::coding::entropy::{Coder, Flag, Number, Reader};
use crate::reel::coding::subset::Subset;
use crate::reel::piece_format::{KeyFormat, Lattice, PieceFormat};

#[derive(Clone, Debug, Default)]
pub(crate) struct PieceTable {
    /// For each id, its piece, or `None` if it deforms. Pieces are numbered as they first appear.
    pub piece_of: Vec<Option<u32>>,
    pub formats: Vec<PieceFormat>,
    /// For each id that is in a piece, in order: its rest position on the piece's lattice.
    pub rest: Vec<[i32; 3]>,
    /// For each of those ids, the index among them of the first one at the same point.
    pub originals: Vec<u32>,
}

fn damaged(fault: &str) -> Error {
    Error::invalid(format!("the reel is damaged: {fault}"))
}

/// Returns the number of pieces.
fn code_membership(coder: &mut impl Coder, piece_of: &mut [Option<u32>], limits: &Limits) -> Result<u32> {
    let (mut is_same, mut is_new, mut number) = <(Flag, Flag, Number)>::default();
    let (mut last, mut count) = (None, 0);
    for piece in piece_of {
        coder.check()?;
        if !coder.flag(&mut is_same, *piece == last) {
            if coder.flag(&mut is_new, *piece == Some(count)) {
                last = Some(count);
                count = within(u64::from(count) + 1, limits.clusters, "clusters")? as u32;
            } else {
                last = coder.number(&mut number, piece.map_or(0, |piece| piece + 1)).checked_sub(1);
            }
        }
        if last.is_some_and(|piece| piece >= count) {
            return Err(damaged("a vertex is in a piece that does not exist"));
        }
        *piece = last;
    }
    Ok(count)
}

fn code_formats(coder: &mut impl Coder, formats: &mut [PieceFormat]) -> Result<()> {
    let (mut moves, mut exponent) = <(Flag, Number)>::default();
    let [mut length, mut steps, mut scale_bits, mut translation] = <[Number; 4]>::default();
    let mut last_exponent = 0i32;
    for format in formats {
        coder.check()?;
        let change = coder.signed(&mut exponent, format.lattice.exponent.wrapping_sub(last_exponent));
        last_exponent = last_exponent.wrapping_add(change);
        let centre = format.lattice.centre.map(|value| f32::from_bits(coder.raw(32, value.to_bits())));
        format.lattice = Lattice { centre, exponent: last_exponent };
        if coder.flag(&mut moves, format.keys.is_some()) {
            let keys = format.keys.unwrap_or_default();
            format.keys = Some(KeyFormat {
                rotation_length: coder.number(&mut length, keys.rotation_length),
                lattice_steps: coder.number(&mut steps, keys.lattice_steps),
                scale_bits: coder.number(&mut scale_bits, keys.scale_bits),
                rest_translation: keys.rest_translation.map(|value| coder.signed(&mut translation, value)),
            });
        }
        if !format.is_valid() {
            return Err(damaged("a piece has an impossible step or centre"));
        }
    }
    Ok(())
}

impl PieceTable {
    /// `triangles` are by id. A reader starts with `None` for every id, and nothing else.
    fn code(&mut self, coder: &mut impl Coder, triangles: &[[u32; 3]], limits: &Limits) -> Result<()> {
        let count = code_membership(coder, &mut self.piece_of, limits)?;
        self.formats.resize(count as usize, PieceFormat::default());
        code_formats(coder, &mut self.formats)?;

        let subset = Subset::by_id(triangles, self.piece_of.len(), |id| self.piece_of[id as usize].is_some());
        let lattices: Vec<Lattice> =
            self.piece_of.iter().flatten().map(|&piece| self.formats[piece as usize].lattice).collect();
        self.rest.resize(lattices.len(), [0; 3]);
        self.originals.extend(self.originals.len() as u32..lattices.len() as u32);
        rest::code(coder, &subset, &lattices, &mut self.originals, &mut self.rest)?;
        coder.check()
    }

    /// `triangles` are by id.
    #[cfg(feature = "encode")]
    pub fn encode(mut self, triangles: &[[u32; 3]]) -> Result<Vec<u8>> {
        let mut writer = crate::reel::coding::entropy::Writer::default();
        self.code(&mut writer, triangles, &Limits::default())?;
        Ok(writer.finish())
    }

    /// `triangles` are by id.
    pub fn decode(bytes: &[u8], vertex_count: usize, triangles: &[[u32; 3]], limits: &Limits) -> Result<Self> {
        let needed = 256 * vertex_count as u64 + 64 * triangles.len() as u64;
        within(needed, limits.decoded_bytes, "bytes of decoded mesh")?;
        let mut table = Self { piece_of: vec![None; vertex_count], ..Self::default() };
        table.code(&mut Reader::new(bytes), triangles, limits)?;
        Ok(table)
    }
}
