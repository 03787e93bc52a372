//! Numbers and arguments, as people write them.

use std::path::Path;

/// To four significant digits.
pub fn number(value: f64) -> String {
    let rounded = crate::mesh::geometry::rounded(value, 4);
    if rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Such as `1 rank` and `2 ranks`.
pub fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0..10 => format!("{seconds:.1} s"),
        10..120 => format!("{whole} s"),
        120..7200 => format!("{} min {} s", whole / 60, whole % 60),
        _ => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
    }
}

pub fn bytes(bytes: u64) -> String {
    match bytes {
        0..1_000_000 => format!("{} kB", bytes.div_ceil(1000)),
        1_000_000..1_000_000_000 => format!("{:.0} MB", bytes as f64 / 1e6),
        _ => format!("{:.1} GB", bytes as f64 / 1e9),
    }
}

/// One word for a POSIX shell.
pub fn quoted(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_-+=./,:@".contains(c)) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

/// One word for a POSIX shell, which no program takes for an option.
pub fn path(path: &Path) -> String {
    let text = path.to_string_lossy();
    quoted(&format!("{}{text}", if text.starts_with('-') { "./" } else { "" }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shell_reads_a_quoted_word_back() {
        for word in ["plain", "", "mesh.cells=[60,20]", "it's $HOME; `ls` *", "a\nb"] {
            let script = format!("printf %s {}", quoted(word));
            let echo = std::process::Command::new("sh").args(["-c", &script]).output().unwrap();
            assert_eq!(String::from_utf8_lossy(&echo.stdout), word);
        }
    }

    #[test]
    fn figures_are_short() {
        assert_eq!([0.1 + 0.2, 44714.3, -1.23456e-5].map(number), ["0.3", "44710", "-1.235e-5"]);
        assert_eq!([0.42, 125.0, 7380.0].map(duration), ["0.4 s", "2 min 5 s", "2 h 3 min"]);
    }
}
