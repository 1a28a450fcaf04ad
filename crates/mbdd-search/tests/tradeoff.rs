//! Fix-free codes against brute force and known optima, and the shape of the frontier.

use huffcode::{LengthVector, Source};
use mbdd_search::{Effort, Family, Frontier, Lengths, Search};
use proptest::prelude::*;

fn quick() -> Search {
    Search::new().effort(Effort::Low)
}

/// Lowers `least` to the size of the best fix-free code that adds `candidates` to `words`.
fn brute_force(
    weights: &[f64],
    candidates: &[String],
    words: &mut Vec<String>,
    size: f64,
    least: &mut f64,
) {
    let Some(weight) = weights.get(words.len()) else { return *least = least.min(size) };
    for (index, word) in candidates.iter().enumerate() {
        if size + weights[words.len()..].iter().sum::<f64>() * word.len() as f64 >= *least {
            break;
        }
        if !words.iter().any(|other| word.starts_with(other) || word.ends_with(other)) {
            words.push(word.clone());
            brute_force(
                weights,
                &candidates[index + 1..],
                words,
                size + weight * word.len() as f64,
                least,
            );
            words.pop();
        }
    }
}

fn check_shape(frontier: &Frontier) {
    let [canonical, rest @ ..] = frontier.points() else { panic!("no points") };
    let last = &rest[rest.len() - 1];
    assert_eq!((canonical.family, rest[0].family), (Family::Canonical, Family::Huffman));
    assert!(last.family == Family::FixFree && last.code.is_fix_free());
    for pair in rest.windows(2) {
        let [a, b] = [0, 1].map(|i| (pair[i].overhead_percent, pair[i].profile.delay.mean_delay));
        assert!((a.0 < b.0 && a.1 > b.1) || (a, b) == ((0.0, 0.0), (0.0, 0.0)), "{a:?} {b:?}");
    }
}

#[test]
fn dyadic_anti_uniform_sources_get_the_known_optimum() {
    for symbols in 5..=24 {
        let source = Source::dyadic(&LengthVector::anti_uniform(symbols).unwrap());
        let found = quick().fix_free(&source, None).unwrap();
        assert!(found.proven_optimal && found.code.is_fix_free(), "{symbols}");
        assert_eq!(found.code.lengths().as_slice(), (1..=symbols as u8).collect::<Vec<_>>());
    }
}

#[test]
fn some_huffman_codes_are_fix_free() {
    let source = Source::dyadic(&LengthVector::new([2, 3, 3, 3, 3, 4, 4, 4, 4]).unwrap());
    let frontier = quick().tradeoff(&source, &Lengths::optimal()).unwrap();
    check_shape(&frontier);
    assert_eq!(frontier.pick(Some(0.0), None).unwrap().profile.delay.mean_delay, 0.0);
}

#[test]
fn a_real_sized_frontier_keeps_its_limit_and_its_picks() {
    let source = Source::from_bytes(&mbdd_testkit::text(20_000, 2)).unwrap();
    let frontier = quick().tradeoff(&source, &Lengths::optimal().max_length(11)).unwrap();
    check_shape(&frontier);
    assert!(frontier.points().iter().all(|point| point.code.lengths().max_length() <= 11));
    let fix_free = frontier.pick(None, Some(0.0)).unwrap();
    assert!(fix_free.family == Family::FixFree && fix_free.overhead_percent < 4.0);
    assert_eq!(frontier.pick(Some(100.0), None), Some(fix_free));
    assert_eq!(frontier.pick(None, Some(1e3)).unwrap().family, Family::Huffman);
    assert_eq!(frontier.pick(Some(0.0), Some(0.0)), None);
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(40))]

    #[test]
    fn fix_free_search_equals_brute_force(roots in prop::collection::vec(1u8..12, 1..=7)) {
        let mut weights: Vec<f64> = roots.iter().map(|&root| f64::from(root).powi(3)).collect();
        let source = Source::new(weights.clone()).unwrap();
        let found = quick().fix_free(&source, None).unwrap();
        prop_assert!(found.proven_optimal && found.code.is_fix_free());

        weights.sort_by(|a, b| b.total_cmp(a));
        let words = (1..=9).flat_map(|length| (0..1 << length).map(move |v| format!("{v:0length$b}")));
        let (total, words): (f64, Vec<String>) = (weights.iter().sum(), words.collect());
        let mut least = 3.5 * total;
        brute_force(&weights, &words, &mut Vec::new(), 0.0, &mut least);
        prop_assert!((found.code.mean_length(&source).unwrap() - least / total).abs() < 1e-12);
    }

    #[test]
    fn no_row_is_dominated(weights in prop::collection::vec(0u8..30, 1..8)) {
        let weights: Vec<f64> = weights.into_iter().chain([7]).map(f64::from).collect();
        check_shape(&quick().tradeoff(&Source::new(weights).unwrap(), &Lengths::optimal()).unwrap());
    }
}
