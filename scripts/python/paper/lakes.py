"""Lakes at rest: the tables of examples 4.2 and 4.5, and section 3's scheme in the depth."""

import csv
import itertools
from pathlib import Path

import numpy as np

from common.runs import Run

from .findings import Claim, Findings, Table
from .study import MODES, NORMS, Example, Study, travel

PUBLISHED = Path(__file__).with_name("published_lakes.csv")
ROUND_OFF = 5e-13
STIRRED = 1e-8
# The published mover crushes the elements at a jump in the bed, and then takes millions of steps.
MOST_STEPS = 20_000
# By lake: its cells, and a motion that keeps its boundary in place.
SWAYS: dict[str, tuple[list[int], dict[str, object]]] = {
    "lake_smooth": ([50], {"motion.x": "x + 0.3*sin(pi*x/10)*sin(9*t)"}),
    "lake_2d": ([10, 10], {"motion.x": "x + 0.03*sin(pi*x)*sin(pi*y)*sin(40*t)"}),
}


def lake(study: Study, case: str, scheme: str, mesh: str, cells: int, degree: int) -> Run:
    settings: dict[str, object] = {} if study.full else {"time.max_steps": MOST_STEPS}
    if (case, scheme, degree) == ("lake_touching", "paper", 2):
        settings["scheme.cfl"] = 0.15
    counts = [cells, cells] if "2d" in case else [cells]
    return study.run(Example(case, settings=settings), scheme, mesh, *counts, degree=degree)


def largest_error(result: Run) -> float:
    return float(np.max([norms["linf"] for norms in result.summary["errors"].values()]))


def tables(study: Study) -> Findings:
    published = csv.DictReader(PUBLISHED.read_text().splitlines())
    worst: dict[str, list[float]] = {scheme: [] for scheme in study.schemes}
    cut_short = dict.fromkeys(study.schemes, 0)
    for number, group in itertools.groupby(published, lambda row: row["table"]):
        rows = list(group)
        case, degree = rows[0]["case"], int(rows[0]["degree"])
        measures = [key for key, value in rows[0].items() if key.endswith(tuple(NORMS)) and value]
        header = ["mesh", "cells", "source", *measures, "vertices moved", "steps", "to t"]
        table = Table(f"Table {number}: {case}, P{degree}", header)
        for row in rows:
            theirs = [float(row[measure]) for measure in measures]
            table.add(row["mesh"], row["cells"], "published", *theirs, "", "", "")
            for scheme in study.schemes:
                result = lake(study, case, scheme, row["mesh"], int(row["cells"]), degree)
                errors = result.summary["errors"]
                ours = [errors[name][norm] for name, norm in map(str.split, measures)]
                reach = result.summary["steps"], f"{result.summary['time']:.3g}"
                table.add("", "", scheme, *ours, travel(result), *reach)
                worst[scheme].append(largest_error(result))
                cut_short[scheme] += result.summary["steps"] == MOST_STEPS
        yield table
    for scheme, values in worst.items():
        largest = float(np.max(values))
        text = f"{scheme}: every lake is still to {ROUND_OFF:g}"
        evidence = f"{largest:.1e} at most, in {len(values)} runs"
        if cut_short[scheme]:
            evidence += f", {cut_short[scheme]} of them cut short at {MOST_STEPS} steps"
        yield Claim(text, largest < ROUND_OFF, evidence, scheme == "paper")


def variables(study: Study) -> Findings:
    if "paper" not in study.schemes:
        return
    table = Table("The largest error in level or discharge", ["lake", "degree", "unknown", *MODES])
    found: dict[tuple[str, bool], list[float]] = {}
    for case, degree, unknown in itertools.product(SWAYS, [1, 2], ["eta", "h"]):
        cells, sway = SWAYS[case]
        errors = []
        for mesh in MODES:
            settings = {"scheme.variables": unknown, **(sway if mesh == "prescribed" else {})}
            example = Example(case).but(unknown, settings)
            errors.append(largest_error(study.run(example, "paper", mesh, *cells, degree=degree)))
            found.setdefault((unknown, mesh != "fixed"), []).append(errors[-1])
        table.add(case, degree, unknown, *errors)
    yield table
    for (unknown, moves), errors in found.items():
        low, high = float(np.min(errors)), float(np.max(errors))
        verb, holds = "keeps a lake still", high < ROUND_OFF
        if unknown == "h" and moves:
            verb, holds = "stirs a lake", low > STIRRED
        text = f"The scheme in {unknown} {verb} on a {'moving' if moves else 'fixed'} mesh"
        yield Claim(text, holds, f"{low:.1e} to {high:.1e}", True)
