"""A moving shoreline with an exact solution."""

from collections.abc import Iterator

import numpy as np

from common import plots

from .study import COLOURS, Study, cost, each
from .table import Row, under

ANUGA = {25: "2.0e-3", 50: "7.4e-4"}


def compare(study: Study) -> Iterator[Row]:
    figure, panels = plots.panels(1, 3)
    x = np.linspace(1, 4, 601)
    exact = 0.1 * np.maximum(0, 1 - (x - 2.5) ** 2)
    for axes, (cells, degree) in zip(panels, [(25, 1), (25, 2), (50, 1)], strict=True):
        title = f"{cells} x {cells} x 4, degree {degree}"
        settings = {"mesh.cells": [cells, cells], "scheme.degree": degree}
        runs = study.run("thacker", settings, f"{cells}-p{degree}")
        errors = each(runs, lambda result: result.summary["errors"]["h"]["l1"])
        peer = f"ANUGA {ANUGA[cells]}"
        yield Row(f"{title}: mean error in depth (m)", errors, under(1e-3), peers=peer)
        if len(runs) == 2:
            ratio = {"adaptive": errors["adaptive"] / errors["fixed"]}
            yield Row(f"{title}: that over the fixed mesh's", ratio, under(1.1))
        yield cost(runs, f"{title}: ")
        axes.plot(x, exact, color="0.8", linewidth=4, label="exact")
        for mode, result in runs.items():
            axes.plot(x, result.at(x, 2)["h"], color=COLOURS[mode], linewidth=0.9, label=mode)
        axes.set(title=title, xlabel="x (m), on y = 2", ylabel="depth (m)")
    panels[0].legend(loc="lower center")
    study.save(figure, "thacker")
