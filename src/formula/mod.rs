//! Users' formulas: real arithmetic in named variables, evaluated on many points at once.
//!
//! A result has the same bits on every CPU and at every place in a batch.

mod eval;
mod exp;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod lexer;
mod operators;
mod parser;
#[cfg(test)]
mod tests;
mod tree;

use tree::Node;

/// The names that a formula may use, besides `pi` and the functions.
#[derive(Clone, Copy, Debug)]
pub struct Names<'a> {
    pub constants: &'a [(String, f64)],
    /// Their order is that of the values given to [`Formula::eval`].
    pub variables: &'a [&'a str],
}

/// Why a text is not a formula.
#[derive(Clone, Debug, PartialEq)]
pub struct FormulaError {
    /// Counted in characters, from 1.
    pub column: usize,
    pub problem: String,
    pub mend: String,
}

impl FormulaError {
    fn new(column: usize, problem: impl Into<String>, mend: impl Into<String>) -> Self {
        Self { column, problem: problem.into(), mend: mend.into() }
    }
}

/// The values of one variable over a batch of points.
#[derive(Clone, Copy, Debug)]
pub enum Input<'a> {
    Same(f64),
    Each(&'a [f64]),
}

/// A parsed formula, with its constant parts already worked out.
#[derive(Clone, Debug)]
pub struct Formula {
    root: Node,
}

impl Formula {
    pub fn parse(text: &str, names: &Names) -> Result<Self, FormulaError> {
        parser::parse(text, names).map(|root| Self { root })
    }

    /// Whether the variable with this index in [`Names::variables`] is ever read.
    pub fn uses(&self, variable: usize) -> bool {
        self.root.uses(variable)
    }

    /// The value, if no variable is read.
    pub fn constant(&self) -> Option<f64> {
        self.root.number()
    }

    /// The value at one point.
    pub fn eval(&self, values: &[f64]) -> f64 {
        let mut out = [0.0];
        eval::fill(&self.root, &|variable| Input::Same(values[variable]), &mut out);
        out[0]
    }

    /// The values at `out.len()` points, without allocating. Inputs that are not used are not read.
    pub fn eval_many(&self, inputs: &[Input], out: &mut [f64]) {
        for (chunk, out) in out.chunks_mut(eval::CHUNK).enumerate() {
            let (start, count) = (chunk * eval::CHUNK, out.len());
            let input = |variable| match inputs[variable] {
                Input::Each(values) => Input::Each(&values[start..start + count]),
                same => same,
            };
            eval::fill(&self.root, &input, out);
        }
    }
}
