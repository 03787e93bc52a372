//! The syntax tree. Its constructors work out whatever is constant.

use super::operators::{Binary, Unary};

/// Whole exponents up to this size become products, which stay within a few ulp.
const LARGEST_PRODUCT: f64 = 8.0;

#[derive(Clone, Debug)]
pub enum Node {
    Number(f64),
    Variable(usize),
    Unary(Unary, Box<Node>),
    /// Applied from left to right. A list, so that a long sum is not a deep tree.
    Chain(Box<Node>, Vec<(Binary, Node)>),
    /// The condition and the two branches.
    If(Box<[Node; 3]>),
}

impl Node {
    pub fn unary(operator: Unary, operand: Node) -> Node {
        match operand {
            Node::Number(value) => Node::Number(operator.of(value)),
            _ => Node::Unary(operator, Box::new(operand)),
        }
    }

    pub fn binary(operator: Binary, left: Node, right: Node) -> Node {
        match (left, right) {
            (left, Node::Number(n)) if operator == Binary::Power && is_small_whole(n) => {
                Node::unary(if n == 2.0 { Unary::Square } else { Unary::Power(n as i8) }, left)
            }
            (Node::Number(a), Node::Number(b)) => Node::Number(operator.of(a, b)),
            (Node::Chain(first, mut rest), right) => {
                rest.push((operator, right));
                Node::Chain(first, rest)
            }
            (left, right) => Node::Chain(Box::new(left), vec![(operator, right)]),
        }
    }

    pub fn choice(condition: Node, yes: Node, no: Node) -> Node {
        match condition.number() {
            None => Node::If(Box::new([condition, yes, no])),
            Some(value) if value.is_nan() => condition,
            Some(0.0) => no,
            Some(_) => yes,
        }
    }

    pub fn number(&self) -> Option<f64> {
        if let Node::Number(value) = *self { Some(value) } else { None }
    }

    pub fn uses(&self, variable: usize) -> bool {
        match self {
            Node::Number(_) => false,
            Node::Variable(index) => *index == variable,
            Node::Unary(_, operand) => operand.uses(variable),
            Node::Chain(first, rest) => {
                first.uses(variable) || rest.iter().any(|(_, node)| node.uses(variable))
            }
            Node::If(parts) => parts.iter().any(|node| node.uses(variable)),
        }
    }
}

fn is_small_whole(exponent: f64) -> bool {
    exponent.fract() == 0.0 && (1.0..=LARGEST_PRODUCT).contains(&exponent.abs())
}
