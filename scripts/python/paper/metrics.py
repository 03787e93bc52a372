"""The paper's reason for two metrics: the energy's finds the waves, and the depth's the bed."""

import numpy as np

from common import plots
from common.runs import Run

from . import profiles, waves
from .findings import Claim, Findings, Table
from .study import Example, Study, difference, meshes

EXAMPLE = Example("pulse_small")
# The two metrics are scaled to 1, and the depth's then by `delta`.
DELTAS = {"energy": 0, "both": 0.1, "depth": 100}
# At t = 0.2: the bump, and the pulse that has run left.
PLACES = {"bump": (1.4, 1.6), "wave": (0.42, 0.62)}


def vertices_within(result: Run, low: float, high: float) -> int:
    x = meshes(result)[1][-1, :, 0, 0]
    return int(np.sum((low < x) & (x < high)))


def compare(study: Study) -> Findings:
    truth = waves.reference(study, EXAMPLE)
    header = ["scheme", "metric", "delta", "mean error in eta", *(f"on the {p}" for p in PLACES)]
    table = Table(f"{EXAMPLE.name}: where {waves.MOVING} vertices are at the end", header)
    figure, panels = plots.panels(len(study.schemes), len(DELTAS), sharex=True, sharey=True)
    verdicts = []
    for scheme, row in zip(study.schemes, panels.reshape(-1, len(DELTAS)), strict=True):
        counts = {}
        for axes, (metric, delta) in zip(row, DELTAS.items(), strict=True):
            example = EXAMPLE.but(metric, {"motion.delta": delta})
            result = study.run(example, scheme, "moving", waves.MOVING)
            counts[metric] = {p: vertices_within(result, *span) for p, span in PLACES.items()}
            error = difference(result, truth)["eta"]["l1"]
            table.add(scheme, metric, str(delta), error, *counts[metric].values())
            profiles.trajectories(axes, result)
            axes.set_title(f"{scheme}: {metric}, delta = {delta}")
        for place, alone in [("bump", "energy"), ("wave", "depth")]:
            both, one = counts["both"][place], counts[alone][place]
            text = f"{scheme}: both metrics put more vertices on the {place} than the {alone}'s"
            verdicts.append(Claim(text, both > one, f"{both} against {one}", False))
    figure.supxlabel("x", fontsize="medium")
    figure.supylabel("t", fontsize="medium")
    study.save(figure, "metrics")
    yield table
    yield from verdicts
