//! A size hint changes nothing but the speed.

use bidecode::{BitOrder, Decoder, Encoder, Stream};
use mbdd_testkit::{code, deep_code, with_message};
use proptest::{prelude::*, sample::Index};

proptest! {
    #[test]
    fn every_table_gives_the_message_and_the_same_errors(
        (code, message) in with_message(prop_oneof![3 => code(12), 3 => code(200), 1 => deep_code()], 4000),
        order in prop_oneof![Just(BitOrder::Msb), Just(BitOrder::Lsb)],
        hint in prop_oneof![Just(0usize), Just(2000)],
        damaged: Index,
    ) {
        let encoded = Encoder::new(&code, order).encode(&message).unwrap();
        let decoder = Decoder::<u16>::with_size_hint(&code, order, hint);
        prop_assert_eq!(&decoder.decode(encoded.stream()).unwrap(), &message);
        prop_assert!(decoder.decode_backward(encoded.stream()).unwrap().iter().rev().eq(&message));

        let mut bytes = [encoded.bytes(), &[0]].concat();
        *damaged.get_mut(&mut bytes) ^= 0x55;
        let read = |decoder: Decoder<u8>| {
            (decoder.decode(Stream::new(&bytes)), decoder.decode_backward(Stream::new(&bytes)))
        };
        let hinted = read(Decoder::with_size_hint(&code, order, hint));
        prop_assert_eq!(hinted, read(Decoder::new(&code, order)));
    }
}
