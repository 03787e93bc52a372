"""Just enough of TELEMAC's file format to start it and to read its results."""

from functools import cached_property
from pathlib import Path

import numpy as np
from matplotlib.tri import Triangulation

from common.runs import Array


class Selafin:
    """A big-endian file in single precision: its mesh, and its last frame."""

    def __init__(self, path: Path) -> None:
        raw, at, records = path.read_bytes(), 0, []
        while len(raw) - at > 8:
            size = int.from_bytes(raw[at : at + 4], "big")
            records.append(raw[at + 4 : at + 4 + size])
            at += size + 8
        count = int.from_bytes(records[1][:4], "big")
        has_date = int(np.frombuffer(records[2 + count], ">i4")[9] == 1)
        self.path, self.geometry = path, records[2 + count : 8 + count + has_date]
        self.nodes = np.column_stack([reals(record) for record in self.geometry[-2:]])
        self.triangles = np.frombuffer(self.geometry[-4], ">i4").reshape(-1, 3).astype(int) - 1
        corners = self.nodes[self.triangles]
        is_clockwise = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
        self.triangles[is_clockwise] = self.triangles[is_clockwise, ::-1]
        names = [record[:16].decode().strip() for record in records[2 : 2 + count]]
        self.fields = dict(zip(names, map(reals, records[-count:]), strict=True))

    @property
    def bed(self) -> Array:
        return self.fields["BOTTOM"]

    @cached_property
    def triangulation(self) -> Triangulation:
        return Triangulation(self.nodes[:, 0], self.nodes[:, 1], self.triangles)

    def between(self, at_corners: Array, x: Array, y: Array) -> Array:
        """Linear in each triangle, from values at its corners. NaN off the mesh."""
        found = np.asarray(self.triangulation.get_trifinder()(x, y), int)
        corners, values = self.nodes[self.triangles[found]], at_corners[found]
        edges = np.swapaxes(corners[..., 1:, :] - corners[..., :1, :], -1, -2)
        offsets = np.stack([x, y], axis=-1) - corners[..., 0, :]
        weights = np.linalg.solve(edges, offsets[..., None])[..., 0]
        inside = values[..., 0] + (weights * (values[..., 1:] - values[..., :1])).sum(axis=-1)
        return np.where(found < 0, np.nan, inside)

    def write_frame(self, path: Path, fields: dict[str, Array]) -> None:
        """A file with this mesh, and these fields at t = 0. A name may have its unit from 16 on."""
        header = [b"start".ljust(72) + b"SERAFIN ", np.array([len(fields), 0], ">i4").tobytes()]
        names = [name.encode().ljust(32) for name in fields]
        frame = [np.asarray(values, ">f4").tobytes() for values in ([0], *fields.values())]
        with path.open("wb") as file:
            for record in *header, *names, *self.geometry, *frame:
                size = len(record).to_bytes(4, "big")
                file.write(size + record + size)


def reals(record: bytes) -> Array:
    return np.frombuffer(record, ">f4").astype(np.float64)
