"""The default mesh against a fixed one on real ground: the time to the same error."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import tomli

from common.runs import ROOT, Array
from common.scaling import table

from .curves import Curve, Point
from .timing import Bench, Target, at_least

# Shallower water counts by its depth, since dry land has no level.
WET = 1e-4
SAMPLES = (240, 240)


@dataclass(frozen=True)
class Coast:
    """Meshes are that of the case, this many times finer."""

    case: Path
    times: Sequence[float]
    adaptive: float
    fixed: Sequence[float]
    reference: float
    least_gain: float


# The least gain where no more is promised: the default may take 1.3 times as long.
HARMLESS = 1 / 1.3
COASTS = [
    Coast(ROOT / "cases/validation/monai.toml", [15, 17, 20], 0.7, [0.7, 1, 1.3], 2.2, 1.5),
    Coast(ROOT / "cases/validation/conical_island.toml", [4, 7, 10], 0.7, [0.6, 0.8], 2, HARMLESS),
    Coast(ROOT / "cases/examples/tsunami.toml", [160, 240, 320], 0.6, [0.6, 1, 1.3], 2.6, 1.5),
    Coast(ROOT / "cases/examples/dam_break.toml", [6, 12, 18], 1, [0.75, 1, 1.25], 3, HARMLESS),
]


def solve(bench: Bench, coast: Coast, mode: str, fineness: float) -> tuple[Array, Point]:
    """Levels and depths at each time, and the cost."""
    mesh = tomli.loads(coast.case.read_text())["mesh"]
    fineness *= 0.3 if bench.quick else 1
    settings: dict[str, object] = {
        "motion.mode": mode,
        "time.end": coast.times[-1],
        "output": {"times": coast.times[:-1]},
    }
    if "cells" in mesh:
        settings["mesh.cells"] = [round(fineness * count) for count in mesh["cells"]]
    else:
        settings["mesh.size"] = f"({mesh['size']})/{fineness}"
    timed = bench.time(coast.case, settings)
    grids = [timed.run.grid(*SAMPLES, time=time) for time in coast.times]
    water = np.array([[grid[name] for grid in grids] for name in ["eta", "h"]])
    return water, Point(timed.run.summary["elements"], math.nan, timed.cpu("setup", "stepping"))


def gain(bench: Bench, coast: Coast) -> float:
    (levels, depths), _ = solve(bench, coast, "fixed", coast.reference)

    def score(mode: str, fineness: float) -> Point:
        (level, depth), cost = solve(bench, coast, mode, fineness)
        gaps = np.where(np.minimum(depth, depths) > WET, level - levels, depth - depths)
        return Point(cost.cells, float(np.nanmean(abs(gaps))), cost.seconds)

    ours = score("adaptive", coast.adaptive)
    fixed = Curve("fixed", [score("fixed", fineness) for fineness in coast.fixed])
    rows = [{"mesh": "adaptive"} | asdict(ours)]
    rows += [{"mesh": "fixed"} | asdict(point) for point in fixed.points]
    print(f"{coast.case}\n\n{table(rows)}\n")
    # If no fixed mesh is as good, the gain is at least that over the finest.
    return min(fixed.seconds_to(ours.error), fixed.points[-1].seconds) / ours.seconds


def coasts(bench: Bench) -> Iterator[Target]:
    chosen = COASTS
    if bench.coast:
        end = tomli.loads(bench.coast.read_text())["time"]["end"]
        chosen = [Coast(bench.coast, [end / 2, end], 1, [1, 2, 3], 6, 1.5)]
    for coast in chosen:
        measure = f"{coast.case.stem}: times sooner to the same error, adaptive against fixed"
        yield at_least(coast.least_gain, measure, gain(bench, coast))
