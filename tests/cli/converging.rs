//! `converge`.

use approx::assert_relative_eq;

use crate::support::Sandbox;

/// A wave so low that linear theory is exact to 1e-12.
const RIPPLE: &str = r#"
mesh = { x = [0, 1], cells = 10 }
physics.gravity = 1
initial.h = "1 + 1e-6*cos(2*pi*x)"
boundary.default = "periodic"
scheme.degree = 1
motion.mode = "fixed"
time.end = 0.2
"#;
const EXACT: &str = "exact.h='1 + 1e-6*cos(2*pi*x)*cos(2*pi*t)'";

/// The rows for the depth, from the count of cells on.
fn converge(sandbox: &Sandbox, arguments: &[&str]) -> Vec<Vec<String>> {
    let table =
        sandbox.shoalmesh(&[&["converge", "case.toml"], arguments].concat()).expect(0).stdout;
    let rows = table.lines().filter_map(|line| line.strip_prefix("h "));
    rows.map(|row| row.split_whitespace().map(String::from).collect()).collect()
}

#[test]
fn the_order_is_two_against_the_exact_wave_and_against_a_finer_run() {
    let sandbox = Sandbox::new(RIPPLE);
    let exact = converge(&sandbox, &["--cells", "10,20,60", "--set", EXACT]);
    let finer = converge(&sandbox, &["--cells", "10,20,60"]);
    let number = |cell: &String| cell.parse::<f64>().unwrap();
    assert_eq!((exact.len(), &exact[0][3][..]), (3, "-"));
    for (exact, finer) in exact.iter().zip(&finer).skip(1) {
        assert_relative_eq!(number(&exact[3]), 2.0, epsilon = 0.15);
        assert_relative_eq!(number(&finer[2]), number(&exact[2]), max_relative = 0.1);
    }
}

#[test]
fn two_ranks_print_the_same_table_once_and_leave_nothing_behind() {
    let sandbox = Sandbox::new(RIPPLE);
    let arguments = ["--cells", "6,12", "--set", "mesh.y=[0,0.5]", "--set", "mesh.cells=[10,5]"];
    let rows = converge(&sandbox.ranks(2), &arguments);
    assert_eq!(rows, converge(&sandbox, &arguments));
    assert_eq!([&rows[0][..2], &rows[1][..2]], [["6x3", "72"], ["12x6", "288"]]);
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}

#[test]
fn runs_that_were_kept_are_replaced_only_by_force() {
    let sandbox = Sandbox::new(RIPPLE);
    let arguments = ["converge", "case.toml", "--cells", "5,10", "--out", "study"];
    sandbox.shoalmesh(&arguments).expect(0);
    assert_eq!(sandbox.out("study/40").number("/elements"), 40.0);
    sandbox.shoalmesh(&arguments).expect_error(2, &["--force"]);
    sandbox.shoalmesh(&[&arguments[..], &["--force"]].concat()).expect(0);
}

#[test]
fn a_study_that_would_mislead_is_refused() {
    let converge = |arguments: &[&str]| {
        Sandbox::new(RIPPLE).shoalmesh(&[&["converge", "case.toml"], arguments].concat())
    };
    converge(&["--cells", "20,10"]).expect_error(2, &["finer"]);
    converge(&["--cells", "10,20", "--reference", "20"]).expect_error(2, &["finer"]);
    converge(&["--cells", "10,20", "--set", "time.max_steps=2"]).expect_error(1, &["max_steps"]);
}
