"""Every solver on one problem: the error at common points against CPU seconds on one core."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict

import numpy as np

from common import plots
from common.runs import ROOT, Array
from common.scaling import table, write_csv

from . import peer_anuga, peer_pyclaw
from .curves import Curve, Point
from .problems import PROBLEMS, Hump, Problem, Valley
from .timing import Bench, Target, Timed, at_least, under

Solve = Callable[[Problem, int], tuple[Array, float]]

PEERS: dict[str, tuple[Solve, str]] = {
    "PyClaw": (peer_pyclaw.solve, plots.PEER),
    "PyClaw WENO5": (peer_pyclaw.solve_weno, "#8c8c00"),
    "ANUGA": (peer_anuga.solve, plots.TRUTH),
}
MOVING_ERROR = 5e-5


class Race:
    def __init__(self, bench: Bench, name: str) -> None:
        self.bench, self.name, self.problem = bench, name, PROBLEMS[name]
        self.curves: list[Curve] = []
        self.last_run: Timed
        if isinstance(self.problem, Hump):
            self.quantity, self.truth = "eta", bench.reference
        elif isinstance(self.problem, Valley):
            fine = {"mesh.cells": self.problem.cells(40 if bench.quick else 320)}
            result = bench.time(ROOT / self.problem.case, fine).run
            self.quantity, self.truth = "h", result.grid(*self.problem.samples)["h"].T
        else:
            exact = self.problem.water(*self.problem.points(), self.problem.end)
            self.quantity, self.truth = "h", exact[0]

    def climb(self, name: str, solve: Solve, ladder: Sequence[int], goal: float = 0) -> Curve:
        """Refines until the error is down to `goal`, or the ladder ends."""
        curve = Curve(name)
        for cells in ladder[: 2 if self.bench.quick else None]:
            samples, seconds = solve(self.problem, cells)
            np.save(self.bench.out / f"{self.name} {name} {cells}.npy".replace(" ", "-"), samples)
            curve.points.append(Point(cells, float(np.abs(samples - self.truth).mean()), seconds))
            print(f"{self.name}, {name}: {curve.points[-1]}", file=sys.stderr)
            if curve.reaches(goal):
                break
        self.curves.append(curve)
        return curve

    def peer(self, name: str, *ladder: int) -> Point:
        """The peer's finest run."""
        return self.climb(name, PEERS[name][0], ladder).points[-1]

    def ours(self, degree: int, mode: str, goal: float, *ladder: int) -> Curve:
        def solve(problem: Problem, cells: int) -> tuple[Array, float]:
            settings = {
                "mesh.cells": problem.cells(cells),
                "scheme.degree": degree,
                "motion.mode": mode,
                "output": {},
            }
            self.last_run = timed = self.bench.time(ROOT / problem.case, settings)
            return timed.run.grid(*problem.samples)[self.quantity].T, timed.cpu("setup", "stepping")

        return self.climb(f"P{degree} {mode}", solve, ladder, goal)

    def against(self, limit: float, peer: str, point: Point, *ours: Curve) -> Target:
        best = min(ours, key=lambda curve: curve.seconds_to(point.error))
        measure = f"{self.name}: times faster to {peer}'s error at {point.cells} ({best.name})"
        return at_least(limit, measure, point.seconds / best.seconds_to(point.error))

    def show(self) -> None:
        rows = [{"solver": c.name} | asdict(point) for c in self.curves for point in c.points]
        write_csv(self.bench.out / f"{self.name}.csv", rows)
        print(table(rows), end="\n\n")
        figure, (axes,) = plots.panels(1, 1)
        figure.set_size_inches(3.4, 3.2)
        for curve in self.curves:
            if curve.name in PEERS:
                colour, style = PEERS[curve.name][1], "x--"
            else:
                colour = plots.FIXED if "fixed" in curve.name else plots.ADAPTIVE
                style = {"P0": "o-", "P1": "v:", "P2": "o-", "P3": "s-."}[curve.name[:2]]
            seconds, errors = zip(*((p.seconds, p.error) for p in curve.points), strict=True)
            axes.loglog(seconds, errors, style, color=colour, label=curve.name)
        axes.set(title=self.name, xlabel="CPU seconds", ylabel="mean error (m)")
        figure.legend(loc="outside lower center", ncols=2)
        plots.save(figure, self.bench.out / f"{self.name}.png")


def vortex(bench: Bench) -> Iterator[Target]:
    race = Race(bench, "vortex")
    pyclaw = race.peer("PyClaw", 64, 128, 256, 512)
    race.peer("PyClaw WENO5", 32, 64, 128, 256)
    race.peer("ANUGA", 16, 32, 64, 128)
    ours = [
        race.ours(2, "fixed", pyclaw.error, 16, 24, 32, 48, 64, 96),
        race.ours(3, "fixed", pyclaw.error, 12, 16, 20, 24, 32, 48),
        race.ours(3, "adaptive", pyclaw.error, 8, 12, 16, 20, 24, 32),
    ]
    race.show()
    yield race.against(30, "PyClaw", pyclaw, *ours)


def hump(bench: Bench) -> Iterator[Target]:
    race = Race(bench, "hump")
    # Where the mesh is fixed, the pulse's sides fall on cells' edges or middles.
    pyclaw = race.peer("PyClaw", 60, 150, 300, 600)
    anuga = race.peer("ANUGA", 30, 60, 150, 300)
    goal = min(pyclaw.error, anuga.error)
    cubic = race.ours(3, "adaptive", goal, 18, 24, 36, 48, 60, 72)
    fixed = race.ours(2, "fixed", MOVING_ERROR, 30, 60, 120, 180, 240)
    moving = race.ours(2, "adaptive", min(goal, MOVING_ERROR), 24, 36, 48, 66, 84, 102)
    race.show()
    yield race.against(4, "PyClaw", pyclaw, cubic, fixed, moving)
    yield race.against(5, "ANUGA", anuga, cubic, fixed, moving)
    gain = fixed.seconds_to(MOVING_ERROR) / moving.seconds_to(MOVING_ERROR)
    measure = f"hump, P2: times faster to {MOVING_ERROR:g}, adaptive against fixed"
    yield at_least(9, measure, gain if np.isfinite(gain) else np.nan)
    yield under(25, "hump, P2: the mover's % of a step", race.last_run.mover_percent)


def thacker(bench: Bench) -> Iterator[Target]:
    race = Race(bench, "thacker")
    anuga = race.peer("ANUGA", 12, 25, 50, 100)
    ours = [
        race.ours(1, "fixed", anuga.error, 12, 18, 25, 35, 50, 70, 100),
        race.ours(2, "fixed", anuga.error, 12, 18, 25, 35, 50, 70),
    ]
    race.show()
    yield race.against(10, "ANUGA", anuga, *ours)


def valley(bench: Bench) -> Iterator[Target]:
    race = Race(bench, "valley")
    anuga = race.peer("ANUGA", 20, 40, 80)
    ours = race.ours(0, "fixed", 0, 20, 40, 80).points[-1]
    race.ours(1, "fixed", 0, 20, 40, 80)
    race.show()
    yield under(1, "valley: error over ANUGA's, on one mesh", ours.error / anuga.error)
    yield at_least(8, "valley: times faster than ANUGA, on that mesh", anuga.seconds / ours.seconds)
