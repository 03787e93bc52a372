"""Dam breaks and steady flows in 1D, against the SWASHES program (Delestre et al. 2013)."""

import subprocess
import sys
from collections.abc import Iterator

import numpy as np

from common import plots
from common.runs import Columns

from .fetch import DATA
from .study import COLOURS, Study
from .table import Row, under

POINTS = 2000
# Each case's title, and its type, domain and choice in SWASHES.
FLOWS = {
    "stoker": ("Stoker", "3 1 1"),
    "ritter": ("Ritter", "3 1 2"),
    "macdonald": ("MacDonald", "2 1 2"),
    "bump_subcritical": ("bump, subcritical", "1 1 1"),
    "bump_transcritical": ("bump, transcritical", "1 1 2"),
    "bump_jump": ("bump, with a jump", "1 1 3"),
}


def swashes(case: str, cells: int) -> Columns:
    """The solution at the centres of equal cells."""
    command = [sys.executable, "-m", "swashes", "1", *FLOWS[case][1].split(), str(cells)]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    x, h, bed = np.loadtxt(text.splitlines(), usecols=(0, 1, 3), unpack=True)
    return {"x": x, "h": h, "B": bed}


def write_macdonald_bed() -> None:
    # SWASHES sums the bed's slope to first order, so it needs many cells.
    fine = swashes("macdonald", 100_000)
    x = np.linspace(0, 1000, 1001)
    path = DATA / "swashes/macdonald_bed.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    profile = np.column_stack([x, np.interp(x, fine["x"], fine["B"])])
    np.savetxt(path, profile, "%.7g", ",", header="x,z", comments="")


def compare(study: Study) -> Iterator[Row]:
    write_macdonald_bed()
    figure, panels = plots.panels(2, 3, 2.1)
    for axes, (case, (title, _)) in zip(panels, FLOWS.items(), strict=True):
        exact, errors = swashes(case, POINTS), {}
        axes.plot(exact["x"], exact["h"], color="0.8", linewidth=4, label="SWASHES")
        for mode, result in study.run(case).items():
            depth = result.grid(POINTS)["h"]
            errors[mode] = 100 * np.abs(depth - exact["h"]).mean() / exact["h"].mean()
            axes.plot(exact["x"], depth, color=COLOURS[mode], linewidth=0.9, label=mode)
        axes.set(title=title, xlabel="x (m)", ylabel="depth (m)")
        yield Row(f"{title}: mean error (% of the mean depth)", errors, under(0.5))
    panels[0].legend()
    study.save(figure, "swashes")
