"""The Malpasset dam break beside TELEMAC and ANUGA: on its marks, and against a finer run."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from common import plots
from common.runs import ROOT, Array
from common.scaling import table, write_csv

from . import peer_anuga, peer_telemac
from .problems import centres
from .selafin import Selafin
from .timing import Bench, Target, Timed, at_least, under

CASE, DATA = ROOT / "cases/validation/malpasset.toml", ROOT / "data/malpasset"
SMALL, LARGE = (DATA / f"geo_malpasset-{size}.slf" for size in ("small", "large"))
MANNING = 0.033
STYLES = {
    "degree 0": (plots.ADAPTIVE, "o"),
    "degree 0, over a raster": (plots.ADAPTIVE, "s-"),
    "degree 1": (plots.FIXED, "v"),
    "TELEMAC": (plots.PEER, "x--"),
    "ANUGA": (plots.TRUTH, "x"),
}


def first_level(points: Array) -> Array:
    x, y = points.T
    is_upstream = x < 4701.183 - (y - 4143.407) * 45.63 / 248.697
    return np.where(is_upstream & (np.hypot(x - 4500, y - 5350) > 200), 100.0, 0.0)


def telemac(mesh: Selafin, end: float, step: float) -> tuple[Array, Array, float]:
    depth = np.maximum(first_level(mesh.nodes) - mesh.bed, 0)
    return peer_telemac.break_dam(mesh, depth, MANNING, end, step)


def marks(bench: Bench) -> Iterator[Target]:
    """Whole processes, output included, to the last peak."""
    survey = json.loads((DATA / "observations.json").read_text())["police_survey_points"]["points"]
    x, y, level = (np.array([mark[key] for mark in survey]) for key in ("x_m", "y_m", "ws_obs_m"))
    mesh, end = Selafin(SMALL), 20 if bench.quick else 2400
    _, peak, seconds = telemac(mesh, end, 2)
    ours = bench.time(CASE, {"scheme.degree": 0, "time.end": end})
    peaks = np.array([ours.run.gauges[f"{mark['id']}.eta"].max() for mark in survey])

    def rms(peaks: Array, first: int) -> float:
        return float(np.sqrt(np.mean((peaks - level)[first:] ** 2)))

    runs = [
        ("TELEMAC", mesh.between(peak[mesh.triangles], x, y), seconds),
        ("degree 0", peaks, ours.process_seconds),
    ]
    rows = [
        {"solver": name, "RMS (m)": rms(p, 0), "without the first": rms(p, 1), "seconds": s}
        for name, p, s in runs
    ]
    print(table(rows), f"\n\nAn element's step: {ours.update_ns:.0f} ns", end="\n\n")
    yield under(5.2, "Malpasset: RMS error on the marks (m)", rms(peaks, 0))
    yield under(3.6, "Malpasset: without the first (m)", rms(peaks, 1))
    yield at_least(2, "Malpasset: times faster than TELEMAC", seconds / ours.process_seconds)


def write_raster(mesh: Selafin, path: Path, cell: float) -> Array:
    """The mesh's bed, with high ground around it. Returns the two corners."""
    low = cell * np.floor(mesh.nodes.min(axis=0) / cell)
    columns, rows = np.ceil((mesh.nodes.max(axis=0) - low) / cell).astype(int)
    x, y = (low[axis] + cell * centres(0, n, n) for axis, n in enumerate((columns, rows)))
    bed = mesh.between(mesh.bed[mesh.triangles], *np.meshgrid(x, y[::-1]))
    keys = dict(ncols=columns, nrows=rows, xllcorner=low[0], yllcorner=low[1], cellsize=cell)
    header = "\n".join(f"{key} {value}" for key, value in keys.items())
    np.savetxt(path, np.nan_to_num(bed, nan=110), "%.2f", header=header, comments="")
    return np.array([low, low + cell * np.array([columns, rows])])


def depths(bench: Bench) -> Iterator[Target]:
    """The depth after ten minutes, against degree 0 on the mesh of 104,000 triangles."""
    mesh, end = Selafin(SMALL), 4 if bench.quick else 600
    settings = {"scheme.degree": 0, "motion.mode": "fixed", "time.end": end, "output": {}}
    x, y = (axis.ravel() for axis in np.meshgrid(centres(0, 12e3, 480), centres(1e3, 7e3, 240)))
    large = [bench.time(CASE, settings | {"mesh.file": LARGE}, ranks) for ranks in (2, 1)]
    truth = large[1].run.at(x, y)["h"]
    # Below the dam, on ground that the flood could reach.
    bed = mesh.between(mesh.bed[mesh.triangles], x, y)
    counts = np.isfinite(truth) & (x > 4800) & (bed > 0) & (bed < 90)
    x, y, truth, rows = x[counts], y[counts], truth[counts], []

    def note(solver: str, setting: str, depth: Array, seconds: float) -> None:
        error = 100 * np.abs(np.maximum(depth, 0) - truth).sum() / truth.sum()
        rows.append({"solver": solver, "on": setting, "error (%)": error, "seconds": seconds})

    def ours(solver: str, setting: str, timed: Timed) -> None:
        note(solver, setting, timed.run.at(x, y)["h"], timed.cpu("setup", "stepping"))

    for degree in 0, 1:
        ours(f"degree {degree}", "the mesh", bench.time(CASE, settings | {"scheme.degree": degree}))
    raster = bench.out / "malpasset.asc"
    corners = write_raster(mesh, raster, 10)
    for side in (400,) if bench.quick else (280, 200, 140, 100):
        cells = np.round((corners[1] - corners[0]) / side).astype(int)
        grid = {"mesh": {"x": corners[:, 0], "y": corners[:, 1], "cells": cells}}
        timed = bench.time(CASE, settings | grid | {"bed.elevation": {"file": raster}})
        ours("degree 0, over a raster", f"squares of {side} m", timed)
    for step in 4, 2, 1, 0.5:
        depth, _, seconds = telemac(mesh, end, step)
        note("TELEMAC", f"steps of {step} s", mesh.between(depth[mesh.triangles], x, y), seconds)
    level = first_level(mesh.nodes[mesh.triangles].mean(axis=1))
    depth, seconds = peer_anuga.break_dam(mesh, level, MANNING, end)
    note("ANUGA", "the mesh", mesh.between(depth, x, y), seconds)

    write_csv(bench.out / "malpasset.csv", rows)
    print(table(rows), end="\n\n")
    figure, (axes,) = plots.panels(1, 1)
    figure.set_size_inches(4.2, 3.4)
    for solver, (colour, style) in STYLES.items():
        points = np.array([[r["seconds"], r["error (%)"]] for r in rows if r["solver"] == solver])
        axes.loglog(*points.T, style, color=colour, label=solver, markersize=5)
    axes.set(title="Malpasset", xlabel="CPU seconds", ylabel="error in depth (%)")
    figure.legend(loc="outside lower center", ncols=3)
    plots.save(figure, bench.out / "malpasset.png")
    two, one = (timed.run.summary["seconds"] for timed in large)
    gain = (one["total"] - one["setup"]) / (two["total"] - two["setup"])
    yield at_least(1.6, "Malpasset's large mesh: 2 ranks against 1", gain)
