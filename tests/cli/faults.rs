//! Whatever goes wrong, every rank ends, with one message.

use crate::stored::{self, FLOOD, assert_same_results};
use crate::support::{PROGRAM, Sandbox, send};

fn endless() -> Sandbox {
    Sandbox::new(FLOOD).set("time.end=1e5")
}

#[test]
fn a_dead_rank_ends_the_job() {
    let run = endless().ranks(3);
    let mut job = run.start();
    job.wait_until(|_| run.result("gauges.csv").exists());
    send(job.rank_ids()[1], libc::SIGKILL);
    // MPICH's launcher gives the signal's number alone.
    assert_eq!(job.wait().status.map(|status| status % 128), Some(libc::SIGKILL));
}

#[test]
fn two_runs_cannot_share_a_folder() {
    let run = endless();
    let mut first = run.start();
    first.wait_until(|_| run.result("gauges.csv").exists());
    let rivals = [run.arg("--force").start(), run.ranks(2).arg("--restart").start()];
    rivals.into_iter().for_each(|rival| rival.wait().expect_error(2, &["another run"]));
    first.signal(libc::SIGTERM);
    first.wait().expect(3);
}

#[test]
fn a_folder_that_cannot_be_made_is_refused() {
    let run = Sandbox::new(FLOOD).out("case.toml/out").ranks(2);
    run.start().wait().expect_error(2, &["case.toml/out", "cannot be written", "--out"]);
}

#[test]
fn a_folder_that_vanishes_ends_the_run() {
    let run = endless().ranks(2);
    let mut job = run.start();
    job.wait_until(|_| run.result("gauges.csv").exists());
    std::fs::rename(run.path("out"), run.path("elsewhere")).unwrap();
    job.wait().expect_error(1, &["out/"]);
}

#[test]
fn a_limit_on_file_size_ends_the_run() {
    let run = Sandbox::new(FLOOD).ranks(2).set("mesh.cells=[100,50]").set("motion.mode=fixed");
    let job = run.start_through(&["prlimit", "--fsize=20000000"]);
    job.wait().expect_error(1, &["solution.h5", "too large"]);
}

/// Runs on a disk of this size, which only the job sees, and copies the results off it.
const ON_SMALL_DISK: &str = r#"
mkdir -p disk && mount -t tmpfs -o size="$0" tmpfs disk || exit 99
"$@" run case.toml --out disk/out --set output.checkpoint_every=0.1
status=$?
cp -r disk/out "full$0" && exit $status
"#;

#[test]
fn a_full_disk_ends_the_run_and_a_restart_completes_it() {
    let case = Sandbox::new(FLOOD);
    let unshare = ["unshare", "--map-root-user", "--mount", "sh", "-c"];
    if case.launch(&[&unshare[..], &["mount -t tmpfs tmpfs ."]].concat()).wait().status != Some(0) {
        return eprintln!("skipped: this system does not let a process mount a disk of its own");
    }
    case.run();
    let mpirun = ["mpirun", "-n", "2"];
    for (size, launcher) in [("16k", &[][..]), ("200k", &mpirun), ("420k", &[]), ("560k", &mpirun)]
    {
        let job =
            case.launch(&[&unshare[..], &[ON_SMALL_DISK, size], launcher, &[PROGRAM]].concat());
        job.wait().expect_error(1, &["disk/out/", "No space left", "--restart"]);
        assert_same_results(&case.out(&format!("full{size}")).arg("--restart").run(), &case);
    }
}

#[test]
fn a_blow_up_names_time_and_place_and_stores_the_last_good_state() {
    let run = Sandbox::new(
        r#"
        mesh = { x = [0, 1], cells = 20 }
        initial = { h = 1 }
        boundary = { left = { type = "state", h = 1, u = "if(t < 0.05, 0, 1e150)" } }
        time = { end = 1 }
        "#,
    )
    .ranks(3);
    run.start().wait().expect_error(1, &["at t = ", "near x = 0.0", "help:"]);
    assert_eq!(run.summary()["status"], "failed");
    assert!((0.04..0.06).contains(&run.number("/time")));
    assert_eq!(stored::times(&run), [0.0, run.number("/time")]);
    assert!(run.sample(&["--grid", "20"]).column("h").iter().all(|depth| depth.is_finite()));
}

#[test]
fn a_formula_that_fails_in_mid_run_can_be_mended() {
    let case = Sandbox::new(FLOOD);
    let broken = case.out("broken").ranks(2);
    // A checked formula can still fail at a time that no check tried: here, one snapshot's.
    let job = broken.set("physics.rain=if(t == 0.3, sqrt(-t), 0.001)").start();
    job.wait().expect_error(2, &["physics.rain"]);
    assert!((0.2..=0.3).contains(&broken.number("/time")));
    let mended = broken.set("physics.rain=0.001 + 0*t").arg("--restart").run();
    assert_same_results(&mended, &case.set("physics.rain=0.001 + 0*t").run());
}
