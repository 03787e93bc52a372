"""Pictures of 1D runs: profiles against a reference, and the paths of the vertices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from common import plots
from common.runs import Run

from .study import meshes

POINTS = 4000


def trajectories(axes: Any, result: Run) -> None:
    times, corners = meshes(result)
    vertices = np.column_stack([corners[:, :, 0, 0], corners[:, :, 1, 0].max(axis=1)])
    axes.plot(vertices, times, color=plots.TRUTH, linewidth=0.25)
    axes.margins(0)


def draw(title: str, runs: Mapping[str, Run], truth: Run, close: tuple[float, float]) -> Figure:
    """`runs` holds fixed meshes from coarse to fine, and then a moving one."""
    figure, panels = plots.panels(2, 3, height=2.3)
    (start, paths), *columns = panels.reshape(2, 3).T
    *fixed, moving = runs.items()
    curves = [
        ("reference", truth, {"color": "0.8", "linewidth": 3.5}),
        (*fixed[0], {"color": plots.PEER, "linewidth": 0.8}),
        (*fixed[-1], {"color": plots.FIXED, "linewidth": 0.8}),
        (*moving, {"color": plots.ADAPTIVE, "linewidth": 1}),
    ]
    for label, result, style in curves:
        whole = result.grid(POINTS)
        views = [whole, result.at(np.linspace(*close, POINTS // 4))]
        for column, view, suffix in zip(columns, views, ["", ", close view"], strict=True):
            for axes, name in zip(column, ["eta", "hu"], strict=True):
                axes.plot(view["x"], view[name], label=label, **style)
                axes.set_title(name + suffix)
    first = truth.grid(POINTS, time=0)
    start.fill_between(first["x"], first["B"], color=plots.BED)
    start.plot(first["x"], first["eta"], color=plots.TRUTH)
    start.set_title(f"{title}: the start")
    trajectories(paths, moving[1])
    paths.set(title="paths of the vertices", ylabel="t")
    figure.legend(*panels[1].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
