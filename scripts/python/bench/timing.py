"""What the parts of the benchmark share: timed runs, and figures with their targets."""

import resource
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from common.runs import Array, Run, run


@dataclass(frozen=True)
class Target:
    measure: str
    ours: float
    limit: float
    is_floor: bool

    @property
    def is_met(self) -> bool:
        """A NaN misses."""
        return self.ours >= self.limit if self.is_floor else self.ours < self.limit

    def row(self) -> dict[str, object]:
        return {
            "measure": self.measure,
            "target": f"{'at least' if self.is_floor else 'under'} {self.limit:g}",
            "ours": self.ours,
            "verdict": "met" if self.is_met else "MISSED",
        }


def at_least(limit: float, measure: str, ours: float) -> Target:
    return Target(measure, ours, limit, is_floor=True)


def under(limit: float, measure: str, ours: float) -> Target:
    return Target(measure, ours, limit, is_floor=False)


@dataclass(frozen=True)
class Timed:
    run: Run
    process_seconds: float

    def cpu(self, *phases: str) -> float:
        """The process's CPU time, shared out as the wall time was."""
        wall = self.run.summary["seconds"]
        return self.process_seconds * sum(wall[phase] for phase in phases) / wall["total"]

    @property
    def update_ns(self) -> float:
        """CPU nanoseconds for a step of one element."""
        return float(1e9 * self.cpu("stepping") / self.run.summary["element_updates"])

    @property
    def mover_percent(self) -> float:
        return 100 * self.cpu("motion") / self.cpu("stepping")


@dataclass(frozen=True)
class Bench:
    out: Path
    scratch: Path
    quick: bool
    reference: Array
    coast: Path | None = None

    def time(self, case: Path, settings: Mapping[str, object], ranks: int = 1) -> Timed:
        """Runs a case. Its samples last until the next run, its summary for good."""
        print(f"{case.stem}, ranks: {ranks}, {dict(settings)}", file=sys.stderr)
        before = children_seconds()
        result = run(case, self.scratch, settings, ranks=ranks, reuse=False)
        seconds = children_seconds() - before
        _ = result.summary
        return Timed(result, seconds)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
