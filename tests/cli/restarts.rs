//! Stops, kills and restarts end with the results of an unbroken run.

use std::fs;
use std::time::{Duration, Instant};

use crate::stored::{self, FLOOD, assert_same_results, snapshots};
use crate::support::{Sandbox, send};

#[test]
fn a_run_goes_on_from_any_rank_count_to_any_other() {
    let every_step = FLOOD.replace("gauge_every = 0.025\n", "");
    // With no pond, the adaptive mesh rests.
    let dry = FLOOD.replace("y, 0.4)", "y, 0)").replace("rest = false", "");
    for (text, mode) in [(FLOOD, "adaptive"), (&dry, "adaptive"), (&every_step, "fixed")] {
        let case = Sandbox::new(text).set(&format!("motion.mode={mode}"));
        let broken = case.out("broken").arg("--restart");
        broken.ranks(2).set("time.max_steps=7").run();
        broken.set("time.max_steps=30").run();
        assert_eq!(stored::times(&broken).last(), Some(&broken.number("/time")));
        assert_same_results(&broken.ranks(3).run(), &case.run());
        assert_same_results(&broken.run(), &case);
    }
}

#[test]
fn a_later_end_extends_a_finished_run() {
    let case = Sandbox::new(FLOOD);
    let short = case.out("short");
    short.set("time.end=0.2").set("output.times=[0.1]").run();
    let outcome = short.ranks(2).arg("--restart").start().wait().expect(0);
    assert!(outcome.stderr.contains("time.end"), "{}", outcome.stderr);
    assert_same_results(&short, &case.run());
}

#[test]
fn the_checkpoint_alone_is_enough() {
    let case = Sandbox::new(FLOOD);
    let early = case.out("early").set("time.max_steps=20").run();
    let moved = case.file("moved/checkpoint.h5", fs::read(early.result("checkpoint.h5")).unwrap());
    let moved = moved.out("moved").arg("--restart").run();
    assert_eq!(moved.digest(), case.run().digest());
    assert_eq!(stored::times(&moved)[0], early.number("/time"));
    assert!(case.gauges().rows.ends_with(&moved.gauges().rows));
}

#[test]
fn a_restart_of_another_case_is_refused_by_name_and_changes_nothing() {
    let run = Sandbox::new(FLOOD).run();
    let restart = run.arg("--restart");
    for (change, words) in [
        ("scheme.degree=1", ["scheme.degree", "is 2", "but 1"]),
        ("mesh.cells=[16,5]", ["element count", "is 256", "but 320"]),
        ("mesh.x=[0,4.5]", ["mesh", "vertices", "--force"]),
        ("output.gauges=[{ name = 'new', at = [1, 1] }]", ["output.gauges", "inside", "new"]),
        ("output.maxima.cell=0.5", ["output.maxima.cell", "0.125", "0.5"]),
        ("bed.elevation=0.5", ["bed.elevation", "changed", "--force"]),
        ("bed.raise=0.5", ["bed.raise", "changed", "--force"]),
        ("initial.u=1", ["initial.u", "changed", "--force"]),
        ("motion={ mode = 'prescribed', x = '1.1*x' }", ["motion.x", "vertex", "--force"]),
        ("time.end=0.5", ["time.end", "0.8", "0.5"]),
    ] {
        restart.set(change).start().wait().expect_error(2, &words);
    }
    restart.ranks(3).set("scheme.degree=3").start().wait().expect_error(2, &["checkpoint.h5"]);
    assert_same_results(&run, &run.out("untouched").run());
}

#[test]
fn a_terrain_file_may_move_but_not_change() {
    let case = "mesh = { x = [0, 10], cells = 20 }\nbed.elevation = { file = 'a.csv' }\ninitial.eta = 1\ntime.end = 1";
    let run = Sandbox::new(case).file("a.csv", "x,z\n0,0\n10,0.5\n").run().arg("--restart");
    run.file("b.csv", "x,z\n0,0\n10,0.5\n")
        .set("bed.elevation.file='b.csv'")
        .set("time.end=2")
        .run();
    let changed = run.file("a.csv", "x,z\n0,0\n10,0.6\n").set("time.end=3");
    changed.start().wait().expect_error(2, &["bed.elevation", "--force"]);
}

#[test]
fn a_restart_takes_up_another_scheme_or_motion() {
    let case = r#"
        mesh = { x = [0, 1], cells = 80 }
        bed.elevation = "0.5*exp(-40*(x - 0.6)^2)"
        initial.eta = "1 + 0.01*exp(-100*(x - 0.3)^2)"
        scheme.tvb_m = 50
        time.end = 0.2
    "#;
    let levels = |run: &Sandbox| run.sample(&["--grid", "100"]).column("eta");
    let (case, paper, fixed) = (Sandbox::new(case), "scheme.preset=paper", "motion.mode=fixed");
    let truth = levels(&case.set("mesh.cells=320").run());
    let plain = "scheme.preset=default";
    for (first, then) in [
        (plain, paper),
        (paper, plain),
        (plain, fixed),
        (fixed, plain),
        (plain, "scheme.flux=lax-friedrichs"),
    ] {
        let run = case.out("changed");
        run.set(first).set("time.max_steps=31").arg("--force").run();
        let resumed = run.set(then).arg("--restart").run();
        approx::assert_abs_diff_eq!(levels(&resumed)[..], truth[..], epsilon = 5e-5);
        assert_eq!(resumed.number("/repairs/steps_retaken"), 0.0, "{first}, then {then}");
    }
}

#[test]
fn a_damaged_or_missing_checkpoint_is_refused() {
    let run = Sandbox::new(FLOOD).run().arg("--restart");
    let path = run.result("checkpoint.h5");
    let whole = fs::read(&path).unwrap();
    let state = stored::open(&path, hdf5::OpenMode::Read).dataset("state/hu").unwrap().offset();
    let mut flipped = whole.clone();
    flipped[state.unwrap() as usize + 1000] ^= 1;
    for (bytes, ranks) in [(&flipped[..], 2), (&whole[..whole.len() / 2], 2), (b"", 1)] {
        fs::write(&path, bytes).unwrap();
        run.ranks(ranks).start().wait().expect_error(2, &["checkpoint.h5", "damaged"]);
    }
    fs::remove_file(&path).unwrap();
    run.start().wait().expect_error(2, &["checkpoint.h5", "gone"]);
}

/// Goes a little further than a run that was stopped, and compares.
fn assert_goes_on(stopped: &Sandbox) {
    assert_eq!(stopped.summary()["status"], "stopped");
    let end = format!("time.end={}", stopped.number("/time") + 0.5);
    let resumed = stopped.ranks(1).set(&end).arg("--restart").run();
    assert_same_results(&resumed, &Sandbox::new(FLOOD).set(&end).run());
}

#[test]
fn signals_stop_a_run_at_a_checkpoint() {
    for (signal, ranks) in
        [(libc::SIGTERM, 1), (libc::SIGINT, 1), (libc::SIGUSR1, 1), (libc::SIGTERM, 3)]
    {
        let run = Sandbox::new(FLOOD).ranks(ranks);
        let mut job = run.set("time.end=1e5").start();
        job.wait_until(|_| run.result("gauges.csv").exists());
        send(*job.rank_ids().last().unwrap(), signal);
        assert!(job.wait().expect(3).stdout.contains("--restart"));
        assert_goes_on(&run);
    }
}

#[test]
fn mpirun_hands_sigusr1_on() {
    let run = Sandbox::new(FLOOD).ranks(2);
    let mut job = run.set("time.end=1e5").start();
    job.wait_until(|_| run.result("gauges.csv").exists());
    job.signal(libc::SIGUSR1);
    job.wait().expect(3);
    assert_goes_on(&run);
}

#[test]
fn the_wall_limit_stops_a_run_at_a_checkpoint() {
    let run = Sandbox::new(FLOOD).ranks(2);
    run.set("time.end=1e5").set("time.wall_limit=0.3").start().wait().expect(3);
    assert_goes_on(&run);
}

/// A case that spends most of its time writing.
fn busy_writer(end: f64) -> Sandbox {
    let text = FLOOD.replace("times = [0.1, 0.2, 0.3, 0.4]", "every = 0.02");
    Sandbox::new(&text).set("output.checkpoint_every=0.05").set(&format!("time.end={end}"))
}

/// Kills all ranks once the condition holds, and requires true snapshots in what is left.
/// Returns false if the run ended first.
fn kill_when(run: &Sandbox, truth: &[(f64, Vec<u64>)], mut due: impl FnMut() -> bool) -> bool {
    let mut job = run.start();
    job.wait_until(|job| due() || !job.is_running());
    if !job.is_running() {
        job.wait().expect(0);
        return false;
    }
    drop(job);
    if run.result("solution.h5").exists() {
        assert!(truth.starts_with(&snapshots(run)), "a snapshot is spoilt");
    }
    true
}

#[test]
fn kills_in_mid_write_lose_nothing() {
    let unbroken = busy_writer(0.6).run();
    let (truth, broken) = (snapshots(&unbroken), unbroken.out("broken").arg("--restart"));
    let triggers = [
        (".draft.solution.h5", 2),
        ("gauges.csv", 1),
        (".draft.checkpoint.h5", 3),
        ("checkpoint.h5", 1),
        (".draft.solution.xdmf", 2),
        (".draft.checkpoint.h5", 1),
        (".draft.max_speed.tif", 1),
    ];
    let mut kills = 0;
    for (name, ranks) in triggers {
        let changed = || fs::metadata(broken.result(name)).and_then(|file| file.modified()).ok();
        let before = changed();
        let written = || changed().is_some_and(|now| Some(now) != before);
        kills += usize::from(kill_when(&broken.ranks(ranks), &truth, written));
    }
    assert!(kills > 0);
    assert_same_results(&broken.ranks(2).run(), &unbroken);
}

#[test]
#[ignore = "takes a minute"]
fn fifty_kills_at_random_moments_lose_nothing() {
    let unbroken = busy_writer(1.5).run();
    let (truth, mut random) = (snapshots(&unbroken), fastrand::Rng::with_seed(6));
    let (mut kills, mut round) = (0, 0);
    while kills < 50 {
        round += 1;
        let broken = unbroken.out(&format!("round{round}")).arg("--restart");
        let case_written =
            || fs::metadata(broken.result("case.toml")).and_then(|f| f.modified()).ok();
        for ranks in (1..=4).cycle().skip(round).take(10) {
            // Time counts from the end of the set-up, so that the kills fall among the writes.
            let (before, mut since) = (case_written(), None);
            let delay = Duration::from_micros(random.u64(0..300_000));
            let due = || {
                case_written() != before && since.get_or_insert_with(Instant::now).elapsed() > delay
            };
            if !kill_when(&broken.ranks(ranks), &truth, due) {
                break;
            }
            kills += 1;
        }
        assert_same_results(&broken.ranks(random.usize(1..=4)).run(), &unbroken);
    }
}
