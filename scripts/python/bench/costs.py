"""What a step costs: by degree and instruction set, by size, by rank count, and in memory."""

import os
import statistics
import subprocess
import time
from collections.abc import Iterator
from unittest import mock

from common.runs import ROOT
from common.scaling import SWELL, table

from .timing import Bench, Target, Timed, at_least, under

# Ratios of wall times are noisy, so each is the median of this many.
ROUNDS = 5


def swell(
    bench: Bench,
    cells: tuple[int, int],
    steps: int,
    degree: int = 2,
    mode: str = "adaptive",
    ranks: int = 1,
) -> Timed:
    settings = {
        "mesh.cells": [count // 5 for count in cells] if bench.quick else cells,
        "time.max_steps": steps,
        "scheme.degree": degree,
        "motion.mode": mode,
        "motion.rest": False,
    }
    return bench.time(SWELL, settings, ranks)


def fastest(bench: Bench, degree: int, mode: str, steps: int = 64) -> Timed:
    """The best of three runs on 12,000 triangles."""
    runs = [swell(bench, (50, 60), steps, degree, mode) for _ in range(3)]
    return min(runs, key=lambda run: run.update_ns)


def kernels(bench: Bench) -> Iterator[Target]:
    rows, targets = [], []
    for degree in 1, 2, 3:
        fixed, adaptive = (fastest(bench, degree, mode) for mode in ["fixed", "adaptive"])
        with mock.patch.dict(os.environ, SHOALMESH_SIMD="portable"):
            portable = fastest(bench, degree, "fixed", steps=16)
        gain = portable.update_ns / fixed.update_ns
        rows.append(
            {
                "degree": degree,
                f"fixed, {fixed.run.summary['simd']}": fixed.update_ns,
                "fixed, portable code": portable.update_ns,
                "gain": gain,
                "adaptive": adaptive.update_ns,
                "the mover's %": adaptive.mover_percent,
            }
        )
        if degree == 2:
            targets.append(at_least(2, "swell, P2: times faster, vector against portable", gain))
            targets.append(under(25, "swell, P2: the mover's % of a step", adaptive.mover_percent))
    print(f"Nanoseconds an element and step\n\n{table(rows)}\n")
    yield from targets


def describe(timed: Timed) -> dict[str, float]:
    summary = timed.run.summary
    seconds, memory = summary["seconds"], summary["peak_memory_bytes"]
    sweeps = summary["element_updates"] / summary["elements"]
    return {
        "triangles": summary["elements"],
        "ranks": summary["ranks"],
        "set-up (s)": seconds["setup"],
        "a step of all (ms)": 1e3 * seconds["stepping"] / sweeps,
        "output (s)": seconds["output"],
        "largest rank (MB)": max(memory) / 1e6,
        "an element (kB)": sum(memory) / summary["elements"] / 1e3,
    }


def median(measure: str, ratios: list[float]) -> tuple[str, float]:
    spread = f"median of {len(ratios)}, from {min(ratios):.2f} to {max(ratios):.2f}"
    return f"{measure} ({spread})", statistics.median(ratios)


def sizes(bench: Bench) -> Iterator[Target]:
    growths, gains = [], []
    for _ in range(1 if bench.quick else ROUNDS):
        small = fastest(bench, 2, "adaptive")
        alone, shared = (swell(bench, (150, 200), 48, ranks=ranks) for ranks in [1, 2])
        _, one, two = rows = [describe(run) for run in [small, alone, shared]]
        growths.append(alone.update_ns / small.update_ns)
        gains.append(one["a step of all (ms)"] / two["a step of all (ms)"])
    print(table(rows), end="\n\n")
    size = f"{one['triangles']} triangles"
    yield under(1.35, *median(f"cost an element and step, {size} over a tenth as many", growths))
    yield at_least(1.8, *median(f"times faster on 2 ranks, {size}", gains))
    share = two["largest rank (MB)"] / one["largest rank (MB)"]
    yield under(1, f"a rank's memory, 2 ranks over 1, {size}", share)


def levels(bench: Bench) -> Iterator[Target]:
    """What local steps gain on the adaptive hump, and what a second rank does."""
    hump = ROOT / "cases/paper/hump.toml"
    settings = {"mesh.cells": [24, 8] if bench.quick else [72, 24], "output": {}}
    rows, gains = [], []
    for stepping, ranks in [("global", 1), *[("local", 1), ("local", 2)] * ROUNDS]:
        summary = bench.time(hump, settings | {"time.stepping": stepping}, ranks).run.summary
        facts = {key: summary[key] for key in ["ranks", "steps", "element_updates", "repartitions"]}
        rows.append({"stepping": stepping, **facts, "seconds": summary["seconds"]["stepping"]})
        if ranks == 2:
            gains.append(rows[-2]["seconds"] / rows[-1]["seconds"])
    print(table(rows), end="\n\n")
    yield at_least(1.7, *median("hump, P2 adaptive: times faster on 2 ranks", gains))


def large(bench: Bench) -> Iterator[Target]:
    for mode in "fixed", "adaptive":
        row = describe(swell(bench, (1000, 1000), 2, mode=mode, ranks=2))
        print(f"{mode}\n\n{table([row])}\n", flush=True)
        size = f"{row['triangles']} triangles on 2 ranks, {mode}"
        yield under(60, f"seconds of set-up, {size}", row["set-up (s)"])
        yield under(2, f"kB an element at P2, {size}", row["an element (kB)"])


def disk(bench: Bench) -> Iterator[Target]:
    """The rate of further snapshots, beside that of `dd` with as many bytes and as many syncs."""
    more, rows = 4, []
    for _ in range(1 if bench.quick else ROUNDS):
        seconds, sizes = [], []
        for snapshots in 1, 1 + more:
            settings = {
                "mesh.cells": [30, 40] if bench.quick else [150, 200],
                "motion.mode": "fixed",
                "time.end": 1e-6 * snapshots,
                "output": {"every": 1e-6},
            }
            run = bench.time(SWELL, settings, ranks=2).run
            seconds.append(run.summary["seconds"]["output"])
            sizes.append((run.folder / "solution.h5").stat().st_size)
        megabytes = (sizes[1] - sizes[0]) // more // 2**20
        began = time.perf_counter()
        for index in range(more):
            words = ["dd", "if=/dev/zero", f"of={bench.scratch}/dd{index}", "bs=1M", "conv=fsync"]
            subprocess.run([*words, f"count={megabytes}", "status=none"], check=True)
        plain = more * megabytes / (time.perf_counter() - began)
        for index in range(more):
            (bench.scratch / f"dd{index}").unlink()
        ours = more * megabytes / (seconds[1] - seconds[0])
        rows.append({"a snapshot (MiB)": megabytes, "ours (MiB/s)": ours, "dd (MiB/s)": plain})
    print(table(rows), end="\n\n")
    shares = [row["ours (MiB/s)"] / row["dd (MiB/s)"] for row in rows]
    yield at_least(0.5, *median("a snapshot's rate of writing over that of dd, 2 ranks", shares))
