"""The arithmetic behind the benchmark's verdicts."""

import math

import pytest

from bench.curves import Curve, Point
from bench.timing import at_least, under
from common.scaling import tiled

# Second order in two dimensions: the error is n^-2, and the time n^3.
SECOND_ORDER = Curve("", [Point(n, n**-2.0, n**3.0) for n in (10, 20, 40)])


@pytest.mark.parametrize("cells", [10, 13, 20, 33, 40, 41])
def test_time_to_an_error_is_exact_on_a_power_law(cells):
    assert SECOND_ORDER.seconds_to(cells**-2.0) == pytest.approx(cells**3)


def test_no_credit_is_taken_far_outside_a_curve():
    assert SECOND_ORDER.seconds_to(1) == 10**3
    assert SECOND_ORDER.seconds_to(50**-2.0) == math.inf


def test_a_figure_that_is_no_number_misses():
    assert at_least(2, "", 2).is_met and under(2, "", 1).is_met
    assert not at_least(2, "", math.nan).is_met and not under(2, "", math.nan).is_met


@pytest.mark.parametrize("ranks", [1, 2, 7, 12, 1024])
def test_weak_scaling_gives_each_rank_the_same_mesh(ranks):
    settings = tiled(ranks, 10_000)
    width, height = settings["mesh.x"][1], settings["mesh.y"][1]
    assert width * height == ranks
    assert settings["mesh.cells"] == [50 * width, 50 * height]
