//! What happens to a packet's bits.

use std::{f64::consts::TAU, ops::Range};

use rand::RngExt;

use crate::{Error, Random};

/// The evidence of a bit that cannot be wrong, in nats. It is finite, so that sums stay numbers.
const CERTAIN: f64 = 1000.0;
const MAX_DECIBELS: f64 = 100.0;

/// A kind of noise, and how much of it there is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Channel {
    /// One burst of this many bits is lost. Its place is drawn uniformly, and the receiver knows it.
    Erase(usize),
    /// Each bit is flipped with this probability.
    Flip(f64),
    /// Each bit is sent as +1 or -1 with Gaussian noise, at this Eb/N0 in dB. Eb is the energy that
    /// a Huffman code has for each bit, so a larger code must spread it over more.
    Awgn(f64),
}

/// A packet as it arrives.
pub(crate) struct Received {
    /// For each bit, the log of the odds that it is a 1. That of an erased bit is 0.
    pub evidence: Vec<f64>,
    /// Each bit as it looks.
    pub bits: Vec<bool>,
    pub erased: Option<Range<usize>>,
}

impl Channel {
    /// Refuses a level that has no meaning.
    pub fn check(self) -> Result<(), Error> {
        match self {
            Self::Flip(rate) if !(0.0..=1.0).contains(&rate) => Err(Error::Rate(rate)),
            Self::Awgn(ratio) if !(-MAX_DECIBELS..=MAX_DECIBELS).contains(&ratio) => {
                Err(Error::Decibels(ratio))
            }
            _ => Ok(()),
        }
    }

    /// `energy` is that of each of these bits, as a share of Eb.
    pub(crate) fn carry(self, sent: Vec<bool>, energy: f64, random: &mut Random) -> Received {
        let sign = |bit: bool| if bit { 1.0 } else { -1.0 };
        match self {
            Self::Erase(burst) => {
                let burst = burst.min(sent.len());
                let start = random.random_range(0..=sent.len() - burst);
                Received::erased(sent, start..start + burst)
            }
            Self::Flip(rate) => {
                let bits: Vec<bool> =
                    sent.into_iter().map(|bit| bit != random.random_bool(rate)).collect();
                let strength = ((1.0 - rate) / rate).ln().clamp(-CERTAIN, CERTAIN);
                Received {
                    evidence: bits.iter().map(|&bit| sign(bit) * strength).collect(),
                    bits,
                    erased: None,
                }
            }
            Self::Awgn(decibels) => {
                let variance = 0.5 / (energy * 10f64.powf(decibels / 10.0));
                let levels =
                    sent.into_iter().map(|bit| sign(bit) + variance.sqrt() * gaussian(random));
                let evidence: Vec<f64> = levels.map(|level| 2.0 * level / variance).collect();
                Received {
                    bits: evidence.iter().map(|&odds| odds > 0.0).collect(),
                    evidence,
                    erased: None,
                }
            }
        }
    }
}

impl Received {
    pub fn erased(mut bits: Vec<bool>, burst: Range<usize>) -> Self {
        let mut evidence: Vec<f64> =
            bits.iter().map(|&bit| if bit { CERTAIN } else { -CERTAIN }).collect();
        evidence[burst.clone()].fill(0.0);
        bits[burst.clone()].fill(false);
        Self { evidence, bits, erased: Some(burst).filter(|burst| !burst.is_empty()) }
    }
}

/// By Box and Muller's method.
fn gaussian(random: &mut Random) -> f64 {
    let radius = (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
    radius * (TAU * random.random::<f64>()).cos()
}
