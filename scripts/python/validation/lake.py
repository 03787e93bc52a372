"""Still water must stay still."""

from collections.abc import Iterator

import numpy as np

from common.runs import Run

from .study import Study
from .table import Row, under

DRY_DEPTH = 1e-6


def stirring(result: Run, level: float) -> float:
    grid, errors = result.grid(200, 100), result.summary["errors"]
    off_level = np.abs(grid["eta"] - level)[grid["h"] > DRY_DEPTH].max()
    return np.max([off_level, errors["hu"]["linf"], errors["hv"]["linf"]])


def compare(study: Study) -> Iterator[Row]:
    for degree in (1, 2, 3):
        for datum in (0, 350):
            settings = {"constants.datum": datum, "scheme.degree": degree}
            runs = study.run("lake", settings, f"p{degree}-{datum}")
            errors = {mode: stirring(result, datum) for mode, result in runs.items()}
            yield Row(f"degree {degree}, datum {datum} m: largest error", errors, under(1e-11))
