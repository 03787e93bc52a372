//! Open boundaries add no water and no energy of their own, and read the water beside them rightly.

use crate::rough_ground::{SEA, at_each_degree, depths, largest, largest_discharge};
use crate::support::Sandbox;

#[test]
fn a_still_sea_stays_still_between_open_sides() {
    let sea = Sandbox::new(SEA).set("time.end=10000").arg("--force");
    let shore =
        sea.set("bed.elevation='-9 + 0.003*x + 2*sin(y/300)'").set("initial={ h = 'max(0, -B)' }");
    for (case, side) in [
        (&sea, "'transmissive'"),
        (&sea.set("initial={ h = '-B' }"), "{ type = 'wave', eta = 0 }"),
        (&shore, "'transmissive'"),
        (&shore, "{ type = 'wave', eta = 0 }"),
    ] {
        for run in at_each_degree(&case.set(&format!("boundary.default={side}"))) {
            let samples = run.sample(&["--grid", "30x30"]);
            let wet = samples
                .column("eta")
                .into_iter()
                .zip(samples.column("h"))
                .filter(|&(_, h)| h > 0.0);
            assert!(
                largest(wet.map(|(eta, _)| eta)) < 1e-11 && largest_discharge(&samples) < 1e-9,
                "{side}"
            );
        }
    }
}

#[test]
fn a_hump_sloshes_between_held_levels_and_dies_down() {
    let sea = Sandbox::new(SEA).set("initial.eta='0.1*exp(-((x - 2000)^2 + (y - 2000)^2)/600^2)'");
    for run in at_each_degree(&sea.set("boundary.default={ type = 'level', eta = 0 }")) {
        assert!(largest(run.sample(&["--grid", "30x30"]).column("eta")) < 1e-3);
    }
}

#[test]
fn sides_that_began_dry_let_nothing_in() {
    let case = r#"
        mesh = { x = [0, 200], y = [-40, 40], cells = [20, 8] }
        physics = { manning = 0.03, inflows = [{ at = [10, 0], radius = 10, q = "if(t < 60, 5, 0)" }] }
        bed.elevation = "-0.02*x + 0.001*y^2"
        initial.h = 0
        boundary.default = "transmissive"
        time.end = 600
    "#;
    for run in at_each_degree(&Sandbox::new(case)) {
        let summary = run.summary();
        let volumes =
            summary["history"].as_array().unwrap().iter().map(|at| at["volume"].as_f64().unwrap());
        let most = largest(volumes);
        assert!(
            (280.0..300.0 + 1e-8).contains(&most) && run.number("/volume/final") < 40.0,
            "{most}"
        );
    }
}

#[test]
fn a_channel_that_fills_from_dry_leaves_at_its_normal_depth() {
    let case = r#"
        mesh = { x = [0, 200], y = [0, 40], cells = [10, 2] }
        physics.manning = 0.03
        bed.elevation = "-0.002*x"
        initial.h = 0
        boundary = { left = { type = "discharge", q = 40 }, right = "transmissive" }
        time.end = 1800
        exact.h = "(0.03/sqrt(0.002))^0.6"
    "#;
    for run in at_each_degree(&Sandbox::new(case)) {
        assert!(run.number("/errors/h/linf") < 2e-5, "{}", run.summary()["errors"]);
    }
}

#[test]
fn a_river_enters_a_dry_valley_at_its_floor() {
    let case = r#"
        mesh = { x = [0, 150], y = [-100, 100], cells = [15, 20] }
        physics.manning = 0.035
        bed.elevation = "-0.005*x + 0.1*abs(y)"
        initial.h = 0
        boundary = { left = { type = "discharge", q = 20 }, right = { type = "level", eta = -100 } }
        time.end = 200
    "#;
    // At its normal depth of 1.11 m the stream reaches 11 m from the middle.
    for run in at_each_degree(&Sandbox::new(case)) {
        let wet = depths(&run, "75x200").into_iter().filter(|&[.., h]| h > 0.0);
        let widest = largest(wet.map(|[_, y, _]| y));
        assert!((10.0..15.0).contains(&widest), "{widest}");
    }
}

#[test]
fn a_wave_side_lets_a_current_through() {
    let case = r#"
        mesh = { x = [0, 2000], cells = 40 }
        bed.elevation = -4
        initial = { eta = 0, hu = 2 }
        boundary = { left = { type = "discharge", q = 2 }, right = { type = "wave", eta = 0 } }
        time.end = 3000
        exact = { eta = 0, hu = 2 }
    "#;
    for run in at_each_degree(&Sandbox::new(case)) {
        // Degree 0 has its fluxes in single precision.
        let tolerance = if run.number("/degree") == 0.0 { 1e-6 } else { 1e-12 };
        assert!(run.number("/errors/eta/linf").max(run.number("/errors/hu/linf")) < tolerance);
    }
}
