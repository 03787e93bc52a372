//! What must hold of any text taken as a formula. The fuzzer and the tests share it.

use super::{Formula, Input, Names};

/// Panics unless a batch gives the bits of single points, and returns whether the text is a formula.
pub fn check(text: &str) -> bool {
    let names = Names { constants: &[("g".into(), 9.81)], variables: &["x", "y", "t"] };
    let formula = match Formula::parse(text, &names) {
        Ok(formula) => formula,
        Err(error) => {
            assert!((1..=text.chars().count() + 1).contains(&error.column), "{text}");
            return false;
        }
    };
    let x: [f64; 107] = std::array::from_fn(|index| index as f64 / 8.0 - 3.0);
    let y = x.map(|x| (7.0 * x) % 3.0);
    let mut batch = x;
    formula.eval_many(&[Input::Each(&x), Input::Each(&y), Input::Same(0.5)], &mut batch);
    for index in (0..x.len()).step_by(3) {
        let (alone, among) = (formula.eval(&[x[index], y[index], 0.5]), batch[index]);
        assert!(alone.to_bits() == among.to_bits() || alone.is_nan() && among.is_nan(), "{text}");
    }
    true
}
