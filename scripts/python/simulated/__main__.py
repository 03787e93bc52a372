"""Simulates scaling studies on a cluster. All ranks share one core and its memory."""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

from common import plots
from common.runs import ROOT, RunError
from common.scaling import STUDIES, count, counts, problem, rank_axis, stack, table, write_csv

from .smpi import Network, Timing, simulate

Row = dict[str, Any]


def positive(text: str) -> float:
    if not 1e-3 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of at least 0.001")
    return float(text)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/simulate-cluster",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("--ranks", type=counts, default="4,16,64,256", metavar="N,N,...", help="rank counts")
    add("--study", choices=STUDIES, default="weak", help="the swell, weak or strong; or a flood")
    add("--per-rank", type=count, default=10_000, help="weak: triangles a rank")
    add("--triangles", type=count, default=1_000_000, help="strong and flood: in all")
    add("--degree", type=int, choices=[1, 2, 3], default=2, help="of the swell's polynomials")
    add("--steps", type=count, default=12, help="of the swell; 12 span the bed's upkeep")
    add(
        "--rounds", type=count, default=3, help="how often they are taken, to shed the host's noise"
    )
    add("--adapt", action="store_true", help="adapt the swell's first mesh, as part of the set-up")
    add("--stepping", choices=["local", "global"], default="local", help="`time.stepping`")
    add("--gigabits", type=positive, default=3, help="a rank's bandwidth, in Gb/s")
    add("--latency", type=positive, default=2, help="from rank to rank, in microseconds")
    add("--overhead", type=positive, default=0.5, help="CPU microseconds to send or receive")
    add("--out", type=Path, default=ROOT / "out/simulated", help="folder for the results")
    return parser.parse_args()


def measure(network: Network, ranks: int, options: argparse.Namespace) -> Row:
    print(f"simulating {ranks} ranks", file=sys.stderr)
    case, settings = problem(options.study, ranks, options)
    settings["time.stepping"] = options.stepping
    if options.study == "flood":
        timing = Timing(steps=10**9, rounds=options.rounds, adapts=True)
    else:
        timing = Timing(options.steps, options.rounds, options.adapt)
        settings["scheme.degree"] = options.degree
    step = simulate(network, ranks, case, settings, timing)
    row = {
        "ranks": ranks,
        "elements": step["elements"],
        "most_elements": int(step["most_elements"]),
        "steps": step["steps"],
        "step_ms": 1e3 * step["stepping"],
        "first_round_ms": 1e3 * [*step["earlier_rounds"], step["stepping"]][0],
        "mean_work_ms": 1e3 * step["computing"],
        "most_work_ms": 1e3 * step["busiest"],
        "reductions": step["reductions"],
        "exchanges": step["exchanges"],
        "messages": step["messages"],
        "sent_kb": step["bytes"] / 1e3,
        "repartitions": step["repartitions"],
        "meshing_s": step["meshing"],
        "setup_s": step["setup"],
        "busy": step["computing"] / step["stepping"],
    }
    for name in "snapshot", "maps":
        row[f"{name}_exchanges"] = int(step[name]["exchanges"])
        row[f"{name}_messages"] = int(step[name]["messages"])
        row[f"{name}_received_mb"] = step[name]["received"] / 1e6
        row[f"{name}_ms"] = 1e3 * step[name]["stepping"]
    return row


def plot(rows: list[Row], title: str, path: Path) -> None:
    figure, (efficiency, phases) = plots.panels(1, 2)
    ranks = [row["ranks"] for row in rows]
    for name, label, colour in [
        ("efficiency", f"against {ranks[0]} ranks", plots.FIXED),
        ("busy", "share of a step spent computing", plots.PEER),
    ]:
        efficiency.plot(ranks, [row[name] for row in rows], "o-", color=colour, label=label)
    efficiency.set(title=title, ylabel="efficiency", ylim=(0, None))
    efficiency.legend(loc="lower left")
    rank_axis(efficiency, ranks, "simulated ranks")
    parts = {
        "mean work": [row["mean_work_ms"] for row in rows],
        "the busiest rank's extra": [row["most_work_ms"] - row["mean_work_ms"] for row in rows],
        "its waiting": [row["step_ms"] - row["most_work_ms"] for row in rows],
    }
    stack(phases, ranks, parts)
    phases.set_xlabel("simulated ranks")
    plots.save(figure, path)


def main() -> None:
    options = parse()
    options.out.mkdir(parents=True, exist_ok=True)
    network = Network(options.gigabits, options.latency, options.overhead)
    rows: list[Row] = []
    for ranks in options.ranks:
        row = measure(network, ranks, options)
        fewest = [*rows, row][0]
        less_work = 1 if options.study == "weak" else fewest["ranks"] / ranks
        row["efficiency"] = less_work * fewest["step_ms"] / row["step_ms"]
        row["unfiltered_efficiency"] = less_work * fewest["first_round_ms"] / row["first_round_ms"]
        rows.append(row)
        write_csv(options.out / f"{options.study}.csv", rows)
    size = f"{options.per_rank} a rank" if options.study == "weak" else rows[0]["elements"]
    title = f"simulated: {STUDIES[options.study]}, triangles: {size}"
    plot(rows, title, options.out / f"{options.study}.png")
    print(f"## {title}\n\n{network}\n\n{table(rows)}\n")
    print(f"The table and its picture are in {options.out}")


if __name__ == "__main__":
    try:
        main()
    except (RunError, OSError) as error:
        sys.exit(f"error: {error}")
