//! What a run writes.

use approx::assert_abs_diff_eq;

use crate::stored::{self, FLOOD, MAPS, assert_same_results, cells};
use crate::support::{Sandbox, read};

/// Rain on a flat, dry basin: the depth is `0.01 t` everywhere.
const RAIN: &str = r#"
[mesh]
x = [0, 2]
y = [0, 1]
cells = [4, 2]
[physics]
rain = 0.01
[initial]
h = 0
[time]
end = 1
"#;

#[test]
fn every_file_has_the_same_bits_on_any_rank_count() {
    for mode in ["adaptive", "fixed"] {
        let case = Sandbox::new(FLOOD).set(&format!("motion.mode={mode}"));
        let alone = case.run();
        assert_eq!(stored::times(&alone), [0.0, 0.1, 0.2, 0.3, 0.4, 0.8]);
        assert_same_results(&case.out("run at 10:30").ranks(3).run(), &alone);
    }
}

/// With so much dry land, the solver deals the elements out anew after a few steps.
#[test]
fn gauges_and_maps_follow_a_new_partition() {
    for mode in ["adaptive", "fixed"] {
        let case = Sandbox::new(FLOOD).set("mesh.cells=[32,16]").set("time.max_steps=100");
        let case = case.set(&format!("motion.mode={mode}"));
        let (three, alone) = (case.out("three").ranks(3).run(), case.run());
        assert!(three.number("/repartitions") > 0.0, "{mode}: no elements were traded");
        assert_eq!(alone.number("/repartitions"), 0.0);
        assert_eq!(three.number("/max_vertex_displacement") > 0.0, mode == "adaptive");
        assert_same_results(&three, &alone);
    }
}

#[test]
fn ranks_without_elements_write_and_restart() {
    let case = Sandbox::new(
        r#"
        mesh = { x = [0, 1], cells = 3 }
        initial = { h = "1 + 0.1*x" }
        time = { end = 0.2 }
        output = { gauges = [{ name = "end", at = [1] }], maxima = { cell = 0.1 } }
        "#,
    );
    let crowded = case.out("crowded").ranks(5);
    crowded.set("time.max_steps=3").run();
    assert_same_results(&crowded.arg("--restart").run(), &case.run());
}

#[test]
fn gauges_checkpoints_and_maps_do_not_change_the_steps() {
    let case = Sandbox::new(FLOOD).set("output.checkpoint_every=0.07");
    let bare = Sandbox::new(&FLOOD[..FLOOD.find("gauges").unwrap()]);
    assert_eq!(case.run().digest(), bare.run().digest());
}

#[test]
fn gauges_stay_put_while_the_mesh_moves() {
    let run = Sandbox::new(FLOOD).file("points.csv", "x,y\n1.3,0.7\n2,1\n0,0\n").ranks(2).run();
    let file = stored::open(&run.result("solution.h5"), hdf5::OpenMode::Read);
    let [early, late] = [1, 4].map(|index| {
        file.dataset(&format!("snapshots/{index}/corners")).unwrap().read_raw::<f64>().unwrap()
    });
    assert!(early.iter().zip(late).any(|(a, b)| (a - b).abs() > 0.05), "the mesh did not move");
    let gauges = run.gauges();
    for time in stored::times(&run) {
        let row = gauges.column("time").iter().position(|&row| row == time).unwrap();
        let samples = run.sample(&["--points", "points.csv", "--time", &time.to_string()]);
        for (point, name) in ["inside", "vertex", "corner"].into_iter().enumerate() {
            for field in ["eta", "h", "hu", "hv"] {
                assert_eq!(
                    gauges.column(&format!("{name}.{field}"))[row],
                    samples.column(field)[point]
                );
            }
        }
    }
}

#[test]
fn gauges_follow_a_periodic_mesh_that_slides_past_them() {
    let run = Sandbox::new(
        r#"
        mesh = { x = [0, 1], cells = 20 }
        bed = { elevation = "0.1*sin(2*pi*x)" }
        initial = { eta = 1 }
        boundary = { default = "periodic" }
        motion = { mode = "prescribed", x = "x + t" }
        time = { end = 0.8 }
        output = { gauges = [{ name = "crest", at = [0.25] }] }
        "#,
    );
    for depth in run.ranks(3).run().gauges().column("crest.h") {
        assert_abs_diff_eq!(depth, 0.9, epsilon = 1e-4);
    }
}

#[test]
fn gauge_rows_fall_on_each_step_or_on_exact_multiples() {
    let case = Sandbox::new(RAIN).set("output.gauges=[{ name = 'a', at = [1, 0.5] }]");
    // Every element of this even water takes the same steps.
    let steps = case.run().number("/element_updates") / case.number("/elements");
    assert_eq!(case.gauges().rows.len() as f64, steps + 1.0);
    let gauges = case.out("even").set("output.gauge_every=0.01").run().gauges();
    let times: Vec<f64> = (0..=100).map(|row| f64::from(row) / 100.0).collect();
    assert_eq!(gauges.column("time"), times);
    for (time, depth) in times.into_iter().zip(gauges.column("a.h")) {
        assert_abs_diff_eq!(depth, 0.01 * time, epsilon = 1e-12);
    }
}

#[test]
fn errors_are_the_mean_and_the_largest_over_the_domain() {
    let run = Sandbox::new(RAIN).set("exact.h=0.01*t + x").set("exact.hu=-3").ranks(2).run();
    for (pointer, truth) in [("h/l1", 1.0), ("h/linf", 2.0), ("hu/l1", 3.0), ("hu/linf", 3.0)] {
        assert_abs_diff_eq!(run.number(&format!("/errors/{pointer}")), truth, epsilon = 1e-10);
    }
    assert_abs_diff_eq!(run.number("/volume/inflow"), 0.02, epsilon = 1e-12);
    assert_eq!(run.summary()["peak_memory_bytes"].as_array().unwrap().len(), 2);
}

#[test]
fn the_history_of_a_long_run_is_thinned() {
    let run = Sandbox::new("mesh = { x = [0, 1], cells = 8 }\ninitial.h = 1\ntime.end = 60").run();
    let summary = run.summary();
    let history = summary["history"].as_array().unwrap();
    assert!(run.number("/steps") > 4000.0 && (200..=401).contains(&history.len()));
    assert_eq!([&history[0]["time"], &history.last().unwrap()["time"]], [0.0, 60.0]);
}

/// Ritter's solution: beyond the dam, `h = (2c - x/t)^2 / 9g` and `u = 2 (c + x/t) / 3`.
#[test]
fn flood_maps_match_a_dam_break_on_dry_ground() {
    let run = Sandbox::new(
        r#"
        mesh = { x = [-10, 10], cells = 200 }
        bed = { elevation = 5 }
        initial = { h = "if(x < 0, 1, 0)" }
        time = { end = 1 }
        output = { maxima = { cell = 0.5 } }
        "#,
    );
    let [depth, level, speed, arrival, hazard] = MAPS.map({
        let run = run.run();
        move |name| cells(&run, name)
    });
    let (c, centre) = (9.81_f64.sqrt(), |cell: usize| -9.75 + 0.5 * cell as f64);
    for cell in 0..40 {
        let x = centre(cell);
        let peak = if x < 0.0 { 1.0 } else { (2.0 * c - x).max(0.0).powi(2) / (9.0 * 9.81) };
        assert_abs_diff_eq!(depth[cell], peak, epsilon = 0.02);
        if x < 0.0 {
            assert_eq!(arrival[cell], 0.0);
            assert_abs_diff_eq!(speed[cell], (2.0 * (c + x) / 3.0).max(0.0), epsilon = 0.1);
        } else if x < 4.0 {
            assert_abs_diff_eq!(hazard[cell], peak * 2.0 * (c + x) / 3.0, epsilon = 0.03);
            assert_abs_diff_eq!(level[cell], 5.0 + peak, epsilon = 0.02);
            assert_abs_diff_eq!(arrival[cell], x / (2.0 * c), epsilon = 0.15);
            assert!(speed[cell] > 2.0 * (c + x) / 3.0 - 0.1 && speed[cell] < 2.0 * c);
        } else if x > 7.0 {
            assert!(depth[cell] == 0.0 && level[cell].is_nan() && arrival[cell].is_nan());
        }
    }
}

#[test]
fn a_map_cell_holds_the_peaks_of_a_gauge_at_its_centre() {
    // Column 14 of 32, and row 5 of 16 from the south.
    let case = Sandbox::new(&FLOOD.replace("gauge_every = 0.025", ""))
        .set("output.gauges=[{ name = 'g', at = [1.8125, 0.6875] }]")
        .set("output.maxima.arrival_depth=0.03");
    for mode in ["adaptive", "fixed"] {
        let run = case.out(mode).set(&format!("motion.mode={mode}")).ranks(2).run();
        let wet: Vec<_> = run.gauges().rows.into_iter().filter(|row| row[2] >= 0.03).collect();
        let peak = |value: fn(&Vec<f64>) -> f64| wet.iter().map(value).fold(0.0, f64::max);
        let speed = peak(|row| row[3].hypot(row[4]) / row[2]);
        let truths = [
            peak(|row| row[2]),
            peak(|row| row[1]),
            speed,
            wet[0][0],
            peak(|row| row[3].hypot(row[4])),
        ];
        for (name, truth) in MAPS.into_iter().zip(truths) {
            assert_abs_diff_eq!(cells(&run, name)[(15 - 5) * 32 + 14], truth, epsilon = 1e-6);
        }
    }
}

#[test]
fn the_stored_case_runs_to_the_same_digest() {
    let run = Sandbox::new(FLOOD).set("scheme.degree=1").run();
    assert_eq!(Sandbox::new(&read(&run.result("case.toml"))).run().digest(), run.digest());
}

#[test]
fn results_are_replaced_only_by_force_and_other_files_stay() {
    let run = Sandbox::new(FLOOD).file("out/notes.txt", "mine").run();
    let (digest, rain) = (run.digest(), run.file("case.toml", RAIN).ranks(2));
    rain.start().wait().expect_error(2, &["out", "--force", "--restart"]);
    rain.arg("--force").set("initial.h=sqrt(x - 1)").start().wait().expect_error(2, &["initial.h"]);
    assert_eq!(run.digest(), digest);
    assert_ne!(rain.arg("--force").run().digest(), digest);
    assert!(!run.result("gauges.csv").exists() && !run.result("arrival.tif").exists());
    assert_eq!(read(&run.result("notes.txt")), "mine");
}

#[test]
fn a_users_own_case_file_is_never_replaced() {
    let run = Sandbox::new(RAIN).out(".").arg("--force");
    run.start().wait().expect_error(2, &["case.toml", "--out"]);
    assert_eq!(read(&run.path("case.toml")), RAIN);
}
