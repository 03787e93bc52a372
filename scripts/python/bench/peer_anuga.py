"""ANUGA at its best, on squares cut into four triangles."""

import contextlib
import ctypes
import os
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from common.runs import Array

from .problems import Hump, Problem, Vortex
from .selafin import Selafin


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """Drops the banners that ANUGA prints, from C as well as from Python."""
    sys.stdout.flush()
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def solve(problem: Problem, cells: int) -> tuple[Array, float]:
    """The samples, and the CPU seconds of the time loop."""
    with silence():
        domain = set_up(problem, cells)
        seconds = evolve(domain, problem.end)
    if isinstance(problem, Hump):
        return sample(domain, "stage", problem, cells), seconds
    quantity = "stage" if isinstance(problem, Vortex) else "height"
    return np.maximum(sample(domain, quantity, problem, cells), 0), seconds


def midpoints(domain: Any) -> Array:
    corners = domain.get_vertex_coordinates(absolute=True).reshape(-1, 3, 2)
    return 0.5 * (np.roll(corners, 1, axis=1) + np.roll(corners, 2, axis=1))


def set_up(problem: Problem, cells: int) -> Any:
    import anuga

    (west, east), (south, north) = problem.x, problem.y
    extent = east - west, north - south
    mesh = anuga.rectangular_cross(*problem.cells(cells), *extent, origin=(west, south))
    domain = anuga.Domain(*mesh)
    x, y = domain.get_centroid_coordinates(absolute=True).T
    if isinstance(problem, Vortex):
        middles = midpoints(domain)
        h, hu, hv = problem.water(middles[..., 0], middles[..., 1], 0).mean(axis=2)
        boundary = anuga.Dirichlet_boundary([1.0, 1.0, 0.0])
    else:
        h, hu, hv = problem.water(x, y, 0)
        boundary = anuga.Reflective_boundary(domain)
    start(domain, problem.bed(x, y), (h, hu, hv), problem.manning, boundary)
    domain.g = problem.gravity
    return domain


def start(domain: Any, bed: Array, water: Sequence[Array], manning: float, boundary: Any) -> None:
    """From values at the centroids: the bed, the depth and the discharges."""
    domain.set_flow_algorithm("DE_ader2")
    domain.set_store(False)
    h, hu, hv = water
    fields = dict(elevation=bed, stage=bed + h, xmomentum=hu, ymomentum=hv)
    for name, values in (fields | {"friction": manning + 0 * bed}).items():
        domain.set_quantity(name, values, location="centroids")
    domain.set_boundary(dict.fromkeys(domain.get_boundary_tags(), boundary))
    domain.set_compute_mode("unified")


def evolve(domain: Any, end: float) -> float:
    """The CPU seconds of the time loop."""
    # The first yield comes after the set-up.
    first, last = (time.process_time() for _ in domain.evolve(yieldstep=end, finaltime=end))
    return last - first


def break_dam(mesh: Selafin, level: Array, manning: float, end: float) -> tuple[Array, float]:
    """From a level at the centroids, to the depths at each triangle's corners, and the seconds."""
    with silence():
        import anuga

        domain, bed = anuga.Domain(mesh.nodes, mesh.triangles), mesh.bed[mesh.triangles].mean(1)
        water = np.maximum(level - bed, 0), 0 * bed, 0 * bed
        start(domain, bed, water, manning, anuga.Reflective_boundary(domain))
        seconds = evolve(domain, end)
    on_sides = domain.quantities["height"].edge_values
    return on_sides.sum(axis=1, keepdims=True) - 2 * on_sides, seconds


def sample(domain: Any, quantity: str, problem: Problem, cells: int) -> Array:
    """ANUGA's own limited linear reconstruction; on an edge, the mean of the sides."""
    values, middles = domain.quantities[quantity].edge_values, midpoints(domain)
    rises = (values[:, 1:] - values[:, :1])[..., None]
    slopes = np.linalg.solve(middles[:, 1:] - middles[:, :1], rises)[..., 0]
    centres, means = middles.mean(axis=1), values.mean(axis=1)
    width, rows = (problem.x[1] - problem.x[0]) / cells, problem.cells(cells)[1]

    def slot(x: Array, y: Array) -> Any:
        (i, u), (j, v) = (
            np.divmod((x - problem.x[0]) / width, 1),
            np.divmod((y - problem.y[0]) / width, 1),
        )
        return (4 * (i * rows + j) + 2 * (u > v) + (u + v > 1)).astype(int)

    triangle_in = np.argsort(slot(*centres.T))
    x, y = problem.points()
    total = 0 * x
    for east, north in (2, 1), (-1, 2), (-2, -1), (1, -2):
        k = triangle_in[slot(x + 1e-8 * east, y + 1e-8 * north)]
        total += means[k] + slopes[k, 0] * (x - centres[k, 0]) + slopes[k, 1] * (y - centres[k, 1])
    return total / 4
