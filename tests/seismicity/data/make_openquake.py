"""Make a synthetic catalog, and record what OpenQuake's toolkit (hmtk) finds in it.

Run it with a Python that has openquake.engine. It writes openquake.csv and openquake.json beside itself.

The toolkit reads only the date of an event, has a year of 364.75 days in its windows, and breaks ties in
magnitude as its sort happens to. So events lie at midnight with magnitudes that all differ, and the
catalog keeps no pair of events within 0.5% and a day of a window's edge in time, or 0.1% in distance.
"""

import json
from pathlib import Path

import numpy as np
from openquake.baselib import __version__
from openquake.hmtk.seismicity.catalogue import Catalogue
from openquake.hmtk.seismicity.declusterer.dec_gardner_knopoff import GardnerKnopoffType1
from openquake.hmtk.seismicity.declusterer.distance_time_windows import GardnerKnopoffWindow
from openquake.hmtk.seismicity.occurrence.utils import get_completeness_counts
from openquake.hmtk.seismicity.occurrence.weichert import Weichert
from openquake.hmtk.seismicity.utils import haversine

FORESHOCK_FRACTION = 0.5
STEPS = np.array([[2000, 4.0], [1980, 4.5], [1960, 5.5]])
LAST_YEAR = 2019


def synthetic_events():
    random, count = np.random.default_rng(1974), 1100
    day, lon, lat = (random.uniform(*limits, count) for limits in ((0, 21_900), (176, 184), (50, 54)))
    magnitude = 4 + random.exponential(0.5, count)
    parents = random.choice(count, 500, p=10**magnitude / (10**magnitude).sum())
    day = np.append(day, day[parents] + random.normal(80, 200, 500)).round().clip(0, 21_900)
    lon, lat = (np.append(each, each[parents] + random.normal(0, 0.35, 500)).round(3) for each in (lon, lat))
    magnitude = np.append(magnitude, 4 + random.exponential(0.4, 500)).round(5)
    radius_km, years = GardnerKnopoffWindow().calc(magnitude)
    keep = np.zeros(len(day), bool)
    keep[np.unique(magnitude, return_index=True)[1]] = True
    for index in range(len(day)):
        share = haversine(lon, lat, lon[index], lat[index])[:, 0] / radius_km[index]
        delay, days = day - day[index], years[index] * 365
        delay = np.where(delay < 0, -delay / FORESHOCK_FRACTION, delay)
        on_edge = (np.abs(delay - days) < 2 + 0.005 * days) | (np.abs(share - 1) < 0.001)
        keep &= ~(on_edge & (share < 1.001) & (delay < 2 + 1.005 * days) & (magnitude < magnitude[index]))
    order = np.flatnonzero(keep)[np.argsort(day[keep], kind="stable")]
    dates = np.datetime64("1960-01-01") + day[order].astype(int)
    return dates, ((lon[order] + 180) % 360 - 180).round(3), lat[order], magnitude[order]


def catalogue_of(dates, lon, lat, magnitude):
    parts = np.array([str(date).split("-") for date in dates], dtype=int).T
    data = dict(zip(("year", "month", "day"), parts, strict=True))
    data |= {part: np.zeros(len(lon)) for part in ("hour", "minute", "second")}
    catalogue = Catalogue.make_from_dict(data | {"longitude": lon, "latitude": lat, "magnitude": magnitude})
    catalogue.data["dtime"], catalogue.end_year = catalogue.get_decimal_time(), LAST_YEAR
    return catalogue


def main():
    events, folder = synthetic_events(), Path(__file__).parent
    settings = {"time_distance_window": GardnerKnopoffWindow(), "fs_time_prop": FORESHOCK_FRACTION}
    clusters, flags = GardnerKnopoffType1().decluster(catalogue_of(*events), settings)
    rows = [",".join(map(str, row)) for row in zip(*events, clusters, flags, strict=True)]
    (folder / "openquake.csv").write_text("\n".join(["time,lon,lat,mag,cluster,flag", *rows, ""]))

    # The fit is of the events that the toolkit keeps, and of any that it gave to a smaller mainshock.
    magnitudes, kept = events[3], flags == 0
    for cluster in range(1, clusters.max() + 1):
        members = clusters == cluster
        kept |= members & (magnitudes > magnitudes[members & (flags == 0)].max())
    centres, years, counts = get_completeness_counts(catalogue_of(*(c[kept] for c in events)), STEPS, 0.1)
    fits = {}
    # The toolkit's own bins stop at the largest event. Empty ones above it lift that limit.
    for name, more in (("to_largest_event", 0), ("unbounded", 100)):
        bins = np.pad(years, (0, more), "edge"), centres[0] + 0.1 * np.arange(len(centres) + more)
        b, sigma, rate, *_ = Weichert().weichert_algorithm(
            *bins, np.pad(counts, (0, more)), 5.0, itstab=1e-10
        )
        fits[name] = {"b": b, "b_sigma": sigma, "rate_m5_per_year": rate}
    record = {"openquake": __version__, "events": int(counts.sum()), **fits}
    (folder / "openquake.json").write_text(json.dumps(record, indent=2) + "\n")


if __name__ == "__main__":
    main()
