"""What real and simulated scaling studies share: the problem, the options and the table."""

import argparse
import csv
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .plots import ADAPTIVE, FIXED, PEER
from .runs import ROOT

SWELL = ROOT / "cases/benchmarks/swell.toml"
VALLEY = ROOT / "cases/benchmarks/valley.toml"
STUDIES = {"strong": "strong scaling", "weak": "weak scaling", "flood": "a flood's strong scaling"}
FLOOD_SECONDS = 60


def tiled(tiles: int, triangles: int) -> dict[str, object]:
    """Settings for SWELL on that many unit squares, each of about that many triangles.

    The mesh would gain nothing by moving there, but the mover is part of what is measured.
    """
    rows = max(n for n in range(1, math.isqrt(tiles) + 1) if tiles % n == 0)
    columns, cells = tiles // rows, max(2, round(math.sqrt(triangles / 4)))
    return {
        "mesh.x": [0, columns],
        "mesh.y": [0, rows],
        "mesh.cells": [columns * cells, rows * cells],
        "motion.rest": False,
    }


def problem(study: str, ranks: int, options: argparse.Namespace) -> tuple[Path, dict[str, object]]:
    """A study's case and settings, for `options.per_rank` or `options.triangles`.

    The flood has local steps and is mostly dry, and its front runs from rank to rank.
    """
    if study == "flood":
        rows = max(1, round(math.sqrt(options.triangles / 8)))
        return VALLEY, {"mesh.cells": [2 * rows, rows], "time.end": FLOOD_SECONDS}
    return SWELL, tiled(ranks, options.per_rank) if study == "weak" else tiled(1, options.triangles)


def count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def counts(text: str) -> list[int]:
    return sorted(set(map(count, text.split(","))))


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    """Markdown, with three digits to a real number."""

    def cell(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.0f}" if value >= 100 else f"{value:.3g}"
        return str(value)

    lines = [list(rows[0]), ["---"] * len(rows[0]), *(list(map(cell, r.values())) for r in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def rank_axis(axes: Any, ranks: Sequence[int], label: str = "ranks") -> None:
    axes.set_xscale("log", base=2)
    axes.set_xticks(ranks, list(map(str, ranks)))
    axes.set_xticks([], minor=True)
    axes.set_xlabel(label)


def stack(axes: Any, ranks: Sequence[int], parts: Mapping[str, Sequence[float]]) -> None:
    """A bar for each rank count, of the parts of a step in milliseconds."""
    labels, bottom = list(map(str, ranks)), [0.0] * len(ranks)
    for (name, heights), colour in zip(parts.items(), [FIXED, ADAPTIVE, PEER], strict=False):
        axes.bar(labels, heights, bottom=bottom, label=name, color=colour, width=0.6)
        bottom = [low + height for low, height in zip(bottom, heights, strict=True)]
    axes.set(ylabel="ms a step", ylim=(0, 1.6 * max(bottom)))
    axes.legend(loc="upper right")
