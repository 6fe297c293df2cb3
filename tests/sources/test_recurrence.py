import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.stats import truncnorm

from hazmap.config.recurrence import Recurrences
from hazmap.sources.recurrence import magnitude_rates

PARSER = TypeAdapter(Recurrences)
SHIFTS = {-0.2: 0.2, 0: 0.6, 0.2: 0.2}
GR = {"type": "gutenberg-richter", "min_magnitude": 5, "max_magnitude": 7, "b": 0.9}


def rates_of(parts, moment_rate=math.nan):
    return magnitude_rates(PARSER.validate_python(parts), moment_rate)


def moment_rate_of(found):
    return (10 ** (1.5 * found.magnitudes + 9.05)) @ found.rates_per_year


def test_a_cumulative_a_counts_the_events_above_each_edge():
    magnitudes, rates = rates_of(GR | {"a_cumulative": 4})
    assert magnitudes == pytest.approx(np.arange(5.05, 7, 0.1))
    assert rates[10:].sum() == pytest.approx(10 ** (4 - 0.9 * 6) - 10 ** (4 - 0.9 * 7))


@pytest.mark.parametrize("width", [0.1, 0.25])
def test_an_a_per_bin_counts_the_events_in_each_bin(width):
    magnitudes, rates = rates_of(GR | {"a_per_bin": 3, "bin_width": width})
    assert rates == pytest.approx(10 ** (3 - 0.9 * magnitudes))


def test_limits_as_centres_give_the_rate_of_the_whole_aleutian_arc():
    arc = {"min_magnitude": 7, "max_magnitude": 8, "b": 0.689, "a_per_bin": 3.54, "bin_width": 0.1}
    magnitudes, rates = rates_of(GR | arc | {"limits": "centres"})
    assert magnitudes == pytest.approx(np.linspace(7, 8, 11))
    assert rates.sum() == pytest.approx(0.29323, rel=1e-4)  # Wesson and others (2007), Table 3


def test_a_rate_is_that_of_all_magnitudes_together():
    assert rates_of(GR | {"rate": 0.04}).rates_per_year.sum() == pytest.approx(0.04)
    assert np.ravel(rates_of({"type": "single", "magnitude": 9.2, "interval_years": 650})) == pytest.approx(
        [9.2, 1 / 650]
    )


@pytest.mark.parametrize(
    "shape",
    [
        GR,
        GR | {"type": "youngs-coppersmith"},
        {"type": "truncated-normal", "min_magnitude": 5, "mean_magnitude": 6.2, "sigma": 0.25},
    ],
)
@pytest.mark.parametrize("shifts", [0, SHIFTS])
def test_moment_and_rate_hold_steady_as_the_largest_magnitude_sweeps_across_bin_edges(shape, shifts):
    sweep = np.sort(np.concatenate([np.arange(6.8, 7.2, 0.004), [7 - 1e-9, 7 + 1e-9, 7 + 1e-6]]))
    found = [rates_of(shape | {"max_magnitude": top, "magnitude_shifts": shifts}, 1e17) for top in sweep]
    assert [moment_rate_of(each) for each in found] == pytest.approx([1e17] * len(sweep), rel=1e-7)
    assert np.abs(np.diff(np.log([each.rates_per_year.sum() for each in found]))).max() < 0.015


def test_balancing_from_magnitude_zero_gives_the_closed_form_rate():
    found = rates_of(GR | {"bin_width": 0.001, "balance_from_magnitude": 0}, 1e17)
    ten_to_a = 1e17 * (1.5 - 0.9) / 0.9 / 10**9.05 / (10 ** (0.6 * 7) - 1)
    assert found.rates_per_year.sum() == pytest.approx(ten_to_a * (10**-4.5 - 10**-6.3), rel=1e-5)


def test_youngs_coppersmith_is_flat_on_top_at_the_density_one_unit_below():
    magnitudes, rates = rates_of(GR | {"type": "youngs-coppersmith", "rate": 1, "bin_width": 0.001})
    assert rates[magnitudes > 6.5] == pytest.approx(np.interp(5.5, magnitudes, rates), rel=1e-5)
    assert rates[0] / rates[1000] == pytest.approx(10**0.9)


def test_a_truncated_normal_agrees_with_scipy():
    normal = {"type": "truncated-normal", "min_magnitude": 5, "max_magnitude": 6.5, "mean_magnitude": 6.2}
    expected = np.diff(truncnorm(-4.8, 1.2, 6.2, 0.25).cdf(np.linspace(5, 6.5, 16)))
    assert rates_of(normal | {"sigma": 0.25, "rate": 1}).rates_per_year == pytest.approx(expected)


def test_each_shifted_magnitude_spends_the_stated_moment_rate():
    magnitudes, rates = rates_of({"type": "single", "magnitude": 7, "rate": 0.01, "magnitude_shifts": SHIFTS})
    assert magnitudes == pytest.approx([6.8, 7, 7.2])
    assert rates == pytest.approx([0.002 * 10**0.3, 0.006, 0.002 / 10**0.3])


def test_a_spread_magnitude_is_a_gaussian_to_two_sigma_at_the_stated_moment_rate():
    found = rates_of({"type": "single", "magnitude": 7, "rate": 0.01, "magnitude_sigma": 0.12})
    assert found.magnitudes == pytest.approx(np.linspace(6.76, 7.24, 11))
    assert found.rates_per_year[0] / found.rates_per_year[5] == pytest.approx(math.exp(-2))
    assert moment_rate_of(found) == pytest.approx(0.01 * 10**19.55)


def test_weighted_parts_add_and_only_those_without_a_rate_spend_the_slip():
    listed = {"type": "listed", "magnitudes": [7, 6, 8], "rates": [0.4, 0.8, 0], "weight": 0.25}
    magnitudes, rates = rates_of([listed, {"type": "single", "magnitude": 7, "weight": 0.75}], 10**19.55)
    assert magnitudes.tolist() == [6, 7]
    assert rates == pytest.approx([0.2, 0.85])
