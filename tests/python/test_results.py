"""Other people's readers open a run's results, and agree with `shoalmesh sample`."""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
import pyvista
import xugrid
from vtkmodules.vtkCommonCore import reference

ROOT = Path(__file__).parents[2]
PROGRAM = os.environ.get("SHOALMESH", str(ROOT / "target/release/shoalmesh"))
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "3"]
MANUAL = (ROOT / "docs/results.md").read_text(encoding="utf-8")

# Far from the origin, and with no symmetry that could hide a flipped axis.
BAY = """
[mesh]
x = [500000, 500040]
y = [6000000, 6000020]
cells = [8, 4]
[bed]
elevation = "0.01*(y - 6000000)"
[initial]
eta = "1 + 0.2*exp(-((x - 500012)^2 + (y - 6000006)^2)/30)"
[time]
end = 2
[output]
times = [0.5]
maxima = { cell = 2 }
"""
CHANNEL = """
mesh = { x = [0, 40], cells = 30 }
initial = { eta = "1 + 0.2*exp(-(x - 12)^2/10)" }
time = { end = 2 }
output = { times = [0.5] }
"""


def output(*words, **options):
    words = [str(word) for word in words]
    return subprocess.run(
        words, check=True, stdout=subprocess.PIPE, text=True, timeout=180, **options
    ).stdout


def run(folder, case, *arguments):
    (folder / "dam.toml").write_text(case)
    environment = os.environ | {"OMPI_MCA_mpi_yield_when_idle": "1"}
    output(*MPIRUN, PROGRAM, "run", "dam.toml", *arguments, cwd=folder, env=environment)
    return folder / "out/dam"


def sample(results, *arguments):
    text = output(PROGRAM, "sample", results, *arguments)
    return np.genfromtxt(io.StringIO(text), delimiter=",", names=True)


def sample_at(results, points, time):
    table = results / "points.csv"
    header = ",".join("xy"[: points.shape[1]])
    np.savetxt(table, points, delimiter=",", header=header, comments="")
    return sample(results, "--points", table, "--time", time)


@pytest.fixture(scope="module")
def bay(tmp_path_factory):
    return run(tmp_path_factory.mktemp("bay"), BAY)


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize(("case", "dimension"), [(CHANNEL, 1), (BAY, 2)], ids=["1D", "2D"])
def test_pyvista_sees_a_moving_series(tmp_path, case, dimension, degree):
    results = run(tmp_path, case, "--set", f"scheme.degree={degree}", "--set", "motion.rest=false")
    reader = pyvista.get_reader(results / "solution.xdmf")
    assert reader.time_values == [0, 0.5, 2]
    centres = []
    for time in reader.time_values:
        reader.set_active_time_value(time)
        mesh = reader.read()
        if isinstance(mesh, pyvista.MultiBlock):
            mesh = mesh[0]
        # VTK's own shape functions, at a point that no symmetry of the cell keeps in place.
        weights = [0.0] * mesh.GetCell(0).GetNumberOfPoints()
        mesh.GetCell(0).EvaluateLocation(reference(0), [0.2, 0.35, 0], [0.0] * 3, weights)
        nodes = mesh.cell_connectivity.reshape(mesh.n_cells, -1)
        centres.append(np.dot(weights, mesh.points[nodes])[:, :dimension])
        samples = sample_at(results, centres[-1], time)
        for name in samples.dtype.names[dimension:]:
            np.testing.assert_allclose(mesh[name][nodes] @ weights, samples[name], atol=1e-8)
    assert np.abs(centres[-1] - centres[0]).max() > 0.05


def test_the_manuals_h5py_example_finds_the_volume(bay):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    rows = np.loadtxt(io.StringIO(output(sys.executable, "-c", example, cwd=bay.parents[1])))
    volume = json.loads((bay / "summary.json").read_text())["volume"]["initial"]
    assert list(rows[:, 0]) == [0, 0.5, 2]
    np.testing.assert_allclose(rows[:, 1], volume, rtol=1e-12)
    assert rows[0, 2] == pytest.approx(1.2, abs=0.02)


@pytest.mark.parametrize(("case", "dimension"), [(CHANNEL, 1), (BAY, 2)], ids=["1D", "2D"])
def test_the_manuals_modes_give_the_samples(tmp_path, case, dimension):
    results = run(tmp_path, case, "--set", "scheme.degree=3")
    r, s = 0.2, 0.35 * (dimension - 1)
    names = {"a": 2 * r + s - 1, "b": 1 - s, "s": s}
    modes = []
    for row in re.findall(r"^\| \d \|(.*)\|(.*)\|$", MANUAL, re.MULTILINE):
        for mode in re.findall("`(.*?)`", row[dimension - 1]):
            mode = re.sub(r"(?<=[\dabs)²³]) ?(?=[abs(])", "*", mode)
            mode = re.sub(r"√(\d+)", r"\1**0.5", mode).replace("²", "**2").replace("³", "**3")
            modes.append(eval(mode, names))
    with h5py.File(results / "solution.h5") as file:
        snapshot = file["snapshots/2"]
        points = np.dot([1 - r - s, r, s][: dimension + 1], snapshot["corners"][:])
        points += file.attrs["origin"]
        discharges = snapshot["coefficients"][:, 1] @ modes
    samples = sample_at(results, points[:, :dimension], 2)
    np.testing.assert_allclose(discharges, samples["hu"], atol=1e-8)


def test_gdal_reads_the_flood_maps_in_place(bay):
    def cells(name):
        text = output("gdal_translate", "-q", "-of", "XYZ", bay / f"{name}.tif", "/vsistdout/")
        return np.loadtxt(io.StringIO(text))

    depth, level, speed, arrival = map(cells, ["max_depth", "max_level", "max_speed", "arrival"])
    assert depth.shape == (200, 3)
    assert list(depth[0, :2]) == [500001, 6000019]
    assert (arrival[:, 2] == 0).all()
    snapshots = [sample_at(bay, depth[:, :2], time) for time in (0, 0.5, 2)]
    for peaks, values in [
        (depth, [each["h"] for each in snapshots]),
        (level, [each["eta"] for each in snapshots]),
        (speed, [np.hypot(each["hu"], each["hv"]) / each["h"] for each in snapshots]),
    ]:
        # The maps see every step, so they exceed the snapshots where a wave passed in between.
        excess = peaks[:, 2] - np.max(values, axis=0)
        assert excess.min() == pytest.approx(0, abs=1e-6)
        assert 1e-3 < excess.max() < 0.1


@pytest.mark.parametrize(
    ("setting", "share"),
    [("motion.mode=fixed", 1e-8), ("motion.rest=false", 0.02), ("scheme.degree=0", 0.01)],
)
def test_xugrid_reads_the_export_on_the_mesh_as_given(tmp_path, setting, share):
    settings = [setting, "mesh.crs=EPSG:32632", "time.start=2024-05-06 14:00+02:00"]
    results = run(tmp_path, BAY, *(f"--set={each}" for each in settings))
    output(PROGRAM, "export", results, "--out", tmp_path / "bay.nc")
    data = xugrid.open_dataset(tmp_path / "bay.nc")
    grid = data.ugrid.grid
    assert (grid.n_face, grid.n_node) == (8 * 4 * 4, 9 * 5 + 8 * 4)
    np.testing.assert_allclose(grid.area, 5 * 5 / 4)
    assert str(data["time"].values[1]).startswith("2024-05-06T12:00:00.5")
    assert grid.crs.to_epsg() == 32632
    volume = json.loads((results / "summary.json").read_text())["volume"]["final"]
    tolerance = 1e-4 if "rest" in setting else 1e-9
    assert data["h"].values[-1] @ grid.area == pytest.approx(volume, rel=tolerance)
    # These three points give the mean of a quadratic. At degree 0 a sample's discharge is depth
    # times velocity, whose slopes add a little to the mean.
    points = (np.eye(3) / 2 + 1 / 6) @ grid.face_node_coordinates
    samples = sample_at(results, points.reshape(-1, 2), 2).reshape(-1, 3)
    for name in ["eta", "B", "hu", "hv"]:
        most = np.ptp(samples[name]) * share
        np.testing.assert_allclose(data[name].values[-1], samples[name].mean(axis=1), atol=most)
    np.testing.assert_allclose(data["u"] * data["h"], data["hu"])
    assert "EPSG:32632" in output("gdalsrsinfo", "-o", "epsg", results / "max_depth.tif")


def test_xugrid_reads_the_export_of_a_channel(tmp_path):
    output(PROGRAM, "export", run(tmp_path, CHANNEL), "--out", tmp_path / "channel.nc")
    data = xugrid.open_dataset(tmp_path / "channel.nc")
    np.testing.assert_allclose(data.ugrid.grid.edge_length, 40 / 30)
    assert list(data["time"].values) == [0, 0.5, 2]
    assert data["eta"].values[0].argmax() in (8, 9)


def test_netcdf_4_in_degrees_gives_the_same_bits_on_any_rank_count(tmp_path):
    """GDAL reads it with a serial HDF5, in the process that writes with the parallel one."""
    with netCDF4.Dataset(tmp_path / "sea.nc", "w") as file:
        axes = {"lat": np.linspace(54.14, 54.16, 81), "lon": np.linspace(8.99, 9.01, 41)}
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        bed = file.createVariable("bed", "f8", tuple(axes), zlib=True)
        bed.units = "ft"
        bed[:] = 1000 * (axes["lon"] - 9) + 0 * axes["lat"][:, None]
    settings = ["--set=mesh.crs=EPSG:32632", "--set=bed.elevation={file='sea.nc'}"]
    together = run(tmp_path, BAY, *settings)
    output(PROGRAM, "run", "dam.toml", "--out", "alone", *settings, cwd=tmp_path)
    summaries = [
        json.loads((out / "summary.json").read_text()) for out in (together, tmp_path / "alone")
    ]
    assert summaries[0]["digest"] == summaries[1]["digest"]
    # A degree of longitude is 65,315 m of UTM on the zone's meridian at 54.148 N.
    samples = sample(together, "--grid", "4x2")
    np.testing.assert_allclose(samples["B"], 304.8 * (samples["x"] - 5e5) / 65315, rtol=1e-3)
