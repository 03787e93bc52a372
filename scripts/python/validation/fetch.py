"""Puts the validation cases' public data into data/, and checks each file's SHA-256."""

import argparse
import csv
import hashlib
import http.client
import sys
import tarfile
import urllib.parse
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
DATA = HERE.parents[2] / "data"
GITHUB = "https://raw.githubusercontent.com"
LARGEST_FILE = 1 << 26


class FetchError(Exception):
    """A file could not be had with the right contents."""


def levels_by_node(fort63: bytes) -> bytes:
    """ADCIRC's levels as a table, with a row for each node and a column for each time."""
    _, counts, *lines = (line.split() for line in fort63.decode().strip().splitlines())
    nodes = int(counts[1])
    records = [lines[first : first + nodes + 1] for first in range(0, len(lines), nodes + 1)]
    rows = [["node", *(f"{float(record[0][0]):.0f}" for record in records)]]
    for node in range(1, nodes + 1):
        levels = (float(record[node][1]) for record in records)
        rows.append([str(node), *("" if level < -9999 else f"{level:.4f}" for level in levels)])
    return "".join(",".join(row) + "\n" for row in rows).encode()


# These are made from their sources, and the sum is the product's. One with no recipe here can only
# be taken from a folder.
MADE: dict[str, Callable[[bytes], bytes] | None] = {
    "shinnecock/adcirc_levels.csv": levels_by_node,
    "hugo/etopo1_2min_85W62W17N40N.nc": None,
}


@dataclass(frozen=True)
class Entry:
    """A row of the manifest. `file` is the place in data/, and its folder names the case."""

    file: str
    repository: str
    commit: str
    path: str
    sha256: str

    @property
    def case(self) -> str:
        return self.file.split("/")[0]

    @property
    def is_online(self) -> bool:
        return MADE.get(self.file, bytes) is not None

    def matches(self, contents: bytes) -> bool:
        return hashlib.sha256(contents).hexdigest() == self.sha256

    def is_at(self, path: Path) -> bool:
        return path.is_file() and self.matches(path.read_bytes())


def manifest() -> list[Entry]:
    with (HERE / "manifest.tsv").open(newline="") as file:
        return [Entry(**row) for row in csv.DictReader(file, delimiter="\t")]


def download(entry: Entry, server: str) -> bytes:
    make = MADE.get(entry.file, bytes)
    if make is None:
        raise FetchError(f"{entry.file} is cut from {entry.path}: give its folder with --from")
    place = urllib.parse.quote(f"{entry.repository}/{entry.commit}/{entry.path}")
    url = f"{server.rstrip('/')}/{place}"
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            contents: bytes = make(response.read(LARGEST_FILE))
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise FetchError(
            f"cannot download {url}: {error}\n"
            "Without a network, take the files from a folder: scripts/fetch-data --from FOLDER"
        ) from error
    if not entry.matches(contents):
        raise FetchError(f"{url} does not have the SHA-256 {entry.sha256}; it was not kept")
    return contents


def find(entry: Entry, folder: Path) -> bytes:
    """The file at any depth, so that a folder of the sources' clones will do."""
    name = Path(entry.file if entry.file in MADE else entry.path).name
    candidates = list(folder.rglob(name))
    for candidate in candidates:
        if entry.is_at(candidate):
            return candidate.read_bytes()
    problem = f"{candidates[0]} has the wrong SHA-256" if candidates else f"{folder} has no {name}"
    raise FetchError(f"{problem}: get {entry.path} from {entry.repository} at {entry.commit}")


def unpack(archive: Path, target: Path) -> None:
    with tarfile.open(archive) as files:
        member = files.extractfile(target.name)
        target.write_bytes(member.read() if member else b"")


def fetch(entries: list[Entry], folder: Path | None, server: str = GITHUB, to: Path = DATA) -> int:
    """Gets those files that are missing or damaged, and returns how many they were."""
    wanted = [entry for entry in entries if not entry.is_at(to / entry.file)]
    for entry in wanted:
        contents = find(entry, folder) if folder else download(entry, server)
        target = to / entry.file
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(contents)
        if target.name.endswith(".tar.bz2"):
            unpack(target, target.with_name(target.name.removesuffix(".tar.bz2")))
    return len(wanted)


def out_of_reach(folder: Path | None) -> set[str]:
    """The cases that lack a file which cannot be downloaded."""
    local = [entry for entry in manifest() if not (entry.is_online or folder)]
    return {entry.case for entry in local if not entry.is_at(DATA / entry.file)}


def main() -> None:
    entries = manifest()
    cases = sorted({entry.case for entry in entries})
    parser = argparse.ArgumentParser(prog="scripts/fetch-data", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(cases)}; or all")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--from", dest="folder", type=Path, help="copy from anywhere in FOLDER")
    source.add_argument("--server", default=GITHUB, help="a mirror of %(default)s")
    options = parser.parse_args()
    for name in set(options.cases) - set(cases):
        parser.error(f"no data is listed for {name!r}: choose from {', '.join(cases)}")
    named = options.cases or set(cases) - out_of_reach(options.folder)
    chosen = [entry for entry in entries if entry.case in named]
    try:
        fetched = fetch(chosen, options.folder, options.server)
    except (FetchError, OSError) as error:
        sys.exit(f"error: {error}")
    print(f"{DATA}: {len(chosen)} files checked, {fetched} of them new")


if __name__ == "__main__":
    main()
