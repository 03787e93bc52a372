"""Times a few steps on each rank count, and writes a CSV file and a picture for each study."""

import argparse
import shlex
import shutil
import sys
from pathlib import Path
from typing import Any

from common import plots
from common.runs import ROOT, RunError, run
from common.scaling import STUDIES, count, counts, problem, rank_axis, stack, table, write_csv

Row = dict[str, Any]


def launcher(text: str) -> list[str]:
    if "{ranks}" not in text:
        raise argparse.ArgumentTypeError("it must hold {ranks}, as in 'srun -n {ranks}'")
    return shlex.split(text)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/scaling", description=__doc__)
    add = parser.add_argument
    add("--ranks", type=counts, default=[1, 2], metavar="N,N,...", help="default: 1,2")
    add(
        "--launcher",
        type=launcher,
        default=[],
        metavar="COMMAND",
        help="such as 'srun -n {ranks}' or 'mpirun --hostfile hosts -n {ranks}';"
        " default: mpirun on this machine",
    )
    add("--study", choices=STUDIES, help="default: all")
    add("--triangles", type=count, default=120_000, help="strong, flood: in all; default: 120000")
    add("--per-rank", type=count, default=10_000, help="weak: triangles a rank; default: 10000")
    add("--case", type=Path, help="strong: this case with its own mesh, for --triangles")
    add("--degree", type=int, choices=[1, 2, 3], help="default: the case's")
    add("--mode", choices=["adaptive", "fixed"], help="default: the case's")
    add("--steps", type=count, default=96, help="the flood runs to its end; default: 96")
    add("--out", type=Path, default=ROOT / "out/scaling", help="a folder that all nodes see")
    return parser.parse_args()


def measure(study: str, ranks: int, options: argparse.Namespace) -> Row:
    case, settings = problem(study, ranks, options)
    if study == "strong" and options.case:
        case, settings = options.case, {}
    given = {"scheme.degree": options.degree, "motion.mode": options.mode}
    settings |= {key: value for key, value in given.items() if value}
    if study != "flood":
        settings["time.max_steps"] = options.steps
    command = [word.replace("{ranks}", str(ranks)) for word in options.launcher]
    folder = options.out / f"{study}-{ranks}.run"
    print(f"{STUDIES[study]}, ranks: {ranks}", file=sys.stderr)
    summary = run(case, folder, settings, ranks=ranks, launcher=command, reuse=False).summary
    shutil.rmtree(folder)
    if summary["ranks"] != ranks:
        raise RunError(f"the launcher gave a job of {summary['ranks']} ranks, not of {ranks}")
    seconds, per_step = summary["seconds"], 1e3 / summary["steps"]
    return {
        "ranks": ranks,
        "elements": summary["elements"],
        "step_updates": summary["element_updates"] / summary["steps"],
        "step_ms": seconds["stepping"] * per_step,
        "motion_ms": seconds["motion"] * per_step,
        "communication_ms": seconds["communication"] * per_step,
        "repartitions": summary["repartitions"],
        "setup_s": seconds["setup"],
        "output_s": seconds["output"],
        "most_memory_mb": max(summary["peak_memory_bytes"]) / 1e6,
    }


def compared(row: Row, first: Row) -> Row:
    """Adds the gain in element-steps a second over the fewest ranks."""
    gain = row["step_updates"] / row["step_ms"] * first["step_ms"] / first["step_updates"]
    return row | {"speed_up": gain, "efficiency": gain * first["ranks"] / row["ranks"]}


def plot(study: str, rows: list[Row], path: Path) -> None:
    figure, (speed, efficiency, phases) = plots.panels(1, 3)
    column = {name: [row[name] for row in rows] for name in rows[0]}
    ranks = column["ranks"]
    speed.plot(ranks, [n / ranks[0] for n in ranks], ":", color=plots.TRUTH, label="ideal")
    speed.plot(ranks, column["speed_up"], "o-", color=plots.FIXED, label="measured")
    speed.set_yscale("log", base=2)
    speed.yaxis.set_major_formatter("{x:g}")
    speed.set(title=STUDIES[study], ylabel="speed-up")
    speed.legend()
    efficiency.plot(ranks, column["efficiency"], "o-", color=plots.FIXED)
    efficiency.set(ylabel="efficiency", ylim=(0, 1.1 * max(column["efficiency"])))
    for axes in speed, efficiency:
        rank_axis(axes, ranks)
    # Each phase is its slowest rank's, so the rest can come out below zero.
    rest = [max(0, row["step_ms"] - row["motion_ms"] - row["communication_ms"]) for row in rows]
    parts = {"water": rest, "motion": column["motion_ms"], "messages": column["communication_ms"]}
    stack(phases, ranks, parts)
    phases.set_xlabel("ranks")
    plots.save(figure, path)


def main() -> None:
    options = parse()
    options.out.mkdir(parents=True, exist_ok=True)
    for study in [options.study] if options.study else STUDIES:
        rows: list[Row] = []
        for ranks in options.ranks:
            row = measure(study, ranks, options)
            rows.append(compared(row, rows[0] if rows else row))
            write_csv(options.out / f"{study}.csv", rows)
        plot(study, rows, options.out / f"{study}.png")
        print(f"## {STUDIES[study]}\n\n{table(rows)}\n", flush=True)
    print(f"The tables and pictures are in {options.out}")


if __name__ == "__main__":
    try:
        main()
    except (RunError, OSError) as error:
        sys.exit(f"error: {error}")
