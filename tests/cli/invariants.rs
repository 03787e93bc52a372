//! What must hold on every path: still water, exact volume, positive depth, the same bits.

use crate::support::{Sandbox, read};

const SMOOTH: &str = "0.8*exp(-30*((x - 0.5)^2 + (y - 0.4)^2))";
const STEPPED: &str = "if(x + 0.3*y > 0.47 && x < 0.83, 0.6, 0.1)";
/// Squeezes elements to a third of their size and back, several times.
const STRONG_MOTION: &str = r#"
    [motion]
    mode = "prescribed"
    x = "x + 0.1*sin(2*pi*x)*sin(30*t)"
    y = "y + 0.08*sin(2*pi*y)*sin(2*pi*x)*sin(23*t)"
"#;

/// A case on the unit square, or in 1D on the unit interval, where `y` reads as 0.4.
fn unit_case(dimension: usize, rest: &str) -> Sandbox {
    if dimension == 2 {
        return Sandbox::new(&format!("[mesh]\nx = [0, 1]\ny = [0, 1]\ncells = [7, 6]\n{rest}"));
    }
    let is_across =
        |line: &&str| ["y =", "v =", "hv ="].iter().any(|key| line.trim().starts_with(key));
    let rest = rest.lines().filter(|line| !is_across(line)).collect::<Vec<_>>().join("\n");
    let rest = rest.replace("*y", "*0.4").replace("(y", "(0.4");
    Sandbox::new(&format!("[mesh]\nx = [0, 1]\ncells = 37\n{rest}")).arg("--force")
}

fn lake(dimension: usize, bed: &str, level: f64, motion: &str) -> Sandbox {
    let exact = format!("[exact]\nh = \"max(0, {level} - B)\"\nhu = 0\nhv = 0");
    unit_case(
        dimension,
        &format!(
            "[bed]\nelevation = \"{bed}\"\n[initial]\neta = {level}\n[time]\nend = 0.4\n{exact}\n{motion}"
        ),
    )
}

#[track_caller]
pub fn assert_conserves(run: &Sandbox) {
    let [initial, last, inflow] =
        ["initial", "final", "inflow"].map(|key| run.number(&format!("/volume/{key}")));
    assert!(
        (last - initial - inflow).abs() <= 1e-12 * initial.max(last),
        "{initial} + {inflow} is not {last}"
    );
    assert!(
        run.number("/min_depth") >= 0.0 && run.number("/min_element_height") > 0.0,
        "{}",
        run.summary()
    );
}

/// The largest error in discharge, of a case whose `[exact]` has each component.
pub fn largest_current(run: &Sandbox) -> f64 {
    let across = run.summary()["errors"]["hv"]["linf"].as_f64();
    run.number("/errors/hu/linf").max(across.unwrap_or(0.0))
}

/// The level is checked wherever there is water.
#[track_caller]
fn assert_still(run: &Sandbox, dimension: usize, level: f64, tolerance: f64) {
    let samples = run.sample(&["--grid", if dimension == 1 { "400" } else { "40x40" }]);
    let wet = samples.column("eta").into_iter().zip(samples.column("h")).filter(|&(_, h)| h > 1e-9);
    let current = largest_current(run);
    let stray = wet.map(|(eta, _)| (eta - level).abs()).fold(current, f64::max);
    assert!(stray < tolerance, "stirred by {stray:e}: {}", run.summary());
    assert_conserves(run);
}

fn shapes() -> impl Iterator<Item = (usize, String)> {
    [1, 2]
        .into_iter()
        .flat_map(|dimension| (1..=3).map(move |k| (dimension, format!("scheme.degree={k}"))))
}

#[test]
fn a_lake_stays_still_on_a_moving_mesh() {
    for (dimension, degree) in shapes() {
        for (bed, motion) in
            [(SMOOTH, STRONG_MOTION), (STEPPED, STRONG_MOTION), (SMOOTH, ""), (STEPPED, "")]
        {
            let run = lake(dimension, bed, 1.0, motion).set(&degree).set("motion.rest=false").run();
            assert_still(&run, dimension, 1.0, 1e-12);
            assert!(run.number("/max_vertex_displacement") > 0.01, "the mesh did not move");
        }
    }
}

#[test]
fn a_lake_with_islands_stays_still_at_any_datum() {
    for (dimension, degree) in shapes().chain([1, 2].map(|d| (d, "scheme.degree=0".into()))) {
        for (datum, bed, mode) in [
            (0.0, SMOOTH, "fixed"),
            (350.0, SMOOTH, "adaptive"),
            (350.0, STEPPED, "fixed"),
            (0.0, STEPPED, "adaptive"),
        ] {
            let case = lake(dimension, &format!("{datum} + {bed}"), datum + 0.5, "");
            let run = case
                .set(&degree)
                .set(&format!("motion.mode={mode}"))
                .set("motion.rest=false")
                .run();
            assert_still(&run, dimension, datum + 0.5, 1e-11);
        }
    }
}

/// Whether the mesh moves or rests is the mover's choice. What it may not do is harm.
#[test]
fn adapting_beside_a_shoreline_costs_no_accuracy_for_its_steps() {
    let bowl = Sandbox::new(include_str!("../../cases/validation/thacker.toml")).set("time.end=2");
    let [fixed, adaptive] = ["fixed", "adaptive"].map(|mode| {
        let run = bowl.set(&format!("motion.mode={mode}")).out(mode).run();
        assert_conserves(&run);
        [run.number("/errors/h/l1"), run.number("/steps")]
    });
    assert!(adaptive[0] < 1.1 * fixed[0], "{adaptive:?} against {fixed:?}");
    assert!(
        adaptive[0] * adaptive[1] < 1.3 * fixed[0] * fixed[1],
        "{adaptive:?} against {fixed:?}"
    );
}

#[test]
fn a_resting_mesh_wakes_when_a_wave_comes_in() {
    let case = r#"
        mesh = { x = [0, 20], cells = 80 }
        initial.eta = 1
        boundary.left = { type = "wave", eta = "1 + 0.01*max(0, 1 - (t - 2)^2)^3" }
        time.end = 4
    "#;
    let run = Sandbox::new(case);
    assert_eq!(run.set("time.end=0.9").run().number("/max_vertex_displacement"), 0.0);
    assert_same_bits(&run, "50", &[3]);
    assert!(run.out("1").number("/max_vertex_displacement") > 1.0);
}

#[test]
fn uniform_flow_stays_uniform_on_a_moving_mesh() {
    let flow = "[initial]\nh = 1\nu = 0.7\nv = -0.4\n[boundary]\ndefault = \"periodic\"\n[time]\nend = 0.4\n[exact]\nh = 1\nhu = 0.7";
    for (dimension, degree) in shapes() {
        for motion in [STRONG_MOTION, ""] {
            let run =
                unit_case(dimension, &format!("{flow}\nhv = -0.4\n{motion}")).set(&degree).run();
            assert!(
                run.number("/errors/h/linf").max(largest_current(&run)) < 1e-12,
                "{}",
                run.summary()
            );
            assert_conserves(&run);
        }
    }
}

#[test]
fn the_beds_error_does_not_grow() {
    for bed in [SMOOTH, STEPPED] {
        // Both ends fall on whole periods of the motion. The depth's error is the bed's.
        let case = lake(2, bed, 1.0, &STRONG_MOTION.replace("23*t", "30*t"));
        let run = |periods: u32| {
            let end = f64::from(periods) * std::f64::consts::TAU / 30.0;
            case.set(&format!("time.end={end}")).out(&format!("after{periods}")).run()
        };
        let (early, late) = (run(4), run(40));
        assert!(late.number("/element_updates") > 2000.0 * late.number("/elements"));
        assert!(
            late.number("/errors/h/l1") < 1.2 * early.number("/errors/h/l1"),
            "{}\n{}",
            early.summary(),
            late.summary()
        );
        assert_still(&late, 2, 1.0, 1e-12);
    }
}

fn mound(dimension: usize) -> Sandbox {
    let water =
        "[initial]\neta = \"1 + 0.3*exp(-80*((x - 0.3)^2 + (y - 0.6)^2))\"\n[time]\nend = 0.15";
    unit_case(dimension, &format!("[bed]\nelevation = \"{SMOOTH}\"\n{water}"))
        .set("motion.rest=false")
}

#[track_caller]
pub fn assert_same_bits(case: &Sandbox, grid: &str, rank_counts: &[usize]) {
    let alone = case.out("1").run();
    // The paper's scheme gains or loses water whenever it projects the bed.
    if !read(&alone.result("case.toml")).contains("\"paper\"") {
        assert_conserves(&alone);
    }
    for &ranks in rank_counts {
        let run = case.ranks(ranks).out(&ranks.to_string()).run();
        for key in [
            "digest",
            "volume",
            "steps",
            "min_depth",
            "min_element_height",
            "max_vertex_displacement",
        ] {
            assert_eq!(run.summary()[key], alone.summary()[key], "{key} on {ranks} ranks");
        }
        assert_eq!(run.sample(&["--grid", grid]), alone.sample(&["--grid", grid]));
    }
}

#[test]
fn any_rank_count_gives_the_same_bits() {
    for (dimension, grid) in [(1, "50"), (2, "15x15")] {
        for boundary in ["wall", "periodic"] {
            assert_same_bits(
                &mound(dimension).set(&format!("boundary.default={boundary}")),
                grid,
                &[2, 3, 5],
            );
        }
        assert_same_bits(&mound(dimension).set("scheme.preset=paper"), grid, &[3]);
    }
}

#[test]
fn a_rank_may_have_no_elements() {
    assert_same_bits(&mound(1).set("mesh.cells=3"), "9", &[5]);
    assert_same_bits(&mound(2).set("mesh.cells=[1, 1]"), "3x3", &[5]);
}

/// Most of the ground is dry at first, so blocks sleep and wake, and the ranks trade elements.
#[test]
fn a_flood_gives_the_same_bits_as_the_load_shifts() {
    let flood = r#"
        mesh = { x = [0, 30], y = [0, 10], cells = [45, 15] }
        bed.elevation = "0.2*sin(x)*cos(1.3*y) - 0.02*x"
        initial.eta = "if(x < 3, 1, -9)"
        physics = { manning = "0.02 + 0.001*y", inflows = [{ at = [20, 5], radius = 1, q = "max(0, t - 1)" }] }
        boundary = { left = { type = "discharge", q = 2 }, right = "transmissive" }
        time.end = 4
    "#;
    for mode in ["motion.mode=fixed", "motion.mode=adaptive", "scheme.degree=0"] {
        // Degree 0 waits longer before it trades.
        let end = if mode == "scheme.degree=0" { "time.end=16" } else { "time.end=4" };
        let case = Sandbox::new(flood).set(mode).set(end).set("motion.rest=false");
        assert_same_bits(&case, "30x10", &[3]);
        assert!(case.out("3").number("/repartitions") > 0.0, "{mode}: no elements were traded");
    }
}

#[test]
fn scalar_and_vector_instructions_agree() {
    let case = mound(2).set("physics.manning=0.03");
    let scalar = case.out("scalar");
    scalar.start_through(&["env", "SHOALMESH_SIMD=portable"]).wait().expect(0);
    assert_eq!(scalar.summary()["simd"], "portable");
    let [scalar, vector] =
        [scalar, case.run()].map(|run| run.sample(&["--grid", "20x20"]).column("hu"));
    approx::assert_abs_diff_eq!(&scalar[..], &vector[..], epsilon = 1e-7);
}
