"""The surges of Ike, against GeoClaw's, and of Hugo, against NOAA's gauge at Charleston."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from common import plots
from common.runs import Run

from . import maps
from .fetch import DATA
from .study import COLOURS, Runs, Study, cost
from .table import Row, within

# GeoClaw 5.13.1, with cells down to 1/8 degree: each gauge's peak, and its hours after landfall.
GEOCLAW_PEAKS = {"1": (2.91, -6.3), "2": (3.77, -4.2), "3": (4.37, -3.3), "4": (4.63, -2.1)}
IKE_LANDFALL, HUGO_LANDFALL = 72, 48


def peaks(runs: Runs, gauge: str, landfall: float, axes: Axes) -> list[dict[str, float]]:
    """The heights, and their hours after landfall. It also draws the levels."""
    heights, times = {}, {}
    for mode, result in runs.items():
        hours, level = result.gauges["time"] / 3600 - landfall, result.gauges[f"{gauge}.eta"]
        heights[mode], times[mode] = float(level.max()), float(hours[level.argmax()])
        axes.plot(hours, level, color=COLOURS[mode], label=mode)
    axes.set(xlabel="hours after landfall", ylabel="level (m)", xlim=(-24, hours[-1]))
    return [heights, times]


def ike(study: Study) -> Iterator[Row]:
    runs = study.run("ike")
    figure, panels = plots.panels(1, 4, sharey=True)
    for axes, (name, (height, hour)) in zip(panels, GEOCLAW_PEAKS.items(), strict=True):
        heights, times = peaks(runs, name, IKE_LANDFALL, axes)
        axes.plot(hour, height, "x", color=plots.PEER, label="GeoClaw's peak")
        axes.set(title=f"gauge {name}")
        yield Row(f"gauge {name}: peak (m)", heights, within(20, height), height)
        yield Row(f"gauge {name}: hours after landfall", times, truth=hour)
    panels[0].legend(loc="upper left")
    study.save(figure, "ike")
    yield cost(runs)


def draw_coast(result: Run, axes: Axes) -> None:
    x, y = np.meshgrid(np.linspace(-81, -78.4, 260), np.linspace(31.8, 33.9, 210))
    grid = result.at(x, y, time=3600 * HUGO_LANDFALL)
    image = maps.flood(axes, grid, "eta", 0.05, maps.DEGREE, cmap="RdBu_r", clim=(-4, 4))
    axes.plot(-79.92351, 32.78068, "o", color=plots.TRUTH)
    axes.set(title="at landfall", xlabel="longitude", ylabel="latitude")
    axes.figure.colorbar(image, ax=axes, label="level (m)", shrink=0.7)


def hugo(study: Study) -> Iterator[Row]:
    runs = study.run("hugo")
    # Hourly from the start of the run: the predicted tide, and the level.
    record = np.genfromtxt(DATA / "hugo/8665530_data.csv", delimiter=",", skip_header=1)
    surge, hours = record[:, 3] - record[:, 2], np.arange(len(record)) - HUGO_LANDFALL
    figure, (chart, gauge) = plots.panels(1, 2, 2.7, width_ratios=[1, 1.2])
    gauge.plot(hours, surge, ".-", color=plots.TRUTH, label="measured, less the tide")
    heights, times = peaks(runs, "Charleston", HUGO_LANDFALL, gauge)
    gauge.set(title="Charleston")
    gauge.legend()
    draw_coast(runs[study.modes[-1]], chart)
    study.save(figure, "hugo")
    yield Row("surge at Charleston (m)", heights, truth=float(np.nanmax(surge)))
    yield Row("hours after landfall", times, truth=float(hours[np.nanargmax(surge)]))
    yield cost(runs)
