//! Results as JSON objects. Their keys are the column names of every other format too.

use huffcode::Symbol;
use mbdd_exact::WorstCase;
use mbdd_search::{Found, Frontier, Profile};
use mbdd_sim::Estimate;
use mbdd_table::{CodeTable, Grid};
use serde_json::{Map, Value, json};

use crate::Error;

pub(crate) type Record = Map<String, Value>;

pub(crate) fn record(object: Value) -> Record {
    if let Value::Object(record) = object { record } else { Record::new() }
}

/// A code's table and its figures: what `mbdd analyze` prints as JSON.
pub fn figures(table: &CodeTable, profile: &Profile) -> Map<String, Value> {
    let names = |symbols: &[Symbol]| -> Value {
        symbols.iter().filter_map(|&s| table.labels().get(usize::from(s))).collect()
    };
    let (worst_case, witness) = match &profile.worst_case {
        Some(WorstCase::Bounded(bits)) => (json!(bits), Value::Null),
        Some(WorstCase::Unbounded(witness)) => (
            json!("unbounded"),
            json!({ "repeated": names(&witness.repeated), "ending": names(&witness.ending) }),
        ),
        None => (Value::Null, Value::Null),
    };
    let finite = |mean: f64| if mean.is_finite() { json!(mean) } else { json!("unbounded") };
    let [median, p99, p999] = profile.symbol_delay_quantiles;
    let mut figures = table.to_json();
    figures.extend(record(json!({
        "mean_length": profile.mean_length,
        "kraft_sum": table.code().lengths().kraft_sum(),
        "fix_free": table.code().is_fix_free(),
        "exact": profile.delay.std_error.is_none(),
        "mean_delay": profile.delay.mean_delay,
        "std_error": profile.delay.std_error,
        "symbol_delay": profile.delay.symbol_delay,
        "symbol_delay_median": median,
        "symbol_delay_p99": p99,
        "symbol_delay_p999": p999,
        "worst_case": worst_case,
        "witness": witness,
        "work_per_bit": profile.work_per_bit,
        "max_list_size": profile.max_list_size,
        "spoiled_symbols": profile.spoiled_symbols.map(finite),
        "m_measure": profile.m_measure.value(),
        "m_plus": profile.m_measure.plus(),
        "m_delta": profile.m_measure.delta(),
    })));
    figures
}

/// What a simulation measured.
pub fn estimate_figures(estimate: &Estimate) -> Map<String, Value> {
    record(json!({
        "mean_delay": estimate.mean_delay,
        "std_error": estimate.std_error,
        "symbol_delay": estimate.symbol_delay,
        "symbol_std_error": estimate.symbol_std_error,
        "decisions": estimate.tally.decisions,
        "flushed": estimate.tally.flushed,
    }))
}

/// The [`figures`] of the code that a search found for `table`, beside the canonical code's delay.
pub fn search_figures(table: &CodeTable, found: &Found) -> Result<Map<String, Value>, Error> {
    let mut figures = figures(&table.with_code(found.code.clone())?, &found.profile);
    let (own, canonical) = (found.profile.delay.mean_delay, found.canonical.mean_delay);
    figures.extend(record(json!({
        "method": found.method.to_string(),
        "proven_optimal": found.proven_optimal,
        "ties": found.ties,
        "canonical_exact": found.canonical.std_error.is_none(),
        "canonical_mean_delay": canonical,
        "canonical_symbol_delay": found.canonical.symbol_delay,
        "canonical_ratio": if canonical == own { 1.0 } else { canonical / own },
    })));
    Ok(figures)
}

/// The [`figures`] of each point of a frontier for `table`, with its row number and family.
pub fn frontier_figures(
    table: &CodeTable,
    frontier: &Frontier,
) -> Result<Vec<Map<String, Value>>, Error> {
    let rows = frontier.points().iter().zip(1..).map(|(point, row)| {
        let mut head = record(json!({
            "row": row,
            "family": point.family.to_string(),
            "overhead_percent": point.overhead_percent,
            "proven_optimal": point.proven_optimal,
        }));
        head.extend(figures(&table.with_code(point.code.clone())?, &point.profile));
        Ok(head)
    });
    rows.collect()
}

/// The main columns of [`frontier_figures`].
pub fn frontier_grid(rows: &[Map<String, Value>]) -> Grid {
    let mut keys =
        vec!["row", "family", "mean_length", "overhead_percent", "mean_delay", "symbol_delay"];
    keys.extend(["symbol_delay_p99", "work_per_bit", "spoiled_symbols", "exact", "proven_optimal"]);
    Grid::of_records(&keys, rows)
}
