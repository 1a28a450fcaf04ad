//! The distribution of the symbol delay, by following the surviving probability bit by bit.

use huffcode::MAX_LENGTH;

use crate::{Analysis, automaton::Set};

/// The transitions to follow before a quantile is given up.
const MAX_WORK: usize = 1 << 29;
const RING: usize = MAX_LENGTH as usize + 1;

/// The bits read, the state reached (`None` once the rivals are dead), and the probability.
type Move = (u8, Option<u32>, f64);

impl Analysis {
    /// For each share, the least delay that this share of the symbols does not exceed.
    ///
    /// `None` stands for a share outside 0..1, and for a delay too long to count up to (millions of
    /// bits for a small code).
    ///
    /// ```
    /// let code: huffcode::PrefixCode = "0, 10, 11".parse()?;
    /// let analysis = mbdd_exact::Analysis::new(&code, &huffcode::Source::dyadic(&code.lengths()))?;
    /// assert_eq!(analysis.symbol_delay_quantiles([0.5, 0.99]), [Some(1), Some(7)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn symbol_delay_quantiles<const N: usize>(&self, shares: [f64; N]) -> [Option<u64>; N] {
        // Dropping the rarest paths is faster, and the result stands if they could not change it.
        let mut attempts = [1e-11, 0.0].into_iter();
        attempts.find_map(|negligible| self.count_up(shares, negligible)).unwrap_or([None; N])
    }

    fn count_up<const N: usize>(
        &self,
        shares: [f64; N],
        negligible: f64,
    ) -> Option<[Option<u64>; N]> {
        let wanted = shares.map(|share| (0.0..1.0).contains(&share));
        let mut quantiles = [None; N];
        let mut moves: Vec<Option<Vec<Move>>> = vec![None; self.race.pairs.len()];
        let lone =
            self.race.pairs.iter().rposition(|(old, _)| *old == Set::EMPTY).map_or(0, |i| i + 1);
        // By delay modulo `RING`: the probability at each state's boundary, and of a release.
        let (mut waiting, mut released) = (vec![0.0; RING * lone], [0.0; RING]);
        for &(set, probability) in &self.rivals {
            *self.race.lone.get(set).map_or(&mut released[0], |state| &mut waiting[state]) =
                probability;
        }
        // The head start keeps rounding from hiding a share that is met exactly.
        let (mut done, mut dropped, mut work) = (1e-12, 0.0, 0);
        for delay in 0usize.. {
            let now = delay % RING;
            let at_most_before = done + dropped;
            done += std::mem::take(&mut released[now]);
            for (quantile, &share) in quantiles.iter_mut().zip(&shares) {
                if quantile.is_none() && (0.0..1.0).contains(&share) && done >= share {
                    if dropped > 0.0 && at_most_before >= share {
                        return None;
                    }
                    *quantile = Some(delay as u64);
                }
            }
            if work > MAX_WORK || (0..N).all(|i| !wanted[i] || quantiles[i].is_some()) {
                break;
            }
            work += 8 + lone / 2;
            for state in 0..lone {
                let here = std::mem::take(&mut waiting[now * lone + state]);
                if here <= negligible {
                    dropped += here;
                    continue;
                }
                let moves =
                    moves[state].get_or_insert_with(|| self.moves(self.race.pairs[state].1));
                work += moves.len();
                for &(bits, target, probability) in moves.iter() {
                    let then = now + usize::from(bits);
                    let then = if then < RING { then } else { then - RING };
                    match target {
                        Some(target) => {
                            waiting[then * lone + target as usize] += here * probability
                        }
                        None => released[then] += here * probability,
                    }
                }
            }
        }
        Some(quantiles)
    }

    /// What one symbol does to a set of rivals, with equal outcomes merged.
    fn moves(&self, set: Set) -> Vec<Move> {
        let fates = self.automaton.letters.iter().zip(self.automaton.row(set));
        let mut moves: Vec<Move> = fates
            .map(|(letter, fate)| match fate.survivors() {
                Ok(set) => {
                    (letter.length, self.race.lone.get(set).map(|s| s as u32), letter.probability)
                }
                Err(bits) => (bits, None, letter.probability),
            })
            .collect();
        moves.sort_unstable_by_key(|&(bits, target, _)| (target, bits));
        moves.dedup_by(|next, kept| {
            let same = (next.0, next.1) == (kept.0, kept.1);
            kept.2 += if same { next.2 } else { 0.0 };
            same
        });
        moves.shrink_to_fit();
        moves
    }
}
