"""Runs a case through the command line, and reads what it wrote."""

import csv
import hashlib
import io
import json
import os
import resource
import shlex
import subprocess
import tempfile
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

ROOT = Path(__file__).resolve().parents[3]
RECORD = "script.json"
LAUNCH = ["bash", "-c", 'source "$0" && launch "$@"', str(ROOT / "scripts/lib/common.sh")]

Array = NDArray[np.float64]
Columns = dict[str, Array]


class RunError(Exception):
    """The solver is missing, or it ended with an error."""


def binary() -> Path:
    """The solver: the file that SHOALMESH names, or else the release build."""
    path = Path(os.environ.get("SHOALMESH") or ROOT / "target/release/shoalmesh")
    if not path.is_file():
        raise RunError(f"{path} does not exist: run `cargo build --release`, or set SHOALMESH")
    return path.resolve()


def shoalmesh(*arguments: object, ranks: int = 1, launcher: Sequence[str] = ()) -> str:
    """Runs one command, under `launcher` if there is one, and returns its standard output."""
    if ranks > 1 and not launcher:
        launcher = [*LAUNCH, str(ranks)]
    command = [*launcher, str(binary()), *map(str, arguments)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError as error:
        raise RunError(f"cannot start {command[0]}: {error.strerror}") from error
    if done.returncode != 0:
        shown = textwrap.shorten(shlex.join(command), 400)
        raise RunError(f"`{shown}` exited with {done.returncode}:\n{done.stderr}")
    return done.stdout


def read_columns(text: str) -> Columns:
    """CSV with a header, by column. An empty cell is NaN."""
    header, *rows = csv.reader(io.StringIO(text))
    values = np.array([[float(cell or "nan") for cell in row] for row in rows])
    return dict(zip(header, values.reshape(-1, len(header)).T, strict=True))


@dataclass(frozen=True)
class Run:
    """The results of a finished run."""

    folder: Path

    @cached_property
    def summary(self) -> Any:
        return json.loads((self.folder / "summary.json").read_text())

    @cached_property
    def cpu_seconds(self) -> float:
        """User time of all ranks, set-up and output included."""
        return float(json.loads((self.folder / RECORD).read_text())["cpu_seconds"])

    @cached_property
    def gauges(self) -> Columns:
        """`time`, `<name>.eta`, `<name>.h` and so on."""
        return read_columns((self.folder / "gauges.csv").read_text())

    def grid(self, *counts: int, time: float | None = None) -> Columns:
        """Values at cell centres, indexed [x] in 1D and [y, x] in 2D; by default at the end."""
        columns = self._sample(time, "--grid", "x".join(map(str, counts)))
        return {name: values.reshape(counts[::-1]) for name, values in columns.items()}

    def at(self, *coordinates: ArrayLike, time: float | None = None) -> Columns:
        """Values at the points with these x (and y), in the shape of those arrays."""
        axes = np.broadcast_arrays(*coordinates)
        points = np.column_stack([axis.ravel() for axis in axes])
        with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
            np.savetxt(
                file.name, points, "%.17g", ",", header="x,y"[: 2 * len(axes) - 1], comments=""
            )
            columns = self._sample(time, "--points", file.name)
        return {name: values.reshape(axes[0].shape) for name, values in columns.items()}

    def _sample(self, time: float | None, *where: str) -> Columns:
        when = [] if time is None else ["--time", repr(float(time))]
        return read_columns(shoalmesh("sample", self.folder, *where, *when))


def toml(value: object) -> str:
    """A number, truth value, string, list or table as `--set` takes it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | np.ndarray):
        return "[" + ", ".join(map(toml, value)) + "]"
    if isinstance(value, bool | str | Path):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)


def run(
    case: Path,
    folder: Path,
    settings: Mapping[str, object] | None = None,
    *,
    ranks: int = 1,
    launcher: Sequence[str] = (),
    reuse: bool = True,
) -> Run:
    """Runs `case` into `folder`, with `settings` such as {"mesh.cells": [60, 20]}.

    A finished run there is kept if the binary, case file, settings and ranks are the same.
    """
    overrides = [f"{key}={toml(value)}" for key, value in (settings or {}).items()]
    inputs = _fingerprint([binary(), case], [*overrides, str(ranks)])
    record = folder / RECORD
    if reuse and record.is_file() and json.loads(record.read_text())["inputs"] == inputs:
        return Run(folder)
    record.unlink(missing_ok=True)
    options = [word for override in overrides for word in ("--set", override)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    command = ["run", case, "--out", folder, "--force", "--quiet", *options]
    shoalmesh(*command, ranks=ranks, launcher=launcher)
    seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
    record.write_text(json.dumps({"inputs": inputs, "cpu_seconds": seconds}))
    return Run(folder)


def _fingerprint(files: Sequence[Path], words: Sequence[str]) -> str:
    sums = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]
    return hashlib.sha256(json.dumps([*sums, *words]).encode()).hexdigest()
