from datetime import UTC, datetime

import pytest

from hazmap.config.catalogs import Catalog, Selection
from hazmap.errors import InputError, Problem
from hazmap.seismicity.read import read_catalog

EVERYTHING = {"first_year": 1, "last_year": 2100, "min_magnitude": -5, "blank_depth_km": 10}
PARTS = {part: part for part in ("year", "month", "day", "hour", "minute", "second")}


def seconds(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


@pytest.fixture
def read(tmp_path):
    def read(text, columns, select=EVERYTHING, **options):
        (path := tmp_path / "quakes.csv").write_text(text, encoding="utf-8")
        catalog = Catalog(name="test", file=path, columns={"magnitude": "mag", **columns}, **options)
        return read_catalog(catalog, Selection(**select))

    return read


def test_old_dates_a_second_of_60_blank_depths_and_negative_magnitudes_are_all_read(read):
    events, reading = read(
        "year,month,day,hour,minute,second,lon,lat,depth,mag\n"
        "1999,12,31,23,59,60,190,52,,-0.4\n"
        "1356,10,18,,,nan,7.6,47.5,-1.5,6.6\n"
        "856,0,0,,,,54.3,36.2,999,7.9\n",
        {**PARTS, "depth_km": "depth"},
        unknown_depth=999,
    )
    assert events.time_s.tolist() == [seconds(2000, 1, 1), seconds(1356, 10, 18), seconds(856, 1, 1)]
    assert events.year.tolist() == [2000, 1356, 856]
    assert events.depth_km.tolist() == [10, -1.5, 10]
    assert events.magnitude.tolist() == [-0.4, 6.6, 7.9]
    assert (reading.rows, reading.kept) == (3, 3)


@pytest.mark.parametrize(
    ("stamp", "order"),
    [
        ("1964-03-04T03:36:16.000Z", None),
        ("4 Mar 1964 03:36:16", None),
        ("04-MAR-1964 03:36:16 UTC", None),
        ('"Wednesday, March 4th, 1964 3:36:16 a.m."', None),
        ("19640304T033616Z", None),
        ("03/03/1964 23:36:16-04", None),
        ("1964/3/4 3:36:16", None),
        ("1964-03-03T17:36:16-10:00", None),
        ("1964-03-04 09:06:16 +0530", None),
        ("03/04/1964 3:36:16 AM", "month-day-year"),
        ("03/03/1964 5:36:16 PM -10", "month-day-year"),
        ("04.03.1964 03:36:16", "day-month-year"),
    ],
)
def test_spellings_of_one_instant_agree(read, stamp, order):
    events, _ = read(f"t,lon,lat,mag\n{stamp},0,0,5\n", {"time": "t"}, date_order=order)
    assert events.time_s.tolist() == [seconds(1964, 3, 4, 3, 36, 16)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("03/04/1964,0,0,5,5", "ambiguous.*date_order"),
        ("03/04/64,0,0,5,5", "four digits"),
        ("1900-02-29,0,0,5,5", "no day 29 in 1900-02"),
        ("1964-13-01,0,0,5,5", "no month 13"),
        ("-2184665490000,0,0,5,5", "not a time"),
        ("1964-03-04,61,-147,5,5", "swapped"),
        ("1964-03-04,0,0,33000,5", "outside -10 to 800 km"),
        ("1964-03-04,0,0,5,-9", "outside -5 to 10"),
    ],
)
def test_a_bad_row_is_refused_by_line_and_cause(read, row, cause):
    with pytest.raises(InputError, match=rf"quakes.csv:3: .*{cause}"):
        read(f"t,lon,lat,z,mag\n2000-01-01,0,0,5,5\n{row}\n", {"time": "t", "depth_km": "z"})


def test_every_dropped_row_is_counted_under_one_reason(read):
    events, reading = read(
        "t,lon,lat,mag,what\n"
        "1971-11-06,0,0,6.9,Nuclear Explosion\n"
        "2005-01-01,0,0,,earthquake\n"
        "1990-01-01,0,0,,earthquake\n"
        "1990-01-01,0,0,3.9,earthquake\n"
        "2004-12-31 23:59:59.9,0,0,4,Earthquake.\n"
        "1898-01-01,0,0,7,\n",
        {"time": "t", "event_type": "what"},
        {**EVERYTHING, "first_year": 1898, "last_year": 2004, "min_magnitude": 4},
    )
    assert events.magnitude.tolist() == [4, 7]
    reasons = ["of type 'nuclear explosion'", "after 2004", "without a magnitude", "below M 4"]
    assert reading.dropped == dict.fromkeys(reasons, 1)


def test_the_first_magnitude_column_with_a_value_gives_magnitude_and_type(read):
    choices = [{"column": "best", "type_column": "scale"}, {"column": "body", "type": "mb"}]
    text = "t,lon,lat,best,scale,body\n1990-01-01,0,0,7.1,Mw,6.2\n1990-01-02,0,0,,,5.5\n"
    events, _ = read(text, {"time": "t", "magnitude": choices})
    assert list(zip(events.magnitude, events.magnitude_type, strict=True)) == [(7.1, "Mw"), (5.5, "mb")]


def test_a_depth_is_never_assumed_silently(read):
    text = "t,lon,lat,depth,mag\n1990-01-01,0,0,,5\n"
    with pytest.raises(InputError, match=r"quakes.csv:2: no depth"):
        read(text, {"time": "t", "depth_km": "depth"}, {**EVERYTHING, "blank_depth_km": None})
    with pytest.raises(Problem, match="name it as depth_km"):
        read(text.replace("depth", "Profondeur"), {"time": "t"})
