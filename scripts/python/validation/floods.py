"""Real floods, against their surveyed high-water marks."""

import json
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from common import plots
from common.runs import Array, read_columns

from . import maps
from .fetch import DATA
from .study import COLOURS, Runs, Study, cost
from .table import Row, under


def errors_at_marks(runs: Runs, names: Sequence[str], surveyed: Array) -> dict[str, Array]:
    """The peak level less the mark's. Where the water never comes, the level is the ground's."""
    return {
        mode: np.array([result.gauges[f"{name}.eta"].max() for name in names]) - surveyed
        for mode, result in runs.items()
    }


def draw_errors(axes: Axes, names: Sequence[str], errors: dict[str, Array]) -> None:
    axes.axhline(0, color=plots.TRUTH, linewidth=0.8)
    for (mode, values), marker in zip(errors.items(), "ox", strict=False):
        axes.plot(names, values, marker, markersize=5, color=COLOURS[mode], label=mode)
    axes.set(xlabel="mark", ylabel="peak level less the mark's (m)")
    axes.tick_params(axis="x", labelsize=7)
    axes.legend()


def label_marks(axes: Axes, names: Sequence[str], x: Array, y: Array) -> None:
    axes.plot(x, y, ".", color=plots.ADAPTIVE)
    for name, *point in zip(names, x, y, strict=True):
        axes.annotate(name, (point[0], point[1]), (2, 2), textcoords="offset points", fontsize=7)


def rms(errors: dict[str, Array], first: int) -> dict[str, float]:
    return {mode: np.sqrt(np.mean(values[first:] ** 2)) for mode, values in errors.items()}


def malpasset(study: Study) -> Iterator[Row]:
    survey = json.loads((DATA / "malpasset/observations.json").read_text())
    marks = survey["police_survey_points"]["points"]
    names, x, y, level = (np.array([m[k] for m in marks]) for k in ("id", "x_m", "y_m", "ws_obs_m"))
    runs = study.run("malpasset")
    errors = errors_at_marks(runs, list(names), level)
    peers = "TELEMAC 5.11, ANUGA 5.50, GeoClaw 3.09"
    yield Row("RMS error on the 17 marks (m)", rms(errors, 0), under(4.6), peers=peers)
    peers = "TELEMAC 2.78, ANUGA 3.57"
    yield Row("without the first (m)", rms(errors, 1), under(3.5), peers=peers)
    yield cost(runs)

    figure, (plan, chart) = plots.panels(1, 2, 3.0, width_ratios=[3, 2])
    grid = runs[study.modes[-1]].grid(520, 280, time=1200)
    image = maps.flood(plan, grid, "h", 0.05, cmap="viridis_r", clim=(0, 15))
    figure.colorbar(image, label="depth (m)", shrink=0.7)
    numbers = [name.removeprefix("P") for name in names]
    label_marks(plan, numbers, x, y)
    plan.set(title="t = 1200 s", xlabel="x (m)", ylabel="y (m)")
    draw_errors(chart, numbers, errors)
    study.save(figure, "malpasset")


def merewether(study: Study) -> Iterator[Row]:
    marks = read_columns((DATA / "merewether/point_observations.csv").read_text())
    names = [f"{number:.0f}" for number in marks["ID"]]
    runs = study.run("merewether")
    errors = errors_at_marks(runs, names, marks["Observed"])
    tuflow = {grid: marks[f"TUFLOW_{grid}m_Table9"] - marks["Observed"] for grid in (0.5, 1, 2)}
    peer_means = [np.abs(values).mean() for values in tuflow.values()]
    peers = f"TUFLOW {min(peer_means):.2f} to {max(peer_means):.2f}"
    means = {mode: np.abs(values).mean() for mode, values in errors.items()}
    yield Row("mean error on the 5 marks (m)", means, under(0.2), peers=peers)
    yield cost(runs)

    figure, (plan, chart) = plots.panels(1, 2, 3.6)
    grid = runs[study.modes[-1]].grid(320, 415)
    image = maps.flood(plan, grid, "h", 0.02, cmap="viridis_r", clim=(0, 1.5))
    figure.colorbar(image, label="depth (m)", shrink=0.7)
    label_marks(plan, names, marks["x"], marks["y"])
    plan.set(title="320 by 415 m, at the end", xticks=[], yticks=[])
    chart.plot(names, tuflow[1], "s", color=plots.PEER, label="TUFLOW, 1 m grid")
    draw_errors(chart, names, errors)
    study.save(figure, "merewether")
