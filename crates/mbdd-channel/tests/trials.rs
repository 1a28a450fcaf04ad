//! Simulated figures against enumeration and closed forms.

use huffcode::{PrefixCode, Source};
use mbdd_channel::{Channel, Decoder, Error, Estimate, Link, Outcome, Scheme, Trial};

fn run(code: &str, weights: &[f64], symbols: usize, channel: Channel, decoder: Decoder) -> Outcome {
    let link =
        Link::new(&code.parse().unwrap(), Scheme::Plain, &Source::new(weights).unwrap()).unwrap();
    Trial::new(symbols, 20_000).run(&link, channel, decoder, drop).unwrap()
}

fn assert_near(estimate: Estimate, exact: f64) {
    assert!(
        (estimate.mean - exact).abs() <= 4.0 * estimate.std_error + 1e-12,
        "{estimate:?} for {exact}"
    );
}

/// Every message of this many symbols.
fn messages(alphabet: usize, symbols: usize) -> impl Iterator<Item = Vec<usize>> {
    (0..alphabet.pow(symbols as u32))
        .map(move |n| (0..symbols as u32).map(|i| n / alphabet.pow(i) % alphabet).collect())
}

/// The symbols at the end of all messages that end with these bits.
fn shared_ending(words: &[&str], bits: &str) -> usize {
    fn endings(words: &[&str], bits: &str) -> Vec<Vec<usize>> {
        let with = |(symbol, word): (usize, &&str)| match bits.strip_suffix(word) {
            Some(rest) => endings(words, rest)
                .into_iter()
                .map(|earlier| [vec![symbol], earlier].concat())
                .collect(),
            None if word.ends_with(bits) => vec![vec![symbol]],
            None => Vec::new(),
        };
        words.iter().enumerate().flat_map(with).collect()
    }
    let all = endings(words, bits);
    (0..)
        .take_while(|&at| {
            all.iter().all(|ending| ending.get(at).is_some_and(|s| Some(s) == all[0].get(at)))
        })
        .count()
}

#[test]
fn erasures_lose_what_enumeration_says() {
    const SYMBOLS: usize = 5;
    const BURST: usize = 3;
    for (code, weights) in [
        ("0,10,11", &[0.5, 0.3, 0.2][..]),
        ("0,11,100,101", &[0.4, 0.3, 0.2, 0.1]),
        ("0,11,101", &[0.6, 0.2, 0.2]),
    ] {
        let words: Vec<&str> = code.split(',').collect();
        let (mut forward, mut two_way) = (0.0, 0.0);
        for message in messages(words.len(), SYMBOLS) {
            let bits: String = message.iter().map(|&symbol| words[symbol]).collect();
            let places = bits.len() - BURST + 1;
            let chance =
                message.iter().map(|&symbol| weights[symbol]).product::<f64>() / places as f64;
            for start in 0..places {
                let fits = |count: &usize| {
                    message[..*count].iter().map(|&s| words[s].len()).sum::<usize>() <= start
                };
                let head = (1..=SYMBOLS).take_while(fits).count();
                forward += chance * (SYMBOLS - head) as f64;
                two_way += chance
                    * SYMBOLS.saturating_sub(head + shared_ending(&words, &bits[start + BURST..]))
                        as f64;
            }
        }
        for (decoder, exact) in [(Decoder::Forward, forward), (Decoder::TwoWay, two_way)] {
            let outcome = run(code, weights, SYMBOLS, Channel::Erase(BURST), decoder);
            assert_near(outcome.lost, exact);
            assert_eq!(outcome.wrong.mean, 0.0);
        }
    }
}

#[test]
fn one_bit_a_symbol_has_the_channels_own_error_rate() {
    for decoder in Decoder::ALL {
        assert_near(run("0,1", &[1.0, 1.0], 10, Channel::Flip(0.1), decoder).wrong, 1.0);
        // Q(√2), the bit error rate of antipodal signals at 0 dB.
        assert_near(run("0,1", &[1.0, 1.0], 10, Channel::Awgn(0.0), decoder).wrong, 0.786_496);
        assert_near(
            run("0,10,11", &[2.0, 1.0, 1.0], 10, Channel::Flip(0.0), decoder).symbol_error_rate,
            0.0,
        );
    }
}

#[test]
fn girod_loses_nothing_to_a_burst_of_one_bit_and_pays_its_longest_length() {
    let (code, source): (PrefixCode, _) =
        ("0,10,110,111".parse().unwrap(), Source::new([4.0, 2.0, 1.0, 1.0]).unwrap());
    let link = Link::new(&code, Scheme::Girod, &source).unwrap();
    let outcome =
        Trial::new(20, 2000).run(&link, Channel::Erase(1), Decoder::TwoWay, drop).unwrap();
    assert_eq!(outcome.symbol_error_rate.mean, 0.0);
    assert!((link.overhead_percent(20) - 300.0 / 35.0).abs() < 1e-9);
}

#[test]
fn threads_change_nothing_and_bad_settings_are_refused() {
    let link = Link::new(
        &"0,10,11".parse().unwrap(),
        Scheme::Plain,
        &Source::new([2.0, 1.0, 1.0]).unwrap(),
    )
    .unwrap();
    let run = |symbols, packets, channel| {
        Trial::new(symbols, packets).run(&link, channel, Decoder::Viterbi, drop)
    };
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| run(50, 500, Channel::Awgn(3.0)))
    };
    assert_eq!(on(1), on(3));
    assert_eq!(run(5, 5, Channel::Flip(1.5)), Err(Error::Rate(1.5)));
    assert_eq!(run(5, 1, Channel::Erase(1)), Err(Error::Packets(1)));
    assert!(matches!(run(9000, 5, Channel::Erase(1)), Err(Error::Symbols { limit: 5792, .. })));
}
