//! `new`, and the cases that it writes.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::support::{Sandbox, read};

fn listed() -> BTreeSet<String> {
    let list = Sandbox::new("").shoalmesh(&["new", "--list"]).expect(0).stdout;
    list.lines().map(|line| line.split_once("  ").unwrap().0.to_owned()).collect()
}

#[test]
fn the_list_has_every_example_of_the_repository() {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases");
    let files =
        ["examples", "paper"].into_iter().flat_map(|f| fs::read_dir(cases.join(f)).unwrap());
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    assert_eq!(
        listed(),
        names.filter_map(|name| Some(name.strip_suffix(".toml")?.into())).collect()
    );
}

#[test]
fn every_example_runs_from_its_new_folder() {
    for name in listed() {
        let sandbox = Sandbox::new("");
        sandbox.shoalmesh(&["new", "mine", "--from", &name]).expect(0);
        sandbox.shoalmesh(&["run", "mine/case.toml", "--set", "time.max_steps=2"]).expect(0);
        assert_eq!(sandbox.out("out/mine").number("/steps"), 2.0, "{name}");
    }
}

#[test]
fn new_overwrites_nothing() {
    let sandbox = Sandbox::new("mine").file("valley/terrain.asc", "surveyed");
    sandbox.shoalmesh(&["new", "."]).expect_error(2, &["case.toml", "exists"]);
    sandbox.shoalmesh(&["new", "valley", "--from", "flood"]).expect_error(2, &["terrain.asc"]);
    assert_eq!(read(&sandbox.path("case.toml")), "mine");
    assert_eq!(read(&sandbox.path("valley/terrain.asc")), "surveyed");
    assert!(!sandbox.path("valley/case.toml").exists());
    sandbox.shoalmesh(&["new", "x", "--from", "tsunamy"]).expect_error(2, &["tsunami"]);
}
