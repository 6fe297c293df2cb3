"""The same invented earthquakes, in the layout of each known format."""

import datetime
import json

import numpy as np
import openpyxl
import pytest

from hazmap.config.catalogs import Catalog, Selection
from hazmap.errors import InputError, InputWarning
from hazmap.seismicity import read as reader

# id, time, lon, lat, depth in km, magnitude, its type, and the event's type
EVENTS = [
    ("a1", "1957-03-04T14:22:31.500", -175.5, 51.25, 25.0, 7.1, "Mw", "earthquake"),
    ("a2", "2001-11-23T01:02:03.000", 179.75, 52.5, -1.5, 4.4, "Mw", "earthquake"),
    ("a3", "2003-05-06T07:08:09.000", -150.0, 61.0, 0.0, 2.9, "ML", "quarry blast"),
]
QUAKEML = """<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"
 xmlns:x="http://example.org/x"><eventParameters publicID="smi:x/all">
{}</eventParameters></q:quakeml>"""
QUAKEML_EVENT = """<event publicID="{0}"><type>{7}</type><x:type>other</x:type>
<description><text>Somewhere &amp; near</text><type>region name</type></description>
<origin publicID="smi:x/early"><time><value>1999-01-01T00:00:00Z</value></time></origin>
<origin publicID="smi:x/o"><time><value>{1}Z</value></time><type>hypocenter</type>
<longitude><value>{2}</value></longitude><latitude><value>{3}</value></latitude>
<depth><value>{metres}</value><uncertainty>900</uncertainty></depth></origin>
<magnitude publicID="smi:x/first"><mag><value>1.0</value></mag><type>Md</type></magnitude>
<magnitude publicID="smi:x/m"><mag><value>{5}</value></mag><type>{6}</type></magnitude>
<preferredOriginID>smi:x/o</preferredOriginID><preferredMagnitudeID> smi:x/m </preferredMagnitudeID></event>
"""


def moment(event):
    return datetime.datetime.fromisoformat(event[1])


def delimited(header, row, events=EVENTS):
    return header + "\n" + "".join(row.format(*event, t=moment(event)) + "\n" for event in events)


def feature(event):
    milliseconds = round(moment(event).replace(tzinfo=datetime.UTC).timestamp() * 1000)
    properties = {"mag": event[5], "time": milliseconds, "tz": None, "magType": event[6], "type": event[7]}
    geometry = {"type": "Point", "coordinates": event[2:5]}
    return {"type": "Feature", "properties": properties, "geometry": geometry, "id": event[0]}


TEXTS = {
    "comcat": delimited(
        "time,latitude,longitude,depth,mag,magType,net,id,updated,place,type,depthError",
        '{1}Z,{3},{2},{4},{5},{6},xx,{0},2020-01-01T00:00:00Z,"9 km N of Here, There",{7},1',
    ),
    "geojson": json.dumps({"type": "FeatureCollection", "features": list(map(feature, EVENTS))}, indent=1),
    "fdsn": delimited(
        "#EventID | Time | Latitude | Longitude | Depth/km | Author | Catalog | Contributor | ContributorID"
        " | MagType | Magnitude | MagAuthor | EventLocationName | EventType",
        "{0}|{1}|{3}|{2}|{4}|xx||||{6}|{5}|xx|Here, There|{7}",
    ),
    "quakeml": QUAKEML.format("".join(QUAKEML_EVENT.format(*e, metres=e[4] * 1000) for e in EVENTS)),
    "isc-gem": delimited(
        "# A catalogue\n# Its place is in, lat, lon\n#\n"
        "#   date  ,  lat ,  lon , smajax,sminax,strike, q, depth , unc , q,  mw , unc , q, s,  mo,eventid",
        " {t:%Y-%m-%d %H:%M:%S.%f} , {3} , {2} , 9.1, 5.2, 10.0, B, {4} , 5.0, B, {5} , 0.2 , B, p,   , {0}",
        EVENTS[:2],
    ),
    "toolkit": delimited(
        "eventID,Agency,year,month,day,hour,minute,second,timeError,longitude,latitude,depth,depthError,"
        "magnitude,sigmaMagnitude,magnitudeType",
        "{0},xx,{t:%Y,%m,%d,%H,%M,%S.%f},,{2},{3},{4},,{5},0.1,{6}",
        EVENTS[:2],
    ),
    "day first": delimited(
        "Felt here\n\nID;Date;Time;Long;Lat;Depth (km);Mw;Event type",
        "{0};{t:%d/%m/%Y;%H:%M:%S.%f};{2};{3};{4};{5};{7}",
    ).replace(".", ","),
}


@pytest.fixture
def read(tmp_path):
    def read(text=None, path=tmp_path / "query", **options):
        if text is not None:
            path.write_text(text, encoding="utf-8")
        select = Selection(last_year=2100, blank_depth_km=10)
        return reader.read_catalog(Catalog(file=path, **options), select)

    return read


def assert_is_the_catalog(events):
    times = [moment(event).replace(tzinfo=datetime.UTC).timestamp() for event in EVENTS[:2]]
    assert events.time_s.tolist() == times
    found = (
        events.identifier,
        events.lon,
        events.lat,
        events.depth_km,
        events.magnitude,
        events.magnitude_type,
    )
    assert list(zip(*found, strict=True)) == [(event[0], *event[2:7]) for event in EVENTS[:2]]


@pytest.mark.parametrize("name", TEXTS)
def test_a_known_format_needs_no_column_map_and_its_blasts_are_counted(read, name):
    events, reading = read(TEXTS[name])
    assert_is_the_catalog(events)
    assert reading.dropped == ({} if name in ("isc-gem", "toolkit") else {"of type 'quarry blast'": 1})


def test_a_workbook_with_real_dates_and_times_is_read(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["ID", "Date", "Time", "Lon", "Lat", "Depth", "Mag", "Mag type", "Type"])
    for event in EVENTS:
        book.active.append([event[0], moment(event).date(), moment(event).time(), *event[2:]])
    book.save(tmp_path / "query")
    assert_is_the_catalog(read()[0])


def test_pages_of_fdsn_text_pasted_together_lose_no_row(read):
    assert read(TEXTS["fdsn"] * 2)[1].rows == 6


@pytest.mark.parametrize(("name", "lines"), [("quakeml", [4, 13]), ("geojson", [4, 23]), ("isc-gem", [5, 6])])
def test_events_know_their_line(read, name, lines):
    assert read(TEXTS[name])[0].line.tolist() == lines


def test_quakeml_events_without_an_origin_or_a_preference_are_accounted_for(read):
    text = TEXTS["quakeml"].replace("</eventParameters>", '<event publicID="bare"/></eventParameters>')
    with pytest.warns(InputWarning, match="query:4: 1 event.*prefer none"):
        events, reading = read(text.replace(" smi:x/m ", "", 1))
    assert events.magnitude.tolist() == [1.0, 4.4]
    assert reading.dropped == {"of type 'quarry blast'": 1, "without an epicentre": 1}


def test_the_third_coordinate_of_other_geojson_is_not_taken_for_a_depth(read):
    point = {"type": "Point", "coordinates": [20, 40, -7]}
    features = [{"geometry": point, "properties": {"time": "2001-01-01", "depth": 7, "size": 5, "lat": 40}}]
    events, _ = read(json.dumps({"features": features}), columns={"magnitude": "size"})
    assert (events.lat.tolist(), events.depth_km.tolist()) == ([40], [7])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE q [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><q>&b;</q>', "1: .*never expands XML entities"),
        ('<!DOCTYPE q [<!ENTITY a SYSTEM "other.txt">]><q>&a;</q>', "1: .*never expands XML entities"),
        ("<a>" * 200, "1: .*nest deeper"),
        ("<html><body>Busy</body></html>", "1: holds no QuakeML events"),
        (TEXTS["quakeml"][:-200], r"\d+: not valid XML, or cut short"),
        (TEXTS["quakeml"].replace("51.25", "north"), "4: lat 'north' is not a number"),
        (TEXTS["geojson"][:-60], r"\d+: not valid JSON, or cut short"),
        (TEXTS["geojson"].replace("Point", "LineString"), "4: .*a Point"),
        (TEXTS["geojson"] * 2, r"\d+: a second collection"),
        ('{"features": [' + "[" * 100_000, "1: .*nested too deeply"),
        ("time,lon,lat,Mw,mb\n2001-01-01,1,2,5,5", "1: .*which magnitude"),
        ("when,lon,lat,mag\n2001-01-01,1,2,5", "1: .*do not show the time"),
        ("time,lon,lat,mag,Depth (m)\n2001-01-01,1,2,5,700", "1: depths must be in km"),
        ("time,lon,lat,mag\n13/01/2001,1,2,5\n01/13/2001,1,2,5", "3: .*another order than '13/01/2001'"),
    ],
    ids=range(14),
)
def test_a_faulty_file_is_refused_by_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=f"query:{message}"):
        read(text)


@pytest.mark.parametrize("name", ["comcat", "geojson", "quakeml"])
def test_a_catalog_over_the_limit_is_refused(read, monkeypatch, name):
    monkeypatch.setattr(reader, "MAX_EVENTS", 2)
    with pytest.raises(InputError, match="more rows than the limit of 2"):
        read(TEXTS[name])


def test_a_type_column_that_holds_something_else_is_flagged_and_can_be_set_aside(read):
    text = "time,lon,lat,mag,type\n2001-01-01,1,2,5,thrust\n2001-01-02,1,2,5,normal\n2001-01-03,1,2,5,\n"
    with pytest.warns(InputWarning, match="most rows are not earthquakes"):
        assert read(text)[1].kept == 1
    assert read(text, columns={"event_type": None})[1].kept == 3


def test_every_public_catalog_loads_and_accounts_for_every_line(read, shared):
    magnitudes = ["mag_1", "Ms", "mb", "mag_2"]
    options = {"ushis_stover_coffman.csv": {"columns": {"magnitude": magnitudes}}}
    paths = [path for path in (shared / "outside/catalogs").glob("*.csv") if "documentation" not in path.name]
    assert len(paths) == 6
    for path in paths:
        events, reading = read(path=path, **options.get(path.name, {}))
        assert len(events) + sum(reading.dropped.values()) == len(path.read_bytes().splitlines()) - 1
        assert len(np.unique(events.line)) == len(events) > 0.75 * reading.rows
