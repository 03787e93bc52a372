"""Describes a cluster to SimGrid, and runs the solver on it."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any

from common.runs import ROOT, RunError, toml

LIBRARY = ROOT / "scripts/simgrid/target/release/libshoalmesh_simgrid.so"

HEAD = """<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
<zone id="cluster" routing="Full">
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
    # A send ends when it has arrived. SimGrid would search a list of all that end sooner, for each.
    "smpi/send-is-detached-thresh": "0",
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

    def platform(self, ranks: int) -> Iterator[str]:
        """Has only the links into the ranks, and leaves those out of them to the library.

        With both, SimGrid would share out all links anew for each message that starts or ends.
        """
        yield HEAD
        for rank in range(ranks):
            yield f'<host id="host{rank}" speed="1Gf"/>\n'
        figures = f'bandwidth="{self.gigabits}Gbps" latency="{self.latency_us}us"'
        for rank in range(ranks):
            yield f'<link id="in{rank}" {figures}/>\n'
        for source, rank in permutations(range(ranks), 2):
            ends = f'src="host{source}" dst="host{rank}" symmetrical="NO"'
            yield f'<route {ends}><link_ctn id="in{rank}"/></route>\n'
        yield "</zone>\n</platform>\n"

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
    # It then charges no receiver, so the sender pays for both ends.
    overheads = {f"smpi/{call}": f"0:{2 * network.overhead_us}e-6:0" for call in ["os", "ois"]}
    with tempfile.TemporaryDirectory() as scratch:
        platform, hosts = Path(scratch, "platform.xml"), Path(scratch, "hosts")
        with platform.open("w") as file:
            file.writelines(network.platform(ranks))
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
        environment = os.environ | {
            "SIMULATED_BYTES_A_SECOND": str(network.gigabits * 1e9 / 8),
        }
        done = subprocess.run(
            command, cwd=scratch, env=environment, capture_output=True, text=True, check=False
        )
    reports = [line for line in done.stdout.splitlines() if line.startswith("{")]
    if done.returncode != 0 or not reports:
        lines = [line for line in done.stderr.splitlines() if "did not return 0" not in line]
        complaint = "\n".join(lines)[-2000:]
        raise RunError(f"smpirun failed on {ranks} ranks:\n{done.stdout}{complaint}")
    return json.loads(reports[0])
