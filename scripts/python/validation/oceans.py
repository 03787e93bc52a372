"""The sphere, a tide and the air's pressure, against their exact solutions."""

from collections.abc import Iterator

import numpy as np

from common import plots
from common.runs import Array, Run

from .fetch import DATA
from .study import COLOURS, Study, cost, each
from .table import Row, Target, under

GRAVITY = 9.81
INNER, OUTER, INNER_DEPTH = 60960, 152400, 3.048
PERIOD, AMPLITUDE, LINEAR_DRAG = 44712, 0.3048e-3, 1e-4


def williamson(study: Study) -> Iterator[Row]:
    for degree, columns in ((0, 48), (1, 24), (2, 24), (3, 12)):
        errors = []
        for cells in (columns, 2 * columns):
            settings = {"scheme.degree": degree, "mesh.cells": [cells, cells // 3]}
            runs = study.run("williamson", settings, f"{degree}-{cells}")
            errors.append(each(runs, lambda result: result.summary["errors"]["h"]["l1"]))
        coarse, fine = errors
        orders = {mode: float(np.log2(coarse[mode] / fine[mode])) for mode in fine}
        order = max(degree, 1) + 1
        yield Row(f"degree {degree}, {2 * columns} cells round: mean error in depth (m)", fine)
        target = Target(f"over {order - 0.2:g}", order - 0.2, np.inf)
        yield Row(f"degree {degree}: order", orders, target, order)


def lynch_and_gray(radius: Array) -> np.ndarray:
    """The complex amplitude of the level, over that on the outer arc."""
    speed = 2 * np.pi / PERIOD
    root = np.sqrt(1 - (speed**2 - 1j * speed * LINEAR_DRAG) * INNER**2 / (GRAVITY * INNER_DEPTH))
    first, second = -1 + root, -1 - root
    inner, outer = (
        second * (r / INNER) ** first - first * (r / INNER) ** second for r in (radius, OUTER)
    )
    return np.asarray(inner / outer)


def harmonic(result: Run, gauge: str, start: float) -> complex:
    """The complex amplitude at the tide's period, from `start` on. Its angle is minus the lag."""
    time, level = result.gauges["time"], result.gauges[f"{gauge}.eta"]
    angle = 2 * np.pi / PERIOD * time[time >= start]
    terms = np.column_stack([np.cos(angle), -np.sin(angle), np.ones_like(angle)])
    real, imaginary, _ = np.linalg.lstsq(terms, level[time >= start], rcond=None)[0]
    return complex(real, imaginary)


def adcircs_annulus(study: Study) -> Iterator[Row]:
    """ADCIRC's own case is not linear, and has quadratic drag."""
    folder = DATA / "annulus"
    settings = {
        "mesh": {"file": folder / "fort.14"},
        "bed.elevation": "mesh",
        "physics": {"drag": 0.0025},
        "boundary": {"open1": {"type": "level", "tide": {"file": folder / "fort.15"}}},
        "time.end": 5 * 86400,
        "output.gauges": [{"name": "wall", "at": [INNER + 1, 1]}],
    }
    runs = study.run("annulus", settings, "adcirc")
    amplitude, lag = map(float, (folder / "fort.53").read_text().splitlines()[4].split())
    label = "ADCIRC's own case, at the inner wall"
    ours = each(runs, lambda result: abs(harmonic(result, "wall", 4 * 86400)))
    yield Row(f"{label}: amplitude (m)", ours, peers=f"ADCIRC {amplitude:.3f}")
    ours = each(runs, lambda result: -np.angle(harmonic(result, "wall", 4 * 86400), deg=True))
    yield Row(f"{label}: lag (degrees)", ours, peers=f"ADCIRC {lag:.1f}")


def annulus(study: Study) -> Iterator[Row]:
    radii = np.linspace(INNER + 10, OUTER - 200, 25)
    gauges = [{"name": f"r{i}", "at": [0.6 * r, 0.8 * r]} for i, r in enumerate(radii)]
    runs = study.run("annulus", {"output.gauges": gauges})
    exact = lynch_and_gray(radii)
    figure, panels = plots.panels(1, 2)
    waves = {
        mode: np.array([harmonic(result, f"r{i}", 4 * PERIOD) for i in range(25)]) / AMPLITUDE
        for mode, result in runs.items()
    }
    for label, wave in {"exact": exact, **waves}.items():
        style = {"color": COLOURS.get(label, plots.TRUTH), "label": label}
        panels[0].plot(radii / 1e3, np.abs(wave), "-" if label == "exact" else ".", **style)
        panels[1].plot(
            radii / 1e3, -np.angle(wave, deg=True), "-" if label == "exact" else ".", **style
        )
    panels[0].set(xlabel="radius (km)", ylabel="amplitude, over that at sea")
    panels[1].set(xlabel="radius (km)", ylabel="lag (degrees)")
    panels[1].legend()
    study.save(figure, "annulus")
    errors = {mode: 100 * np.abs(np.abs(wave / exact) - 1).max() for mode, wave in waves.items()}
    yield Row("largest error in amplitude (%)", errors, under(1))
    errors = {mode: np.abs(np.angle(wave / exact, deg=True)).max() for mode, wave in waves.items()}
    yield Row("largest error in lag (degrees)", errors, under(1))
    yield cost(runs)
    yield from adcircs_annulus(study)


def barometer_error(result: Run) -> float:
    grid = result.grid(200, 120)
    rise = 4000 * np.exp(-((grid["x"] - 4e4) ** 2 + (grid["y"] - 3e4) ** 2) / 15e3**2)
    exact = (rise - rise.mean()) / (1025 * GRAVITY)
    return 100 * np.abs(grid["eta"] - exact).max() / np.ptp(exact)


def barometer(study: Study) -> Iterator[Row]:
    for degree, cells in ((0, [60, 36]), (1, [40, 24]), (2, [20, 12]), (3, [10, 6])):
        runs = study.run("barometer", {"scheme.degree": degree, "mesh.cells": cells}, str(degree))
        label = (
            f"degree {degree}, {4 * cells[0] * cells[1]:,} elements: largest error (% of the rise)"
        )
        yield Row(label, each(runs, barometer_error), under(1))
