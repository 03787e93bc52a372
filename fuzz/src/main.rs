//! Feeds libFuzzer's inputs to the parser that `FUZZ_TARGET` names. Run it with `scripts/fuzz`.

#![no_main]

use std::sync::LazyLock;

use shoalmesh_fuzz::{formats, formula};

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("FUZZ_TARGET").expect("FUZZ_TARGET must name a parser"));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    match TARGET.as_str() {
        "formula" => formula::fuzzing::check(&String::from_utf8_lossy(input)),
        target => formats::fuzzing::check(target, input),
    };
});
