//! The kernel against the scenario decoder, and the estimates against exact values.

use bidecode::{ScenarioDecoder, encode_bits};
use huffcode::{EquivalentCodes, LengthVector, PrefixCode, Source};
use mbdd_exact::Analysis;
use mbdd_sim::{Error, Replayer, Simulation, Start, random_message};
use mbdd_testkit::{code, deep_code, with_message};
use proptest::prelude::*;

fn dyadic(code: &str) -> (PrefixCode, Source) {
    let code: PrefixCode = code.parse().unwrap();
    let source = Source::dyadic(&code.lengths());
    (code, source)
}

proptest! {
    #[test]
    fn the_kernel_makes_the_scenario_decoders_decisions(
        (code, message) in with_message(prop_oneof![3 => code(12), 1 => code(300), 1 => deep_code()], 1500),
        early: bool,
    ) {
        let mut decoder = ScenarioDecoder::new(&code).early_release(early);
        let decisions = decoder.push_backward(&encode_bits(&code, &message).unwrap()).unwrap();
        let (mut left, mut end, mut symbol_bits, mut expected) = (message.len(), 0, 0, Vec::new());
        for decision in &decisions {
            expected.push((left - 1, decision.delay));
            left -= decision.symbols.len();
            for &symbol in &decision.symbols {
                end += i64::from(code.codeword(symbol).unwrap().length());
                symbol_bits += decision.bits_read as i64 - end;
            }
        }
        let mut replayer = Replayer::with_early_release(&code, early);
        let replay = replayer.replay(&message).unwrap();
        prop_assert_eq!(replay.decisions().map(|d| (d.index, d.delay)).collect::<Vec<_>>(), expected);
        let tally = replay.tally();
        prop_assert_eq!(tally.decisions as usize, decisions.len());
        prop_assert_eq!(tally.decision_bits, decisions.iter().map(|d| d.delay).sum::<i64>());
        prop_assert_eq!((tally.symbol_bits, tally.flushed as usize), (symbol_bits, left));
    }

    #[test]
    fn symbols_are_drawn_by_their_weights(weights in prop::collection::vec(0u8..5, 1..40)) {
        let source = Source::new(weights.iter().map(|&w| f64::from(w)).collect::<Vec<_>>());
        let Ok(source) = source else { return Ok(()) };
        let message = random_message(&source, 20_000, 3);
        for (symbol, p) in source.probabilities().iter().enumerate() {
            let count = message.iter().filter(|&&s| usize::from(s) == symbol).count() as f64;
            prop_assert!((count - 20_000.0 * p).abs() <= 5.0 * (20_000.0 * p).sqrt());
        }
    }
}

#[test]
fn standard_errors_are_honest_even_for_slow_codes() {
    let lengths = LengthVector::anti_uniform(9).unwrap();
    let source = Source::dyadic(&lengths);
    let scores = EquivalentCodes::new(&lengths).zip(0..).map(|(code, seed)| {
        let estimate = Simulation::new().strings(2000).seed(seed).run(&code, &source).unwrap();
        let exact = Analysis::new(&code, &source).unwrap();
        assert!(
            (estimate.symbol_delay - exact.symbol_delay()).abs() < 6.0 * estimate.symbol_std_error
        );
        ((estimate.mean_delay - exact.mean_delay()) / estimate.std_error).powi(2)
    });
    let variance = scores.sum::<f64>() / 128.0;
    assert!((0.65..1.5).contains(&variance), "{variance}");
}

#[test]
fn a_cold_start_reads_ten_times_too_low() {
    let lengths = LengthVector::anti_uniform(9).unwrap();
    let (source, cold) =
        (Source::dyadic(&lengths), Simulation::new().strings(500).start(Start::Cold));
    let delays =
        EquivalentCodes::new(&lengths).map(|code| cold.run(&code, &source).unwrap().mean_delay);
    assert!((11.0..16.0).contains(&delays.fold(0.0, f64::max)));
}

#[test]
fn the_thread_count_changes_nothing() {
    let (code, source) = dyadic("0,11,100,101");
    for start in [Start::Steady, Start::Cold] {
        let simulation = Simulation::new().strings(777).start(start).by_index(true);
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| simulation.run(&code, &source).unwrap())
        });
        assert_eq!(one, three);
        assert_eq!(one.by_index[0].strings, 777);
        assert_eq!(one.by_index.iter().map(|at| at.strings).sum::<u64>(), one.tally.decisions);
    }
}

#[test]
fn bad_requests_are_refused() {
    let (code, source) = dyadic("0,10,11");
    let run = |simulation: Simulation| simulation.run(&code, &source).unwrap_err();
    assert_eq!(run(Simulation::new().strings(1)), Error::TooSmall);
    assert!(matches!(run(Simulation::new().strings(u64::MAX)), Error::TooLarge(_)));
    assert!(matches!(run(Simulation::new().symbols(1 << 40)), Error::MessageTooLong(_)));
    assert_eq!(Replayer::new(&code).replay(&[3]).unwrap_err(), Error::UnknownSymbol(3));
}
