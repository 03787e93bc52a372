"""Runs the validation cases, and prints each figure beside its target. A miss exits with 1."""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from common.options import one_of, setting
from common.runs import ROOT, RunError

from . import (
    beach,
    bumpy,
    channels,
    chile,
    conical_island,
    environment_agency,
    floods,
    forcing,
    hurricanes,
    lake,
    monai,
    oceans,
    shinnecock,
    thacker,
)
from .fetch import FetchError, fetch, manifest, out_of_reach
from .study import COLOURS, Study
from .table import Row, markdown

COMPARISONS: dict[str, Callable[[Study], Iterator[Row]]] = {
    "lake": lake.compare,
    "forcing": forcing.compare,
    "swashes": channels.compare,
    "bumpy": bumpy.compare,
    "thacker": thacker.compare,
    "beach": beach.compare,
    "conical_island": conical_island.compare,
    "monai": monai.compare,
    **environment_agency.COMPARISONS,
    "merewether": floods.merewether,
    "malpasset": floods.malpasset,
    "williamson": oceans.williamson,
    "annulus": oceans.annulus,
    "barometer": oceans.barometer,
    "chile": chile.compare,
    "shinnecock": shinnecock.compare,
    "ike": hurricanes.ike,
    "hugo": hurricanes.hugo,
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/validate", description=__doc__)
    add = parser.add_argument
    add("cases", nargs="*", type=one_of(COMPARISONS), metavar="CASE", help=", ".join(COMPARISONS))
    add("--mode", choices=list(COLOURS), help="only this mode of mesh motion")
    add("--set", action="append", default=[], type=setting, metavar="KEY=VALUE", help="as in run")
    add("--from", dest="folder", type=Path, help="take missing data from FOLDER, not the network")
    add("--out", type=Path, default=ROOT / "out/validation", help="default: out/validation")
    add("--pictures", type=Path, metavar="FOLDER", help="default: beside the runs")
    add("--again", action="store_true", help="do not reuse finished runs")
    return parser.parse_args()


def passes(name: str, options: argparse.Namespace) -> bool:
    modes = [options.mode] if options.mode else list(COLOURS)
    pictures = options.pictures or options.out
    study = Study(options.out, pictures, modes, dict(options.set), reuse=not options.again)
    try:
        fetch([entry for entry in manifest() if entry.case == name], options.folder)
        rows = [*COMPARISONS[name](study), *study.invariants()]
    except (FetchError, RunError, OSError) as error:
        print(f"error: {name}: {error}", file=sys.stderr)
        return False
    print(f"## {name}\n\n{markdown(rows, modes)}\n", flush=True)
    return not any(row.misses for row in rows)


def main() -> None:
    options = parse()
    skipped = set() if options.cases else out_of_reach(options.folder)
    for name in skipped:
        print(f"{name} is left out: its data can only be had with --from", file=sys.stderr)
    names = [name for name in options.cases or COMPARISONS if name not in skipped]
    missed = [name for name in names if not passes(name, options)]
    if missed:
        sys.exit(f"Missed a target, or failed: {', '.join(missed)}")
    print("Every target is met.")


if __name__ == "__main__":
    main()
