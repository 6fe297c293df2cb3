import pytest

from verification.openquake.compare import SOURCES, compare


@pytest.mark.parametrize("source", SOURCES)
def test_curves_and_maps_agree_with_those_stored_from_openquake(source):
    results = compare(source)
    results = results.where(~results.coefficients_differ)
    assert results.map_error.count() > 50
    # At depth, OpenQuake's straight line through the Earth is shorter than hazmap's distance.
    deep = source == "slab grid"
    assert abs(results.curve_error).max() < (0.05 if deep else 0.02)
    assert abs(results.map_error).max() < (0.015 if deep else 0.005)
