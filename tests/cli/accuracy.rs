//! The scheme against exact solutions.

use crate::invariants::assert_conserves;
use crate::support::Sandbox;

const VORTEX: &str = include_str!("../../cases/benchmarks/vortex.toml");

/// Of `h`, `hu` and `hv`.
fn vortex_order(settings: &[&str], cells: [usize; 2]) -> [f64; 3] {
    let case = settings
        .iter()
        .fold(Sandbox::new(VORTEX).set("time.end=0.5"), |case, setting| case.set(setting));
    let [coarse, fine] = cells.map(|n| {
        let run = case.set(&format!("mesh.cells=[{n}, {n}]")).out(&n.to_string()).run();
        assert_conserves(&run);
        ["h", "hu", "hv"].map(|quantity| run.number(&format!("/errors/{quantity}/l1")))
    });
    [0, 1, 2].map(|i| (coarse[i] / fine[i]).ln() / (cells[1] as f64 / cells[0] as f64).ln())
}

#[test]
fn the_vortex_converges_at_full_order_on_a_moving_mesh() {
    let prescribed = [
        "motion.mode=prescribed",
        "motion.x=\"x + 0.5*sin(pi*x/8)*sin(pi*y/4)*sin(4*t)\"",
        "motion.y=\"y + 0.5*sin(pi*x/4)*sin(pi*y/8)*sin(5*t)\"",
    ];
    for (degree, least) in [(1, 1.8), (2, 2.6), (3, 3.6)] {
        for motion in [&prescribed[..], &["motion.rest=false"]] {
            let order =
                vortex_order(&[motion, &[&format!("scheme.degree={degree}")]].concat(), [24, 48]);
            // With an upwind flux the discharge is sure of only `k + 1/2` on triangles.
            let holds = order[0] > least && order[1].min(order[2]) > f64::from(degree) + 0.5;
            assert!(holds, "orders {order:?} at degree {degree} with {}", motion[0]);
        }
    }
}

/// Runs a case at each degree, fixed and adaptive, and bounds one of its mean errors.
#[track_caller]
fn assert_error_below(case: &str, quantity: &str, bound: f64) {
    for (degree, mode) in (1..=3).flat_map(|degree| [(degree, "fixed"), (degree, "adaptive")]) {
        let run = Sandbox::new(case)
            .set(&format!("scheme.degree={degree}"))
            .set(&format!("motion.mode={mode}"))
            .run();
        let error = run.number(&format!("/errors/{quantity}/l1"));
        assert!(error < bound, "error {error:e} at degree {degree}, {mode}");
        assert_conserves(&run);
    }
}

#[test]
fn a_dam_breaks_onto_dry_ground_as_ritter_found() {
    let case = r#"
        mesh = { x = [-5, 5], cells = 200 }
        initial.h = "if(x < 0, 0.005, 0)"
        time.end = 6
        exact.h = "min(0.005, max(0, 2*sqrt(g*0.005) - x/t)^2/(9*g))"
    "#;
    assert_error_below(case, "h", 0.005 * 0.0025);
}

#[test]
fn a_river_settles_at_mannings_normal_depth() {
    let case = r#"
        constants.depth = 0.968886161     # (n q / sqrt(slope))^0.6
        mesh = { x = [0, 200], y = [0, 20], cells = [8, 2] }
        bed.elevation = "-0.001*x"
        physics.manning = 0.03
        initial.h = "depth"
        boundary.left = { type = "discharge", q = 20 }
        boundary.right = { type = "level", eta = "depth - 0.2" }
        time.end = 1500
        exact = { h = "depth", hu = 1 }
    "#;
    assert_error_below(case, "h", 1e-4);
}

#[test]
fn a_level_under_the_ground_is_a_free_overfall() {
    let case = r#"
        mesh = { x = [0, 100], cells = 100 }
        physics.manning = 0.02
        initial.h = 1
        boundary = { left = { type = "discharge", q = 1 }, right = { type = "level", eta = -5 } }
        time.end = 800
    "#;
    let brink = Sandbox::new(case).run().sample(&["--grid", "2000"]).column("h")[1999];
    let critical_depth = (1.0 / 9.81_f64).cbrt();
    approx::assert_relative_eq!(brink, critical_depth, max_relative = 0.03);
}

#[test]
fn a_wave_comes_in_and_its_echo_leaves() {
    let case = r#"
        mesh = { x = [0, 20], cells = 80 }
        initial.eta = 1
        boundary.left = { type = "wave", eta = "1 + 0.001*exp(-4*(t - 2)^2)" }
        time.end = 5
        exact.eta = "1 + 0.001*exp(-4*(t - 2 - x/sqrt(g))^2)"
    "#;
    assert_error_below(case, "eta", 2e-6);
    assert_error_below(&case.replace("end = 5", "end = 19"), "eta", 1e-7);
}

#[test]
fn a_supercritical_stream_fills_a_dry_channel() {
    let case = r#"
        mesh = { x = [0, 10], cells = 30 }
        initial.h = 0
        boundary = { left = { type = "state", h = 0.5, u = 6 }, right = "transmissive" }
        time.end = 10
        exact.hu = 3
    "#;
    assert_error_below(case, "hu", 1e-9);
}

#[test]
fn a_current_turns_in_an_inertial_circle() {
    let case = r#"
        mesh = { x = [0, 1000], y = [0, 1000], cells = [3, 3] }
        physics.coriolis = 0.002
        initial = { h = 2, u = 0.5 }
        boundary.default = "periodic"
        time.end = 1000
        exact.hv = "-sin(0.002*t)"
    "#;
    assert_error_below(case, "hv", 1e-6);
}

#[test]
fn rain_fills_a_dry_basin_however_late_it_starts() {
    let case = r#"
        mesh = { x = [0, 10], y = [0, 10], cells = [3, 3] }
        physics.rain = "1e-4*exp(-((t - 300)/50)^2)"
        initial.h = 0
        time.end = 1000
        exact.h = "1e-4*50*sqrt(pi)"
    "#;
    assert_error_below(case, "h", 1e-7);
}

#[test]
fn wind_holds_a_sloping_surface() {
    let case = r#"
        constants.stress = 0.0010241      # 1.225e-3 * 2.09e-3 * 20^2
        mesh = { x = [0, 1000], cells = 20 }
        physics.wind = [20, 0]
        initial.h = "sqrt(1 + 2*stress*x/g)"
        time.end = 500
        exact.h = "sqrt(1 + 2*stress*x/g)"
    "#;
    assert_error_below(case, "h", 1e-5);
}
