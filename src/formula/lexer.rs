//! Cuts a formula into numbers, names and symbols.

use super::FormulaError;

const MOST_CHARACTERS: usize = 100_000;

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 16] =
    ["<=", ">=", "==", "!=", "&&", "||", "<", ">", "+", "-", "*", "/", "^", "(", ")", ","];

/// Habits from other languages, and what to write here.
const FOREIGN: [(&[&str], &str); 8] = [
    (&["**"], "write a power as `a^b`"),
    (&["=", "≤", "≥", "≠", "!"], "the comparisons are `<`, `<=`, `>`, `>=`, `==` and `!=`"),
    (&["&", "|"], "join conditions with `&&` or `||`; the absolute value is `abs(a)`"),
    (&["[", "]", "{", "}"], "use round brackets"),
    (&["?", ":"], "write a choice as `if(condition, a, b)`"),
    (&["%"], "write a remainder as `a - b*floor(a/b)`"),
    (&["−", "–", "×", "·", "÷", "²", "³"], "type the plain signs `-`, `*`, `/` and `^`"),
    (&[";"], "separate arguments with `,` and write decimals with `.`"),
];

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    /// Empty at the end of the formula.
    pub text: &'a str,
    pub kind: Kind,
    pub column: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    Symbol,
    End,
}

/// The last token is always [`Kind::End`].
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, FormulaError> {
    if text.chars().nth(MOST_CHARACTERS).is_some() {
        let problem =
            format!("the formula is longer than the limit of {MOST_CHARACTERS} characters");
        return Err(FormulaError::new(1, problem, "give the values in a file instead"));
    }
    let (mut rest, mut column, mut tokens) = (text, 1, Vec::new());
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        if !first.is_whitespace() {
            let token = token(rest, first, column)?;
            length = token.text.len();
            tokens.push(token);
        }
        column += rest[..length].chars().count();
        rest = &rest[length..];
    }
    tokens.push(Token { text: "", kind: Kind::End, column });
    Ok(tokens)
}

fn token(rest: &str, first: char, column: usize) -> Result<Token<'_>, FormulaError> {
    if first.is_ascii_digit() || first == '.' {
        return number(rest, column);
    }
    if first.is_alphabetic() || first == '_' {
        let text = prefix(rest, |c| c.is_alphabetic() || c.is_ascii_digit() || c == '_');
        return Ok(Token { text, kind: Kind::Name, column });
    }
    if let Some(text) =
        SYMBOLS.iter().find(|&symbol| rest.starts_with(symbol) && !rest.starts_with("**"))
    {
        return Ok(Token { text, kind: Kind::Symbol, column });
    }
    let known = FOREIGN
        .iter()
        .find_map(|(signs, mend)| Some((*signs.iter().find(|&s| rest.starts_with(s))?, *mend)));
    let (sign, mend) = known.unwrap_or((
        &rest[..first.len_utf8()],
        "the operators are + - * / ^, comparisons, && and ||",
    ));
    Err(FormulaError::new(
        column,
        format!("`{}` has no meaning in a formula", sign.escape_debug()),
        mend,
    ))
}

fn number(rest: &str, column: usize) -> Result<Token<'_>, FormulaError> {
    let mut length = prefix(rest, |c| c.is_ascii_digit() || c == '.').len();
    if let Some(exponent) = rest[length..].strip_prefix(['e', 'E', 'd', 'D']) {
        let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        let digits = prefix(unsigned, |c| c.is_ascii_digit()).len();
        if digits > 0 {
            length = rest.len() - unsigned.len() + digits;
        }
    }
    let text = &rest[..length];
    match text.replace(['d', 'D'], "e").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(Token { text, kind: Kind::Number(value), column }),
        _ => Err(FormulaError::new(
            column,
            format!("`{text}` is not a finite number"),
            "write it like 2, 0.5 or 1e-5",
        )),
    }
}

fn prefix(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}
