"""Orders of accuracy: example 4.1 against a Fourier solution, and degree 3 on an exact vortex."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from common import plots
from common.runs import Run

from . import fourier
from .findings import Claim, Findings, Table
from .study import COLOURS, Errors, Example, Study, meshes

EXAMPLES = {
    "paper": Example("accuracy", settings={"scheme.tvb_m": 40}),
    "default": Example("accuracy"),
}
CELLS = [20, 40, 80, 160, 320]
MEASURES = [("h", "l1"), ("h", "linf"), ("hu", "l1"), ("hu", "linf")]
FINEST_ERROR = {1: 5e-5, 2: 6e-7}
VORTEX_CELLS = [12, 24, 48]

# By scheme, degree and mesh; then by measure; then by the number of cells.
Curves = dict[tuple[str, int, str], list[list[float]]]


def order(errors: Sequence[float]) -> float:
    """Between the last two meshes, of which one is twice as fine."""
    return math.log2(errors[-2] / errors[-1])


def errors_of(result: Run, truth: fourier.Series) -> Errors:
    """At 21 points of each element, whose ends are taken from just inside."""
    left, right = meshes(result)[1][-1, :, :, 0].T
    x = left + np.linspace(1e-7, 1 - 1e-7, 21)[:, None] * (right - left)
    ours = result.at(x)
    gaps = {name: abs(ours[name] - values) for name, values in truth.at(x).items()}
    return {
        name: {"l1": float(gap.mean(axis=0) @ (right - left)), "linf": float(gap.max())}
        for name, gap in gaps.items()
    }


def orders(study: Study) -> Findings:
    truth = fourier.solve(1024)
    curves: Curves = {}
    for scheme, degree, mesh in itertools.product(study.schemes, [1, 2], COLOURS):
        runs = [study.run(EXAMPLES[scheme], scheme, mesh, n, degree=degree) for n in CELLS]
        errors = [errors_of(result, truth) for result in runs]
        curves[scheme, degree, mesh] = [[e[name][norm] for e in errors] for name, norm in MEASURES]
    draw(study, curves)
    for index, (name, norm) in enumerate(MEASURES):
        header = ["scheme", "degree", "mesh", *map(str, CELLS), "last order"]
        table = Table(f"The {norm} error in {name}, by the number of elements", header)
        for key, curve in curves.items():
            table.add(*key, *curve[index], f"{order(curve[index]):.2f}")
        yield table
    x = np.linspace(0, 1, 1001)
    doubt = abs(truth.at(x)["h"] - fourier.solve(768).at(x)["h"]).max()
    evidence = f"h on 768 and on 1024 points differs by {doubt:.0e}"
    yield Claim("The Fourier solution has converged", bool(doubt < 1e-8), evidence, True)
    yield from claims(curves)


def claims(curves: Curves) -> Findings:
    for (scheme, degree, mesh), (depth, *_) in curves.items():
        who, ours = f"{scheme}, P{degree}, {mesh}", scheme == "default"
        text = f"{who}: the mean error in h has an order above {degree + 0.7}"
        yield Claim(text, order(depth) > degree + 0.7, f"{order(depth):.2f}", ours)
        if ours:
            text = f"{who}: on {CELLS[-1]} elements it is under {FINEST_ERROR[degree]:g}"
            yield Claim(text, depth[-1] < FINEST_ERROR[degree], f"{depth[-1]:.1e}", True)
        if mesh == "moving":
            ratio = depth[-1] / curves[scheme, degree, "fixed"][0][-1]
            text = f"{who}: on {CELLS[-1]} elements it is under the fixed mesh's"
            yield Claim(text, ratio < 1, f"{ratio:.2f} times", False)


def draw(study: Study, curves: Curves) -> None:
    figure, panels = plots.panels(len(study.schemes), len(MEASURES), sharex=True, sharey="col")
    rows = dict(zip(study.schemes, panels.reshape(-1, len(MEASURES)), strict=True))
    for (scheme, degree, mesh), curve in curves.items():
        for axes, errors, (name, norm) in zip(rows[scheme], curve, MEASURES, strict=True):
            style = "o--" if degree == 1 else "s-"
            axes.loglog(CELLS, errors, style, color=COLOURS[mesh], label=f"P{degree} {mesh}")
            if mesh == "fixed":
                ideal = errors[-1] / 3 * np.array([4 ** (degree + 1), 1])
                axes.loglog(CELLS[-3::2], ideal, color="0.7", linewidth=0.8)
                axes.annotate(str(degree + 1), (CELLS[-1], ideal[1]), color="0.4", va="top")
            axes.set_title(f"{scheme}: {norm} error in {name}")
            axes.set_xticks(CELLS, map(str, CELLS))
            axes.minorticks_off()
    panels[0].legend()
    figure.supxlabel("elements", fontsize="medium")
    study.save(figure, "convergence")


def vortex(study: Study) -> Findings:
    if "default" not in study.schemes:
        return
    example = Example("vortex", "benchmarks/vortex")
    header = ["mesh", *(f"{n} x {n} x 4" for n in VORTEX_CELLS)]
    table = Table("The mean error in h of the default scheme at degree 3", header)
    reached = {}
    for mesh in COLOURS:
        runs = [study.run(example, "default", mesh, n, n, degree=3) for n in VORTEX_CELLS]
        errors = [result.summary["errors"]["h"]["l1"] for result in runs]
        table.add(mesh, *errors)
        reached[mesh] = order(errors)
    yield table
    for mesh, value in reached.items():
        yield Claim(f"P3, {mesh}: the order is 3.6 or more", value >= 3.6, f"{value:.2f}", True)
