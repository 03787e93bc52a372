//! The one place where files become bytes, bytes become text and words become numbers.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

const LARGEST_FILE: u64 = 4 << 30;
/// A pipe or a device has no size to check first, and may never end.
const LARGEST_STREAM: u64 = 64 << 20;

/// Reads a text file in any common encoding. Its lines end in `\n`.
pub fn read(path: &Path) -> Result<String> {
    to_unicode(&read_bytes(path)?).map_err(|error| error.at(path.display()))
}

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let bytes = read_within_limit(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Error::input("there is no such file")
            .mend("check the spelling; a path in a case file starts from that file's folder"),
        io::ErrorKind::IsADirectory => Error::input("this is a folder").mend("name a file in it"),
        io::ErrorKind::FileTooLarge => {
            let (file, stream) = (LARGEST_FILE >> 30, LARGEST_STREAM >> 20);
            Error::input(format!(
                "the file is past the limit of {file} GiB ({stream} MiB for a pipe)"
            ))
            .mend("crop or coarsen it")
        }
        _ => Error::input(format!("cannot read the file: {error}")),
    });
    bytes
        .and_then(|bytes| refuse_archives(&bytes).map(|()| bytes))
        .map_err(|error| error.at(path.display()))
}

/// The first bytes of a plain file. Nothing of a pipe, which would lose them, or on an error.
pub(super) fn head(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(4096).read_to_end(&mut bytes));
    }
    bytes
}

fn read_within_limit(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    let limit = if metadata.is_file() { LARGEST_FILE } else { LARGEST_STREAM };
    let mut bytes = Vec::new();
    if metadata.len() <= limit {
        bytes.try_reserve_exact(metadata.len() as usize)?;
        if file.take(limit + 1).read_to_end(&mut bytes)? as u64 <= limit {
            return Ok(bytes);
        }
    }
    Err(io::ErrorKind::FileTooLarge.into())
}

/// Files that users mistake for their data, known by their first bytes.
pub(super) fn refuse_archives(bytes: &[u8]) -> Result<()> {
    const WRAPPERS: [(&[u8], &str, &str); 3] = [
        (b"PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or save the sheet as CSV"),
        (b"\x1f\x8b", "a gzip archive", "unpack it"),
        (b"version https://git-lfs", "a Git LFS pointer", "fetch the data with `git lfs pull`"),
    ];
    match WRAPPERS.iter().find(|wrapper| bytes.starts_with(wrapper.0)) {
        Some((_, what, mend)) => Err(Error::input(format!("this is {what}")).mend(*mend)),
        None => Ok(()),
    }
}

/// The text of a data file. No-break spaces, from a pasted page, and wide brackets become plain ones.
pub(super) fn decode(bytes: &[u8]) -> Result<String> {
    let plain = |text: String, (odd, plain): (char, &str)| {
        if text.contains(odd) { text.replace(odd, plain) } else { text }
    };
    to_unicode(bytes)
        .map(|text| [('\u{a0}', " "), ('（', "("), ('）', ")")].into_iter().fold(text, plain))
}

fn to_unicode(bytes: &[u8]) -> Result<String> {
    let text = match Encoding::for_bom(bytes).map(|found| found.0).or_else(|| unmarked_utf16(bytes))
    {
        Some(encoding) => encoding.decode_without_bom_handling(bytes).0,
        None => str::from_utf8(bytes)
            .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into),
    };
    // DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    if text.contains('\0') {
        return Err(Error::input("this is not text in UTF-8, UTF-16 or Windows-1252")
            .mend("save it as UTF-8 text; a raster or a GIS layer does not go here"));
    }
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}

/// In UTF-16, every second byte of ASCII text is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(256)];
    let mostly_zero = |first| {
        start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 4 > start.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// A number, also with a Fortran exponent, a decimal comma or a typeset minus. It may be NaN or infinite.
pub(super) fn number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| {
        let plain = word.chars().map(|c| match c {
            'd' | 'D' => 'e',
            ',' => '.',
            '−' => '-',
            _ => c,
        });
        if word.ends_with(',') { None } else { plain.collect::<String>().parse().ok() }
    })
}

/// The user's text for a message: short, and without control characters.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String =
        text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "..." } else { "" })
}
