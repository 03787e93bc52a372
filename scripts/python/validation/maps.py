"""Plan views of a run."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LightSource
from matplotlib.image import AxesImage

from common.runs import Columns

# For a map in degrees: a fifth of one in metres, so that the relief shows.
DEGREE = 2e4


def flood(
    axes: Axes, grid: Columns, name: str, film: float, unit: float = 1, **colours: object
) -> AxesImage:
    """Shaded ground, under one quantity where the water is deeper than `film`. `unit` is x's."""
    x, y = grid["x"][0], grid["y"][:, 0]
    extent = (x[0], x[-1], y[0], y[-1])
    bed = np.nan_to_num(grid["B"], nan=np.nanmax(grid["B"]))
    shade = LightSource().hillshade(bed, dx=unit * (x[1] - x[0]), dy=unit * (y[0] - y[1]))
    ground = np.where(np.isnan(grid["B"]), np.nan, shade)
    axes.imshow(ground, extent=extent, origin="lower", cmap="gray", vmin=-0.8, vmax=1.2)
    water = np.where(grid["h"] > film, grid[name], np.nan)
    image = axes.imshow(water, extent=extent, origin="lower")
    image.set(**colours)
    return image
