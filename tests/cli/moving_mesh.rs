//! What the mesh gains by moving, and that it rests where it would gain nothing.

use crate::invariants::{assert_conserves, assert_same_bits};
use crate::paper::{levels, mean_gap};
use crate::support::Sandbox;

/// A wave comes up from deep water onto a narrow shelf, and is turned back by the shore.
const SHELF: &str = r#"
    mesh = { x = [0, 100], cells = 50 }
    bed.elevation = "-10 + 4.75*(1 + tanh((x - 84)/2)) + 0.1*max(0, x - 90)"
    initial.eta = "0.01*exp(-((x - 60)/12)^2)"
    boundary.left = "transmissive"
    time.end = 16
"#;

#[test]
fn a_mesh_graded_to_the_shore_beats_one_twice_as_fine() {
    let case = Sandbox::new(SHELF).arg("--force");
    let sea = |run: &Sandbox| levels(run, "500")[..460].to_vec();
    let truth = sea(&case.set("motion.mode=fixed").set("mesh.cells=1600").run());
    for degree in 0..=2 {
        let case = case.set(&format!("scheme.degree={degree}"));
        let [graded, finer] = [case.clone(), case.set("motion.mode=fixed").set("mesh.cells=100")]
            .map(|case| {
                let run = case.run();
                assert_conserves(&run);
                (mean_gap(&sea(&run), &truth), run.number("/element_updates"))
            });
        assert!(
            graded.0 < finer.0 && graded.1 < finer.1,
            "degree {degree}: {graded:?} against {finer:?}"
        );
    }
}

#[test]
fn a_graded_mesh_has_the_same_bits_on_any_rank_count_and_after_a_restart() {
    let coast = Sandbox::new(SHELF)
        .set("mesh={ x = [0, 100], y = [0, 40], cells = [15, 6] }")
        .set("bed.raise=\"0.4*sin(y/5)*sin(x/3)\"")
        .set("time.end=5");
    for setting in ["scheme.degree=0", "scheme.degree=1", "motion.rest=false"] {
        let case = coast.set(setting).arg("--force");
        assert_same_bits(&case, "20x8", &[3]);
        assert!(case.out("1").number("/max_vertex_displacement") > 5.0, "{setting}");
        let broken = coast.set(setting).out(setting).arg("--restart");
        broken.set("time.max_steps=9").run();
        assert_eq!(broken.ranks(2).run().digest(), case.out("1").digest(), "{setting}");
    }
}

#[test]
fn the_mesh_rests_where_moving_would_not_pay_and_the_summary_says_so() {
    let bump = Sandbox::new(include_str!("../../cases/validation/bump_subcritical.toml"));

    let swell =
        Sandbox::new(include_str!("../../cases/benchmarks/swell.toml")).set("mesh.cells=[10, 10]");
    let shelf = Sandbox::new(SHELF);
    for (case, words) in [
        (bump.set("mesh.cells=100"), "did not move"),
        (swell, "did not move"),
        (shelf, "and then rested"),
    ] {
        let said = case.start().wait().expect(0).stdout;
        assert!(said.contains(words), "{said}");
        assert_eq!(case.number("/moving_time"), 0.0);
        let fixed = case.set("motion.mode=fixed").out("fixed").run();
        assert!(
            case.number("/element_updates") < 1.3 * fixed.number("/element_updates"),
            "{words}"
        );
    }
}

#[test]
fn the_mesh_follows_a_pulse_until_it_has_left_and_then_goes_home() {
    let case = Sandbox::new(
        r#"
        mesh = { x = [0, 10], cells = 60 }
        initial = { eta = "1 + 0.01*(abs(x - 5) < 0.5)" }
        boundary.default = "transmissive"
        time.end = 30
        "#,
    );
    let said = case.start().wait().expect(0).stdout;
    assert!(said.contains("moved for"), "{said}");
    // The last of it leaves at t = 5.5 / sqrt(g).
    assert!((1.5..5.0).contains(&case.number("/moving_time")), "{said}");
}

#[test]
fn a_rough_bed_with_a_step_does_not_wear_as_the_mesh_moves_over_it() {
    let case = Sandbox::new(
        r#"
        mesh = { x = [0, 1], y = [0, 1], cells = [12, 12] }
        bed.elevation = "0.1*sin(23*x)*cos(17*y) + 0.05*sin(61*x + 40*y) + if(x + 0.3*y > 0.57, 0.4, 0)"
        initial.eta = 1
        time.end = 2
        [motion]
        mode = "prescribed"
        x = "x + 0.1*sin(2*pi*x)*sin(10*pi*t)"
        y = "y + 0.08*sin(2*pi*y)*sin(2*pi*x)*sin(8*pi*t)"
        "#,
    );
    let run = case.run();
    let [first, last] = ["0", "2"].map(|time| {
        let table = run.sample(&["--grid", "100x100", "--time", time]);
        let depths = table.column("x").into_iter().zip(table.column("y")).map(|(x, y)| {
            let step = if x + 0.3 * y > 0.57 { 0.4 } else { 0.0 };
            1.0 - 0.1 * (23.0 * x).sin() * (17.0 * y).cos()
                - 0.05 * (61.0 * x + 40.0 * y).sin()
                - step
        });
        mean_gap(&table.column("h"), &depths.collect::<Vec<_>>())
    });
    assert!(last - first < 4e-3 * 0.8, "from {first:e} to {last:e}");
}
