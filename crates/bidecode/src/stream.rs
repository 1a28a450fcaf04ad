use core::ops::Range;

use crate::Error;

/// Which end of a byte holds the earliest bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum BitOrder {
    /// The most significant bit, as in HPACK and JPEG.
    #[default]
    Msb,
    /// The least significant bit, as in DEFLATE.
    Lsb,
}

/// A range of bits in a byte slice. Positions count from the slice's first bit.
///
/// ```
/// // Thirteen bits, after a header of three.
/// let stream = bidecode::Stream::new(&[0xA5, 0x0F]).slice(3..16)?;
/// assert_eq!(stream.range(), 3..16);
/// # Ok::<(), bidecode::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Stream<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) start: u64,
    pub(crate) end: u64,
}

impl<'a> Stream<'a> {
    /// Every bit of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, start: 0, end: 8 * bytes.len() as u64 }
    }

    /// The part at these positions, which must lie within [`range`](Self::range).
    pub fn slice(self, Range { start, end }: Range<u64>) -> Result<Self, Error> {
        if self.start <= start && start <= end && end <= self.end {
            Ok(Self { start, end, ..self })
        } else {
            Err(Error::OutOfRange { start, end })
        }
    }

    /// The positions of the stream's bits.
    pub fn range(self) -> Range<u64> {
        self.start..self.end
    }

    /// The 64 bits from `position` on, the earliest highest, with zeros past the slice.
    #[inline(always)]
    pub(crate) fn window(self, position: u64, order: BitOrder) -> u64 {
        let rest = self.bytes.get((position / 8) as usize..).unwrap_or_default();
        let bytes = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 16];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        match order {
            BitOrder::Msb => (u128::from_be_bytes(bytes) << (position % 8) >> 64) as u64,
            BitOrder::Lsb => ((u128::from_le_bytes(bytes) >> (position % 8)) as u64).reverse_bits(),
        }
    }
}
