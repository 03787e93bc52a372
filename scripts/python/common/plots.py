"""One look for every picture, and small files."""

import io
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from PIL import Image

TRUTH = "#222222"
FIXED = "#0072b2"
ADAPTIVE = "#d55e00"
PEER = "#009e73"
BED = "#c9b99b"

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "legend.fontsize": 8,
        "lines.linewidth": 1.2,
        "lines.markersize": 3.5,
    }
)


def panels(rows: int, columns: int, height: float = 2.4, **options: Any) -> tuple[Figure, Any]:
    """A page-wide figure and its axes as a flat array; `height` is a row's, in inches."""
    figure = Figure(figsize=(9, rows * height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def save(figure: Figure, path: Path) -> None:
    """Writes a PNG with a palette, which takes a third of the space."""
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=100)
    path.parent.mkdir(parents=True, exist_ok=True)
    picture = Image.open(full).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1000).save(path, optimize=True)
