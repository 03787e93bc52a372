//! Walks the tree once for a chunk of points, so that each operator is one vector loop.

use fearless_simd::{Level, dispatch};

use super::Input;
use super::operators::{Binary, Other, choose};
use super::tree::Node;

/// The most points in one walk. Intermediate results live on the stack, in the first-level cache.
pub const CHUNK: usize = 96;

/// Evaluates at up to [`CHUNK`] points; `input` gives each variable's values at them.
pub fn fill<'a>(root: &Node, input: &dyn Fn(usize) -> Input<'a>, out: &mut [f64]) {
    Walk { input, level: Level::new() }.fill(root, out);
}

struct Walk<'a, 'b> {
    input: &'b dyn Fn(usize) -> Input<'a>,
    level: Level,
}

impl Walk<'_, '_> {
    fn fill(&self, node: &Node, out: &mut [f64]) {
        if let Some(same) = self.visit(node, out) {
            out.fill(same);
        }
    }

    /// Returns the value if all points share it, and otherwise leaves the values in `out`.
    fn visit(&self, node: &Node, out: &mut [f64]) -> Option<f64> {
        match node {
            Node::Number(value) => return Some(*value),
            Node::Variable(index) => match (self.input)(*index) {
                Input::Same(value) => return Some(value),
                Input::Each(values) => out.copy_from_slice(values),
            },
            Node::Unary(operator, operand) => match self.visit(operand, out) {
                Some(value) => return Some(operator.of(value)),
                None => dispatch!(self.level, _simd => operator.apply(out)),
            },
            Node::Chain(first, rest) => {
                let first = self.visit(first, out);
                return rest
                    .iter()
                    .fold(first, |left, (operator, right)| self.link(left, *operator, right, out));
            }
            Node::If(parts) => return self.branch(parts, out),
        }
        None
    }

    fn link(
        &self,
        left: Option<f64>,
        operator: Binary,
        right: &Node,
        out: &mut [f64],
    ) -> Option<f64> {
        let mut scratch;
        let other = match (left, right) {
            (Some(left), _) => match self.visit(right, out) {
                Some(right) => return Some(operator.of(left, right)),
                None => Other::SameLeft(left),
            },
            (None, Node::Number(right)) => Other::SameRight(*right),
            (None, _) => {
                scratch = [0.0; CHUNK];
                let rights = &mut scratch[..out.len()];
                self.visit(right, rights).map_or(Other::EachRight(rights), Other::SameRight)
            }
        };
        dispatch!(self.level, _simd => operator.apply(out, other));
        None
    }

    /// Skips a branch that no point takes.
    fn branch(&self, [condition, yes, no]: &[Node; 3], out: &mut [f64]) -> Option<f64> {
        self.fill(condition, out);
        if out.iter().all(|&value| value == 0.0) {
            return self.visit(no, out);
        }
        if out.iter().all(|&value| value.abs() > 0.0) {
            return self.visit(yes, out);
        }
        let (mut yeses, mut noes) = ([0.0; CHUNK], [0.0; CHUNK]);
        self.fill(yes, &mut yeses[..out.len()]);
        self.fill(no, &mut noes[..out.len()]);
        for ((value, &yes), &no) in out.iter_mut().zip(&yeses).zip(&noes) {
            *value = choose(*value, yes, no);
        }
        None
    }
}
