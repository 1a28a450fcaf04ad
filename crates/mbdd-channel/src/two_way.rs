//! The decoders that read bit by bit, from one end or from both.

use huffcode::{Node, Symbol};

use crate::{Link, Scheme, channel::Received, girod::Mask};

/// For each symbol of a packet, what the receiver has there.
pub type Decoded = Vec<Option<Symbol>>;

/// What a pass from one end has read. It counts bits from that end.
#[derive(Default)]
struct Pass {
    /// Each symbol, and the bits up to its far end.
    symbols: Vec<(Symbol, usize)>,
    /// The bits that it had read when it stopped.
    stop: usize,
    /// Whether it read the whole packet, and found just the right number of symbols.
    is_faultless: bool,
}

impl Pass {
    /// Growing a vector takes the allocator's lock, for which the threads would then wait.
    fn with_room(count: usize) -> Self {
        Self { symbols: Vec::with_capacity(2 * count), ..Self::default() }
    }
}

pub fn forward(link: &Link, received: &Received, count: usize) -> Decoded {
    let mut decoded: Decoded =
        from_start(link, received, count).symbols.iter().map(|&(symbol, _)| Some(symbol)).collect();
    decoded.resize(count, None);
    decoded
}

pub fn two_way(link: &Link, received: &Received, count: usize) -> Decoded {
    let head = from_start(link, received, count);
    let tail = if head.is_faultless { Pass::default() } else { from_end(link, received, count) };
    // An error shows only after it, so each pass is trusted up to where the other one stopped.
    let is_trusted = |end: usize, other: &Pass| {
        received.erased.is_some() || end + other.stop <= received.bits.len()
    };
    let mut decoded = vec![None; count];
    for (slot, &(symbol, end)) in decoded.iter_mut().rev().zip(&tail.symbols) {
        *slot = Some(symbol).filter(|_| is_trusted(end, &head));
    }
    for (slot, &(symbol, end)) in decoded.iter_mut().zip(&head.symbols) {
        *slot = Some(symbol).filter(|_| is_trusted(end, &tail)).or(*slot);
    }
    decoded
}

fn from_start(link: &Link, received: &Received, count: usize) -> Pass {
    let readable = received.erased.as_ref().map_or(received.bits.len(), |burst| burst.start);
    let mut pass = read(link, &received.bits[..readable], count);
    pass.is_faultless &= received.erased.is_none();
    pass
}

fn from_end(link: &Link, received: &Received, count: usize) -> Pass {
    let readable = received.erased.as_ref().map_or(0, |burst| burst.end);
    let bits: Vec<bool> = received.bits[readable..].iter().rev().copied().collect();
    if link.scheme == Scheme::Girod {
        return read(link, &bits, count);
    }
    let (mut scenarios, mut pass, mut end) = (link.scenarios.clone(), Pass::with_room(count), 0);
    for bit in bits {
        pass.stop += 1;
        let Ok(decision) = scenarios.push(bit) else { break };
        for symbol in decision.into_iter().flat_map(|decision| decision.symbols) {
            end += usize::from(link.codeword(symbol).length());
            pass.symbols.push((symbol, end));
        }
        if pass.symbols.len() > count {
            break;
        }
    }
    pass
}

/// Reads codewords forward, until `count` are read or the bits give no more.
fn read(link: &Link, bits: &[bool], count: usize) -> Pass {
    let mut mask = (link.scheme == Scheme::Girod).then(|| Mask::new(link.max_length));
    let (mut pass, mut node) = (Pass::with_room(count), Node::ROOT);
    while pass.symbols.len() < count && pass.stop < bits.len() {
        let bit = bits[pass.stop] != mask.as_ref().is_some_and(|mask| mask.at(pass.stop));
        pass.stop += 1;
        let Some(child) = link.tree.child(node, bit) else { return pass };
        node = child;
        if let Some(symbol) = link.tree.symbol(node) {
            pass.symbols.push((symbol, pass.stop));
            mask.iter_mut().for_each(|mask| mask.extend(link.codeword(symbol)));
            node = Node::ROOT;
        }
    }
    // Girod's last bits are the mask alone, which checks all before them.
    let rest = &bits[pass.stop..];
    let is_rest_right = match &mask {
        Some(mask) => {
            rest.len() == link.max_length
                && (pass.stop..).zip(rest).all(|(at, &bit)| bit == mask.at(at))
        }
        None => rest.is_empty(),
    };
    pass.is_faultless = pass.symbols.len() == count && is_rest_right;
    pass
}

#[cfg(test)]
mod tests {
    use huffcode::Source;
    use mbdd_testkit::{code, with_message};
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn girods_stream_reads_from_both_ends((code, message) in with_message(code(30), 60)) {
            let link = Link::new(&code, Scheme::Girod, &Source::dyadic(&code.lengths())).unwrap();
            let received = Received::erased(link.encode(&message), 0..0);
            let [head, tail] = [from_start, from_end].map(|pass| pass(&link, &received, message.len()));
            prop_assert!(head.is_faultless && tail.is_faultless);
            prop_assert!(head.symbols.iter().map(|read| read.0).eq(message.iter().copied()));
            prop_assert!(tail.symbols.iter().map(|read| read.0).eq(message.iter().rev().copied()));
        }
    }

    #[test]
    fn what_lies_between_two_errors_is_dropped() {
        let link = Link::new(
            &"00, 11, 010, 101".parse().unwrap(),
            Scheme::Plain,
            &Source::new([1.0; 4]).unwrap(),
        )
        .unwrap();
        let mut received = Received::erased(link.encode(&[0, 1, 0, 1, 0, 1]), 0..0);
        // Forward, 00 11 011 fails at bit 6. Backward, 11 00 11 then 101 then 10 0 fails at bit 0.
        received.bits[5] = true;
        assert_eq!(forward(&link, &received, 6), [Some(0), Some(1), None, None, None, None]);
        assert_eq!(two_way(&link, &received, 6), [None, None, None, None, Some(0), Some(1)]);
    }
}
