//! Rough ground, coarse meshes and dry starts: water stays where it should, and comes to rest.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::invariants::assert_conserves;
use crate::support::{Sandbox, Table};

/// A sea over a bed that is rougher than its mesh.
pub const SEA: &str = r#"
    mesh = { x = [0, 4000], y = [0, 4000], cells = [6, 6] }
    physics.manning = 0.025
    bed.elevation = "-12 + 8*sin(x/310)*cos(y/270) + 3.5*sin(x/130 + y/170)"
    initial.eta = 0
    time.end = 40000
"#;

/// Runs the case at each degree, and requires its volume to balance.
pub fn at_each_degree(case: &Sandbox) -> impl Iterator<Item = Sandbox> {
    (0..=3).map(|degree| {
        let run = case.set(&format!("scheme.degree={degree}")).out(&format!("p{degree}")).run();
        assert_conserves(&run);
        run
    })
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).reduce(f64::max).unwrap()
}

pub fn largest_discharge(samples: &Table) -> f64 {
    largest(["hu", "hv"].into_iter().flat_map(|name| samples.column(name)))
}

/// The `x`, `y` and `h` of each point of a grid.
pub fn depths(run: &Sandbox, grid: &str) -> Vec<[f64; 3]> {
    let samples = run.sample(&["--grid", grid]);
    let [x, y, h] = ["x", "y", "h"].map(|name| samples.column(name));
    (0..h.len()).map(|i| [x[i], y[i], h[i]]).collect()
}

#[test]
fn a_lake_over_a_rough_bed_is_still_after_a_million_steps() {
    let lake = Sandbox::new(SEA).set("mesh={ x = [0, 1400], y = [0, 1400], cells = [2, 2] }");
    let run = lake.set("time={ end = 1e9, max_steps = 1000000 }").set("scheme.degree=1").run();
    let samples = run.sample(&["--grid", "30x30"]);
    assert_eq!(run.number("/steps"), 1e6);
    assert!(largest(samples.column("eta")) < 1e-11 && largest_discharge(&samples) < 1e-7);
}

#[test]
fn a_closed_basin_with_shores_gains_no_energy() {
    let basin = Sandbox::new(SEA).set("physics={}").set("time.end=6000").set("output.every=300");
    let basin = basin.set("bed.elevation='-6 + 8*sin(x/310)*cos(y/270) + 3.5*sin(x/130 + y/170)'");
    for height in [0.01, 2.0] {
        let hump = format!("initial.eta='{height}*exp(-((x - 1500)^2 + (y - 1700)^2)/600^2)'");
        for run in at_each_degree(&basin.set(&hump).arg("--force")) {
            // Over that of the lake at rest.
            let energy = |time: u32| -> f64 {
                let samples = run.sample(&["--grid", "120x120", "--time", &time.to_string()]);
                let [eta, h, hu, hv, bed] =
                    ["eta", "h", "hu", "hv", "B"].map(|name| samples.column(name));
                let kinetic = |i: usize| (hu[i].powi(2) + hv[i].powi(2)) / h[i].max(1e-9);
                (0..h.len())
                    .map(|i| kinetic(i) + 9.81 * (eta[i].powi(2) - bed[i].max(0.0).powi(2)))
                    .sum()
            };
            let (first, later) = (energy(0), [300, 600, 1200, 3000, 6000].map(energy));
            assert!(later.iter().all(|&energy| energy < 1.001 * first), "{first}, then {later:?}");
        }
    }
}

#[test]
fn a_pond_that_has_spilled_ends_still_at_its_sill() {
    let case = r#"
        mesh = { x = [0, 500], y = [0, 1000], cells = [5, 10] }
        physics = { manning = 0.03, inflows = [{ at = [250, 750], radius = 60, q = "if(t < 3000, 5, 0)" }] }
        bed.elevation = """10 - x/2000 - (2000 - y)/1500 - 0.5*(sin(pi*x/500)*sin(pi*y/500))^2 \
            + 0.125*(cos(pi*x/500)*cos(pi*y/500))^2 + 8e-6*max(252 - y, 0)^2"""
        initial.h = 0
        time.end = 172800
        output = { gauge_every = 3600, gauges = [{ name = "north", at = [260, 740] }] }
    "#;
    // On the second mesh the ridge runs through the elements, which are as large as half a hollow.
    for (degree, cells, tolerance, stir) in [
        (0, "[5, 10]", 0.005, 5e-4),
        (0, "[2, 3]", 0.02, 3e-3),
        (2, "[5, 10]", 0.005, 2e-4),
        (1, "[2, 3]", 0.02, 3e-3),
    ] {
        let run = Sandbox::new(case).set(&format!("scheme.degree={degree}"));
        let run = run.set(&format!("mesh.cells={cells}")).run();
        assert_relative_eq!(run.number("/volume/final"), 15000.0, max_relative = 1e-10);
        assert_abs_diff_eq!(
            *run.gauges().column("north.eta").last().unwrap(),
            8.87,
            epsilon = tolerance
        );
        let samples = run.sample(&["--grid", "50x100"]);
        let wet =
            samples.column("B").into_iter().zip(samples.column("h")).filter(|&(_, h)| h > 0.0);
        assert!(largest(wet.map(|(bed, _)| bed)) < 9.1 && largest_discharge(&samples) < stir);
    }
}

#[test]
fn a_levee_thinner_than_an_element_holds() {
    let case = r#"
        constants.at = 50
        mesh = { x = [0, 100], y = [0, 20], cells = [10, 2] }
        bed.elevation = "if(abs(x - at) < 0.8, 2, 0)"
        physics = { manning = 0.03, inflows = [{ at = [10, 10], radius = 5, q = "if(t < 500, 3, 0)" }] }
        initial.h = 0
        time.end = 700
    "#;
    // Along the mesh's sides, and through its elements.
    for at in [50, 53] {
        for run in
            at_each_degree(&Sandbox::new(case).set(&format!("constants.at={at}")).arg("--force"))
        {
            let depths = depths(&run, "50x4");
            assert!(depths.iter().all(|&[x, _, h]| if x > 60.0 {
                h == 0.0
            } else {
                x > 45.0 || h > 1.3
            }));
        }
    }
}

#[test]
fn a_v_shaped_channel_fills_to_uniform_flow() {
    let case = r#"
        constants = { S = 0.005, n = 0.035, H = 1.11 }
        mesh = { x = [0, 300], y = [-20, 20], cells = [30, 4] }
        physics.manning = "n"
        bed.elevation = "-S*x + 0.1*abs(y)"
        initial.h = 0
        boundary.left = { type = "discharge", q = "7.5*sqrt(S)/n*H^(8/3)" }
        boundary.right = { type = "level", eta = "H - S*300" }
        time.end = 600
    "#;
    for (run, tolerance) in at_each_degree(&Sandbox::new(case)).zip([0.04, 0.06, 0.06, 0.06]) {
        let inner =
            depths(&run, "100x40").into_iter().filter(|[x, y, _]| *x > 30.0 && y.abs() < 8.0);
        let error = largest(inner.map(|[_, y, h]| h + 0.1 * y.abs() - 1.11));
        assert!(error < tolerance, "{error}");
    }
}

#[test]
fn rain_on_a_slope_runs_off_at_its_kinematic_depth() {
    let case = r#"
        constants.S = 0.02
        mesh = { x = [0, 200], y = [0, 40], cells = [10, 2] }
        physics = { manning = 0.03, rain = "0.05/3600" }
        bed.elevation = "-S*x"
        initial.h = 0
        boundary.right = "transmissive"
        time.end = 2400
        output.gauges = [{ name = "outlet", at = [191, 16] }]
    "#;
    // On the gentle slope, the depth's own slope counts for a little.
    for (slope, cells, tolerance) in [(0.02, "[10, 2]", 0.01), (0.2, "[20, 2]", 0.002)] {
        let case = Sandbox::new(case).set(&format!("constants.S={slope}"));
        for run in at_each_degree(&case.set(&format!("mesh.cells={cells}"))) {
            let is_lowest = run.number("/degree") == 0.0;
            let (tolerance, flow_tolerance) =
                if is_lowest { (0.02, 0.02) } else { (tolerance, 0.005) };
            let runoff = *run.gauges().column("outlet.hu").last().unwrap();
            assert_relative_eq!(runoff, 0.05 / 3600.0 * 191.0, max_relative = flow_tolerance);
            let kinematic = |x: f64| (0.03 * 0.05 / 3600.0 * x / f64::sqrt(slope)).powf(0.6);
            let lower = depths(&run, "50x6").into_iter().filter(|&[x, ..]| x > 45.0);
            let error = largest(lower.map(|[x, _, h]| h / kinematic(x) - 1.0));
            assert!(error < tolerance, "{error} on a slope of {slope}");
        }
    }
}

#[test]
fn a_sheet_from_above_does_not_pool_in_steps() {
    let case = r#"
        mesh = { x = [0, 200], y = [0, 40], cells = [10, 2] }
        physics.manning = 0.03
        bed.elevation = "-0.4*x"
        initial.h = 0
        boundary = { left = { type = "discharge", q = 0.4 }, right = "transmissive" }
        time.end = 1300
    "#;
    let normal_depth = (0.03 * 0.01 / f64::sqrt(0.4)).powf(0.6);
    for run in at_each_degree(&Sandbox::new(case)) {
        let lower = depths(&run, "50x6").into_iter().filter(|&[x, ..]| (45.0..175.0).contains(&x));
        let error = largest(lower.map(|[.., h]| h / normal_depth - 1.0));
        assert!(error < 0.002, "{error}");
    }
}

#[test]
fn a_tide_floods_a_beach_and_leaves_it_dry() {
    let case = r#"
        mesh = { x = [0, 1000], y = [0, 200], cells = [10, 2] }
        physics.manning = 0.03
        bed.elevation = "-2 + 0.004*x + 0.1*sin(y/30)"
        initial.eta = -1
        boundary.left = { type = "level", eta = "-cos(2*pi*t/20000)" }
        time.end = 20000
        output.times = [10000]
    "#;
    for run in at_each_degree(&Sandbox::new(case)) {
        for (time, level) in [("10000", 1.0), ("20000", -1.0)] {
            let samples = run.sample(&["--grid", "100x10", "--time", time]);
            let beds = samples.column("B").into_iter();
            let error = largest(
                beds.zip(samples.column("h")).map(|(bed, h)| h - f64::max(0.0, level - bed)),
            );
            assert!(error < 0.04, "{error} at {time} s");
        }
    }
}

#[test]
fn a_sheet_on_a_terrace_starts_as_it_is_given() {
    let case = r#"
        mesh = { x = [0, 100], y = [0, 20], cells = [20, 4] }
        bed.elevation = "if(x + 0.2*y < 53, 10, 0)"
        initial.h = "if(x + 0.2*y < 53, 0.01, 0)"
        time.end = 0.001
    "#;
    for run in at_each_degree(&Sandbox::new(case)) {
        assert_relative_eq!(run.number("/volume/initial"), 10.2, max_relative = 1e-3);
        // Once it runs, the elements on the brink tilt towards it.
        for (time, most) in [("0", 0.01 + 1e-12), ("0.001", 0.0125)] {
            assert!(largest(run.sample(&["--grid", "200x40", "--time", time]).column("h")) < most);
        }
    }
}

#[test]
fn a_sliver_sets_the_time_step_only_when_wet_and_check_says_where_it_is() {
    let case = "mesh = { outline = 'rim.csv', size = 4 }\nbed.elevation = '0.05*x'\ninitial.eta = 1\ntime.end = 20";
    let with = |point: &str| {
        Sandbox::new(case).file("rim.csv", format!("x,y\n0,0\n100,0\n100,20\n{point}0,20\n"))
    };
    let (plain, sliver) = (with(""), with("99.999,20\n"));
    assert!(sliver.run().number("/steps") < 1.3 * plain.run().number("/steps"));

    let warning = |case: &Sandbox, level: &str| {
        case.shoalmesh(&["check", "case.toml", "--set", level]).expect(0).stderr
    };
    assert_eq!(warning(&plain, "initial.eta=1") + &warning(&plain, "initial.eta=9"), "");
    for (level, ranks, is_dry) in [("initial.eta=1", 1, true), ("initial.eta=9", 3, false)] {
        let warning = warning(&sliver.ranks(ranks), level);
        assert!(warning.contains("time step") && warning.contains("(99.9995, 20)"), "{warning}");
        assert_eq!(warning.contains("if water gets there"), is_dry, "{warning}");
    }
}
