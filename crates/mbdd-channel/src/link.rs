//! A source, its code, and how packets are made of them.

use bidecode::ScenarioDecoder;
use huffcode::{CodeTree, Codeword, PrefixCode, Source, Symbol};
use rand::RngExt;

use crate::{Error, Random, girod};

/// How codewords become a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// One after another.
    Plain,
    /// Girod's (1999): the codewords followed by L zeros, xor L zeros followed by the codewords each
    /// reversed, where L is the longest length. Any prefix code then reads from both ends at once.
    Girod,
}

/// All that a sender and a receiver agree on.
#[derive(Clone, Debug)]
pub struct Link {
    pub(crate) code: PrefixCode,
    pub(crate) scheme: Scheme,
    pub(crate) probabilities: Vec<f64>,
    pub(crate) max_length: usize,
    pub(crate) tree: CodeTree,
    /// One that has read nothing.
    pub(crate) scenarios: ScenarioDecoder,
    /// For each symbol, the probability of it and all before it.
    cumulative: Vec<f64>,
    /// The bits per symbol of this code, and of a Huffman code.
    mean_length: f64,
    least: f64,
}

impl Link {
    /// Each symbol that the source can give must have a codeword.
    pub fn new(code: &PrefixCode, scheme: Scheme, source: &Source) -> Result<Self, Error> {
        let running_sum = |sum: &mut f64, probability: &f64| {
            *sum += probability;
            Some(*sum)
        };
        Ok(Self {
            mean_length: code.mean_length(source)?,
            least: source.huffman_lengths().mean_length(source)?,
            code: code.clone(),
            scheme,
            probabilities: source.probabilities().to_vec(),
            max_length: code.lengths().max_length().into(),
            tree: CodeTree::forward(code),
            scenarios: ScenarioDecoder::new(code).early_release(true),
            cumulative: source.probabilities().iter().scan(0.0, running_sum).collect(),
        })
    }

    /// By how much a packet of this many symbols is larger than in a Huffman code, on average.
    pub fn overhead_percent(&self, symbols: usize) -> f64 {
        let extra = if self.scheme == Scheme::Girod { self.max_length } else { 0 };
        let percent =
            100.0 * ((self.mean_length + extra as f64 / symbols as f64) / self.least - 1.0);
        // Equal sums in another order differ in their last bits.
        if percent.abs() < 1e-9 { 0.0 } else { percent }
    }

    pub(crate) fn draw(&self, random: &mut Random) -> Symbol {
        let total = self.cumulative[self.cumulative.len() - 1];
        let point = total * random.random::<f64>();
        self.cumulative.partition_point(|&sum| sum <= point && sum < total) as Symbol
    }

    pub(crate) fn codeword(&self, symbol: Symbol) -> Codeword {
        self.code.codeword(symbol).expect("a symbol that is drawn or decoded has a codeword")
    }

    pub(crate) fn encode(&self, message: &[Symbol]) -> Vec<bool> {
        let words = message.iter().map(|&symbol| self.codeword(symbol));
        match self.scheme {
            Scheme::Plain => {
                let length = words.clone().map(|word| usize::from(word.length())).sum();
                let mut bits = Vec::with_capacity(length);
                bits.extend(words.flat_map(Codeword::bits));
                bits
            }
            Scheme::Girod => girod::encode(words, self.max_length),
        }
    }
}
