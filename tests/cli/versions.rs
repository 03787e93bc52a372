//! Old results still open, and newer ones are refused by name.
//!
//! `tests/data/version_1` holds the results of a released version. Leave it as it is: a change
//! of format raises `format_version`, keeps reading this one, and adds a folder for the new one.
//! Until the format is released, write it anew with
//! `cargo test --release --test cli versions::write_version_1 -- --ignored`.

use std::fs;
use std::path::{Path, PathBuf};

use approx::assert_abs_diff_eq;

use crate::stored::{self, FLOOD};
use crate::support::{Sandbox, Table, read};

const CASE: &str = r#"
mesh = { x = [0, 1], y = [0, 1], cells = [2, 2] }
bed = { elevation = "0.1*x" }
initial = { eta = "1 + 0.1*x*y" }
time = { end = 0.02 }
output = { gauges = [{ name = "a", at = [0.3, 0.4] }], maxima = { cell = 0.5 } }
"#;
const FILES: [&str; 4] = ["solution.h5", "checkpoint.h5", "summary.json", "gauges.csv"];

fn version_1(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/version_1").join(name)
}

#[test]
#[ignore = "writes the files that the next test reads"]
fn write_version_1() {
    let run = Sandbox::new(CASE).run();
    assert_eq!(run.number("/format_version"), 1.0);
    fs::create_dir_all(version_1("")).unwrap();
    for name in FILES {
        fs::copy(run.result(name), version_1(name)).unwrap();
    }
}

#[test]
fn version_1_is_sampled_reported_and_restarted() {
    let old = Sandbox::new(CASE).file("gauge.csv", "x,y\n0.3,0.4\n");
    for name in FILES {
        old.file(&format!("out/{name}"), fs::read(version_1(name)).unwrap());
    }
    let depths = Table::parse(&read(&version_1("gauges.csv"))).column("a.h");
    let sampled = old.sample(&["--points", "gauge.csv"]).column("h")[0];
    assert_abs_diff_eq!(sampled, depths.last().unwrap(), epsilon = 1e-14);
    old.shoalmesh(&["report", "out"]).expect(0);

    let longer = old.set("time.end=0.04").set("output.times=[0.02]");
    let (resumed, fresh) = (longer.ranks(2).arg("--restart").run(), longer.out("fresh").run());
    assert_eq!(stored::times(&resumed), [0.0, 0.02, 0.04]);
    assert!(resumed.gauges().column("a.h").starts_with(&depths));
    // A later release may step a little differently, so the bits need not agree.
    let [resumed, fresh] = [resumed, fresh].map(|run| run.sample(&["--grid", "4x4"]).column("hu"));
    assert_abs_diff_eq!(resumed[..], fresh[..], epsilon = 2e-3);
}

#[test]
fn newer_files_are_refused_by_name() {
    let run = Sandbox::new(FLOOD).run();
    let summary = read(&run.result("summary.json"));
    run.file(
        "out/summary.json",
        summary.replace(r#""format_version": 1"#, r#""format_version": 7"#),
    );
    run.shoalmesh(&["report", "out"])
        .expect_error(2, &["summary.json", "format_version 7", "newer"]);
    for name in ["solution.h5", "checkpoint.h5"] {
        let file = stored::open(&run.result(name), hdf5::OpenMode::ReadWrite);
        file.attr("format_version").unwrap().write_scalar(&7).unwrap();
        file.close().unwrap();
        run.ranks(2).arg("--restart").start().wait().expect_error(2, &[name, "format_version 7"]);
    }
    run.shoalmesh(&["sample", "out", "--grid", "2x2"])
        .expect_error(2, &["solution.h5", "format_version 7"]);
}
