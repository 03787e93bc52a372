"""Error against CPU seconds, for one solver on finer and finer meshes."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

# A curve is extended to an error that its last point exceeds by no more than this factor.
REACH = 1.1


@dataclass(frozen=True)
class Point:
    cells: int
    error: float
    seconds: float


@dataclass
class Curve:
    name: str
    points: list[Point] = field(default_factory=list)

    def reaches(self, error: float) -> bool:
        return len(self.points) > 1 and self.points[-1].error <= REACH * error

    def seconds_to(self, error: float) -> float:
        """Interpolated on logarithmic axes; infinite if the curve does not get there."""
        if self.points[0].error <= error:
            return self.points[0].seconds
        pairs = [pair for pair in pairwise(self.points) if pair[1].error <= error]
        if not pairs and self.reaches(error) and self.points[-1].error < self.points[-2].error:
            pairs = [(self.points[-2], self.points[-1])]
        if not pairs:
            return math.inf
        coarse, fine = pairs[0]
        share = math.log(error / coarse.error) / math.log(fine.error / coarse.error)
        return coarse.seconds * (fine.seconds / coarse.seconds) ** share
