//! What a real format needs: mixed streams, the caller's memory, and a new code for each block.

use bidecode::{BitOrder, Decoder, Encoder, Error, Reader, Writer, encode_bits};
use huffcode::PrefixCode;
use mbdd_testkit::{code, deep_code, seeded, with_message};
use proptest::prelude::*;

fn order() -> impl Strategy<Value = BitOrder> {
    prop::sample::select(&[BitOrder::Msb, BitOrder::Lsb])
}

#[test]
fn a_writer_refuses_what_it_cannot_write() {
    let mut writer = Writer::new(BitOrder::Msb);
    let other = Encoder::new(&"0,1".parse().unwrap(), BitOrder::Lsb);
    assert_eq!(writer.symbol(&other, 0u8), Err(Error::MixedOrders));
    assert!(matches!(writer.bits(4, 2), Err(Error::TooLarge { value: 4, count: 2, .. })));
    assert_eq!(writer.bits(0, 65), Err(Error::TooManyBits(65)));
    assert_eq!(writer.position(), 0);
}

proptest! {
    #![proptest_config(seeded(100))]
    #[test]
    fn a_reader_reads_what_a_writer_wrote(
        runs in prop::collection::vec((with_message(prop_oneof![code(30), deep_code()], 40), any::<u64>(), 0..=64u8), 1..5),
        order in order(),
    ) {
        let raw = |value: u64, count: u8| value.unbounded_shr(64 - u32::from(count));
        let mut writer = Writer::new(order);
        for ((code, message), value, count) in &runs {
            let (encoder, (singly, together)) = (Encoder::new(code, order), message.split_at(message.len() / 3));
            singly.iter().for_each(|&symbol| writer.symbol(&encoder, symbol).unwrap());
            writer.symbols(&encoder, together).unwrap();
            writer.bits(raw(*value, *count), *count).unwrap();
        }
        let encoded = writer.finish();
        let mut reader = Reader::new(encoded.stream(), order);
        for ((code, message), value, count) in &runs {
            let decoder = Decoder::<u16>::new(code, order);
            for &symbol in message {
                prop_assert_eq!(reader.symbol(&decoder), Ok(symbol));
            }
            prop_assert_eq!(reader.bits(*count), Ok(raw(*value, *count)));
        }
        prop_assert_eq!(reader.remaining(), 0);
    }

    #[test]
    fn a_rebuilt_decoder_fills_a_slice_from_either_end(
        blocks in prop::collection::vec((with_message(prop_oneof![code(300), deep_code()], 6000), any::<prop::sample::Index>(), any::<bool>()), 1..4),
        order in order(),
    ) {
        let mut decoder = Decoder::<u16>::new(&"0,1".parse().unwrap(), order);
        for ((code, message), wanted, is_canonical) in blocks {
            let code = if is_canonical { PrefixCode::canonical(&code.lengths()) } else { code };
            let encoded = Encoder::new(&code, order).encode(&message).unwrap();
            match is_canonical {
                true => decoder.rebuild_canonical(&code.lengths(), encoded.bytes().len()),
                false => decoder.rebuild(&code, encoded.bytes().len()),
            }
            let bits = |symbols: &[u16]| encode_bits(&code, symbols).unwrap().len() as u64;
            let mut out = vec![0; wanted.index(message.len() + 1)];
            let (first, others) = (&message[..out.len()], message.len() - out.len());
            prop_assert_eq!(decoder.decode_to(encoded.stream(), &mut out), Ok(bits(first)));
            prop_assert_eq!(&out, first);
            prop_assert_eq!(decoder.decode_backward_to(encoded.stream(), &mut out), Ok(bits(&message[..others])));
            prop_assert!(out.iter().rev().eq(&message[others..]));

            out.resize(message.len() + 1, 0);
            let too_few = Err(Error::TooFewSymbols(message.len()));
            prop_assert_eq!(&decoder.decode_to(encoded.stream(), &mut out), &too_few);
            prop_assert_eq!(&decoder.decode_backward_to(encoded.stream(), &mut out), &too_few);
        }
    }
}
