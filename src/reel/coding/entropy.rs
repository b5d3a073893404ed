//! Adaptive range coding, written once for both directions.
//!
//! A routine that is generic over [`Coder`] passes in the value that it has and goes on with the
//! value that comes back. A [`Writer`] returns what it was given; a [`Reader`] ignores that and
//! returns what the stream holds. So the two sides cannot drift apart. All state is integers.

use std::borrow::Borrow;
use std::cell::Cell;
use std::convert::Infallible;
use std::num::NonZeroU32;
use std::rc::Rc;

use constriction::backends::ReadWords;
use constriction::stream::Decode;
use constriction::stream::model::{DecoderModel, EncoderModel, EntropyModel};
use constriction::stream::queue::DefaultRangeDecoder;
#[cfg(any(test, feature = "encode"))]
use constriction::stream::{Encode, queue::DefaultRangeEncoder};
use constriction::{Queue, UnwrapInfallible};

use super::fixed::floor_log2;
use crate::error::{Error, Result};

/// Probabilities are multiples of 2 to the minus this.
pub(crate) const PRECISION: usize = 24;
const ONE: u32 = 1 << PRECISION;

/// A partition of `0..1 << PRECISION` into one interval for each symbol, none of them empty.
pub(crate) trait Distribution {
    /// The start and the length of a symbol's interval.
    fn interval(&self, symbol: u32) -> (u32, u32);
    /// The symbol whose interval holds `quantile`.
    fn symbol_at(&self, quantile: u32) -> u32;
}

/// One direction of a stream.
pub(crate) trait Coder {
    /// Whether values come from the stream, so that the ones passed in mean nothing.
    const READS: bool;

    /// Codes one symbol under a fixed distribution.
    fn code(&mut self, distribution: &impl Distribution, symbol: u32) -> u32;

    /// Fails once a reader has met impossible data or run past its end. It then returns
    /// arbitrary symbols, each valid for its distribution. Check this in loops that data controls.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// Codes the low `count` bits of `value`, at most 32, as they are.
    #[inline]
    fn raw(&mut self, count: u32, value: u32) -> u32 {
        match count {
            0 => 0,
            1..=16 => self.code(&Uniform(count), value & ((1 << count) - 1)),
            _ => {
                self.code(&Uniform(16), value & 0xffff)
                    | self.code(&Uniform(count - 16), (value >> 16) & ((1 << (count - 16)) - 1)) << 16
            }
        }
    }

    /// Codes a flag, and adapts its model.
    #[inline]
    fn flag(&mut self, model: &mut Flag, value: bool) -> bool {
        let value = self.code(model, value.into()) == 1;
        model.learn(value);
        value
    }

    /// Codes a symbol below `N`, and adapts its model.
    #[inline(always)]
    fn symbol<const N: usize>(&mut self, model: &mut Symbols<N>, symbol: u32) -> u32 {
        let symbol = self.code(model, symbol);
        model.learn(symbol);
        symbol
    }

    /// Codes any number as its bit length, two modelled bits and a raw rest, and adapts its model.
    fn number(&mut self, model: &mut Number, value: u32) -> u32 {
        let wanted = u32::BITS - value.leading_zeros();
        let mut length = 0;
        while length < u32::BITS && self.flag(&mut model.longer[length as usize], wanted > length) {
            length += 1;
        }
        if length == 0 {
            return 0;
        }
        let (mut top, mut rest) = (1, length - 1);
        while rest > 0 && top < 4 {
            rest -= 1;
            top = top << 1
                | u32::from(
                    self.flag(&mut model.top_bits[length as usize - 1][top as usize - 1], value >> rest & 1 == 1),
                );
        }
        top << rest | self.raw(rest, value)
    }

    /// Codes a signed number through [`number`](Self::number), as 0, -1, 1, -2 and so on.
    fn signed(&mut self, model: &mut Number, value: i32) -> i32 {
        let folded = self.number(model, ((value << 1) ^ (value >> 31)) as u32);
        (folded >> 1) as i32 ^ -((folded & 1) as i32)
    }
}

/// Equally likely values of this many bits.
struct Uniform(u32);

impl Distribution for Uniform {
    #[inline]
    fn interval(&self, symbol: u32) -> (u32, u32) {
        (symbol * (ONE >> self.0), ONE >> self.0)
    }

    #[inline]
    fn symbol_at(&self, quantile: u32) -> u32 {
        quantile >> (PRECISION as u32 - self.0)
    }
}

/// The adaptive probability of a flag. It learns fast at first, and then more steadily.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flag {
    of_false: u32,
    seen: u32,
}

impl Default for Flag {
    fn default() -> Self {
        Self { of_false: ONE / 2, seen: 0 }
    }
}

impl Flag {
    #[inline]
    fn learn(&mut self, value: bool) {
        let rate = floor_log2((self.seen + 2).into());
        self.seen = (self.seen + 1).min(126);
        if value {
            self.of_false -= self.of_false >> rate;
        } else {
            self.of_false += (ONE - self.of_false) >> rate;
        }
        self.of_false = self.of_false.clamp(1 << 10, ONE - (1 << 10));
    }
}

impl Distribution for Flag {
    #[inline]
    fn interval(&self, symbol: u32) -> (u32, u32) {
        if symbol == 0 { (0, self.of_false) } else { (self.of_false, ONE - self.of_false) }
    }

    #[inline]
    fn symbol_at(&self, quantile: u32) -> u32 {
        (quantile >= self.of_false).into()
    }
}

/// The adaptive distribution of `N` symbols.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Symbols<const N: usize> {
    /// Where each symbol's interval ends.
    ends: [i32; N],
    seen: u32,
}

impl<const N: usize> Symbols<N> {
    /// The least length of an interval.
    const FLOOR: i32 = 256;
    const SPARE: i32 = ONE as i32 - N as i32 * Self::FLOOR;

    /// Starts in proportion to `weights`, trusted as if `seen` symbols had been counted.
    pub fn with_prior(weights: [u32; N], seen: u32) -> Self {
        let total: u64 = weights.iter().map(|&weight| u64::from(weight)).sum();
        let mut sum = 0;
        let ends = std::array::from_fn(|symbol| {
            sum += u64::from(weights[symbol]);
            (sum * Self::SPARE as u64 / total) as i32 + (symbol as i32 + 1) * Self::FLOOR
        });
        Self { ends, seen }
    }

    /// Moves every end towards where it would be if only `symbol` ever came.
    #[inline(always)]
    fn learn(&mut self, symbol: u32) {
        let rate = floor_log2((self.seen + 2).into());
        self.seen = (self.seen + 1).min(510);
        for (index, end) in self.ends.iter_mut().enumerate() {
            let index = index as i32;
            let goal = (index + 1) * Self::FLOOR + if index >= symbol as i32 { Self::SPARE } else { 0 };
            *end += (goal - *end) >> rate;
        }
    }
}

impl<const N: usize> Default for Symbols<N> {
    fn default() -> Self {
        Self::with_prior([1; N], 2)
    }
}

impl<const N: usize> Distribution for Symbols<N> {
    #[inline]
    fn interval(&self, symbol: u32) -> (u32, u32) {
        let start = self.ends.get((symbol as usize).wrapping_sub(1)).copied().unwrap_or(0);
        (start as u32, (self.ends[symbol as usize] - start) as u32)
    }

    #[inline]
    fn symbol_at(&self, quantile: u32) -> u32 {
        self.ends.iter().map(|&end| u32::from(end <= quantile as i32)).sum()
    }
}

/// The adaptive distribution of a number of any size.
#[derive(Clone, Debug)]
pub(crate) struct Number {
    longer: [Flag; 32],
    top_bits: [[Flag; 3]; 32],
}

impl Default for Number {
    // Inlined, this is 256 stores wherever a model is made, which adds a tenth to the WebAssembly module.
    #[inline(never)]
    fn default() -> Self {
        Self { longer: [Flag::default(); _], top_bits: [[Flag::default(); _]; _] }
    }
}

/// Presents a [`Distribution`] to the range coder.
struct Model<'a, D>(&'a D);

impl<D> EntropyModel<PRECISION> for Model<'_, D> {
    type Symbol = u32;
    type Probability = u32;
}

impl<D: Distribution> EncoderModel<PRECISION> for Model<'_, D> {
    #[inline]
    fn left_cumulative_and_probability(&self, symbol: impl Borrow<u32>) -> Option<(u32, NonZeroU32)> {
        let (start, length) = self.0.interval(*symbol.borrow());
        Some((start, NonZeroU32::new(length)?))
    }
}

impl<D: Distribution> DecoderModel<PRECISION> for Model<'_, D> {
    #[inline]
    fn quantile_function(&self, quantile: u32) -> (u32, u32, NonZeroU32) {
        let symbol = self.0.symbol_at(quantile);
        let (start, length) = self.0.interval(symbol);
        (symbol, start, NonZeroU32::new(length).unwrap_or(NonZeroU32::MIN))
    }
}

/// Writes a stream.
#[cfg(any(test, feature = "encode"))]
#[derive(Default)]
pub(crate) struct Writer(DefaultRangeEncoder);

#[cfg(any(test, feature = "encode"))]
impl Writer {
    /// The stream: little-endian words of 32 bits.
    pub fn finish(self) -> Vec<u8> {
        self.0.into_compressed().unwrap_infallible().into_iter().flat_map(u32::to_le_bytes).collect()
    }
}

#[cfg(any(test, feature = "encode"))]
impl Coder for Writer {
    const READS: bool = false;

    #[inline]
    fn code(&mut self, distribution: &impl Distribution, symbol: u32) -> u32 {
        self.0.encode_symbol(symbol, Model(distribution)).expect("no symbol has an empty interval");
        symbol
    }
}

/// Reads a stream.
pub(crate) struct Reader<'a> {
    decoder: DefaultRangeDecoder<Words<'a>>,
    damaged: Rc<Cell<bool>>,
}

/// Hands the decoder its words, then zeros, and notes when it asks for more than any writer left out.
struct Words<'a> {
    words: std::slice::Iter<'a, [u8; 4]>,
    zeros_left: u32,
    overrun: Rc<Cell<bool>>,
}

impl ReadWords<u32, Queue> for Words<'_> {
    type ReadError = Infallible;

    #[inline]
    fn read(&mut self) -> Result<Option<u32>, Infallible> {
        if let Some(&word) = self.words.next() {
            return Ok(Some(u32::from_le_bytes(word)));
        }
        match self.zeros_left.checked_sub(1) {
            Some(left) => self.zeros_left = left,
            None => self.overrun.set(true),
        }
        Ok(Some(0))
    }
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let (words, rest) = bytes.as_chunks();
        let damaged = Rc::new(Cell::new(!rest.is_empty()));
        // The decoder looks two words ahead.
        let words = Words { words: words.iter(), zeros_left: 2, overrun: damaged.clone() };
        Self { decoder: DefaultRangeDecoder::with_backend(words).unwrap_infallible(), damaged }
    }
}

impl Coder for Reader<'_> {
    const READS: bool = true;

    #[inline]
    fn code(&mut self, distribution: &impl Distribution, _: u32) -> u32 {
        self.decoder.decode_symbol(Model(distribution)).unwrap_or_else(|_| {
            self.damaged.set(true);
            0
        })
    }

    fn check(&self) -> Result<()> {
        if self.damaged.get() {
            return Err(Error::invalid("the reel is damaged: a coded stream is cut off or impossible"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    fn code_all(coder: &mut impl Coder, values: &[u32]) -> Vec<[u32; 5]> {
        let (mut flag, mut symbols, mut number, mut signed) = <(Flag, Symbols<5>, Number, Number)>::default();
        let code = |&value: &u32| {
            [
                coder.flag(&mut flag, value % 2 == 1).into(),
                coder.symbol(&mut symbols, value % 5),
                coder.number(&mut number, value),
                coder.signed(&mut signed, value as i32) as u32,
                coder.raw(32, value),
            ]
        };
        values.iter().map(code).collect()
    }

    #[test]
    fn every_kind_of_value_comes_back_and_reading_on_fails() {
        let mut random = Random(1);
        for count in [0, 1, 2, 3, 2000] {
            let values: Vec<u32> =
                (0..count).map(|_| random.next() as u32 >> random.below(32)).chain([0, u32::MAX]).collect();
            let mut writer = Writer::default();
            let written = code_all(&mut writer, &values);
            assert!(written.iter().zip(&values).all(|(coded, value)| coded[2..] == [*value; 3]));
            let bytes = writer.finish();
            let mut reader = Reader::new(&bytes);
            assert_eq!(code_all(&mut reader, &vec![0; values.len()]), written);
            reader.check().unwrap();
            code_all(&mut reader, &[0; 4]);
            reader.check().unwrap_err();
        }
    }

    #[test]
    fn a_skewed_source_costs_about_its_entropy() {
        let (mut random, mut writer, mut model) = (Random(2), Writer::default(), Symbols::<16>::default());
        for _ in 0..80_000 {
            writer.symbol(&mut model, random.next().trailing_zeros().min(15));
        }
        let bytes = writer.finish().len();
        assert!((19_800..20_300).contains(&bytes), "{bytes} bytes for 2 bits a symbol");
    }
}
