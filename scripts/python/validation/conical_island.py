"""Solitary waves on a cone, against the measurements of Briggs et al. (1995)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from common import plots
from common.runs import Array

from .fetch import DATA
from .runup import LABORATORY_FILM, Transect, with_transects
from .study import COLOURS, Runs, Study, cost
from .table import Row, under, within

CENTRE = np.array([12.96, 13.8])
GAUGES = ("6", "9", "16", "22")
FRONT, LEE = 270, 90
# Run-up in cm from FUNWAVE without dispersion on a 2.5 cm grid, as published with SWALS.
FUNWAVE = {("B", FRONT): 10.3, ("B", LEE): 8.46, ("C", FRONT): 16.8, ("C", LEE): 11.1}


@dataclass(frozen=True)
class Wave:
    name: str
    ratio: float
    crest: float
    gauge_file: str
    header_lines: int


WAVES = [Wave("B", 0.087, 6.82, "ts2b.txt", 8), Wave("C", 0.179, 7.56, "ts2cnew1.txt", 7)]


def ray(degrees: float) -> Transect:
    """The measurements' angles start at -y and pass the lee at 90."""
    direction = np.array([np.sin(np.radians(degrees)), -np.cos(np.radians(degrees))])
    radii = np.linspace(2.3, 1.4, 46)
    return Transect(f"ray{10 * degrees:.0f}", CENTRE + np.outer(radii, direction))


def gauge_rows(wave: Wave, runs: Runs, panels: Sequence[Axes]) -> Iterator[Row]:
    path = DATA / "conical_island" / wave.gauge_file
    time, *levels = np.loadtxt(path, skiprows=wave.header_lines, unpack=True)
    # Each gauge reads up to 4 mm in the still water of the first 2 s.
    levels = [level - level[time < time[0] + 2].mean() for level in levels]
    # The run starts with the crest on gauges 1 to 4.
    time -= time[np.mean(levels[:4], axis=0).argmax()]
    for axes, name, level in zip(panels, GAUGES, 100 * np.array(levels[4:]), strict=True):
        axes.plot(time, level, color=plots.TRUTH, linewidth=0.8, label="measured")
        peaks = {}
        for mode, result in runs.items():
            ours = 100 * result.gauges[f"{name}.eta"]
            peaks[mode] = ours.max()
            axes.plot(result.gauges["time"], ours, color=COLOURS[mode], linewidth=0.9, label=mode)
        axes.set(title=f"{wave.name}: gauge {name} (cm)", xlabel="t (s)", xlim=(0, 10))
        peak = level.max()
        yield Row(f"{wave.name}: peak at gauge {name} (cm)", peaks, within(20, peak), peak)


def runup_rows(name: str, runs: Runs, angles: Array, measured: Array, axes: Axes) -> Iterator[Row]:
    axes.plot(angles, measured, ".", color=plots.TRUTH)
    axes.set(title=f"{name}: run-up (cm)", xlabel="angle", xticks=[LEE, FRONT], ylim=(0, 24))
    axes.set_xticklabels(["lee", "front"])
    ours = {}
    for mode, result in runs.items():
        ours[mode] = np.array([100 * ray(a).runup(result, LABORATORY_FILM) for a in angles])
        axes.plot(angles, ours[mode], color=COLOURS[mode], linewidth=0.9)
    for side, angle in (("at the front", FRONT), ("in the lee", LEE)):
        index = list(angles).index(angle)
        there, truth = {mode: values[index] for mode, values in ours.items()}, measured[index]
        peer = f"FUNWAVE {FUNWAVE[name, angle]}"
        yield Row(f"{name}: run-up {side} (cm)", there, within(20, truth), truth, peer)
    errors = {mode: 100 * np.abs(values / measured - 1).mean() for mode, values in ours.items()}
    yield Row(f"{name}: run-up at all {len(angles)} angles, mean error (%)", errors, under(20))


def compare(study: Study) -> Iterator[Row]:
    figure, panels = plots.panels(2, 5, 2.1)
    for wave, row in zip(WAVES, panels.reshape(2, 5), strict=True):
        path = DATA / f"conical_island/run2{wave.name.lower()}.txt"
        angles, measured = np.loadtxt(path, skiprows=10, usecols=(1, 2), unpack=True)
        settings = with_transects("conical_island", [ray(angle) for angle in angles])
        settings |= {"constants.ratio": wave.ratio, "constants.crest": wave.crest}
        runs = study.run("conical_island", settings, wave.name)
        yield from gauge_rows(wave, runs, row[:4])
        yield from runup_rows(wave.name, runs, angles, measured, row[4])
        yield cost(runs, f"{wave.name}: ")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    study.save(figure, "conical_island")
