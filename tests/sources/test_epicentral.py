import numpy as np
import pytest

from hazmap import geo
from hazmap.errors import InputError

BOX = [[179.05, 50.05], [-179.05, 50.05], [-179.05, 69.95], [179.05, 69.95]]


def test_depths_and_rakes_multiply_and_large_ruptures_are_lines(ruptures):
    found = ruptures(
        "point",
        location=[0, 0],
        depth_km={5: 0.25, 10: 0.75},
        rake={0: 0.4, 90: 0.6},
        rupture={"scaling": "wc94-length", "from_magnitude": 6},
        recurrence={"type": "listed", "magnitudes": [5.9, 6], "rates": [0.9, 0.1]},
        weight=0.5,
    )
    assert found.rates.rates_per_year == pytest.approx([0.45, 0.05])
    assert [(*quake, share) for quake, share in (found.mix[0], found.mix[-1])] == [
        pytest.approx((5.9, 0, 5, 0, 0.9 * 0.25 * 0.4)),
        pytest.approx((6, 10**0.92, 10, 90, 0.1 * 0.75 * 0.6)),
    ]


@pytest.mark.parametrize("outline", [BOX, BOX[::-1], [*BOX, BOX[0]]])
def test_an_outline_across_180_is_the_small_side_whichever_way_it_runs(ruptures, outline):
    box_km2 = 6371**2 * np.radians(1.9) * (np.sin(np.radians(69.95)) - np.sin(np.radians(50.05)))
    assert geo.ring_area_km2(ruptures("area", outline=outline).points) == pytest.approx(box_km2, rel=1e-3)


def test_a_lattice_shares_the_rate_by_area(ruptures):
    found = ruptures("area", outline=BOX, spacing=0.1)
    south, middle, north = np.sin(np.radians([50.05, 60.05, 69.95]))
    assert len(found.shares) == 19 * 199
    assert found.shares[found.points[:, 2] < middle].sum() == pytest.approx(
        (middle - south) / (north - south)
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outline": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "crosses itself"),
        ({"outline": [[0, 0], [1, 0], [2, 0]]}, "encloses nothing"),
        ({"outline": [[0.1, 0.1], [0.2, 0.1], [0.2, 0.2]], "spacing": 1}, "no node"),
        ({"outline": BOX, "spacing": 0.001}, "above the limit"),
        ({"outline": [[0, 80], [120, 80], [240, 80]], "spacing": 1}, "around a pole"),
    ],
)
def test_an_impossible_area_is_refused(ruptures, keys, message):
    with pytest.raises(InputError, match=message):
        ruptures("area", **keys)
