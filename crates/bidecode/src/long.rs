//! The table for codes with many long codewords: one symbol in two look-ups, with no branch.
//!
//! The first bits choose a page, and the bits after them a slot of that page. A page is as large
//! as the codewords in it need, so a short codeword has a page of one slot.

use alloc::vec::Vec;
use core::{array, marker::PhantomData};

use huffcode::Symbol;

use crate::{
    BitOrder, SymbolType,
    lane::{Lane, ROUND_BITS},
    words::Word,
};

/// The bits that choose a page. All pages' headers then fit the first-level cache.
const ROOT_BITS: u8 = 12;
/// A round reads two codewords.
const MAX_PAGE_BITS: u8 = (ROUND_BITS / 2) as u8 - ROOT_BITS;
/// A page has at most 2^this slots for each of its codewords, so the table is linear in the code.
const SPARE_BITS: u8 = 4;
/// The symbols that a lane collects before they are handed over.
const BATCH: usize = 128;

#[derive(Clone, Copy, Debug, Default)]
struct Page {
    first_slot: u32,
    /// It has 2^`bits` slots.
    bits: u8,
    /// One less than its slots.
    mask: u16,
}

/// The length is 0 where there is no codeword, or one that is too long or does not fit the type.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(4))]
pub(crate) struct Slot {
    pub symbol: Symbol,
    pub length: u8,
}

#[derive(Clone, Debug)]
pub(crate) struct LongTable<S> {
    pages: Vec<Page>,
    slots: Vec<Slot>,
    order: BitOrder,
    symbol_type: PhantomData<S>,
}

impl<S: SymbolType> LongTable<S> {
    /// It has no code yet.
    pub fn new(order: BitOrder) -> Self {
        Self { pages: Vec::new(), slots: Vec::new(), order, symbol_type: PhantomData }
    }

    pub fn build(&mut self, words: impl Iterator<Item = Word> + Clone) {
        let Self { pages, slots, order, .. } = self;
        let (fitting, order) =
            (|| words.clone().filter(|word| S::try_from(word.symbol).is_ok()), *order);
        pages.clear();
        pages.resize(1 << ROOT_BITS, Page::default());
        // Until the pages are laid out, `first_slot` counts their codewords.
        for word in fitting().filter(|word| word.length > ROOT_BITS) {
            for page in indices(word.bits, ROOT_BITS, ROOT_BITS, order) {
                pages[page].first_slot += 1;
                pages[page].bits = pages[page].bits.max(word.length - ROOT_BITS);
            }
        }
        let mut size = 0;
        for page in pages.iter_mut() {
            let affordable = page.first_slot.next_power_of_two().ilog2() as u8 + SPARE_BITS;
            let bits = page.bits.min(affordable).min(MAX_PAGE_BITS);
            *page = Page { first_slot: size, bits, mask: ((1u32 << bits) - 1) as u16 };
            size += 1 << page.bits;
        }
        slots.clear();
        slots.resize(size as usize, Slot::default());
        for Word { bits, length, symbol } in fitting() {
            let later_bits = length.saturating_sub(ROOT_BITS);
            let own = indices(bits, length.min(ROOT_BITS), ROOT_BITS, order).map(|i| pages[i]);
            for page in own.filter(|page| later_bits <= page.bits) {
                for index in indices(bits << ROOT_BITS, later_bits, page.bits, order) {
                    slots[page.first_slot as usize + index] = Slot { symbol, length };
                }
            }
        }
    }

    /// The slot for a window whose earliest bit is the highest.
    pub fn find(&self, window: u64) -> Slot {
        match self.order {
            BitOrder::Msb => self.slot::<true>(window),
            BitOrder::Lsb => self.slot::<false>(window.reverse_bits()),
        }
    }

    #[inline(always)]
    fn slot<const MSB: bool>(&self, window: u64) -> Slot {
        let root = if MSB { window >> (64 - ROOT_BITS) } else { window % (1 << ROOT_BITS) };
        let page = self.pages[..1 << ROOT_BITS][root as usize];
        let later = if MSB { window >> (64 - ROOT_BITS - page.bits) } else { window >> ROOT_BITS };
        let index = later as usize & usize::from(page.mask);
        self.slots[page.first_slot as usize + index]
    }

    /// As [`kernel::decode`](crate::kernel::decode).
    pub fn decode<const N: usize>(&self, bytes: &[u8], lanes: &mut [Lane<S>; N]) -> bool {
        match self.order {
            BitOrder::Msb => self.decode_in::<N, true>(bytes, lanes),
            BitOrder::Lsb => self.decode_in::<N, false>(bytes, lanes),
        }
    }

    fn decode_in<const N: usize, const MSB: bool>(
        &self,
        bytes: &[u8],
        lanes: &mut [Lane<S>; N],
    ) -> bool {
        // A round loads 8 bytes from the byte in which it starts.
        let loadable = 8 * bytes.len().saturating_sub(7) as u64;
        let mut batches = [[Slot::default(); BATCH]; N];
        loop {
            let room = |lane: &Lane<S>| lane.limit.min(loadable).saturating_sub(lane.position);
            let rounds: [u64; N] = array::from_fn(|i| room(&lanes[i]) / ROUND_BITS);
            let busy = || (0..N).filter(|&i| rounds[i] > 0);
            let Some(nearest) = busy().min_by_key(|&i| rounds[i]) else { return false };
            let wanted = BATCH.min(2 * rounds[nearest] as usize);
            // A finished lane shadows a busy one.
            let mut positions: [u64; N] =
                array::from_fn(|i| lanes[if rounds[i] > 0 { i } else { nearest }].position);
            for round in 0..wanted / 2 {
                for i in 0..N {
                    let window = load::<MSB>(bytes, positions[i]);
                    // An empty slot moves nothing, so a stalled lane stays where it is.
                    let first = self.slot::<MSB>(window);
                    let rest = if MSB { window << first.length } else { window >> first.length };
                    let second = self.slot::<MSB>(rest);
                    batches[i][2 * round % BATCH] = first;
                    batches[i][2 * round % BATCH + 1] = second;
                    positions[i] += u64::from(first.length + second.length);
                }
            }
            let mut is_stalled = false;
            for i in busy() {
                let count = batches[i][..wanted].partition_point(|slot| slot.length > 0);
                is_stalled |= count < wanted;
                lanes[i].position = positions[i];
                let symbols = batches[i][..count].iter().map(|slot| S::truncated(slot.symbol));
                lanes[i].symbols.extend(symbols);
            }
            if is_stalled {
                return true;
            }
        }
    }
}

/// At least 57 bits from `position` on, in the stream's own order.
#[inline(always)]
fn load<const MSB: bool>(bytes: &[u8], position: u64) -> u64 {
    let word = bytes[(position / 8) as usize..].first_chunk().copied().unwrap_or_default();
    match MSB {
        true => u64::from_be_bytes(word) << (position % 8),
        false => u64::from_le_bytes(word) >> (position % 8),
    }
}

/// The indices of `width` bits that start with the highest `length` of these bits.
fn indices(bits: u64, length: u8, width: u8, order: BitOrder) -> impl Iterator<Item = usize> {
    let start = bits & !(u64::MAX >> length);
    (0..1 << (width - length)).map(move |rest: usize| match order {
        BitOrder::Msb => start.rotate_left(width.into()) as usize | rest,
        BitOrder::Lsb => start.reverse_bits() as usize | rest << length,
    })
}
