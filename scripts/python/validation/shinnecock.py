"""Tides in Shinnecock Inlet, against ADCIRC's levels on the same mesh."""

from collections.abc import Iterator

import numpy as np

from common import plots

from .fetch import DATA
from .study import COLOURS, Study, cost
from .table import Row, under

NODES = {"offshore": 1384, "nearshore": 2503, "inlet": 2618, "east_bay": 2772, "west_bay": 2942}
# The tide starts at full height, and rings until then.
SETTLED = 12 * 3600


def compare(study: Study) -> Iterator[Row]:
    runs = study.run("shinnecock")
    table = np.genfromtxt(DATA / "shinnecock/adcirc_levels.csv", delimiter=",")[:, 1:]
    times = table[0]
    figure, panels = plots.panels(2, 3, 2.1)
    for axes, (name, node) in zip(panels, NODES.items(), strict=False):
        errors = {}
        for mode, result in runs.items():
            time, level = result.gauges["time"], result.gauges[f"{name}.eta"]
            miss = (np.interp(times, time, level) - table[node])[times >= SETTLED]
            errors[mode] = 100 * float(np.sqrt(np.mean(miss**2)))
            axes.plot(time / 3600, level, color=COLOURS[mode], linewidth=0.9, label=mode)
        axes.plot(times / 3600, table[node], "o", color=plots.PEER, label="ADCIRC")
        axes.set(title=name.replace("_", " "), xlabel="hours", ylabel="level (m)", xlim=(12, 48))
        yield Row(f"{name.replace('_', ' ')}: RMS from ADCIRC (cm)", errors, under(3))
    panels[5].legend(*panels[0].get_legend_handles_labels(), loc="center")
    panels[5].set_axis_off()
    study.save(figure, "shinnecock")
    yield cost(runs)
