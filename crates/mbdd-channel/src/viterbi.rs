//! The most probable message. A state of the trellis is a number of symbols and the bit after them.

use huffcode::{Node, Symbol};

use crate::{Link, channel::Received, two_way::Decoded};

/// The states of one packet. Each takes a byte, on each thread.
const MAX_STATES: usize = 1 << 26;

/// The most symbols in a packet.
pub fn limit(link: &Link) -> usize {
    (MAX_STATES / link.max_length).isqrt()
}

/// For the codewords of one length, the best at each bit.
struct Branches {
    length: usize,
    /// The log of its probability, up to what is the same for all messages.
    scores: Vec<f64>,
    symbols: Vec<Symbol>,
}

/// Which codeword of a length is best at a bit does not depend on the symbols before it.
fn branches(link: &Link, evidence: &[f64]) -> Vec<Branches> {
    let none = |length| Branches {
        length,
        scores: vec![f64::NEG_INFINITY; evidence.len()],
        symbols: vec![0; evidence.len()],
    };
    let mut all: Vec<Branches> = (0..=link.max_length).map(none).collect();
    let priors: Vec<f64> = link.probabilities.iter().map(|probability| probability.ln()).collect();
    let mut open = Vec::new();
    for start in 0..evidence.len() {
        open.push((Node::ROOT, 0, 0.0));
        while let Some((node, length, score)) = open.pop() {
            if let Some(symbol) = link.tree.symbol(node) {
                let (best, score): (&mut Branches, f64) =
                    (&mut all[length], score + priors[usize::from(symbol)]);
                if score > best.scores[start] {
                    (best.scores[start], best.symbols[start]) = (score, symbol);
                }
            } else if let Some(odds) = evidence.get(start + length) {
                for (bit, gain) in [(false, 0.0), (true, *odds)] {
                    open.extend(
                        link.tree.child(node, bit).map(|child| (child, length + 1, score + gain)),
                    );
                }
            }
        }
    }
    all.retain(|branches| branches.scores.iter().any(|score| score.is_finite()));
    all
}

pub fn decode(link: &Link, received: &Received, count: usize) -> Decoded {
    let bits = received.evidence.len();
    let branches = branches(link, &received.evidence);
    let (shortest, longest) = (branches[0].length, branches[branches.len() - 1].length);
    // The bits at which so many symbols can end, with room for the others.
    let reach = |done: usize| {
        let left = count - done;
        (done * shortest).max(bits.saturating_sub(left * longest))
            ..(done * longest).min(bits - left * shortest) + 1
    };
    let mut scores = vec![0.0];
    // For each state, the index of the branch into it.
    let mut choices: Vec<Vec<u8>> = Vec::with_capacity(count);
    for done in 0..count {
        let (from, to) = (reach(done), reach(done + 1));
        let (mut next, mut chosen) = (vec![f64::NEG_INFINITY; to.len()], vec![0; to.len()]);
        for (index, Branches { length, scores: gains, .. }) in (0..).zip(&branches) {
            for start in from.start.max(to.start.saturating_sub(*length))
                ..from.end.min(to.end.saturating_sub(*length))
            {
                let (score, state) =
                    (scores[start - from.start] + gains[start], start + length - to.start);
                if score > next[state] {
                    (next[state], chosen[state]) = (score, index);
                }
            }
        }
        scores = next;
        choices.push(chosen);
    }
    let mut end = bits;
    let mut decoded = vec![None; count];
    for done in (0..count).rev() {
        let branch = &branches[usize::from(choices[done][end - reach(done + 1).start])];
        end -= branch.length;
        decoded[done] = Some(branch.symbols[end]);
    }
    decoded
}

#[cfg(test)]
mod tests {
    use huffcode::Source;
    use mbdd_testkit::{code, noise};
    use proptest::prelude::*;
    use rand::SeedableRng;

    use super::*;
    use crate::{Channel, Random, Scheme};

    proptest! {
        #[test]
        fn no_message_is_more_probable(code in code(5), count in 1..5usize, seed: u64) {
            let size = code.alphabet_size();
            let source = Source::new(noise(seed).take(size).map(|draw| (1 + draw % 9) as f64).collect::<Vec<_>>()).unwrap();
            let link = Link::new(&code, Scheme::Plain, &source).unwrap();
            let mut random = Random::seed_from_u64(seed);
            let sent: Vec<Symbol> = (0..count).map(|_| link.draw(&mut random)).collect();
            let channel = [Channel::Awgn(0.0), Channel::Flip(0.2), Channel::Erase(3)][seed as usize % 3];
            let received = channel.carry(link.encode(&sent), 1.0, &mut random);
            let score = |message: &[Symbol]| {
                let bits = link.encode(message);
                let prior: f64 = message.iter().map(|&symbol| source.probabilities()[usize::from(symbol)].ln()).sum();
                let fit: f64 = bits.iter().zip(&received.evidence).map(|(&bit, odds)| if bit { odds / 2.0 } else { -odds / 2.0 }).sum();
                if bits.len() == received.bits.len() { prior + fit } else { f64::MIN }
            };
            let message = |number: usize| (0..count as u32).map(|place| (number / size.pow(place) % size) as Symbol).collect::<Vec<_>>();
            let best = (0..size.pow(count as u32)).map(|number| score(&message(number))).fold(f64::MIN, f64::max);
            let found: Vec<Symbol> = decode(&link, &received, count).into_iter().flatten().collect();
            prop_assert!((score(&found) - best).abs() < 1e-6);
        }
    }
}
