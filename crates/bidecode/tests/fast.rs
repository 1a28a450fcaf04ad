//! Every fast path against the plain encoder, the plain decoder and the scenario list.

use bidecode::{
    BitOrder, Decoder, Encoder, Error, Reader, ScenarioDecoder, Stream, decode_bits, encode_bits,
};
use bitvec::prelude::{BitSlice, BitVec, Lsb0, Msb0};
use huffcode::{PrefixCode, Source};
use mbdd_testkit::{code, deep_code, noise, text, with_message};
use proptest::{prelude::*, sample::Index};

fn any_code() -> impl Strategy<Value = PrefixCode> {
    prop_oneof![3 => code(12), 3 => code(200), 1 => deep_code()]
}

fn any_order() -> impl Strategy<Value = BitOrder> {
    prop_oneof![Just(BitOrder::Msb), Just(BitOrder::Lsb)]
}

fn pack(bits: &BitSlice, order: BitOrder) -> Vec<u8> {
    let mut padded = bits.to_bitvec();
    padded.resize(bits.len().next_multiple_of(8), false);
    match order {
        BitOrder::Msb => padded.iter().by_vals().collect::<BitVec<u8, Msb0>>().into_vec(),
        BitOrder::Lsb => padded.iter().by_vals().collect::<BitVec<u8, Lsb0>>().into_vec(),
    }
}

/// What the scenario list has released, and what it makes of the whole.
fn judge(code: &PrefixCode, bits: &BitSlice) -> (Vec<u16>, Option<Vec<u16>>) {
    let mut decoder = ScenarioDecoder::new(code);
    let Ok(decisions) = decoder.push_backward(bits) else { return (Vec::new(), None) };
    let released: Vec<u16> = decisions.into_iter().flat_map(|d| d.symbols).collect();
    let whole = decoder.finish().ok().map(|rest| [&released[..], &rest].concat());
    (released, whole)
}

fn check_all_paths(code: &PrefixCode, message: &[u16], order: BitOrder) {
    let bits = encode_bits(code, message).unwrap();
    let encoded = Encoder::new(code, order).encode(message).unwrap();
    assert_eq!((encoded.bytes(), encoded.bits()), (&pack(&bits, order)[..], bits.len() as u64));
    let (stream, reversed) = (encoded.stream(), judge(code, &bits).1.unwrap());
    let decoder = Decoder::<u16>::new(code, order);
    assert_eq!(decoder.decode(stream).unwrap(), message);
    assert_eq!(decoder.decode_backward(stream).unwrap(), reversed);
    assert!(decoder.iter_backward(stream).map(Result::unwrap).eq(reversed.iter().copied()));
    if let Ok(bytes) = message.iter().map(|&s| u8::try_from(s)).collect::<Result<Vec<_>, _>>() {
        let decoder = Decoder::<u8>::new(code, order);
        assert_eq!(Encoder::new(code, order).encode(&bytes).unwrap(), encoded);
        assert_eq!(decoder.decode(stream).unwrap(), bytes);
        assert!(decoder.decode_backward(stream).unwrap().iter().eq(bytes.iter().rev()));
    }
}

#[test]
fn streams_of_many_steps() {
    let bytes = text(700_000, 1);
    let code = PrefixCode::canonical(&Source::from_bytes(&bytes).unwrap().huffman_lengths());
    check_all_paths(&code, &bytes.into_iter().map(u16::from).collect::<Vec<_>>(), BitOrder::Lsb);
    let draws =
        |symbols: u64| noise(2).take(500_000).map(|d| (d % symbols) as u16).collect::<Vec<_>>();
    let fix_free = "01,000,100,110,111,0010,0011,1010,1011".parse().unwrap();
    check_all_paths(&fix_free, &draws(9), BitOrder::Msb);
    let zipf = Source::new((1..=65_536).map(|rank| 1.0 / f64::from(rank)).collect::<Vec<_>>());
    let wide = PrefixCode::canonical(&zipf.unwrap().huffman_lengths());
    check_all_paths(&wide, &draws(65_536)[..100_000], BitOrder::Msb);
}

#[test]
fn the_worst_message() {
    for last in [0, 1] {
        let message = [vec![0], vec![2; 1_500_000], vec![last]].concat();
        check_all_paths(&"0,10,11".parse().unwrap(), &message, BitOrder::Msb);
    }
}

#[test]
fn symbols_outside_the_code_or_the_type_are_errors() {
    let code = PrefixCode::canonical(&Source::new(vec![1.0; 300]).unwrap().huffman_lengths());
    let encoder = Encoder::new(&code, BitOrder::Msb);
    let mut message = vec![7u16; 5000];
    message[4000] = 300;
    let unknown = encoder.encode(&message);
    assert!(matches!(unknown, Err(Error::UnknownSymbol { symbol: 300, index: 4000, .. })));
    message[4000] = 256;
    let (encoded, decoder) =
        (encoder.encode(&message).unwrap(), Decoder::<u8>::new(&code, BitOrder::Msb));
    for decoded in [decoder.decode(encoded.stream()), decoder.decode_backward(encoded.stream())] {
        assert!(matches!(
            decoded,
            Err(Error::SymbolTooLarge { symbol: 256, position: 32_000, .. })
        ));
    }
}

#[test]
fn large_alphabets_in_both_orders_and_with_damage() {
    let zipf = Source::new((1..=5000).map(|rank| 1.0 / f64::from(rank)).collect::<Vec<_>>());
    let code = PrefixCode::suffix_ordered(&zipf.unwrap().huffman_lengths());
    let message: Vec<u16> = noise(3).take(20_000).map(|draw| (draw % 5000) as u16).collect();
    for order in [BitOrder::Msb, BitOrder::Lsb] {
        check_all_paths(&code, &message, order);
    }
    // Without the last codeword, the stream holds a word that is not in the code.
    let words = code.codewords()[..4999].iter().copied();
    let decoder = Decoder::<u16>::new(&PrefixCode::new(words).unwrap(), BitOrder::Msb);
    let encoded = Encoder::new(&code, BitOrder::Msb).encode(&message).unwrap();
    assert!(message.contains(&4999) && decoder.decode(encoded.stream()).is_err());
}

proptest! {
    #[test]
    fn a_reader_takes_raw_bits_between_codewords(
        (code, message) in with_message(any_code(), 60),
        order in any_order(),
        seed in any::<u64>(),
    ) {
        let raw: Vec<Vec<bool>> = (noise(seed).take(message.len()))
            .map(|draw| noise(draw).take(draw as usize % 65).map(|bit| bit & 1 == 1).collect())
            .collect();
        let (mut bits, mut ends) = (BitVec::new(), Vec::new());
        for (&symbol, raw) in message.iter().zip(&raw) {
            bits.extend(encode_bits(&code, &[symbol]).unwrap());
            bits.extend(raw);
            ends.push(bits.len() as u64);
        }
        let (bytes, decoder) = (pack(&bits, order), Decoder::<u16>::new(&code, order));
        let mut reader = Reader::new(Stream::new(&bytes), order);
        for ((&symbol, raw), end) in message.iter().zip(&raw).zip(ends) {
            prop_assert_eq!(reader.symbol(&decoder), Ok(symbol));
            let append = |value: u64, &bit: &bool| value << 1 | u64::from(bit);
            let value = match order {
                BitOrder::Msb => raw.iter().fold(0, append),
                BitOrder::Lsb => raw.iter().rev().fold(0, append),
            };
            prop_assert_eq!(reader.bits(raw.len() as u8), Ok(value));
            prop_assert_eq!(reader.position(), end);
        }
        prop_assert!(reader.skip(8).is_err());
        prop_assert_eq!(reader.position(), bits.len() as u64);
    }

    #[test]
    fn messages((code, message) in with_message(any_code(), 4000), order in any_order()) {
        check_all_paths(&code, &message, order);
    }

    #[test]
    fn damaged_and_cut_streams(
        (code, message) in with_message(any_code(), 3000),
        order in any_order(),
        flip: Index,
        (front, back) in (0usize..3, 0usize..3),
    ) {
        let mut bits = encode_bits(&code, &message).unwrap();
        prop_assume!(bits.len() > 4);
        let (flip, range) = (flip.index(bits.len()), front..bits.len() - back);
        let flipped = !bits[flip];
        bits.set(flip, flipped);
        let bytes = pack(&bits, order);
        let stream = Stream::new(&bytes).slice(range.start as u64..range.end as u64).unwrap();
        let (decoder, bits) = (Decoder::<u16>::new(&code, order), &bits[range]);
        let plain = decode_bits(&code, bits).map_err(|error| match error {
            Error::InvalidCodeword(at) => Error::InvalidCodeword(at + front as u64),
            Error::Truncated(at) => Error::Truncated(at + front as u64),
            other => other,
        });
        prop_assert_eq!(decoder.decode(stream), plain);
        let whole = judge(&code, bits).1;
        prop_assert_eq!(&decoder.decode_backward(stream).ok(), &whole);
        prop_assert_eq!(decoder.iter_backward(stream).collect::<Result<_, _>>().ok(), whole);
    }

    #[test]
    fn recovery_and_context(
        (code, message) in with_message(any_code(), 3000),
        order in any_order(),
        (a, b, at) in any::<(Index, Index, Index)>(),
    ) {
        let mut bits = encode_bits(&code, &message).unwrap();
        let decoder = Decoder::<u16>::new(&code, order);
        let (intact, length) = (pack(&bits, order), bits.len());

        let at = at.index(message.len() + 1);
        let boundary = encode_bits(&code, &message[..at]).unwrap().len() as u64;
        let stream = Stream::new(&intact).slice(0..length as u64).unwrap();
        let context = decoder.context(stream, boundary, 40, 30).unwrap();
        prop_assert_eq!(context.before, &message[at.saturating_sub(40)..at]);
        prop_assert_eq!(context.after, &message[at..message.len().min(at + 30)]);

        let (a, b) = (a.index(length + 1), b.index(length + 1));
        let (start, end) = (a.min(b), a.max(b));
        bits[start..end].fill(true);
        let damaged = pack(&bits, order);
        let stream = Stream::new(&damaged).slice(0..length as u64).unwrap();
        let saved = decoder.recover(stream, message.len(), start as u64..end as u64).unwrap();
        prop_assert_eq!(&saved.head, &message[..saved.lost.start]);
        prop_assert_eq!(&saved.tail, &message[saved.lost.end..]);
        let longest = usize::from(code.lengths().max_length());
        prop_assert!(encode_bits(&code, &saved.head).unwrap().len() + longest > start);
        prop_assert!(saved.tail.len() >= judge(&code, &bits[length.min(end + longest)..]).0.len());
    }
}
