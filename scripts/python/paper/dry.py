"""Depth where the bed touches the surface, and at a true dry bank, which the paper has not."""

import itertools

import numpy as np

from common.runs import Run, RunError

from . import lakes, waves
from .findings import Claim, Findings, Table
from .study import COLOURS, Example, Study

BANK = Example("bank", "paper/pulse_large", {"constants.crest": 1.1, "output.every": 1})


def touching(study: Study, scheme: str, mesh: str) -> dict[str, list[Run]]:
    runs = {
        case: [lakes.lake(study, case, scheme, mesh, n, k) for n in cells for k in (1, 2)]
        for case, cells in [("lake_touching", [25, 50, 100]), ("lake_2d_touching", [10, 20, 40])]
    }
    return {**runs, "pulse_dry": [study.run(Example("pulse_dry"), scheme, mesh, waves.MOVING)]}


def check(study: Study) -> Findings:
    table = Table("The least depth over each run", ["scheme", "mesh", "example", "depth"])
    depths = []
    for scheme, mesh in itertools.product(study.schemes, COLOURS):
        for case, runs in touching(study, scheme, mesh).items():
            depths.append(float(np.min([result.summary["min_depth"] for result in runs])))
            table.add(scheme, mesh, case, depths[-1])
    yield table
    least = float(np.min(depths))
    yield Claim("Depth is never negative", least >= 0, f"the least is {least:.1e}", True)
    for scheme, mesh in itertools.product(study.schemes, COLOURS):
        yield (stops_at_bank if scheme == "paper" else climbs_bank)(study, mesh)


def stops_at_bank(study: Study, mesh: str) -> Claim:
    text = f"paper, {mesh}: it stops at a dry bank, and says why"
    try:
        study.run(BANK, "paper", mesh, waves.MOVING)
    except RunError as error:
        message = str(error).partition("error: ")[2].partition("\n")[0]
        return Claim(text, "dry bank" in message, f'"{message}"', True)
    return Claim(text, False, "it finished", True)


def climbs_bank(study: Study, mesh: str) -> Claim:
    summary = study.run(BANK, "default", mesh, waves.MOVING).summary
    volume, least = summary["volume"], summary["min_depth"]
    lost = abs((volume["final"] - volume["inflow"]) / volume["initial"] - 1)
    text = f"default, {mesh}: it runs up a dry bank, and keeps its water"
    evidence = f"least depth {least:.1e}, change of volume {lost:.1e}"
    return Claim(text, least >= 0 and lost < 1e-12, evidence, True)
