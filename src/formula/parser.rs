//! The grammar, by precedence climbing. From loosest to tightest:
//! `||`, `&&`, comparisons, `+ -`, `* /`, a sign, `^`.

use super::lexer::{self, Kind, Token};
use super::operators::{Binary, Unary};
use super::tree::Node;
use super::{FormulaError, Names};

/// Bounds the recursion of parsing, evaluating and dropping.
const DEEPEST: usize = 200;

const COMPARISON: u8 = 3;
const SIGN: u8 = 6;

#[derive(Clone, Copy)]
enum Function {
    One(Unary),
    Two(Binary),
    TwoOrMore(Binary),
    If,
}

const fn library(function: fn(f64) -> f64) -> Function {
    Function::One(Unary::Library(function))
}

const FUNCTIONS: [(&str, Function); 20] = [
    ("if", Function::If),
    ("min", Function::TwoOrMore(Binary::Min)),
    ("max", Function::TwoOrMore(Binary::Max)),
    ("abs", Function::One(Unary::Abs)),
    ("sqrt", Function::One(Unary::Sqrt)),
    ("exp", Function::One(Unary::Exp)),
    ("ln", library(libm::log)),
    ("log10", library(libm::log10)),
    ("sin", library(libm::sin)),
    ("cos", library(libm::cos)),
    ("tan", library(libm::tan)),
    ("asin", library(libm::asin)),
    ("acos", library(libm::acos)),
    ("atan", library(libm::atan)),
    ("atan2", Function::Two(Binary::Atan2)),
    ("sinh", library(libm::sinh)),
    ("cosh", library(libm::cosh)),
    ("tanh", library(libm::tanh)),
    ("floor", library(libm::floor)),
    ("ceil", library(libm::ceil)),
];

type Parsed<T = Node> = Result<T, FormulaError>;

pub fn parse(text: &str, names: &Names) -> Parsed {
    let mut parser = Parser { tokens: lexer::tokens(text)?, next: 0, depth: 0, names };
    let root = parser.expression(0)?;
    if parser.peek().kind == Kind::End { Ok(root) } else { Err(parser.misplaced()) }
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    names: &'a Names<'a>,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next]
    }

    fn accept(&mut self, symbol: &str) -> bool {
        let found = self.peek().text == symbol;
        self.next += usize::from(found);
        found
    }

    /// Reads on while the operators bind tighter than `looser`.
    fn expression(&mut self, looser: u8) -> Parsed {
        self.depth += 1;
        if self.depth > DEEPEST {
            let problem =
                format!("the formula is nested deeper than the limit of {DEEPEST} levels");
            return Err(FormulaError::new(
                self.peek().column,
                problem,
                "write it as a sum, or give the values in a file",
            ));
        }
        let mut left = self.operand()?;
        let mut previous = 0;
        while let Some((operator, precedence)) =
            infix(self.peek().text).filter(|found| found.1 > looser)
        {
            if precedence == COMPARISON && previous == COMPARISON {
                let mend = "write `a < x && x < b`";
                return Err(FormulaError::new(
                    self.peek().column,
                    "comparisons cannot be chained",
                    mend,
                ));
            }
            self.next += 1;
            let right =
                self.expression(if operator == Binary::Power { SIGN } else { precedence })?;
            left = Node::binary(operator, left, right);
            previous = precedence;
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Parsed {
        let token = self.peek();
        self.next += 1;
        match (token.kind, token.text) {
            (Kind::Number(value), _) => Ok(Node::Number(value)),
            (Kind::Name, _) if self.peek().text == "(" => self.call(token),
            (Kind::Name, _) => self.value(token.text).ok_or_else(|| self.unknown_value(token)),
            (_, "-") => Ok(Node::unary(Unary::Negate, self.expression(SIGN)?)),
            (_, "+") => self.expression(SIGN),
            (_, "(") => {
                let inside = self.expression(0)?;
                self.close(token).map(|()| inside)
            }
            (kind, text) => {
                let place = if kind == Kind::End {
                    "at the end".into()
                } else {
                    format!("before `{text}`")
                };
                Err(FormulaError::new(
                    token.column,
                    format!("a value is missing {place}"),
                    "add a number or a name",
                ))
            }
        }
    }

    fn close(&mut self, opening: Token) -> Parsed<()> {
        if self.peek().kind == Kind::End {
            return Err(FormulaError::new(
                opening.column,
                "this `(` is never closed",
                "add the `)`",
            ));
        }
        if self.accept(")") { Ok(()) } else { Err(self.misplaced()) }
    }

    fn call(&mut self, name: Token) -> Parsed {
        let function = function(name.text).ok_or_else(|| self.unknown_function(name))?;
        let opening = self.peek();
        self.next += 1;
        let mut arguments = vec![self.expression(0)?];
        while self.accept(",") {
            arguments.push(self.expression(0)?);
        }
        self.close(opening)?;
        let count = arguments.len();
        apply(function, arguments).ok_or_else(|| {
            let (wanted, form) = match function {
                Function::One(_) => ("1 argument", "a"),
                Function::Two(_) => ("2 arguments", "a, b"),
                Function::TwoOrMore(_) => ("2 or more arguments", "a, b"),
                Function::If => ("3 arguments", "condition, a, b"),
            };
            let problem = format!("`{}` takes {wanted}, not {count}", name.text);
            FormulaError::new(
                name.column,
                problem,
                format!("write `{}({form})`, with `.` in decimals", name.text),
            )
        })
    }

    fn value(&self, name: &str) -> Option<Node> {
        let variable =
            self.names.variables.iter().position(|&known| known == name).map(Node::Variable);
        let constant = || {
            self.names
                .constants
                .iter()
                .find(|known| known.0 == name)
                .map(|known| Node::Number(known.1))
        };
        variable.or_else(constant).or((name == "pi").then_some(Node::Number(std::f64::consts::PI)))
    }

    /// For a token that follows a complete value and is no operator.
    fn misplaced(&self) -> FormulaError {
        let Token { text, column, .. } = self.peek();
        match text {
            ")" => {
                FormulaError::new(column, "this `)` closes nothing", "remove it, or add the `(`")
            }
            "," => FormulaError::new(
                column,
                "this `,` is not between a function's arguments",
                "write decimals with `.`",
            ),
            "and" | "or" => FormulaError::new(
                column,
                format!("`{text}` is not an operator"),
                "write `&&` or `||`",
            ),
            _ => FormulaError::new(
                column,
                format!("an operator is missing before `{text}`"),
                "a product needs its `*`",
            ),
        }
    }

    fn unknown_value(&self, Token { text, column, .. }: Token) -> FormulaError {
        if function(text).is_some() {
            return FormulaError::new(
                column,
                format!("`{text}` is a function"),
                format!("write `{text}(...)`"),
            );
        }
        let constants = self.names.constants.iter().map(|known| known.0.as_str());
        let known: Vec<&str> = self
            .names
            .variables
            .iter()
            .copied()
            .filter(|name| !name.is_empty())
            .chain(["pi"])
            .chain(constants)
            .collect();
        let mend = if text == "e" {
            "write `exp(a)` for `e^a`".into()
        } else {
            suggest(text, &known, "names")
        };
        FormulaError::new(column, format!("unknown name `{text}`"), mend)
    }

    fn unknown_function(&self, Token { text, column, .. }: Token) -> FormulaError {
        let mend = match text {
            _ if self.value(text).is_some() => format!("write a product as `{text}*(...)`"),
            "log" => "write `ln` or `log10`".into(),
            "pow" => "write `a^b`".into(),
            "sech" => "write `1/cosh(a)`".into(),
            _ => suggest(text, &FUNCTIONS.map(|known| known.0), "functions"),
        };
        FormulaError::new(column, format!("unknown function `{text}`"), mend)
    }
}

fn infix(symbol: &str) -> Option<(Binary, u8)> {
    Some(match symbol {
        "||" => (Binary::Or, 1),
        "&&" => (Binary::And, 2),
        "<" => (Binary::Less, COMPARISON),
        "<=" => (Binary::AtMost, COMPARISON),
        ">" => (Binary::Greater, COMPARISON),
        ">=" => (Binary::AtLeast, COMPARISON),
        "==" => (Binary::Equal, COMPARISON),
        "!=" => (Binary::Unequal, COMPARISON),
        "+" => (Binary::Add, 4),
        "-" => (Binary::Subtract, 4),
        "*" => (Binary::Multiply, 5),
        "/" => (Binary::Divide, 5),
        "^" => (Binary::Power, SIGN + 1),
        _ => return None,
    })
}

fn function(name: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|known| known.0 == name).map(|known| known.1)
}

/// `None` if the number of arguments is wrong.
fn apply(function: Function, mut arguments: Vec<Node>) -> Option<Node> {
    match (function, arguments.len()) {
        (Function::One(operator), 1) => Some(Node::unary(operator, arguments.pop()?)),
        (Function::Two(operator), 2) | (Function::TwoOrMore(operator), 2..) => {
            arguments.into_iter().reduce(|left, right| Node::binary(operator, left, right))
        }
        (Function::If, _) => {
            <[Node; 3]>::try_from(arguments).ok().map(|[test, yes, no]| Node::choice(test, yes, no))
        }
        _ => None,
    }
}

/// Offers the nearest name if it is a slip away, and otherwise all of them.
fn suggest(wrong: &str, known: &[&str], kind: &str) -> String {
    let wrong = wrong.to_lowercase();
    let distances =
        known.iter().map(|name| (strsim::osa_distance(&wrong, &name.to_lowercase()), name));
    match distances.min_by_key(|near| near.0) {
        Some((distance, name)) if distance <= (wrong.chars().count() + 1) / 3 => {
            format!("did you mean `{name}`?")
        }
        _ => format!("the {kind} here are {}", known.join(", ")),
    }
}
