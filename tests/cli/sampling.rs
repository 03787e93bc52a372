//! `sample` and `compare`, on states that the polynomials hold exactly.

use approx::assert_abs_diff_eq;

use crate::support::{Sandbox, read};

/// Far from the origin, as surveyed coordinates are.
const PLANE: &str = r#"
mesh = { x = [500000, 500004], y = [6000000, 6000002], cells = [4, 3] }
bed.elevation = "0.1*(x - 500000)"
initial = { eta = "2 + 0.01*(x - 500000)*(y - 6000000)", hu = "0.1*(y - 6000000)", hv = -0.2 }
scheme.limiter = "none"  # it would flatten the flow into the walls
motion.mode = "fixed"
time.end = 0.002
output.times = [0.001]
"#;

const LINE: &str = r#"
mesh = { x = [0, 2], cells = 8 }
initial.eta = 1
motion.mode = "fixed"
time.end = 0.01
"#;

fn level(x: f64, y: f64) -> f64 {
    2.0 + 0.01 * (x - 5e5) * (y - 6e6)
}

#[test]
fn a_grid_holds_the_initial_formulas_at_cell_centres_with_x_fastest() {
    let table = Sandbox::new(PLANE).run().sample(&["--grid", "8x5", "--time", "0"]);
    assert_eq!(table.header, ["x", "y", "eta", "h", "hu", "hv", "B"]);
    assert_eq!(table.rows.len(), 40);
    for (i, row) in table.rows.iter().enumerate() {
        let (x, y) = (0.25 + 0.5 * (i % 8) as f64, 0.2 + 0.4 * (i / 8) as f64);
        let eta = level(5e5 + x, 6e6 + y);
        let truth = [5e5 + x, 6e6 + y, eta, eta - 0.1 * x, 0.1 * y, -0.2, 0.1 * x];
        assert_abs_diff_eq!(row[..], truth[..], epsilon = 1e-8);
    }
}

#[test]
fn points_are_read_by_heading_and_those_outside_stay_empty() {
    let points = "name,y,x\nwell,6000000.5,500001\ncorner,6000002,500004\nfar,6000001,500004.01\n";
    let run = Sandbox::new(PLANE).file("wells.csv", points).run();
    let levels = run.sample(&["--points", "wells.csv", "--time", "0"]).column("eta");
    assert_abs_diff_eq!(levels[..2], [2.005, 2.08][..], epsilon = 1e-8);
    assert!(levels[2].is_nan());
}

#[test]
fn a_raster_has_north_at_the_top() {
    let run = Sandbox::new(PLANE).run();
    let arguments =
        ["sample", "out", "--grid", "4", "--time", "0", "--field", "eta", "--out", "e.asc"];
    run.shoalmesh(&arguments).expect(0);
    let text = read(&run.path("e.asc"));
    let rows = text.lines().filter(|line| !line.starts_with(char::is_alphabetic));
    let values: Vec<f64> =
        rows.flat_map(str::split_whitespace).map(|v| v.parse().unwrap()).collect();
    let truth = [1.5, 0.5].map(|y| [0.5, 1.5, 2.5, 3.5].map(|x| level(5e5 + x, 6e6 + y)));
    assert_abs_diff_eq!(values[..], truth.as_flattened()[..], epsilon = 1e-6);
}

#[test]
fn no_depth_is_negative_beside_a_shore() {
    let beach = Sandbox::new(LINE).set("bed.elevation='x^2 - 0.3'").set("initial.eta='1 - 0.2*x'");
    let table = beach.set("time.end=0.3").run().sample(&["--grid", "2000"]);
    assert_eq!(table.header, ["x", "eta", "h", "hu", "B"]);
    let depths = table.column("h");
    assert!(depths.iter().all(|&h| h >= 0.0) && depths[0] > 1.0 && depths[1999] == 0.0);
}

#[test]
fn a_periodic_domain_is_whole_when_its_mesh_has_slid() {
    let sliding = ["boundary.default=periodic", "motion.mode=prescribed", "motion.x='x + 10*t'"];
    let run = sliding.iter().fold(Sandbox::new(LINE), |run, set| run.set(set));
    let run = run.file("p.csv", "x\n0.01\n1.99\n3\n").run();
    let depths = run.sample(&["--points", "p.csv"]).column("h");
    assert_abs_diff_eq!(depths[..2], [1.0; 2][..], epsilon = 1e-12);
    assert!(depths[2].is_nan());
}

#[test]
fn mistakes_in_sampling_are_named() {
    let run = Sandbox::new(PLANE).file("x.csv", "x\n1\n").run();
    let refused = |arguments: &[&str], words| {
        run.shoalmesh(&[&["sample"], arguments].concat()).expect_error(2, words);
    };
    refused(&["out", "--grid", "4", "--time", "0.0015"], &["0.0015", "0, 0.001, 0.002"]);
    refused(&["out", "--grid", "4", "--time", "nan"], &["no snapshot"]);
    refused(&["out", "--grid", "4x0"], &["200x80"]);
    refused(&["out", "--points", "x.csv"], &["x.csv:2", "x,y"]);
    refused(&["out", "--grid", "4", "--field", "depth", "--out", "d.tif"], &["eta, h"]);
    refused(&["out", "--grid", "99999x99999", "--field", "h", "--out", "d.tif"], &["too large"]);
    refused(&["elsewhere", "--grid", "4"], &["elsewhere"]);
}

/// The mean and the largest difference in the level.
fn difference(run: &Sandbox, arguments: &[&str]) -> Vec<f64> {
    let table = run.shoalmesh(&[&["compare"], arguments].concat()).expect(0).stdout;
    let row = table.lines().find_map(|line| line.strip_prefix("eta ")).unwrap();
    row.split_whitespace().map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn compare_finds_a_known_difference_between_two_meshes() {
    let run = Sandbox::new(PLANE).run();
    let tilted = "initial.eta='2 + 0.01*(x - 500000)*(y - 6000000) + 0.001*(x - 500000)'";
    run.out("tilted").set(tilted).set("mesh.cells=[7,5]").set("scheme.degree=3").run();
    let norms = difference(&run, &["out", "tilted", "--time", "0"]);
    assert_abs_diff_eq!(norms[..], [0.002, 0.004][..], epsilon = 1e-8);
}

#[test]
fn a_run_with_jumps_does_not_differ_from_itself() {
    let run = Sandbox::new(LINE).set("initial.eta='if(x < 1, 2, 1)'").run();
    assert!(difference(&run, &["out", "out"])[1] < 1e-13);
}

#[test]
fn compare_refuses_runs_that_are_unlike() {
    let run = Sandbox::new(LINE).run();
    run.out("later").set("time.end=0.02").run();
    run.out("beside").set("mesh.x=[5,6]").run();
    run.shoalmesh(&["compare", "out", "later"]).expect_error(2, &["later", "t = 0.01"]);
    run.shoalmesh(&["compare", "out", "beside"]).expect_error(2, &["beside", "no part of out"]);
}
