//! The examples of Zhang, Huang and Qiu at small sizes. `scripts/paper` runs them in full.

use std::f64::consts::PI;
use std::path::Path;

use crate::support::{Sandbox, read};

const MODES: [&str; 2] = ["fixed", "adaptive"];
const PRESETS: [&str; 2] = ["paper", "default"];
const ROUND_OFF: f64 = 5e-13;

/// With no snapshots but the first and the last. A new run replaces the one before.
fn example(name: &str, preset: &str) -> Sandbox {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("cases/paper/{name}.toml"));
    let case = Sandbox::new(&read(&file)).set(&format!("scheme.preset={preset}"));
    case.set("output={}").arg("--force")
}

fn run(case: &Sandbox, mode: &str, cells: &str) -> Sandbox {
    case.set(&format!("motion.mode={mode}")).set(&format!("mesh.cells={cells}")).run()
}

pub fn levels(run: &Sandbox, grid: &str) -> Vec<f64> {
    run.sample(&["--grid", grid]).column("eta")
}

pub fn mean_gap(ours: &[f64], truth: &[f64]) -> f64 {
    assert_eq!(ours.len(), truth.len());
    ours.iter().zip(truth).map(|(a, b)| (a - b).abs()).sum::<f64>() / ours.len() as f64
}

fn largest_error(lake: &Sandbox) -> f64 {
    let summary = lake.summary();
    let errors = summary["errors"].as_object().unwrap().values();
    errors.map(|norms| norms["linf"].as_f64().unwrap()).reduce(f64::max).unwrap()
}

/// The accuracy example's last level at the centres of `n` cells, by central differences of
/// order 8 and Runge-Kutta steps of order 4.
fn smooth_flow(n: usize) -> Vec<f64> {
    const G: f64 = 9.812;
    const STENCIL: [f64; 4] = [4.0 / 5.0, -1.0 / 5.0, 4.0 / 105.0, -1.0 / 280.0];
    type State = Vec<[f64; 2]>;
    let angles: Vec<f64> = (0..n).map(|i| 2.0 * PI * (i as f64 + 0.5) / n as f64).collect();
    let slopes: Vec<f64> = angles.iter().map(|angle| PI * angle.sin()).collect();
    let rate = |state: &State| -> State {
        let flux: State = state.iter().map(|&[h, m]| [m, m * m / h + G * h * h / 2.0]).collect();
        let derivative = |i: usize, q: usize| {
            let across = |k: usize| flux[(i + k) % n][q] - flux[(i + n - k) % n][q];
            (1..=4).map(|k| STENCIL[k - 1] * across(k)).sum::<f64>() * n as f64
        };
        (0..n)
            .map(|i| [-derivative(i, 0), -derivative(i, 1) - G * state[i][0] * slopes[i]])
            .collect()
    };
    let advanced = |state: &State, dt: f64, rate: &State| -> State {
        state.iter().zip(rate).map(|(q, r)| [q[0] + dt * r[0], q[1] + dt * r[1]]).collect()
    };
    let mut state: State = angles.iter().map(|a| [5.0 + a.cos().exp(), a.cos().sin()]).collect();
    let dt = 0.1 / (2 * n) as f64;
    for _ in 0..2 * n {
        let start = state.clone();
        let mut stage = start.clone();
        for (weight, reach) in [(1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)] {
            let change = rate(&stage);
            state = advanced(&state, weight * dt / 6.0, &change);
            stage = advanced(&start, reach * dt, &change);
        }
    }
    state.iter().zip(angles).map(|([h, _], angle)| h + (angle / 2.0).sin().powi(2)).collect()
}

#[test]
fn smooth_flow_converges_to_an_independent_solution() {
    // A prime count puts the points everywhere within the elements.
    let truth = smooth_flow(997);
    let sizes = [20, 40, 80, 160, 320];
    for preset in PRESETS {
        for (degree, bound) in [(1, 5e-5), (2, 6e-7)] {
            let case = example("accuracy", preset).set("scheme.tvb_m=40").set("motion.rest=false");
            let case = case.set(&format!("scheme.degree={degree}"));
            for mode in MODES {
                let errors = sizes.map(|cells| {
                    mean_gap(&levels(&run(&case, mode, &cells.to_string()), "997"), &truth)
                });
                // Over all of the paper's meshes, and over its last two.
                let orders = [(errors[0] / errors[4]).log2() / 4.0, (errors[3] / errors[4]).log2()];
                let least = f64::from(degree) + 0.8;
                assert!(
                    orders.iter().all(|&order| order > least) && errors[4] < bound,
                    "{preset}, P{degree}, {mode}: orders {orders:?} from {errors:?}"
                );
            }
        }
    }
}

#[test]
fn the_preset_keeps_every_lake_still() {
    for (name, cells) in [
        ("lake_smooth", "50"),
        ("lake_step", "25"),
        ("lake_touching", "25"),
        ("lake_2d", "[10, 10]"),
        ("lake_2d_touching", "[10, 10]"),
    ] {
        for (degree, mode) in [1, 2].into_iter().flat_map(|k| MODES.map(|mode| (k, mode))) {
            let case = example(name, "paper").set(&format!("scheme.degree={degree}"));
            let lake = run(&case, mode, cells);
            let error = largest_error(&lake);
            assert!(error < ROUND_OFF, "{name}, P{degree}, {mode}: {error:e}");
            assert!(lake.number("/min_depth") >= 0.0);
            assert_eq!(lake.number("/max_vertex_displacement") > 1e-3, mode == "adaptive");
        }
    }
}

#[test]
fn the_scheme_in_the_depth_stirs_a_lake_only_if_the_mesh_moves() {
    for (name, cells) in [("lake_smooth", "50"), ("lake_2d", "[10, 10]")] {
        let case = example(name, "paper").set("scheme.variables=h");
        let [fixed, moving] = MODES.map(|mode| largest_error(&run(&case, mode, cells)));
        assert!(fixed < ROUND_OFF && moving > 1e-5, "{name}: {fixed:e} and {moving:e}");
    }
}

#[test]
fn moving_elements_beat_more_fixed_ones() {
    // The large pulse's bores are sharper on the moving mesh than on 2000 fixed elements.
    for (name, fine) in [("pulse_large", "3000"), ("pulse_small", "2000"), ("riemann_wavy", "2000")]
    {
        let truth = levels(&run(&example(name, "paper"), "fixed", fine), "4999");
        // The published mover takes many steps, so it gets a small mesh, and an equal rival.
        for (preset, cells) in [("default", ["480", "160"]), ("paper", ["40", "40"])] {
            let case = example(name, preset);
            let [fixed, moving] =
                [0, 1].map(|i| mean_gap(&levels(&run(&case, MODES[i], cells[i]), "4999"), &truth));
            assert!(moving < fixed, "{name}, {preset}: {moving:e} against {fixed:e}");
        }
    }
}

#[test]
fn beside_a_dry_crest_160_adapted_elements_beat_640() {
    let truth = levels(&run(&example("pulse_dry", "paper"), "fixed", "3000"), "4999");
    let case = example("pulse_dry", "default");
    let [fixed, moving] =
        [0, 1].map(|i| mean_gap(&levels(&run(&case, MODES[i], ["640", "160"][i]), "4999"), &truth));
    assert!(moving < fixed, "{moving:e} against {fixed:e}");
}

#[test]
fn a_dry_crest_turns_a_pulse_back_and_no_depth_is_negative() {
    for (preset, mode) in PRESETS.into_iter().flat_map(|preset| MODES.map(|mode| (preset, mode))) {
        let pulse = run(&example("pulse_dry", preset), mode, "160");
        assert!(pulse.number("/min_depth") >= 0.0, "{preset}, {mode}");
        // By linear theory, half of the pulse has run left, and its middle is at x = 0.524.
        let height = levels(&pulse, "40")[10] - 1.0;
        assert!((height / 5e-6 - 1.0).abs() < 0.05, "{preset}, {mode}: {height:e}");
    }
}

#[test]
fn the_preset_stops_at_a_dry_bank_that_the_default_scheme_climbs() {
    for mode in MODES {
        let [published, default] =
            PRESETS.map(|preset| example("pulse_large", preset).set("constants.crest=1.1"));
        let published = published.set(&format!("motion.mode={mode}"));
        published.start().wait().expect_error(1, &["dry bank", "near x = 1.", "preset"]);
        assert!(run(&default, mode, "80").number("/min_depth") >= 0.0);
    }
}

#[test]
fn the_pulse_beside_the_hump_follows_linear_theory() {
    // Left of x = 0 the bed is nearly flat, so by linear theory half of the pulse runs there.
    let middle = 0.1 - 0.12 * 9.812_f64.sqrt();
    let x = |point: usize| -1.0 + (point as f64 + 0.5) / 100.0;
    let truth: Vec<f64> =
        (0..100).map(|i| if (x(i) - middle).abs() < 0.05 { 1.005 } else { 1.0 }).collect();

    for (preset, most) in [("paper", 0.7), ("default", 0.6)] {
        let case = example("hump", preset).set("time.end=0.12");
        let [fixed, moving] = MODES
            .map(|mode| mean_gap(&levels(&run(&case, mode, "[45, 9]"), "300x1")[..100], &truth));
        assert!(fixed < 5e-4 && moving < most * fixed, "{preset}: {moving:e} against {fixed:e}");
    }
}
