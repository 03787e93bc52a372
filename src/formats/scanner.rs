//! Reads words, lines and raw bytes from a file in memory, and knows where it is.

use std::borrow::Cow;

use super::text::{self, quote};
use crate::error::{Error, Result};

#[derive(Clone)]
pub struct Scanner<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last thing read began.
    mark: usize,
    /// Where reading stops: the end of the file, or of one line.
    end: usize,
    within_line: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, mark: 0, end: bytes.len(), within_line: false }
    }

    /// Runs a reader over a text, and gives its error the line that it had reached.
    pub fn run<T>(
        text: &'a str,
        file: &str,
        reader: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut scanner = Self::new(text.as_bytes());
        reader(&mut scanner).map_err(|error| error.at(format!("{file}:{}", scanner.line_number())))
    }

    pub fn line_number(&self) -> usize {
        1 + self.bytes[..self.mark].iter().filter(|&&byte| byte == b'\n').count()
    }

    pub fn offset(&self) -> usize {
        self.mark
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..self.end]
    }

    fn advance_while(&mut self, skip: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| !skip(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// Skips white space, and says whether nothing else is left.
    pub fn is_done(&mut self) -> bool {
        self.advance_while(|byte| byte.is_ascii_whitespace());
        self.position == self.end
    }

    pub fn word(&mut self) -> Option<Cow<'a, str>> {
        if self.is_done() {
            return None;
        }
        self.mark = self.position;
        Some(String::from_utf8_lossy(self.advance_while(|byte| !byte.is_ascii_whitespace())))
    }

    /// The rest of this line, trimmed. The scanner moves to the start of the next.
    pub fn rest_of_line(&mut self) -> Cow<'a, str> {
        let line = self.advance_while(|byte| byte != b'\n');
        self.position = self.end.min(self.position + 1);
        String::from_utf8_lossy(line.trim_ascii())
    }

    /// A scanner for the next line that is not blank, which this one then skips.
    pub fn line(&mut self, what: &str) -> Result<Self> {
        if self.is_done() {
            return Err(self.missing(what));
        }
        self.mark = self.position;
        let start = self.clone();
        self.rest_of_line();
        Ok(Self { end: self.position, within_line: true, ..start })
    }

    pub fn take(&mut self, count: usize, what: &str) -> Result<&'a [u8]> {
        let taken = self.rest().get(..count).ok_or_else(|| self.missing(what))?;
        self.mark = self.position;
        self.position += count;
        Ok(taken)
    }

    pub fn array<const N: usize>(&mut self, what: &str) -> Result<[u8; N]> {
        self.take(N, what).map(|bytes| std::array::from_fn(|index| bytes[index]))
    }

    pub fn parse<T>(&mut self, what: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let word = self.word().ok_or_else(|| self.missing(what))?;
        parse(&word).ok_or_else(|| {
            Error::input(format!("expected {what}, found {}", quote(&word)))
                .mend("correct it or the count that leads up to it, or export the file again")
        })
    }

    pub fn whole<T: std::str::FromStr>(&mut self, what: &str) -> Result<T> {
        self.parse(what, |word| word.parse().ok())
    }

    pub fn real(&mut self, what: &str) -> Result<f64> {
        self.parse(what, text::number)
    }

    /// Refuses a count of things, each of `least_bytes` or more, that the rest of the file cannot hold.
    pub fn promise(&self, count: u64, least_bytes: u64, things: &str) -> Result<usize> {
        let left = self.bytes.len() - self.position;
        if count.saturating_mul(least_bytes) > left as u64 {
            return Err(Error::input(format!(
                "the file promises {count} {things}, but only {left} bytes follow"
            ))
            .mend("it is cut short or the count is wrong: copy or export it again"));
        }
        Ok(count as usize)
    }

    fn missing(&self, what: &str) -> Error {
        if self.within_line {
            Error::input(format!("the line ends before {what}"))
                .mend("complete it, or export the file again")
        } else {
            Error::input(format!("the file ends before {what}"))
                .mend("it is cut short: copy or export it again")
        }
    }
}
