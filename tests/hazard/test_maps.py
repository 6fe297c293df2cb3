import numpy as np
import pytest

from hazmap.hazard.maps import map_values
from hazmap.measures import Status

LEVELS = np.array([0.01, 0.1, 0.5, 2.0])


def test_a_power_law_is_inverted_exactly():
    rates = np.array([4e-4, 2e-3, 1e-5])
    values, status = map_values(1e-4 * LEVELS[None] ** -2.0, LEVELS, rates[:2])
    np.testing.assert_allclose(values[0], (1e-4 / rates[:2]) ** 0.5, rtol=1e-6)
    assert (status == Status.OK).all()


@pytest.mark.parametrize(
    ("curve", "flag", "low", "high"),
    [
        ([0, 0, 0, 0], Status.BELOW_LOWEST_LEVEL, 0, 0),
        ([1e-4, 1e-5, 0, 0], Status.BELOW_LOWEST_LEVEL, 0, 0),
        ([1, 0.1, 0.01, 0.002], Status.ABOVE_HIGHEST_LEVEL, 2, 2),
        ([1, 0.1, 0, 0], Status.BRACKETED, 0.1, 0.5),
    ],
)
def test_a_rate_that_the_curve_does_not_pin_down_is_flagged(curve, flag, low, high):
    values, status = map_values(np.array([curve]), LEVELS, [1e-3])
    assert status[0, 0] == flag
    assert low <= values[0, 0] <= high
