"""Clusters, b and rates: against OpenQuake's toolkit, closed forms, and catalogs of known b."""

import json
from pathlib import Path

import numpy as np
import pytest

import hazmap
from hazmap.config.completeness import Completeness
from hazmap.seismicity.completeness import is_complete
from hazmap.seismicity.weichert import counts_of
from hazmap.sources.rate_grid import read_cells
from hazmap.tables import read_table

DATA = Path(__file__).parent / "data"
OPENQUAKE = json.loads((DATA / "openquake.json").read_text())
RECIPE = """\
title: $\\nonsense$ <b>x</b>
catalogs: [{file: openquake.csv, name: =1+1}]
select: {last_year: 2019, blank_depth_km: 10}
decluster: {method: gardner-knopoff, foreshock_fraction: 0.5}
completeness:
  steps: [{magnitude: 4, since: 2000}, {magnitude: 4.5, since: 1980}, {magnitude: 5.5, since: 1960}]
cells: {west: 170, east: -170, south: 46, north: 58, spacing: 0.25}
grids: [{name: all, bottom_km: 50, smoothing_km: 30}]
zones:
  - {name: =West, box: {west: 170, east: 180.0005}, bottom_km: 50, b: 1}
  - {name: $\\east$, outline: [[180.0005, 45], [-170, 45], [-170, 59], [180.0005, 59]], bottom_km: 50, b: 1}
  - {name: Empty, box: {west: 0, east: 1}, bottom_km: 50}
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fits")
    (folder / "catalog.yaml").write_text(RECIPE)
    with pytest.warns(
        hazmap.InputWarning, match=r"yaml:12: zones.Empty: b cannot be estimated from 0"
    ) as seen:
        summary = hazmap.catalog(folder, folder, catalogs=DATA)
    assert [each.category for each in seen].count(hazmap.InputWarning) == 1
    return folder, summary


def test_every_event_has_the_cluster_and_role_that_openquake_gives_it(made):
    ours, theirs = (
        read_table(made[0] / "clusters.csv", ["role"]),
        read_table(DATA / "openquake.csv", ["flag"]),
    )
    rows = ours.numbers("line").astype(int) - 2
    assert sorted(rows) == list(range(len(theirs)))
    roles = np.array(ours.text("role"))
    flags, clusters, magnitudes = (theirs.numbers(column)[rows] for column in ("flag", "cluster", "mag"))
    # The toolkit lets a smaller event claim a larger one that had stood alone. hazmap never does.
    leaders = dict(zip(clusters[flags == 0], magnitudes[flags == 0], strict=True))
    usurped = np.isin(clusters, clusters[(flags != 0) & (magnitudes > [leaders[each] for each in clusters])])
    assert (roles[usurped].tolist(), len(roles)) == (["mainshock"] * 4, 1532)
    flags[usurped] = clusters[usurped] = 0
    assert ((roles == "mainshock") == (flags == 0)).all()
    assert set(roles[flags == -1]) == {"foreshock"}
    pairs = set(zip(ours.numbers("cluster"), clusters, strict=True))
    assert (0, 0) in pairs
    assert len(pairs) == len({pair[0] for pair in pairs}) == len({pair[1] for pair in pairs}) > 50


def test_b_its_sigma_and_the_rate_are_those_of_openquake(made):
    folder, summary = made
    grid, expected = summary.grids[0], OPENQUAKE["unbounded"]
    assert grid.events == OPENQUAKE["events"]
    assert (grid.b_estimate, grid.b_sigma) == pytest.approx((expected["b"], expected["b_sigma"]), rel=1e-6)
    cells = read_cells(folder / "all.csv", 0.25)
    assert cells.fitted_b == round(expected["b"], 3)
    # Rounding b by up to 0.0005, a magnitude unit from the data, moves the rate by up to 0.12%.
    rate_per_year = cells.factors.sum() * 10 ** (-5 * cells.fitted_b)
    assert rate_per_year == pytest.approx(expected["rate_m5_per_year"], rel=0.0012)


def test_zones_that_tile_the_region_share_its_events(made):
    west, east, empty = made[1].zones
    events = read_table(made[0] / "declustered.csv", ["lon"])
    complete = np.array(events.text("complete")) == "yes"
    assert west.events == (complete & (events.numbers("lon") % 360 <= 180)).sum()
    assert west.events + east.events == OPENQUAKE["events"]
    exposure = 20 * (1e-4 - 10**-4.5) + 40 * (10**-4.5 - 10**-5.5) + 60 * 10**-5.5
    assert 10**west.a_cumulative == pytest.approx(west.events / exposure)
    assert (empty.events, empty.b, empty.a_cumulative) == (0, None, None)


def test_the_counts_agree_with_the_rows_written(made):
    counts = read_table(made[0] / "counts.csv", ["reason"])
    kept = dict(zip(counts.text("reason"), counts.numbers("kept"), strict=True))
    assert kept["rows read"] == len(read_table(made[0] / "clusters.csv", ["lon"]))
    assert kept["Gardner-Knopoff clusters"] == len(read_table(made[0] / "declustered.csv", ["lon"]))
    assert (-np.diff(counts.numbers("kept")) == counts.numbers("dropped")[1:]).all()
    assert f"{int(kept['Gardner-Knopoff clusters']):,}" in str(made[1])


def test_names_stay_text_and_the_figures_are_drawn(made):
    from PIL import Image

    assert read_table(made[0] / "fits.csv", ["b"]).text("name")[1] == "'=West"
    assert set(read_table(made[0] / "clusters.csv", ["lon"]).text("catalog")) == {"'=1+1"}
    for name in ("epicentres", "magnitude-time", "magnitude-frequency", "rates-all"):
        with Image.open(made[0] / f"figures/{name}.png") as image:
            colours = {colour for _, colour in image.convert("RGB").getcolors(1 << 24)}
        assert ((0, 0x72, 0xB2) in colours) == (name != "rates-all")


def test_one_period_gives_the_closed_form_for_binned_magnitudes(make_events):
    bins = np.repeat(np.arange(8), [30, 22, 20, 11, 9, 0, 5, 3])
    completeness = Completeness(steps=[{"magnitude": 4.1, "since": 1970}])
    estimate = counts_of(make_events(magnitude=4.1 + 0.1 * bins), completeness, 1999).estimate_b()
    ratio = bins.mean() / (1 + bins.mean())  # of a geometric distribution
    assert estimate.b == pytest.approx(-10 * np.log10(ratio))
    assert estimate.sigma == pytest.approx((1 - ratio) / (0.1 * np.log(10) * np.sqrt(100 * ratio)), rel=1e-6)


def test_events_all_in_one_bin_give_no_b(make_events):
    completeness = Completeness(steps=[{"magnitude": 5, "since": 1970}])
    assert counts_of(make_events(day=range(50)), completeness, 1999).estimate_b() is None


@pytest.mark.parametrize("rounded_to", [None, 0.1, 0.25])
def test_regions_with_their_own_steps_and_rates_give_back_the_true_b_and_rate(make_events, rounded_to):
    random, count, b = np.random.default_rng(1980), 400_000, 0.9
    magnitudes = 3.5 + random.exponential(1 / (b * np.log(10)), count)
    magnitudes = (magnitudes / rounded_to).round() * rounded_to if rounded_to else magnitudes
    lon = random.choice([170.0, -170.0], count, p=[0.2, 0.8])
    events = make_events(random.uniform(0, 18_262, count), lon, 0, magnitudes.round(6))
    steps = [{"magnitude": 4.5, "since": 2005}, {"magnitude": 5, "since": 1990}]
    completeness = Completeness(
        steps=[{"magnitude": 4, "since": 2000}, {"magnitude": 5.5, "since": 1970}],
        regions=[{"outline": [[179, -9], [-160, -9], [-160, 9], [179, 9]], "steps": steps}],
        rounded_to=rounded_to,
    )
    counts = counts_of(events[is_complete(events, completeness)], completeness, 2019)
    estimate = counts.estimate_b()
    assert abs(estimate.b - b) < 3 * estimate.sigma < 0.02
    assert counts.rate_per_event(b).sum() * 10 ** (-3.5 * b) == pytest.approx(count / 50, rel=0.025)
