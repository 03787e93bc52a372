//! The samples are the fuzzer's seeds. Gmsh 4.15 wrote its meshes there.

mod meshes;
mod rasters;
mod series;
mod tables;
#[cfg(feature = "gdal")]
mod through_gdal;

use std::fmt::Debug;
use std::fs;
use std::path::PathBuf;

use super::*;

fn seed_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(name)
}

fn seed(name: &str) -> Vec<u8> {
    fs::read(seed_path(name)).unwrap()
}

fn seed_text(name: &str) -> String {
    String::from_utf8(seed(name)).unwrap()
}

/// Saves the input as `file`, and its part for the file beside it under this extension, and reads it.
fn read_with<T>(
    reader: impl Fn(&Path) -> Result<T>,
    input: impl AsRef<[u8]>,
    extension: &str,
) -> Result<T> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let (bytes, beside) = fuzzing::split(input.as_ref());
    fs::write(&path, bytes).unwrap();
    beside.inspect(|bytes| fs::write(path.with_extension(extension), bytes).unwrap());
    reader(&path)
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T>, expected: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), crate::ErrorKind::Input);
    assert!(error.to_string().contains(expected), "{error}");
}

/// The same text as other programs and systems save it.
fn resaved(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
        (text.replace('\n', "\r\n") + "\x1a").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \n\n").into(),
        text.trim_end().into(),
    ]
}

fn mutate(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    const WORDS: [&[u8]; 10] = [
        b"0",
        b"-1",
        b"nan",
        b"1e999",
        b"4294967296",
        b"\n",
        b" ",
        b",",
        b"\xff\xff\xff\x7f",
        b"\0\0\0\0",
    ];
    let start = random.usize(..=bytes.len());
    let end = bytes.len().min(start + random.usize(..12));
    let word = random.choice(WORDS).unwrap();
    let (end, new) = match random.u8(..8) {
        0 => (bytes.len(), Vec::new()),
        1 => (end, Vec::new()),
        2 => (start, bytes[start..end].to_vec()),
        3 => (end, word.to_vec()),
        4 | 5 => (bytes.len().min(start + word.len()), word.to_vec()),
        _ => (bytes.len().min(start + 1), vec![random.u8(..)]),
    };
    bytes.splice(start..end, new);
}

#[test]
fn damaged_files_are_refused_or_read_within_bounds() {
    for target in ["gmsh", "adcirc", "sms", "selafin", "esri_ascii", "table", "ocean"] {
        for entry in fs::read_dir(seed_path(target)).unwrap() {
            let path = entry.unwrap().path();
            let original = fs::read(&path).unwrap();
            assert!(fuzzing::check(target, &original), "{path:?}");
            let mut random = fastrand::Rng::with_seed(3);
            for _ in 0..2000 {
                let mut bytes = original.clone();
                (0..random.u8(1..4)).for_each(|_| mutate(&mut bytes, &mut random));
                fuzzing::check(target, &bytes);
            }
        }
    }
}

#[test]
fn what_is_no_data_file_is_named() {
    assert_refused(read_mesh(&seed_path("absent.msh")), "absent.msh: there is no such file");
    assert_refused(read_mesh(&seed_path("gmsh")), "folder");
    assert_refused(read_with(read_mesh, "", ""), "empty");
    assert_refused(read_with(read_mesh, "Point(1) = {0, 0, 0};", ""), "a Gmsh script");
    assert_refused(read_with(read_mesh, "solid hull", ""), "no mesh format");
    assert_refused(read_with(read_table, b"PK\x03\x04", ""), "spreadsheet");
    assert_refused(read_with(read_table, b"\x01\0\0\0\0\0\0\0", ""), "not text");
}

#[test]
fn utm_agrees_with_proj() {
    for (degrees, epsg, metres) in [
        ([-72.5, 40.8], 32618, [710897.997034, 4519563.023208]),
        ([287.5, 40.8], 32618, [710897.997034, 4519563.023208]),
        ([151.74, -32.94], 32756, [382212.535609, 6354660.314326]),
        ([0.1, 78.0], 32631, [432717.791045, 8660035.492844]),
        ([-179.9, -0.5], 32701, [177176.037447, 9944663.622434]),
    ] {
        let zone = utm::Zone::containing(degrees[0], degrees[1]);
        assert_eq!(zone.epsg(), epsg);
        approx::assert_abs_diff_eq!(zone.forward(degrees)[..], metres[..], epsilon = 1e-5);
        approx::assert_abs_diff_eq!(zone.inverse(metres)[..], degrees[..], epsilon = 1e-10);
    }
}
