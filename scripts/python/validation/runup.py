"""Run-up, from lines of gauges that climb the shore."""

from dataclasses import dataclass

import numpy as np
import tomli

from common.runs import Array, Run

from .study import CASES

LABORATORY_FILM = 1e-3


@dataclass(frozen=True)
class Transect:
    """`points` has a row for each gauge, from the water to the land."""

    name: str
    points: Array

    def runup(self, result: Run, film: float) -> float:
        """The peak level at the last gauge that was ever deeper than `film`."""
        for index in reversed(range(len(self.points))):
            level, depth = (result.gauges[f"{self.name}_{index}.{key}"] for key in ("eta", "h"))
            if depth.max() > film:
                return float(level[depth > film].max())
        return np.nan


def with_transects(case: str, transects: list[Transect]) -> dict[str, object]:
    """The setting that adds their gauges to the case's own."""
    gauges = tomli.loads((CASES / f"{case}.toml").read_text())["output"].get("gauges", [])
    for line in transects:
        points = enumerate(line.points.round(4))
        gauges += [{"name": f"{line.name}_{index}", "at": point} for index, point in points]
    return {"output.gauges": gauges}
