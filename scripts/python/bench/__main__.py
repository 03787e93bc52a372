"""Measures speed and memory, and prints each target as met or missed. A miss exits with 1."""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from common.hump import read_reference, stored_reference
from common.runs import ROOT, RunError
from common.scaling import table

from . import chile, coasts, costs, limits, malpasset, races
from .timing import Bench, Target

PARTS: dict[str, Callable[[Bench], Iterator[Target]]] = {
    "kernels": costs.kernels,
    "limits": limits.limits,
    "vortex": races.vortex,
    "hump": races.hump,
    "thacker": races.thacker,
    "coasts": coasts.coasts,
    "valley": races.valley,
    "malpasset": malpasset.marks,
    "depths": malpasset.depths,
    "chile": chile.race,
    "levels": costs.levels,
    "sizes": costs.sizes,
    "disk": costs.disk,
    "large": costs.large,
}


def part(name: str) -> str:
    if name not in PARTS:
        raise argparse.ArgumentTypeError(f"{name!r} is none of {', '.join(PARTS)}")
    return name


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", type=part, metavar="PART", help=f"{', '.join(PARTS)}; default: all")
    add("--quick", action="store_true", help="small meshes, to try the script; judges nothing")
    add(
        "--reference",
        type=read_reference,
        default=stored_reference(),
        metavar="FILE.npy",
        help="the hump's levels, 600 by 200, in place of the stored ones",
    )
    add("--coast", type=Path, metavar="CASE", help="your own 2D case, for the part `coasts`")
    add("--out", type=Path, default=ROOT / "out/bench", help="default: out/bench")
    return parser.parse_args()


def main() -> None:
    options = parse()
    options.out.mkdir(parents=True, exist_ok=True)
    targets: list[Target] = []
    with tempfile.TemporaryDirectory(dir=options.out) as scratch:
        bench = Bench(options.out, Path(scratch), options.quick, options.reference, options.coast)
        for name in options.parts or PARTS:
            print(f"## {name}\n", flush=True)
            targets += PARTS[name](bench)
    if targets and not options.quick:
        print(f"## targets\n\n{table([target.row() for target in targets])}")
        sys.exit(not all(target.is_met for target in targets))


if __name__ == "__main__":
    try:
        main()
    except (RunError, OSError) as error:
        sys.exit(f"error: {error}")
