"""Chile's tsunami of 2010 beside GeoClaw, and the moving mesh beside the fixed one."""

from collections.abc import Iterator

import numpy as np

from common.runs import ROOT, Array
from common.scaling import table, write_csv
from validation.chile import FIRST_WAVE, first_peak

from . import peer_geoclaw
from .timing import Bench, Target, at_least, under

CASE, DATA = ROOT / "cases/validation/chile.toml", ROOT / "data/chile"
END = 16200
MOTIONS: dict[str, dict[str, object]] = {
    "fixed": {"mode": "fixed"},
    "adaptive": {},
    "never resting": {"rest": False},
}


def race(bench: Bench) -> Iterator[Target]:
    """Whole processes, with the level at the buoy for their only output of note."""

    def ours(settings: dict[str, object]) -> tuple[Array, Array, float]:
        timed = bench.time(CASE, {"output.times": [], **settings})
        return timed.run.gauges["time"], timed.run.gauges["32412.eta"], timed.process_seconds

    runs = {}
    if not bench.quick:
        files = DATA / "etopo10min120W60W60S0S.asc", DATA / "dtopo_usgs100227.tt3"
        runs["GeoClaw, to 5'"] = peer_geoclaw.chile(bench.out, *files, END)
    for name in ("adaptive", "fixed"):
        runs[f"the case's mesh, {name}"] = ours({"motion": MOTIONS[name]})
    for columns in (17,) if bench.quick else (34, 51, 68):
        cells = [columns, columns * 19 // 17]
        mesh = {"projection": "sphere", "x": [-100, -66], "y": [-48, -10], "cells": cells}
        for name, motion in MOTIONS.items():
            runs[f"{cells[0]} x {cells[1]} x 4, {name}"] = ours({"mesh": mesh, "motion": motion})

    times = np.arange(FIRST_WAVE[0], END, 20)
    first, *_ = levels = [np.interp(times, time, level) for time, level, _ in runs.values()]
    rows = []
    for (name, (time, level, seconds)), even in zip(runs.items(), levels, strict=True):
        height, when = first_peak(time, level)
        miss = 1e3 * float(np.sqrt(np.mean((even - first) ** 2)))
        row = {"run": name, "peak (m)": height, "at (s)": round(when)}
        rows.append({**row, "RMS from the first (mm)": miss, "seconds": seconds})
    write_csv(bench.out / "chile.csv", rows)
    print(table(rows), end="\n\n")

    peer, own, *_ = runs.values()
    (peer_height, peer_time), (height, when) = first_peak(*peer[:2]), first_peak(*own[:2])
    yield under(
        5, "Chile: peak's difference from GeoClaw's (%)", 100 * abs(height / peer_height - 1)
    )
    yield under(60, "Chile: its time's difference (s)", abs(when - peer_time))
    yield at_least(10, "Chile: times faster than GeoClaw", peer[2] / own[2])
