"""The tsunami of 27 February 2010, from its fault to the buoy DART 32412."""

from collections.abc import Iterator

import numpy as np

from common import plots
from common.runs import Array

from . import maps
from .fetch import DATA
from .study import COLOURS, Study, cost
from .table import Row, between, within

# GeoClaw 5.13.1 with cells down to 5', from the same fault: the first peak, and its time.
GEOCLAW_PEAK, GEOCLAW_TIME = 0.183, 11970
# The first wave passes the buoy between these times. Before them, the ground shakes it.
FIRST_WAVE = (10800, 13200)


def buoy() -> tuple[Array, Array]:
    """Readings within a minute all carry its time, so the first is kept."""
    time, level = np.loadtxt(DATA / "chile/32412_notide.txt").T
    time, first = np.unique(time, return_index=True)
    return time, level[first]


def first_peak(time: Array, level: Array) -> tuple[float, float]:
    """Its height and its time, by a parabola through the three highest readings."""
    top = int(np.argmax(np.where((time > FIRST_WAVE[0]) & (time < FIRST_WAVE[1]), level, -1)))
    parabola = np.polynomial.Polynomial.fit(time[top - 1 : top + 2], level[top - 1 : top + 2], 2)
    when = float(parabola.deriv().roots()[0])
    return float(parabola(when)), when


def compare(study: Study) -> Iterator[Row]:
    runs = study.run("chile")
    figure, (chart, gauge) = plots.panels(1, 2, 3.2, width_ratios=[1, 1.7])
    time, level = buoy()
    shown = (time >= 9000) & (time <= 16200)
    time, level = time[shown], level[shown]
    gauge.plot(time / 3600, level, ".-", color=plots.TRUTH, linewidth=0.6, label="measured")
    gauge.plot(GEOCLAW_TIME / 3600, GEOCLAW_PEAK, "x", color=plots.PEER, label="GeoClaw's peak")
    heights, times, misses = {}, {}, {}
    for mode, result in runs.items():
        ours = result.gauges["time"], result.gauges["32412.eta"]
        heights[mode], times[mode] = first_peak(*ours)
        misses[mode] = float(np.sqrt(np.mean((np.interp(time, *ours) - level)[time >= 10800] ** 2)))
        gauge.plot(ours[0] / 3600, ours[1], color=COLOURS[mode], label=mode)
    gauge.set(title="DART 32412", xlabel="hours", ylabel="level (m)", xlim=(2.5, 4.5))
    gauge.legend()
    grid = runs[study.modes[-1]].grid(300, 340, time=10800)
    image = maps.flood(chart, grid, "eta", 1, maps.DEGREE, cmap="RdBu_r", clim=(-0.2, 0.2))
    chart.plot(-86.392, -17.975, "o", color=plots.TRUTH)
    chart.set(title="after 3 hours", xlabel="longitude", ylabel="latitude")
    figure.colorbar(image, ax=chart, label="level (m)", shrink=0.7)
    study.save(figure, "chile")

    top = int(np.argmax(level))
    measured = f"the buoy {level[top]:.3f}"
    yield Row("first peak (m)", heights, within(5, GEOCLAW_PEAK), GEOCLAW_PEAK, measured)
    target = between(GEOCLAW_TIME - 60, GEOCLAW_TIME + 60)
    yield Row("its time (s)", times, target, GEOCLAW_TIME, f"the buoy {time[top]:.0f}")
    yield Row("RMS from the buoy, 3 to 4.5 hours (m)", misses, peers="GeoClaw 0.050")
    yield cost(runs)
