//! The scenario decoder against the paper's lemma, bound, properties and examples.

use std::collections::BTreeSet;

use bidecode::{Error, ScenarioDecoder, decode_bits, encode_bits};
use bitvec::prelude::*;
use huffcode::{EquivalentCodes, LengthVector, NodeKind, PrefixCode, Source};
use mbdd_testkit::{code, noise, with_message};
use proptest::prelude::*;

fn parse(text: &str) -> PrefixCode {
    text.parse().unwrap()
}

#[test]
fn both_delay_examples_wait_eleven_bits() {
    let code = parse("0,10,11");
    for last in [1, 0] {
        let bits = encode_bits(&code, &[0, 2, 2, 2, 2, 2, last]).unwrap();
        let decisions = ScenarioDecoder::new(&code).push_backward(&bits).unwrap();
        assert_eq!((decisions[0].symbols[0], decisions[0].delay), (last, 11));
    }
}

#[test]
fn the_first_example_stays_ambiguous() {
    let mut decoder = ScenarioDecoder::new(&parse("00,01,100,101,110,111"));
    for bit in [false, false, true].into_iter().chain([false; 100]) {
        assert_eq!(decoder.push(bit), Ok(None));
    }
    let starts: BTreeSet<_> = decoder.scenarios().map(|s| s.pending[..3].to_vec()).collect();
    assert_eq!(starts, BTreeSet::from([vec![2, 0, 0], vec![0, 1, 0]]));
}

#[test]
fn property_4_gives_a_negative_delay() {
    // Read backward, 11 can only go on to 1111.
    let mut decoder =
        ScenarioDecoder::new(&PrefixCode::anti_uniform(5).unwrap()).early_release(true);
    let decisions = decoder.push_backward(bits![1, 1, 1, 1]).unwrap();
    assert_eq!(decisions.len(), 1);
    assert_eq!((&decisions[0].symbols[..], decisions[0].delay), (&[4][..], -3));
    assert_eq!(decoder.finish(), Ok(vec![]));
}

#[test]
fn the_list_keeps_within_the_papers_bound() {
    for lengths in LengthVector::all_complete(7).unwrap() {
        let bound = Source::dyadic(&lengths).list_size_bound();
        for code in EquivalentCodes::new(&lengths) {
            let message: Vec<u16> = noise(1).take(300).map(|draw| (draw % 7) as u16).collect();
            let mut decoder = ScenarioDecoder::new(&code);
            for bit in encode_bits(&code, &message).unwrap().into_iter().rev() {
                decoder.push(bit).unwrap();
                assert!(decoder.scenarios().len() <= bound);
            }
        }
    }
}

#[test]
fn bits_that_are_no_message_fail_with_the_position() {
    let code = parse("0,10,11");
    assert_eq!(
        ScenarioDecoder::new(&code).push_backward(bits![0, 0, 1]),
        Err(Error::InvalidEnding(2))
    );
    let mut decoder = ScenarioDecoder::new(&code);
    decoder.push_backward(bits![1, 1, 1]).unwrap();
    assert_eq!(decoder.finish(), Err(Error::InvalidStart(3)));
    assert_eq!(decode_bits(&code, bits![0, 1]), Err(Error::Truncated(1)));
}

proptest! {
    #[test]
    fn backward_decoding_returns_the_message(
        (code, message) in with_message(code(20), 200),
        early: bool,
    ) {
        let bits = encode_bits(&code, &message).unwrap();
        prop_assert_eq!(&decode_bits(&code, &bits).unwrap(), &message);
        let mut decoder = ScenarioDecoder::new(&code).early_release(early);
        let decisions = decoder.push_backward(&bits).unwrap();
        let mut decoded: Vec<u16> = decisions.into_iter().flat_map(|d| d.symbols).collect();
        decoded.extend(decoder.finish().unwrap());
        decoded.reverse();
        prop_assert_eq!(decoded, message);
    }

    #[test]
    fn the_lemma_and_properties_1_to_3_hold((code, message) in with_message(code(20), 100)) {
        let mut decoder = ScenarioDecoder::new(&code);
        let tree = decoder.tree().clone();
        for bit in encode_bits(&code, &message).unwrap().into_iter().rev() {
            let before = decoder.scenarios().len();
            decoder.push(bit).unwrap();
            let list: Vec<_> = decoder.scenarios().collect();
            let levels: BTreeSet<u8> = list.iter().map(|s| tree.level(s.pointer)).collect();
            prop_assert_eq!(levels.len(), list.len(), "lemma");
            prop_assert!(list.len() <= before + 1, "property 1");
            prop_assert!(list.iter().all(|s| !tree.is_leaf(s.pointer)), "property 2");
            for old in list.iter().filter(|s| tree.kind(Some(s.pointer)) == NodeKind::V) {
                let twin = [&old.pending[..], &[tree.symbol(old.pointer).unwrap()]].concat();
                prop_assert!(list.iter().any(|s| s.pending == twin), "property 3");
            }
        }
    }
}
