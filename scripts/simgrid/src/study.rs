//! Sets a case up, times the same few steps over and over, and then the output's exchanges.

use std::path::{Path, PathBuf};

use bytemuck::Pod;
use serde_json::{Value, json};

use crate::case::Case;
use crate::domain::Share;
use crate::ledger::{self, Ledger, Tally, now};
use crate::parallel::{Comm, ExactSum};
use crate::stepping::{Saved, Solver};
use crate::{Error, Result, output};

pub fn run(comm: &Comm, arguments: &[String]) -> Result<Value> {
    let usage = || Error::input("the arguments are FOLDER STEPS ROUNDS START CASE [KEY=VALUE]...");
    let [folder, steps, rounds, start, path, overrides @ ..] = arguments else {
        return Err(usage());
    };
    let (Ok(steps @ 1..), Ok(rounds @ 1..)) = (steps.parse::<u32>(), rounds.parse::<u32>()) else {
        return Err(usage());
    };
    let shelf = |name: &str| Shelf(Path::new(folder).join(format!("{name}{}", comm.rank())));
    let (elements, rows) = (shelf("elements"), shelf("rows"));

    // Adapting the first mesh costs the host far more than the steps do.
    let at_rest = Case::load(path, &[overrides, &["motion.mode=fixed".into()]].concat())?;
    let began = begin_round(comm, Vec::new());
    let case = Case::load_on(Some(comm), Path::new(path), overrides)?;
    let share = case.share_mesh(comm)?;
    let [meshing] = comm.max([now() - began]);
    let whole = share.whole.clone();
    comm.agree(ledger::uncharged(|| elements.put(&share.elements)))?;
    let mut solver =
        Solver::new(comm, &if start == "even" { &at_rest } else { &case }.problem, share)?;
    solver.start()?;
    let [setup] = comm.max([now() - began]);
    comm.agree(rows.put(&saved_rows(&solver)))?;
    let progress = solver.saved_progress();

    let (mut times, mut least) = (Vec::new(), Vec::new());
    for _ in 0..rounds {
        // Blocks may have migrated.
        drop(solver);
        let share = Share { whole: whole.clone(), elements: comm.agree(elements.take())? };
        solver = Solver::new(comm, &case.problem, share)?;
        solver.restore(Saved { rows: rows.take()?, progress: progress.clone() })?;
        // The mover's first plan starts from nothing, and is unlike the rest.
        solver.step(case.problem.end, false, &mut ())?;
        times.push(round(comm, &mut solver, steps, &mut least)?);
    }
    let mut report = times.pop().expect("there is a round");
    report["earlier_rounds"] = times.iter().map(|round| round["stepping"].clone()).collect();
    report["meshing"] = meshing.into();
    report["setup"] = setup.into();
    report["elements"] = solver.global_elements().into();
    report["repartitions"] = (solver.partitions() - 1).into();
    report["simd"] = solver.simd().into();
    let footprint = output::Footprint::of(comm, solver);
    report["snapshot"] = traffic(comm, || footprint.snapshot(comm));
    report["maps"] = traffic(comm, || footprint.maps(comm));
    Ok(report)
}

fn begin_round(comm: &Comm, least: Vec<f64>) -> f64 {
    comm.max([0.0]);
    ledger::with(|ledger| *ledger = Ledger::new(least));
    now()
}

/// The most that any rank has of each figure, since `began`, divided by `count`.
fn most(comm: &Comm, began: f64, tally: Tally, count: u32) -> Value {
    let Tally { computing, messages, bytes, received, exchanges, reductions } = tally;
    let [seconds, busiest, messages, bytes, received, exchanges, reductions] = comm
        .max([now() - began, computing, messages, bytes, received, exchanges, reductions])
        .map(|total| total / f64::from(count));
    json!({
        "stepping": seconds,
        "busiest": busiest,
        "reductions": reductions,
        "exchanges": exchanges,
        "messages": messages,
        "bytes": bytes,
        "received": received,
    })
}

fn traffic(comm: &Comm, work: impl FnOnce()) -> Value {
    let began = begin_round(comm, Vec::new());
    work();
    most(comm, began, ledger::close(0).0, 1)
}

/// The figures for one step. `least` carries this rank's times from round to round.
fn round(comm: &Comm, solver: &mut Solver, most_steps: u32, least: &mut Vec<f64>) -> Result<Value> {
    let (earlier, end, mut steps) = (least.len(), solver.problem().end, 0);
    let began = begin_round(comm, std::mem::take(least));
    while steps < most_steps && solver.time() < end {
        solver.step(end, false, &mut ())?;
        steps += 1;
    }
    let (tally, is_alike);
    (tally, *least, is_alike) = ledger::close(earlier);
    let mut figures = most(comm, began, tally, steps);
    let unlike = || Error::run("the rounds did not make the same calls to MPI");
    comm.agree(is_alike.then_some(()).ok_or_else(unlike))?;
    let [computing] = comm.sum([ExactSum::from_iter([tally.computing])]);
    figures["computing"] = (computing.value() / f64::from(steps) / comm.size() as f64).into();
    figures["most_elements"] = comm.max([solver.ids().len() as f64])[0].into();
    figures["steps"] = steps.into();
    Ok(figures)
}

fn saved_rows(solver: &Solver) -> Vec<f64> {
    let mut rows = Vec::new();
    (0..solver.ids().len()).for_each(|element| solver.push_saved_row(element, &mut rows));
    rows
}

/// A file for what one rank needs later: all ranks share the host's memory.
struct Shelf(PathBuf);

impl Shelf {
    fn put<T: Pod>(&self, items: &[T]) -> Result<()> {
        std::fs::write(&self.0, bytemuck::cast_slice(items)).map_err(|cause| self.failure(cause))
    }

    fn take<T: Pod>(&self) -> Result<Vec<T>> {
        let bytes = std::fs::read(&self.0).map_err(|cause| self.failure(cause))?;
        Ok(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect())
    }

    fn failure(&self, cause: std::io::Error) -> Error {
        Error::run(format!("cannot use {}: {cause}", self.0.display()))
    }
}
