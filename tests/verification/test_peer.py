import functools

import pytest

from verification.peer.compare import CASES, compare

compared = functools.cache(compare)
# Millions of ruptures each, evaluated one by one.
LONG_CASES = ("3", "5", "6", "7")


@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=[pytest.mark.slow] * (c in LONG_CASES)) for c in CASES]
)
def test_a_case_matches_except_where_the_references_own_steps_show(shared, case):
    comparison = compared(case, shared)
    assert comparison.compared.sum() > 50
    for miss in comparison.misses():
        assert miss.stepped == pytest.approx(miss.reference, rel=0.015), miss
        assert abs(miss.found - miss.exact) < abs(miss.reference - miss.exact) / 3, miss


@pytest.mark.slow
def test_at_most_two_percent_of_all_points_miss(shared):
    comparisons = [compared(case, shared) for case in CASES]
    assert sum(len(c.misses()) for c in comparisons) <= 0.02 * sum(c.compared.sum() for c in comparisons)
