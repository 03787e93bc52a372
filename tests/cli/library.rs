//! The public API. MPI starts once a process, so each test starts itself as a program of its own.

#[path = "../../examples/standing_wave.rs"]
mod standing_wave;

use std::ops::ControlFlow;

use shoalmesh::{Case, ErrorKind, Existing, Snapshot, Status, Summary};

use crate::stored::{FLOOD, assert_same_results};
use crate::support::{Outcome, Sandbox};

/// Runs `program` on the sandbox's ranks. The copies of the test that do so never return.
fn as_program(sandbox: impl FnOnce() -> Sandbox, program: fn()) -> (Sandbox, Outcome) {
    if std::env::var_os("AS_PROGRAM").is_some() {
        program();
        std::process::exit(0);
    }
    let (binary, test) = (std::env::current_exe().unwrap(), std::thread::current());
    let (binary, test, sandbox) = (binary.to_str().unwrap(), test.name().unwrap(), sandbox());
    let job = sandbox.launch(&["env", "AS_PROGRAM=1", binary, "--exact", test, "--nocapture"]);
    (sandbox, job.wait())
}

#[test]
fn the_example_carries_the_high_water_across_the_basin() {
    let (_, outcome) = as_program(|| Sandbox::new(""), || standing_wave::main().unwrap());
    let text = outcome.expect(0).stdout;
    assert!(
        text.contains("m2/s pass the middle") && text.contains("far wall is 1.0010 m"),
        "{text}"
    );
}

#[test]
fn a_watcher_stops_a_run_and_a_second_call_completes_it() {
    let (sandbox, outcome) = as_program(
        || Sandbox::new(FLOOD).ranks(2),
        || {
            let case = Case::load("case.toml", &[]).unwrap();
            let stopped = shoalmesh::run(&case, "out", Existing::Keep, |step| match step.count() {
                9 => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            });
            assert_eq!(stopped.map(|run| (run.status, run.steps)), Ok((Status::Stopped, 10)));
            let refused = shoalmesh::run(&case, "out", Existing::Keep, |_| unreachable!());
            assert_eq!(refused.unwrap_err().kind(), ErrorKind::Input);

            let (mut counts, mut seen) = (Vec::new(), None);
            let run = shoalmesh::run(&case, "out", Existing::Resume, |step| {
                counts.push(step.count());
                seen = step.water_at([1.3, 0.7]);
                ControlFlow::Continue(())
            });
            let (run, last) = (run.unwrap(), Snapshot::read("out", None).unwrap());
            assert_eq!(counts, Vec::from_iter(10..=run.steps));
            assert_eq!((last.time(), Summary::read("out").unwrap().digest), (0.8, run.digest));
            if seen.is_some() {
                assert_eq!(seen, last.water_at([1.3, 0.7]));
                println!("this rank holds the point");
            }
        },
    );
    assert_eq!(outcome.expect(0).stdout.matches("holds the point").count(), 1);
    assert_same_results(&sandbox, &Sandbox::new(FLOOD).run());
}

#[test]
fn a_panic_on_one_rank_ends_the_job() {
    let (_, outcome) = as_program(
        || Sandbox::new(FLOOD).ranks(3),
        || {
            let is_doomed = ["OMPI_COMM_WORLD_RANK", "PMI_RANK"]
                .iter()
                .any(|name| std::env::var(name).is_ok_and(|rank| rank == "1"));
            let case = Case::load("case.toml", &[]).unwrap();
            let _ = shoalmesh::run(&case, "out", Existing::Keep, |step| {
                assert!(!is_doomed || step.count() < 5, "the watcher gives up");
                ControlFlow::Continue(())
            });
        },
    );
    assert_eq!(outcome.expect(1).stderr.matches("the watcher gives up").count(), 1);
}

#[test]
fn a_host_programs_own_messages_pass_a_run_by() {
    use mpi::traits::{Communicator, Destination, Source};
    let (sandbox, outcome) = as_program(
        || Sandbox::new(FLOOD).ranks(2),
        || {
            let universe = mpi::initialize().unwrap();
            let (world, case) = (universe.world(), Case::load("case.toml", &[]).unwrap());
            let other = world.process_at_rank(1 - world.rank());
            mpi::request::scope(|scope| {
                let sending = other.immediate_send_with_tag(scope, &7.5_f64, 0);
                shoalmesh::run(&case, "out", Existing::Keep, |_| ControlFlow::Continue(()))
                    .unwrap();
                assert_eq!(other.receive_with_tag::<f64>(0).0, 7.5);
                sending.wait();
            });
        },
    );
    outcome.expect(0);
    assert_same_results(&sandbox, &Sandbox::new(FLOOD).run());
}
