//! A formula in `x`, `y`, `t` and other fields, such as the bed and regions.

use super::{BATCH, Field, batches};
use crate::formula::{Formula, FormulaError, Input, Names};

const COORDINATES: [&str; 3] = ["x", "y", "t"];
/// The most fields that one formula can read.
const MOST_PARTS: usize = 32;

type Inputs<'a> = [Input<'a>; COORDINATES.len() + MOST_PARTS];

#[derive(Debug)]
pub struct Expression {
    formula: Formula,
    /// The values of the variables after the coordinates.
    parts: Vec<Field>,
}

impl Expression {
    pub fn parse(
        text: &str,
        constants: &[(String, f64)],
        fields: &[(String, Field)],
    ) -> Result<Self, FormulaError> {
        let parse_with = |fields: &[&(String, Field)]| {
            let names = fields.iter().map(|(name, _)| name.as_str());
            // A field of a coordinate's name takes its place.
            let is_taken = |name: &str| names.clone().any(|field| field == name);
            let own = COORDINATES.map(|name| if is_taken(name) { "" } else { name });
            let variables: Vec<&str> = own.into_iter().chain(names).collect();
            Formula::parse(text, &Names { constants, variables: &variables })
        };
        let with_all = parse_with(&fields.iter().collect::<Vec<_>>())?;
        let is_used = |index: &usize| with_all.uses(COORDINATES.len() + index);
        let used: Vec<_> = (0..fields.len()).filter(is_used).map(|index| &fields[index]).collect();
        if used.len() > MOST_PARTS {
            return Err(FormulaError {
                column: 1,
                problem: format!("the formula is past the limit of {MOST_PARTS} regions"),
                mend: "join regions that share a value, with `files`".into(),
            });
        }
        // Those in use come first; the others may still be named in a branch that was folded away.
        let unused = (0..fields.len()).filter(|index| !is_used(index)).map(|index| &fields[index]);
        let formula = parse_with(&used.iter().copied().chain(unused).collect::<Vec<_>>())?;
        Ok(Self { formula, parts: used.into_iter().map(|(_, field)| field.clone()).collect() })
    }

    pub(super) fn constant(&self) -> Option<f64> {
        self.formula.constant()
    }

    pub(super) fn parts(&self) -> &[Field] {
        &self.parts
    }

    pub fn uses_y(&self) -> bool {
        self.formula.uses(1)
    }

    pub(super) fn uses_place(&self) -> bool {
        self.formula.uses(0) || self.uses_y() || !self.parts.is_empty()
    }

    pub(super) fn uses_time(&self) -> bool {
        self.formula.uses(2)
    }

    pub(super) fn eval_many(&self, x: &[f64], y: &[f64], t: f64, out: &mut [f64]) {
        if self.parts.is_empty() {
            return self.formula.eval_many(&[Input::Each(x), Input::Each(y), Input::Same(t)], out);
        }
        for (x, y, out) in batches(x, y, out) {
            let mut inputs: Inputs = [Input::Same(t); _];
            (inputs[0], inputs[1]) = (Input::Each(x), Input::Each(y));
            self.eval_from_part(0, inputs, ([x, y], t), out);
        }
    }

    /// Each level of the recursion holds one part's values on the stack.
    fn eval_from_part(
        &self,
        index: usize,
        inputs: Inputs,
        at: ([&[f64]; 2], f64),
        out: &mut [f64],
    ) {
        let Some(part) = self.parts.get(index) else { return self.formula.eval_many(&inputs, out) };
        let (([x, y], t), values) = (at, &mut [0.0; BATCH][..out.len()]);
        part.eval_many(x, y, t, values);
        let mut inputs = inputs;
        inputs[COORDINATES.len() + index] = Input::Each(values);
        self.eval_from_part(index + 1, inputs, at, out);
    }
}
