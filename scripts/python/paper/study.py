"""What a part works with: runs of either scheme on a fixed or a moving mesh, and their errors."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
from matplotlib.figure import Figure

from common import plots
from common.runs import ROOT, Array, Run, run, shoalmesh

SCHEMES = ["paper", "default"]
MODES = {"fixed": "fixed", "moving": "adaptive", "prescribed": "prescribed"}
COLOURS = {"fixed": plots.FIXED, "moving": plots.ADAPTIVE}
NORMS = ["l1", "linf"]

Settings = Mapping[str, object]
Errors = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Example:
    """A file under cases/, with changes. `name` keeps its runs apart from all others."""

    name: str
    file: str = ""
    settings: Settings = field(default_factory=dict)

    def but(self, variant: str, settings: Settings) -> "Example":
        return Example(f"{self.name}-{variant}", self.stem, {**self.settings, **settings})

    @property
    def stem(self) -> str:
        return self.file or f"paper/{self.name}"


@dataclass
class Study:
    out: Path
    schemes: Sequence[str]
    overrides: Settings
    full: bool
    ranks: int
    hump_reference: Array
    again: bool
    keep: bool
    made: dict[Path, Run] = field(default_factory=dict)

    def run(
        self, example: Example, scheme: str, mesh: str, *cells: int, degree: int = 2, ranks: int = 1
    ) -> Run:
        settings = {
            "scheme.preset": scheme,
            "scheme.degree": degree,
            "motion.mode": MODES[mesh],
            "motion.rest": False,
            "mesh.cells": cells if len(cells) > 1 else cells[0],
            **example.settings,
            **self.overrides,
        }
        name = f"{example.name}-{scheme}-{mesh}-p{degree}-{cells[0]}"
        return self._run(example, name, settings, ranks)

    def reference(self, example: Example, cells: int) -> Run:
        """A fine run of the published scheme. Overrides of the method do not reach it."""
        method = ("scheme", "motion")
        shared = {key: value for key, value in self.overrides.items() if not key.startswith(method)}
        fine = {
            "scheme.preset": "paper",
            "motion.mode": "fixed",
            "mesh.cells": cells,
            "output.every": 1e9,
        }
        name = f"{example.name}-reference-{cells}"
        return self._run(example, name, {**example.settings, **shared, **fine}, 1)

    def save(self, figure: Figure, name: str) -> None:
        plots.save(figure, self.out / f"paper_{name}.png")

    def _run(self, example: Example, name: str, settings: Settings, ranks: int) -> Run:
        folder = self.out / "runs" / name
        if self.keep and is_finished(folder):
            return Run(folder)
        if folder not in self.made:
            print(f"==> {name}", file=sys.stderr)
            case = ROOT / f"cases/{example.stem}.toml"
            self.made[folder] = run(case, folder, settings, ranks=ranks, reuse=not self.again)
        return self.made[folder]


def is_finished(folder: Path) -> bool:
    return (folder / "summary.json").is_file() and Run(folder).summary["status"] == "finished"


def difference(result: Run, reference: Run) -> Errors:
    """By quantity and norm, as `errors` in a summary."""
    _, *lines = shoalmesh("compare", result.folder, reference.folder).splitlines()
    rows = map(str.split, lines)
    return {name: dict(zip(NORMS, map(float, norms), strict=True)) for name, *norms in rows}


def meshes(result: Run) -> tuple[Array, Array]:
    """The snapshots' times, and their meshes as [snapshot, element, corner, axis]."""
    with h5py.File(result.folder / "solution.h5") as file:
        times = file["time"][:]
        times = times[~np.isnan(times)]
        corners = [file[f"snapshots/{k}/corners"][:] for k in range(len(times))]
        return times, np.array(corners) + file.attrs["origin"]


def travel(result: Run) -> float:
    """How far a vertex got between the first snapshot and the last."""
    _, corners = meshes(result)
    return float(np.linalg.norm(corners[-1] - corners[0], axis=-1).max())
