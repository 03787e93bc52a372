"""What a case's comparison works with: runs in each mode of mesh motion, and their pictures."""

import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from common import plots
from common.runs import ROOT, Run, run

from .table import NONE_AT_ALL, Row, under

CASES = ROOT / "cases/validation"
COLOURS = {"fixed": plots.FIXED, "adaptive": plots.ADAPTIVE}

Runs = dict[str, Run]


def each(runs: Runs, measure: Callable[[Run], float]) -> dict[str, float]:
    return {mode: float(measure(result)) for mode, result in runs.items()}


def cost(runs: Runs, label: str = "") -> Row:
    elements = next(iter(runs.values())).summary["elements"]
    seconds = each(runs, lambda result: result.cpu_seconds)
    return Row(f"{label}CPU seconds, {elements:,} elements", seconds)


@dataclass
class Study:
    out: Path
    pictures: Path
    modes: list[str]
    overrides: dict[str, object]
    reuse: bool
    made: list[Runs] = field(default_factory=list)

    def run(
        self, case: str, settings: Mapping[str, object] = {}, variant: str = "", ranks: int = 1
    ) -> Runs:
        """The case in each mode. `variant` keeps runs with other settings apart."""
        runs: Runs = {}
        for mode in self.modes:
            # Degree 0 has one mode.
            if runs and runs[self.modes[0]].summary["degree"] == 0:
                runs[mode] = runs[self.modes[0]]
                continue
            folder = self.out / "-".join(filter(None, [case, variant, mode]))
            print(f"==> {folder}", file=sys.stderr)
            merged = {**settings, **self.overrides, "motion.mode": mode}
            runs[mode] = run(CASES / f"{case}.toml", folder, merged, ranks=ranks, reuse=self.reuse)
        self.made.append(runs)
        return runs

    def save(self, figure: Figure, name: str) -> None:
        plots.save(figure, self.pictures / f"validation_{name}.png")

    def invariants(self) -> Iterator[Row]:
        """What must hold in all the runs made so far."""

        def worst(measure: Callable[[Run], float]) -> dict[str, float]:
            values = [each(runs, measure) for runs in self.made]
            return {mode: float(np.max([value[mode] for value in values])) for mode in self.modes}

        yield Row("water lost or made, over the volume", worst(imbalance), under(1e-11))
        yield Row("negative depth (m)", worst(negative_depth), NONE_AT_ALL)


def imbalance(result: Run) -> float:
    initial, final, inflow = (result.summary["volume"][k] for k in ("initial", "final", "inflow"))
    return abs(final - initial - inflow) / max(initial, final)


def negative_depth(result: Run) -> float:
    return max(0.0, -result.summary["min_depth"])
