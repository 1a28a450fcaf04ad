//! The paper's M measure.

use std::cmp::Ordering;

use huffcode::{
    BackwardTree, EquivalentCodes, LengthVector, MAX_LENGTH, Node, NodeKind, PrefixCode,
};

use crate::{Error, Progress, exhaustive};

/// M = m⁺ + m^δ on the backward tree, held exactly. Measures compare by M alone.
///
/// ```
/// let measure = mbdd_search::MMeasure::of(&"0, 10, 110, 1110".parse()?);
/// assert_eq!((measure.plus(), measure.delta(), measure.value()), (0.875, -0.0625, 0.8125));
/// # Ok::<(), huffcode::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct MMeasure {
    /// Both in units of 2^-64.
    plus: i128,
    delta: i128,
}

const ONE: i128 = 1 << MAX_LENGTH;

impl MMeasure {
    /// The measure of a code.
    pub fn of(code: &PrefixCode) -> Self {
        let tree = BackwardTree::new(code);
        let eta = |child| match tree.kind(child) {
            NodeKind::V => 1,
            NodeKind::U => 0,
            NodeKind::X => -1,
        };
        let below = |node| {
            (eta(tree.child(node, false)) + eta(tree.child(node, true)))
                * (ONE >> (tree.level(node) + 1))
        };
        let v_nodes = || tree.nodes().filter(|&node| tree.kind(Some(node)) == NodeKind::V);
        Self {
            plus: v_nodes().map(|node| ONE >> tree.level(node)).sum(),
            delta: v_nodes().chain([Node::ROOT]).map(below).sum(),
        }
    }

    /// m⁺: the sum of 2^-level over the V nodes.
    pub fn plus(self) -> f64 {
        self.plus as f64 / ONE as f64
    }

    /// m^δ: the sum of η · 2^-level over the children of the root and of the V nodes.
    pub fn delta(self) -> f64 {
        self.delta as f64 / ONE as f64
    }

    /// M.
    pub fn value(self) -> f64 {
        (self.plus + self.delta) as f64 / ONE as f64
    }
}

impl Ord for MMeasure {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.plus + self.delta).cmp(&(other.plus + other.delta))
    }
}

impl PartialOrd for MMeasure {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for MMeasure {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for MMeasure {}

/// The code that the paper's search picks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TopM {
    /// The lexicographically first of the codes with the highest M.
    pub code: PrefixCode,
    /// That M.
    pub measure: MMeasure,
    /// The number of codes that have it, mirror images included.
    pub ties: u64,
}

impl TopM {
    /// Compares all codes with these lengths.
    pub fn of(lengths: &LengthVector) -> Result<Self, Error> {
        Self::watched(lengths, &Progress::new())
    }

    pub(crate) fn watched(lengths: &LengthVector, progress: &Progress) -> Result<Self, Error> {
        let codes = EquivalentCodes::new(lengths);
        progress.begin(exhaustive::count(&codes, exhaustive::limit_for(lengths))?);
        let code = PrefixCode::canonical(lengths);
        let mut top = Self { measure: MMeasure::of(&code), code, ties: 0 };
        exhaustive::for_each(codes, progress, MMeasure::of, |code, measure| {
            match measure.cmp(&top.measure) {
                Ordering::Greater => top = Self { code, measure, ties: 1 },
                Ordering::Equal if code < top.code => {
                    top = Self { code, measure, ties: top.ties + 1 }
                }
                Ordering::Equal => top.ties += 1,
                Ordering::Less => {}
            }
        });
        Ok(top)
    }
}
