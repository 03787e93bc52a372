//! Gmsh's three kinds of number, which text and binary files hold in the same order.

use crate::error::{Error, Result};
use crate::formats::scanner::Scanner;

pub struct Stream<'a> {
    pub scanner: Scanner<'a>,
    pub binary: bool,
    big_endian: bool,
    size_width: u8,
}

impl<'a> Stream<'a> {
    pub fn new(scanner: Scanner<'a>) -> Self {
        Self { scanner, binary: false, big_endian: false, size_width: 8 }
    }

    /// Reads the binary 1 that shows the byte order.
    pub fn start_binary(&mut self, size_width: u8) -> Result<()> {
        self.scanner.rest_of_line();
        self.big_endian = match self.scanner.array("the mark of byte order")? {
            [1, 0, 0, 0] => false,
            [0, 0, 0, 1] => true,
            _ => {
                return Err(Error::input("the binary data is damaged")
                    .mend("copy the file again, not as text"));
            }
        };
        (self.binary, self.size_width) = (true, size_width);
        Ok(())
    }

    fn little_endian<const N: usize>(&mut self, what: &str) -> Result<[u8; N]> {
        let mut bytes = self.scanner.array(what)?;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    pub fn int(&mut self, what: &str) -> Result<i64> {
        let value = if self.binary {
            i32::from_le_bytes(self.little_endian(what)?)
        } else {
            self.scanner.whole(what)?
        };
        Ok(value.into())
    }

    pub fn size(&mut self, what: &str) -> Result<u64> {
        match (self.binary, self.size_width) {
            (false, _) => self.scanner.whole(what),
            (true, 4) => Ok(u32::from_le_bytes(self.little_endian(what)?).into()),
            (true, _) => self.little_endian(what).map(u64::from_le_bytes),
        }
    }

    pub fn real(&mut self, what: &str) -> Result<f64> {
        if self.binary {
            self.little_endian(what).map(f64::from_le_bytes)
        } else {
            self.scanner.real(what)
        }
    }

    pub fn point(&mut self) -> Result<[f64; 3]> {
        Ok([self.real("a node's x")?, self.real("a node's y")?, self.real("a node's z")?])
    }

    /// A number of things that follow.
    pub fn count(&mut self, things: &str) -> Result<usize> {
        let count = self.size("a count")?;
        self.scanner.promise(count, 2, things)
    }

    pub fn skip_reals(&mut self, count: usize, what: &str) -> Result<()> {
        (0..count).try_for_each(|_| self.real(what).map(drop))
    }
}
