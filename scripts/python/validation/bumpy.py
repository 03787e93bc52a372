"""A result must not depend on the number of ranks, the coordinates' origin or the datum."""

from collections.abc import Iterator

import numpy as np

from .study import Study
from .table import NONE_AT_ALL, Row, under

EAST, NORTH = 500_000, 6_000_000
FAR_AND_HIGH = {
    "constants.east": EAST,
    "constants.north": NORTH,
    "constants.datum": 800,
    "mesh.x": [EAST, EAST + 60],
    "mesh.y": [NORTH, NORTH + 30],
}
# No point of this grid is on a fixed mesh's edge, where round-off would pick the side.
GRID = (128, 61)


def compare(study: Study) -> Iterator[Row]:
    for degree in (1, 2):
        label, scheme = f"degree {degree}", {"scheme.degree": degree}
        plain = study.run("bumpy", scheme, f"p{degree}")
        shared = study.run("bumpy", scheme, f"p{degree}-3-ranks", ranks=3)
        moved = study.run("bumpy", scheme | FAR_AND_HIGH, f"p{degree}-moved")
        differ = {
            m: float(plain[m].summary["digest"] != shared[m].summary["digest"]) for m in plain
        }
        yield Row(f"{label}: digests that differ on 3 ranks", differ, NONE_AT_ALL)
        change = {m: np.abs(moved[m].grid(*GRID)["h"] - plain[m].grid(*GRID)["h"]) for m in plain}
        largest = {mode: values.max() for mode, values in change.items()}
        yield Row(f"{label}: largest change in depth when moved (m)", largest, under(1e-6))
