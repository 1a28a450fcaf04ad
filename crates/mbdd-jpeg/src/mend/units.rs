//! All the units that a scan's data decodes to, garbage included, each reduced to its edges.
//!
//! The decoder does not stop at an error. Like any Huffman decoder it soon falls back into step,
//! and from there on only its count of the units and its DC sums are wrong.

use std::{array, ops::Range};

use bidecode::Reader;
use mbdd_damage::Cause;

use crate::format::{
    block,
    dct::BASIS,
    entropy::{Bit, Entropy},
    layout::{Component, Layout, MAX_COMPONENTS, SIDE},
    marker::RESTART_NUMBERS,
};

/// A unit's number in the order of decoding.
pub type Index = usize;

/// The lowest frequencies along one side of a block, without its DC and on the DC's scale.
pub type Edge = [i16; FREQUENCIES];
pub const FREQUENCIES: usize = 4;
/// How far an edge is extrapolated beyond the last sample, in samples.
const REACH: f32 = 0.3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Block {
    /// The sum of the DC differences so far. After damage it is off by a constant.
    pub dc: i32,
    /// The sum of the magnitudes of its AC coefficients.
    pub activity: u16,
    pub top: Edge,
    pub bottom: Edge,
    pub left: Edge,
    pub right: Edge,
}

#[derive(Clone, Debug)]
pub struct Unit {
    pub bits: Range<Bit>,
    /// Why it is surely garbage.
    pub fault: Option<Cause>,
    /// Its index in [`Units::intervals`].
    pub interval: usize,
}

/// The units between two restart markers, or all if the scan has none.
#[derive(Clone, Debug)]
pub struct Interval {
    pub units: Range<Index>,
    /// How many intervals come before it by its marker, modulo 8.
    pub number: usize,
    /// Whether its last unit ends where its data does.
    pub ends_cleanly: bool,
    /// Whether it also has no fault, and the right number of units.
    pub is_sound: bool,
}

pub struct Units<'a> {
    pub layout: &'a Layout,
    pub entropy: &'a Entropy,
    pub all: Vec<Unit>,
    pub intervals: Vec<Interval>,
    blocks: Vec<Block>,
    blocks_per_unit: usize,
}

impl<'a> Units<'a> {
    pub fn decode(entropy: &'a Entropy, layout: &'a Layout) -> Self {
        let blocks_per_unit = layout.blocks_per_unit();
        let (all, intervals, blocks) = (Vec::new(), Vec::new(), Vec::new());
        let mut units = Self { layout, entropy, all, intervals, blocks, blocks_per_unit };
        let (mut start, mut number) = (0, 0);
        for restart in &entropy.restarts {
            units.decode_interval(start..restart.bit, number);
            (start, number) = (restart.bit, (restart.number + 1) % RESTART_NUMBERS);
        }
        units.decode_interval(start..entropy.end(), number);
        if let Some(last) = units.intervals.last_mut() {
            let interval = layout.restart_interval.unwrap_or(layout.units());
            let expected = (layout.units() - 1) % interval + 1;
            let is_faultless = units.all[last.units.clone()].iter().all(|u| u.fault.is_none());
            last.is_sound = last.ends_cleanly && is_faultless && last.units.len() == expected;
        }
        units
    }

    fn decode_interval(&mut self, bits: Range<Bit>, number: usize) {
        let Self { layout, entropy, .. } = *self;
        // No more fit the picture, with room for garbage.
        let most = 2 * layout.units() + (1 << 16);
        let first = self.all.len();
        let mut flaws = &entropy.flaws[entropy.flaws.partition_point(|f| f.bit < bits.start)..];
        let mut reader = entropy.reader(bits);
        let mut sums = [0; MAX_COMPONENTS];
        let mut is_faultless = true;
        let weights = edge_weights();
        while !is_padding(reader) && self.all.len() < most {
            let start = reader.position();
            let mut fault = None;
            for (component, sum) in layout.components.iter().zip(&mut sums) {
                for _ in component.blocks() {
                    let block = read_block(&mut reader, component, sum, &weights);
                    fault = fault.or(block.is_none().then_some(Cause::Undecodable));
                    self.blocks.push(block.unwrap_or_default());
                }
            }
            if fault.is_some() {
                // So that bits which are no codeword are passed.
                reader.skip(reader.remaining().min(1)).ok();
            }
            let passed = flaws.iter().take_while(|flaw| flaw.bit < reader.position()).count();
            fault = flaws[..passed].first().map(|flaw| flaw.cause).or(fault);
            flaws = &flaws[passed..];
            is_faultless &= fault.is_none();
            let (bits, interval) = (start..reader.position(), self.intervals.len());
            self.all.push(Unit { bits, fault, interval });
        }
        let units = first..self.all.len();
        let ends_cleanly = self.all[first..].last().is_some_and(|unit| unit.fault.is_none());
        let is_sound = is_faultless && Some(units.len()) == layout.restart_interval;
        self.intervals.push(Interval { units, number, ends_cleanly, is_sound });
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    #[inline(always)]
    pub fn block(&self, unit: Index, block: usize) -> &Block {
        &self.blocks[unit * self.blocks_per_unit + block]
    }

    pub fn interval_of(&self, unit: Index) -> &Interval {
        &self.intervals[self.all[unit].interval]
    }

    /// Whether restart markers on both sides vouch for a unit's place.
    pub fn is_vouched_for(&self, unit: Index) -> bool {
        self.intervals.len() > 1 && self.interval_of(unit).is_sound
    }

    /// Whether it is also so near to them that a step in colour would not be worth seeking.
    pub fn is_settled(&self, unit: Index) -> bool {
        const SHORT_INTERVAL: usize = 16;
        self.is_vouched_for(unit) && self.interval_of(unit).units.len() < SHORT_INTERVAL
    }

    /// Whether nothing in the syntax speaks against this unit following the one before it.
    pub fn follows(&self, unit: Index) -> bool {
        let (previous, this) = (&self.all[unit - 1], &self.all[unit]);
        let [before, after] = [previous, this].map(|unit| &self.intervals[unit.interval]);
        let is_next = before.is_sound && after.number == (before.number + 1) % RESTART_NUMBERS;
        previous.fault.is_none()
            && this.fault.is_none()
            && (previous.interval == this.interval || is_next)
    }

    /// The *chains*: the longest stretches of units that have no fault and follow each other.
    pub fn chains(&self) -> Vec<Range<Index>> {
        let mut chains: Vec<Range<Index>> = Vec::new();
        for unit in (0..self.len()).filter(|&unit| self.all[unit].fault.is_none()) {
            match chains.last_mut() {
                Some(chain) if self.follows(unit) => chain.end = unit + 1,
                _ => chains.push(unit..unit + 1),
            }
        }
        chains
    }
}

/// Whether only the ones that fill a last byte are left. A few writers fill it with zeros.
fn is_padding(mut reader: Reader) -> bool {
    let count = reader.remaining();
    count < 8
        && reader
            .bits(count as u8)
            .is_ok_and(|bits| bits == (1 << count) - 1 || bits == 0 && count < 4)
}

/// What each frequency adds to a block's first edge. Odd ones add the opposite to its last.
fn edge_weights() -> [f32; SIDE] {
    let basis = &*BASIS;
    basis.map(|samples| (samples[0] + REACH * (samples[0] - samples[1])) / basis[0][0])
}

#[inline(always)]
fn read_block(
    reader: &mut Reader,
    component: &Component,
    sum: &mut i32,
    weights: &[f32; SIDE],
) -> Option<Block> {
    // The even and the odd frequencies across an edge, for each frequency along it.
    let (mut level, mut upright) = ([[0f32; SIDE]; 2], [[0f32; SIDE]; 2]);
    let mut activity = 0.0;
    let difference = block::read(reader, component, |coefficient| {
        let index = coefficient.index() % 64;
        let (row, column) = (index / SIDE, index % SIDE);
        let value = coefficient.value as f32 * f32::from(component.steps[index]);
        level[row % 2][column] += value * weights[row];
        upright[column % 2][row] += value * weights[column];
        activity += value.abs();
    })?;
    *sum = sum.saturating_add(difference);
    let edge = |[even, odd]: &[[f32; SIDE]; 2], sign: f32| -> Edge {
        array::from_fn(|along| (even[along] + sign * odd[along]) as i16)
    };
    Some(Block {
        dc: *sum,
        activity: activity as u16,
        top: edge(&level, 1.0),
        bottom: edge(&level, -1.0),
        left: edge(&upright, 1.0),
        right: edge(&upright, -1.0),
    })
}
