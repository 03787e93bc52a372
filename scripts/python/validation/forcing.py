"""Wind, the Earth's turning and rain, against their exact solutions."""

from collections.abc import Iterator

import numpy as np

from common.runs import Array, Run

from .study import Study, each
from .table import Row, under

GRAVITY = 9.81
RAINFALL = 0.5e-6 * 300**2


def set_up(x: Array, y: Array) -> Array:
    """The depth at rest under the case's full wind: h^2 is linear, and the mean depth is 2 m."""
    wind = np.array([20, -10])
    speed = np.hypot(*wind)
    stress = 1.225 / 1000 * (0.75 + 0.067 * speed) / 1000 * speed * wind
    tilt = 2 * (stress[0] * x + stress[1] * y) / GRAVITY
    mean_depth, constant = 2, 4.0
    for _ in range(20):
        constant += mean_depth**2 - np.sqrt(constant + tilt).mean() ** 2
    return np.sqrt(constant + tilt)


def wind_error(result: Run) -> float:
    grid = result.grid(200, 100)
    exact = set_up(grid["x"], grid["y"])
    return np.abs(grid["h"] - exact).max() / np.ptp(exact)


def largest_error(result: Run, *names: str) -> float:
    return np.max([result.summary["errors"][name]["linf"] for name in names])


def rain_volume_error(result: Run) -> float:
    fallen = 100 * 50 * RAINFALL
    return abs(result.summary["volume"]["final"] / fallen - 1)


def compare(study: Study) -> Iterator[Row]:
    errors = each(study.run("wind"), wind_error)
    yield Row("wind: largest error in depth, over the set-up", errors, under(1e-3))
    errors = each(study.run("inertial"), lambda result: largest_error(result, "hu", "hv"))
    yield Row("inertial oscillation: largest error, over the current", errors, under(1e-3))
    errors = each(study.run("rain"), lambda result: largest_error(result, "eta") / RAINFALL)
    yield Row("rain on a lake: largest error in level, over the rise", errors, under(1e-3))
    errors = each(study.run("rain", {"initial.eta": -2}, "dry"), rain_volume_error)
    yield Row("rain on dry ground: error in volume, over the rainfall", errors, under(1e-11))
