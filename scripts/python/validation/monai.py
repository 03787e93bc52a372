"""The Monai valley, against CRIEPI's measurements (Matsuyama and Tanaka 2001)."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from common import plots
from common.runs import Run

from . import maps
from .fetch import DATA
from .runup import LABORATORY_FILM, Transect, with_transects
from .study import COLOURS, Runs, Study, cost
from .table import Row, between, under

GAUGES = ("5", "7", "9")
END = 25
SWALS_RUNUP = (0.0944, 0.0624, 0.0559)


def gauge_rows(runs: Runs, panels: Sequence[Axes]) -> Iterator[Row]:
    record = np.loadtxt(DATA / "monai/output_ch5-7-9.txt", skiprows=1)
    time, *levels = record[record[:, 0] <= END].T
    for axes, name, level in zip(panels, GAUGES, levels, strict=True):
        axes.plot(time, level, color=plots.TRUTH, linewidth=0.8, label="measured")
        errors = {}
        for mode, result in runs.items():
            ours = 100 * np.interp(time, result.gauges["time"], result.gauges[f"{name}.eta"])
            errors[mode] = 100 * np.abs(ours - level).mean() / np.ptp(level)
            axes.plot(time, ours, color=COLOURS[mode], linewidth=0.9, label=mode)
        axes.set(title=f"gauge {name}", xlabel="t (s)", ylabel="level (cm)", xlim=(10, END))
        yield Row(f"gauge {name}: mean error (% of its range)", errors, under(11))
    panels[2].legend(loc="upper left", handlelength=1)


def draw_shore(result: Run, panels: Sequence[Axes]) -> None:
    x, y = np.meshgrid(np.linspace(3, 5.48, 249), np.linspace(1, 2.6, 161))
    for axes, time in zip(panels, (15, 16, 17), strict=True):
        grid = result.at(x, y, time=time)
        image = maps.flood(axes, grid, "eta", LABORATORY_FILM, cmap="viridis", clim=(-0.02, 0.06))
        axes.set(title=f"t = {time} s", xlabel="x (m)", ylabel="y (m)")
    axes.figure.colorbar(image, ax=axes, label="level (m)", shrink=0.7)


def compare(study: Study) -> Iterator[Row]:
    # Each row is x, y and the run-up in six repeats. The first is the gully.
    lines = (DATA / "monai/OBS_RUNUP.txt").read_text().strip().splitlines()
    places = np.loadtxt(lines[-3:])
    slopes = [
        Transect(f"slope{index}", np.linspace([4.8, y], [5.3, y], 101))
        for index, y in enumerate(places[:, 1])
    ]
    runs = study.run("monai", with_transects("monai", slopes))
    figure, panels = plots.panels(2, 3, 2.1)
    yield from gauge_rows(runs, panels[:3])
    for slope, (_, y, *repeats), peer in zip(slopes, places, SWALS_RUNUP, strict=True):
        runup = {mode: slope.runup(result, LABORATORY_FILM) for mode, result in runs.items()}
        measured = between(min(repeats), max(repeats))
        where, target = ("in the gully", measured) if slope is slopes[0] else (f"at y = {y}", None)
        yield Row(f"run-up {where} (m)", runup, target, measured.text, f"SWALS {peer}")
    yield cost(runs)
    draw_shore(runs[study.modes[-1]], panels[3:])
    study.save(figure, "monai")
