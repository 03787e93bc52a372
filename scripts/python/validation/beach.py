"""A solitary wave on a plane beach, against Synolakis's theory. Lengths are in depths."""

from collections.abc import Iterator

import numpy as np

from common import plots
from common.runs import Array, Run

from .fetch import DATA
from .runup import Transect, with_transects
from .study import COLOURS, Runs, Study, cost, each
from .table import Row, within

HEIGHT, COTANGENT = 0.019, 19.85
RUNUP_LAW = 2.831 * COTANGENT**0.5 * HEIGHT**1.25
TIMES = range(35, 75, 5)
FILM = 1e-4
SHORE = Transect("shore", np.linspace([0.0], [-2.5], 126))


def profile_error(result: Run, x: Array, exact: dict[int, Array]) -> float:
    """Over the points that are wet in the theory, as a percentage of the wave's height."""
    errors = [result.at(x, time=time)["eta"] - level for time, level in exact.items()]
    wet = np.isfinite(list(exact.values()))
    return 100 * np.abs(errors)[wet].mean() / HEIGHT


def draw(study: Study, runs: Runs, x: Array, exact: dict[int, Array]) -> None:
    figure, panels = plots.panels(1, 3, sharey=True)
    line = np.linspace(-2.5, 8, 1051)
    for axes, time in zip(panels, (45, 55, 70), strict=True):
        axes.fill_between(line, -1, -line / COTANGENT, color=plots.BED)
        axes.plot(x[::2], exact[time][::2], ".", color=plots.TRUTH, label="theory")
        for mode, result in runs.items():
            water = result.at(line, time=time)
            level = np.where(water["h"] > FILM, water["eta"], np.nan)
            axes.plot(line, level, color=COLOURS[mode], label=mode)
        axes.set(title=f"t = {time}", xlabel="x / depth", xlim=(-2.5, 8), ylim=(-0.05, 0.11))
    panels[0].set_ylabel("level / depth")
    panels[0].legend()
    study.save(figure, "beach")


def compare(study: Study) -> Iterator[Row]:
    x, *levels = np.loadtxt(DATA / "beach/canonical_profiles.txt", skiprows=5, unpack=True)
    exact = dict(zip(TIMES, levels, strict=True))
    runs = study.run("beach", with_transects("beach", [SHORE]))
    runup = each(runs, lambda result: SHORE.runup(result, FILM))
    tabulated = float(np.nanmax(levels))
    yield Row("run-up, against the run-up law", runup, within(5, RUNUP_LAW), RUNUP_LAW)
    yield Row("run-up, against the profiles' highest", runup, within(5, tabulated), tabulated)
    errors = each(runs, lambda result: profile_error(result, x, exact))
    yield Row("8 profiles: mean error (% of the wave's height)", errors)
    yield cost(runs)
    draw(study, runs, x, exact)
