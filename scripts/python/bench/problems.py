"""The problems as the peers see them, and the points at which every solver is scored."""

from abc import ABC, abstractmethod

import numpy as np

from common.runs import Array


def centres(low: float, high: float, count: int) -> Array:
    return low + (np.arange(count) + 0.5) * (high - low) / count


class Problem(ABC):
    case: str
    gravity: float
    end: float
    x: tuple[float, float]
    y: tuple[float, float]
    samples: tuple[int, int]
    manning = 0.0

    def bed(self, x: Array, y: Array) -> Array:
        return 0 * x

    @abstractmethod
    def water(self, x: Array, y: Array, time: float) -> Array:
        """Depth and discharges, stacked."""

    def cells(self, along_x: int) -> tuple[int, int]:
        """The counts that make cells square."""
        return along_x, round(along_x * (self.y[1] - self.y[0]) / (self.x[1] - self.x[0]))

    def axes(self) -> tuple[Array, Array]:
        return centres(*self.x, self.samples[0]), centres(*self.y, self.samples[1])

    def points(self) -> tuple[Array, Array]:
        """Indexed [x, y], as are all samples."""
        x, y = np.meshgrid(*self.axes(), indexing="ij")
        return x, y


class Hump(Problem):
    """Scored by its level. `water` holds at the start only."""

    case = "cases/paper/hump.toml"
    gravity, end, x, y, samples = 9.812, 0.48, (-1.0, 2.0), (0.0, 1.0), (600, 200)

    def bed(self, x: Array, y: Array) -> Array:
        return 0.8 * np.exp(-5 * (x - 0.9) ** 2 - 50 * (y - 0.5) ** 2)

    def water(self, x: Array, y: Array, time: float) -> Array:
        # A half on the jumps: the exact mean of a cell that one bisects.
        pulse = 0.5 * (np.tanh((x - 0.05) / 1e-9) - np.tanh((x - 0.15) / 1e-9))
        return np.array([1 + 0.01 * pulse - self.bed(x, y), 0 * x, 0 * x])


class Vortex(Problem):
    case = "cases/benchmarks/vortex.toml"
    gravity, end, x, y, samples = 9.812, 1.0, (-8, 8), (-8, 8), (300, 300)

    def water(self, x: Array, y: Array, time: float) -> Array:
        swirl = np.exp(0.5 * (1 - (x - time) ** 2 - y**2))
        h = 1 - swirl**2 / (2 * self.gravity)
        return np.array([h, h * (1 - swirl * y), h * swirl * (x - time)])


class Thacker(Problem):
    case = "cases/validation/thacker.toml"
    gravity, x, y, samples = 9.81, (0, 4), (0, 4), (300, 300)
    depth, orbit = 0.1, 0.5
    omega = np.sqrt(2 * gravity * depth)
    end = 6 * np.pi / omega

    def bed(self, x: Array, y: Array) -> Array:
        return self.depth * ((x - 2) ** 2 + (y - 2) ** 2 - 1)

    def water(self, x: Array, y: Array, time: float) -> Array:
        east, north = self.orbit * np.cos(self.omega * time), self.orbit * np.sin(self.omega * time)
        h = np.maximum(0, -self.bed(x - east, y - north))
        return np.array([h, -h * self.omega * north, h * self.omega * east])


class Valley(Problem):
    """Scored against a fine run. `water` holds at the start only."""

    case = "cases/benchmarks/valley.toml"
    gravity, end, x, y, samples = 9.81, 240.0, (0, 2000), (0, 1000), (400, 200)
    manning = 0.03

    def bed(self, x: Array, y: Array) -> Array:
        across = y - 500 - 120 * np.sin(x / 250)
        return -0.005 * x + 8e-5 * across**2 + 0.8 * np.sin(x / 45) * np.cos(y / 35)

    def water(self, x: Array, y: Array, time: float) -> Array:
        return np.array([(x < 400) * np.maximum(0, 10 - self.bed(x, y)), 0 * x, 0 * x])


PROBLEMS: dict[str, Problem] = {
    "vortex": Vortex(),
    "hump": Hump(),
    "thacker": Thacker(),
    "valley": Valley(),
}
