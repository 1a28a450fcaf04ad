pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}

pub(crate) fn add_at(amounts: &mut Vec<f64>, index: usize, amount: f64) {
    if amounts.len() <= index {
        amounts.resize(index + 1, 0.0);
    }
    amounts[index] += amount;
}
