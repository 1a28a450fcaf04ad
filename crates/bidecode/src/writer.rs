use huffcode::Codeword;

use crate::{BitOrder, Encoded, Encoder, Error, SymbolType};

/// Writes what a [`Reader`](crate::Reader) reads: symbols of several codes, and raw bits, in one stream.
///
/// ```
/// use bidecode::{BitOrder, Encoder, Writer};
///
/// let sizes = Encoder::new(&"0, 10, 11".parse()?, BitOrder::Msb);
/// let mut writer = Writer::new(BitOrder::Msb);
/// writer.symbol(&sizes, 2u8)?;
/// writer.bits(0b01, 2)?;
/// writer.symbols(&sizes, &[1u8, 0])?;
/// assert_eq!(writer.finish().bytes(), [0b11_01_10_0_0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reading it backward
///
/// A backward decoder finds its place by looking at the bits *before* the ones that it decodes, and
/// takes them all for codewords of its code. So a mixed stream can be read from its end only if
///
/// - it is made of *runs*, each of one code alone or of raw bits alone, and
/// - the reader learns where each run starts before it decodes that run: from a fixed width, or from
///   a field after the run. It then decodes a [slice](crate::Stream::slice) that holds just the run.
///
/// It cannot be if a codeword tells how many raw bits follow it, or which code comes next, as in JPEG
/// and DEFLATE: from the end, those bits come before the codeword that explains them. Put such
/// codewords in one run, and their raw bits in another. A slice that reaches into another run may give
/// wrong symbols with no error.
#[derive(Clone, Debug)]
pub struct Writer {
    encoded: Encoded,
    order: BitOrder,
}

impl Writer {
    /// A writer of an empty stream.
    pub fn new(order: BitOrder) -> Self {
        Self::after(Encoded::new(), order)
    }

    /// One that goes on from a stream in the same order, or reuses the memory of a cleared one.
    pub fn after(encoded: Encoded, order: BitOrder) -> Self {
        Self { encoded, order }
    }

    /// The number of bits that are written.
    pub fn position(&self) -> u64 {
        self.encoded.bits()
    }

    /// Writes one codeword. The encoder must have the writer's bit order.
    pub fn symbol<S: SymbolType>(&mut self, encoder: &Encoder, symbol: S) -> Result<(), Error> {
        self.check_order(encoder)?;
        encoder.push(symbol.into(), 0, &mut self.encoded)
    }

    /// Writes many, faster. After an error, the stream ends with the symbols before the bad one.
    pub fn symbols<S: SymbolType>(
        &mut self,
        encoder: &Encoder,
        symbols: &[S],
    ) -> Result<(), Error> {
        self.check_order(encoder)?;
        encoder.encode_into(symbols, &mut self.encoded)
    }

    /// Writes a number as up to 64 raw bits, in the order that [`Reader::bits`](crate::Reader::bits) reads.
    pub fn bits(&mut self, value: u64, count: u8) -> Result<(), Error> {
        match Codeword::new(value, count) {
            Some(word) if self.order == BitOrder::Msb => self.encoded.push(word, self.order),
            Some(word) => self.encoded.push(word.reversed(), self.order),
            None if count > 64 => return Err(Error::TooManyBits(count)),
            None if value > 0 => return Err(Error::TooLarge { value, count }),
            None => {}
        }
        Ok(())
    }

    /// Fills the last byte with zeros, and returns how many.
    pub fn align(&mut self) -> u8 {
        let count = (self.position().wrapping_neg() % 8) as u8;
        Codeword::new(0, count).into_iter().for_each(|zeros| self.encoded.push(zeros, self.order));
        count
    }

    /// The stream.
    pub fn finish(self) -> Encoded {
        self.encoded
    }

    fn check_order(&self, encoder: &Encoder) -> Result<(), Error> {
        if encoder.order == self.order { Ok(()) } else { Err(Error::MixedOrders) }
    }
}
