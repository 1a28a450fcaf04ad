//! Anderson's acceleration of a linear fixed-point iteration.

use crate::vector::dot;

/// The steps that it remembers before it starts again.
const MEMORY: usize = 24;

/// An iterate, and how far the step that made it moved.
#[derive(Clone)]
struct Step {
    result: Vec<f64>,
    residual: Vec<f64>,
}

impl Step {
    fn subtract(&mut self, factor: f64, other: &Self) {
        let ours = self.result.iter_mut().zip(&other.result);
        ours.chain(self.residual.iter_mut().zip(&other.residual))
            .for_each(|(a, b)| *a -= factor * b);
    }

    /// Removes from the residual what the differences can explain.
    fn reduce(&mut self, differences: &[(Step, f64)]) {
        for (difference, square) in differences {
            self.subtract(dot(&self.residual, &difference.residual) / square, difference);
        }
    }
}

#[derive(Default)]
pub(crate) struct Anderson {
    previous: Option<Step>,
    /// Differences of successive steps, with orthogonal residuals, and their squared lengths.
    differences: Vec<(Step, f64)>,
}

impl Anderson {
    /// The mix of recent iterates that has the least residual.
    pub fn improve(&mut self, result: Vec<f64>, residual: Vec<f64>) -> Vec<f64> {
        let mut step = Step { result, residual };
        if let Some(mut difference) = self.previous.replace(step.clone()) {
            difference.subtract(1.0, &step);
            let whole = dot(&difference.residual, &difference.residual);
            difference.reduce(&self.differences);
            let square = dot(&difference.residual, &difference.residual);
            // What is nearly explained already would add only rounding errors.
            if self.differences.len() < MEMORY && square > 1e-16 * whole {
                self.differences.push((difference, square));
            } else {
                self.differences.clear();
            }
        }
        step.reduce(&self.differences);
        step.result
    }
}
