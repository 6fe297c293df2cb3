"""Merging, converting, declustering and completeness."""

import numpy as np
import pytest
from pyproj import Geod
from scipy.optimize import minimize_scalar

from hazmap.config.completeness import Completeness
from hazmap.config.recipe import Conversion, Corridor, Merge
from hazmap.errors import Problem
from hazmap.seismicity.completeness import is_complete
from hazmap.seismicity.convert import converted
from hazmap.seismicity.corridors import corridor_mainshocks
from hazmap.seismicity.gardner_knopoff import window, window_mainshocks
from hazmap.seismicity.merge import merged
from hazmap.seismicity.weichert import counts_of

MINUTE = 1 / 1440
STEPS = [
    {"magnitude": 4.5, "since": 1964},
    {"magnitude": 6, "since": 1932},
    {"magnitude": 6.9, "since": 1898},
]


def test_merging_keeps_the_best_ranked_record_even_across_180(make_events):
    events = make_events(
        day=[0, MINUTE, 3.5 * MINUTE, MINUTE],
        lon=[179.5, -179.5, 179.5, 170],
        magnitude=[6.4, 6.1, 5.0, 5.5],
        rank=[1, 0, 1, 1],
    )
    assert sorted(merged(events, Merge(within_seconds=120, within_km=300)).magnitude) == [5.0, 5.5, 6.1]


def test_merging_never_trades_a_mainshock_for_its_foreshock(make_events):
    events = make_events(day=[0, MINUTE], magnitude=[4.2, 7.9])
    assert merged(events, Merge(within_seconds=120, within_km=300)).magnitude.tolist() == [7.9]


def test_a_magnitude_is_converted_once_and_only_within_its_type_and_range(make_events):
    rules = [
        Conversion(type="mb", above=5.3, below=6.5, slope=2, intercept=-5),
        Conversion(type="mb", above=6.5, slope=1, intercept=1),
    ]
    events = make_events(day=range(5), magnitude=[6, 6, 6, 5.3, 6], kind=["mb", "MB", "mB", "mb", ""])
    result, count = converted(events, rules)
    assert (result.magnitude.tolist(), count) == ([7, 7, 6, 5.3, 6], 2)
    with pytest.raises(Problem, match="overlaps"):
        converted(events, [*rules, Conversion(type="MB", below=5.4, slope=1, intercept=0)])


def test_a_corridor_takes_only_later_smaller_events_inside_it(make_events):
    corridor = Corridor(mainshock="1970-01-11", days=100, half_width_km=50, line=[[178, 0], [-178, 0]])
    rows = {  # day, lon, lat, magnitude
        "foreshock": (10.1, 179, 0, 5.1),
        "mainshock": (10.5, 178, 0, 8.0),
        "aftershock 44 km off": (20, -179, 0.4, 5.2),
        "56 km off": (21, -179, 0.5, 5.3),
        "larger": (30, 180, 0, 8.1),
        "aftershock on the last day": (110.4, 180, 0, 5.4),
        "too late": (110.6, 180, 0, 5.5),
    }
    events = make_events(*zip(*rows.values(), strict=True))
    assert corridor_mainshocks(events, [corridor]).tolist() == [0, 1, 1, 3, 4, 1, 6]
    with pytest.raises(Problem, match="no event in this corridor on 1970-01-11"):
        corridor_mainshocks(events[events.time_s > 11 * 86_400], [corridor])


def test_windows_follow_the_table_of_gardner_and_knopoff():
    radius_km, days = window(np.array([4.0, 5.0, 6.0, 7.0, 8.0]))
    assert radius_km == pytest.approx([30, 40, 54, 70, 94], rel=0.02)
    assert days == pytest.approx([42, 155, 510, 915, 985], rel=0.08)


def test_declustering_agrees_with_a_search_of_all_pairs(make_events):
    random, count = np.random.default_rng(1), 600
    events = make_events(
        random.uniform(0, 3000, count),
        random.uniform(178, 182, count),
        random.uniform(50, 52, count),
        (4 + random.exponential(0.5, count)).round(1),
    )
    sphere, (radius_km, days) = Geod(a=6371, b=6371), window(events.magnitude)
    kept = []
    for i in sorted(range(count), key=lambda i: -events.magnitude[i]):
        if not any(
            -0.2 * days[j] <= (events.time_s[i] - events.time_s[j]) / 86_400 <= days[j]
            and sphere.inv(events.lon[i], events.lat[i], events.lon[j], events.lat[j])[2] <= radius_km[j]
            for j in kept
        ):
            kept.append(i)
    assert 100 < len(kept) < 500
    assert np.unique(window_mainshocks(events, 0.2)).tolist() == sorted(kept)


@pytest.mark.parametrize(
    ("date", "lon", "lat", "magnitude", "complete"),
    [
        ("1964-01-01", -150, 60, 4.5, True),
        ("1963-12-31", -150, 60, 5.9, False),
        ("1932-01-01", -150, 60, 6.0, True),
        ("1931-12-31", -150, 60, 6.8, False),
        ("1990-01-01", 175, 52, 5.4, False),
        ("1990-01-01", 185, 52, 5.4, False),
        ("1990-01-01", -175, 52, 5.5, True),
        ("1990-01-01", -165, 60, 5.0, True),
        ("1990-01-01", -165, 60, 4.9, False),
    ],
)
def test_completeness_depends_on_year_magnitude_and_region(make_events, date, lon, lat, magnitude, complete):
    regions = [
        {"box": {"west": 160, "east": -160}, "min_magnitude": 5.5},
        {"box": {"west": -170, "east": -160, "south": 57}, "min_magnitude": 5},
    ]
    events = make_events(np.datetime64(date).astype(int), lon, lat, magnitude)
    assert is_complete(events, Completeness(steps=STEPS, regions=regions)).tolist() == [complete]


@pytest.mark.parametrize("least", [4.5, 5.5, 6.5])
def test_the_rate_maximises_the_poisson_likelihood_of_binned_counts(make_events, least):
    b, centres = 0.8, np.arange(least + 0.05, 14, 0.1)
    years = np.select([centres > 6.9, centres > 6], [107, 73], 41)
    counts = np.zeros(len(centres))
    counts[[0, 1, 3, 12]] = 9, 6, 3, 1

    def misfit(a):
        expected = years * (10 ** (a - b * (centres - 0.05)) - 10 ** (a - b * (centres + 0.05)))
        return (expected - counts * np.log(expected)).sum()

    likeliest = minimize_scalar(misfit, bounds=(0, 8), method="bounded", options={"xatol": 1e-9}).x
    regions = [{"box": {"west": -1, "east": 1}, "min_magnitude": least}]
    found = counts_of(make_events(magnitude=least), Completeness(steps=STEPS, regions=regions), 2004)
    share = found.rate_per_event(b)[0]
    assert counts.sum() * share == pytest.approx(10**likeliest, rel=1e-5)
