"""TELEMAC-2D's semi-implicit finite elements, as its own Malpasset example sets them."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from common.runs import Array, RunError

from .selafin import Selafin
from .timing import children_seconds

SCHEME = {
    "TYPE OF ADVECTION": "14;5",
    "SUPG OPTION": "0;0",
    "TREATMENT OF NEGATIVE DEPTHS": 2,
    "IMPLICITATION FOR DEPTH": 1.0,
    "IMPLICITATION FOR VELOCITY": 1.0,
    "MASS-LUMPING ON H": 1.0,
    "TREATMENT OF THE LINEAR SYSTEM": 2,
    "SOLVER": 1,
    "SOLVER ACCURACY": 1e-4,
    "CONTINUITY CORRECTION": "YES",
    "MAXIMUM NUMBER OF ITERATIONS FOR SOLVER": 200,
    "VELOCITY DIFFUSIVITY": 1.0,
    "LAW OF BOTTOM FRICTION": 4,
    "MASS-BALANCE": "YES",
    "GEOMETRY FILE": "mesh.slf",
    "BOUNDARY CONDITIONS FILE": "mesh.cli",
    "PREVIOUS COMPUTATION FILE": "start.slf",
    "RESULTS FILE": "out.slf",
    "VARIABLES FOR GRAPHIC PRINTOUTS": "'H,MAXZ'",
}


def launch(prefix: Path, command: Sequence[Path | str], folder: Path) -> None:
    home = prefix / "opentelemac"
    variables = os.environ | {
        "HOMETEL": str(home),
        "SYSTELCFG": str(home / "configs/systel.debian.cfg"),
        "USETELCFG": "gnu.shared",
        "PATH": f"{prefix / 'bin'}:{os.environ['PATH']}",
        "PYTHONPATH": str(home / "scripts/python3"),
        "LD_LIBRARY_PATH": f"{home / 'builds/gnu.shared/lib'}:{prefix / 'lib'}",
    }
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    if done.returncode != 0:
        raise RunError(f"TELEMAC failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")


def break_dam(
    mesh: Selafin, depth: Array, manning: float, end: float, step: float
) -> tuple[Array, Array, float]:
    """From depths at the nodes, to the last depths and the peak levels there, and the seconds."""
    prefix = Path(os.environ["TELEMAC"]).resolve()
    period = round(min(600, end) / step)
    keys = SCHEME | {
        "FRICTION COEFFICIENT": manning,
        "DURATION": end,
        "TIME STEP": step,
        "GRAPHIC PRINTOUT PERIOD": period,
        "LISTING PRINTOUT PERIOD": period,
    }
    with tempfile.TemporaryDirectory() as name:
        folder, still = Path(name), 0 * depth
        for suffix in ".slf", ".cli":
            shutil.copy(mesh.path.with_suffix(suffix), folder / f"mesh{suffix}")
        start = {"VELOCITY U      M/S": still, "VELOCITY V      M/S": still}
        mesh.write_frame(folder / "start.slf", start | {"WATER DEPTH     M": depth})
        (folder / "run.cas").write_text("".join(f"{k} = {v}\n" for k, v in keys.items()))
        # The launcher only lays out the folder, so that Python's start is not timed.
        launcher = [prefix / "bin/python", prefix / "opentelemac/scripts/python3/telemac2d.py"]
        launch(prefix, [*launcher, "run.cas", "--split", "-w", "work"], folder)
        before = children_seconds()
        launch(prefix, [prefix / "opentelemac/builds/gnu.shared/bin/telemac2d"], folder / "work")
        seconds = children_seconds() - before
        last_depth, peak = Selafin(folder / "work/T2DRES").fields.values()
    return last_depth, peak, seconds
