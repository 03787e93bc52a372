"""GeoClaw on its own example, Chile's tsunami of 2010, built from Clawpack's source package."""

import os
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np

from common.runs import Array, RunError

from .timing import children_seconds

VERSION = "5.13.1"
EXAMPLE = "geoclaw/examples/tsunami/chile2010"
# To the example's cells of 2 degrees down to 10', this adds 5' between the fault and the buoy.
SETTINGS = """
import sys
from setrun import setrun
end, bed, uplift = sys.argv[1:]
data = setrun()
data.clawdata.tfinal, data.clawdata.num_output_times = float(end), 1
data.clawdata.output_t0, data.clawdata.output_format = False, "binary"
data.clawdata.checkpt_style = data.clawdata.verbosity = 0
amr = data.amrdata
amr.amr_levels_max = 4
amr.refinement_ratios_x = amr.refinement_ratios_y = amr.refinement_ratios_t = [2, 6, 2]
data.refinement_data.wave_tolerance = 0.02
data.regiondata.regions += [[1, 3, 0, 1e9, -120, -60, -60, 0], [1, 4, 0, 1e9, -92, -68, -42, -14]]
data.topo_data.topofiles, data.dtopo_data.dtopofiles = [[2, bed]], [[3, uplift]]
data.write()
"""


def call(command: list[str], folder: Path, claw: Path) -> None:
    paths = {"CLAW": str(claw), "PYTHONPATH": str(claw), "CLAW_PYTHON": sys.executable}
    environment = {**os.environ, **paths, "FC": "gfortran", "FFLAGS": "-O2"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode != 0:
        raise RunError(f"GeoClaw: `{command[0]}` failed:\n{(done.stdout + done.stderr)[-2000:]}")


def build(folder: Path) -> Path:
    """Returns Clawpack's root, where the example then has its program."""
    claw, archive = folder / f"clawpack-{VERSION}", folder / f"clawpack-{VERSION}.tar.gz"
    if not archive.exists():
        source = ["--no-deps", "--no-binary", "clawpack", f"clawpack=={VERSION}"]
        call([sys.executable, "-m", "pip", "download", *source], folder, claw)
    if not claw.exists():
        with tarfile.open(archive) as files:
            files.extractall(folder)
    if not (claw / EXAMPLE / "xgeoclaw").exists():
        call(["make", ".exe"], claw / EXAMPLE, claw)
    return claw


def chile(folder: Path, bed: Path, uplift: Path, end: float) -> tuple[Array, Array, float]:
    """The times and the levels at the buoy, and the program's CPU seconds."""
    claw = build(folder.resolve())
    example = claw / EXAMPLE
    call([sys.executable, "-c", SETTINGS, str(end), str(bed), str(uplift)], example, claw)
    (example / "gauge32412.txt").unlink(missing_ok=True)
    before = children_seconds()
    call(["./xgeoclaw"], example, claw)
    seconds = children_seconds() - before
    readings = np.loadtxt(example / "gauge32412.txt")
    return readings[:, 1], readings[:, -1], seconds
