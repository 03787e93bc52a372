"""Describes a cluster to SimGrid, and runs the solver on it."""

import json
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from common.runs import ROOT, RunError, toml

LIBRARY = ROOT / "scripts/simgrid/target/release/libshoalmesh_simgrid.so"

PLATFORM = """<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="cluster" prefix="host" suffix="" radical="0-{last}" speed="1Gf"
           bw="{gigabits}Gbps" lat="{link_latency}us" sharing_policy="SPLITDUPLEX"/>
</platform>
"""

SETTINGS = {
    # The library charges its own computing, and keeps its statics apart by rank.
    "smpi/simulate-computation": "no",
    "smpi/host-speed": "1Gf",
    "smpi/privatization": "no",
    "smpi/wtime": "0",
    # Links have just the stated figures. The default model rescales them by message size.
    "network/model": "CM02",
    "network/crosstraffic": "no",
    # The usual algorithms for short messages.
    "smpi/allreduce": "rdb",
    "smpi/bcast": "binomial_tree",
}


@dataclass(frozen=True)
class Network:
    """Each rank has its own link to a switch that never blocks."""

    gigabits: float
    latency_us: float
    overhead_us: float

    def __str__(self) -> str:
        return (
            f"{self.gigabits:g} Gb/s a rank, {self.latency_us:g} us from rank to rank,"
            f" {self.overhead_us:g} us of CPU at each end of a message"
        )


@dataclass(frozen=True)
class Timing:
    """The most steps to time, how often, and whether the set-up adapts the first mesh."""

    steps: int
    rounds: int
    adapts: bool

    def words(self) -> list[str]:
        return [str(self.steps), str(self.rounds), "own" if self.adapts else "even"]


def simulate(
    network: Network,
    ranks: int,
    case: Path,
    settings: Mapping[str, object],
    timing: Timing,
) -> Any:
    """The library's report: seconds and counts for one step."""
    overheads = {f"smpi/{call}": f"0:{network.overhead_us}e-6:0" for call in ["os", "ois", "or"]}
    with tempfile.TemporaryDirectory() as scratch:
        platform, hosts = Path(scratch, "platform.xml"), Path(scratch, "hosts")
        links = {"gigabits": network.gigabits, "link_latency": network.latency_us / 2}
        platform.write_text(PLATFORM.format(last=ranks - 1, **links))
        hosts.write_text("".join(f"host{rank}\n" for rank in range(ranks)))
        # smpirun splits its arguments at spaces, so the files get plain names here.
        Path(scratch, "solver.so").symlink_to(LIBRARY)
        Path(scratch, "case.toml").symlink_to(case)
        command = [
            *("smpirun", "-np", str(ranks), "-platform", platform.name, "-hostfile", hosts.name),
            *(f"--cfg={key}:{value}" for key, value in (SETTINGS | overheads).items()),
            "--log=root.thres:warning",
            *("./solver.so", ".", *timing.words(), "case.toml"),
            *(f"{key}={toml(value)}".replace(" ", "") for key, value in settings.items()),
        ]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)
    reports = [line for line in done.stdout.splitlines() if line.startswith("{")]
    if done.returncode != 0 or not reports:
        raise RunError(f"smpirun failed on {ranks} ranks:\n{done.stdout}{done.stderr[-2000:]}")
    return json.loads(reports[0])
