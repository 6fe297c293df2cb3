"""Earthquakes as parallel arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from hazmap import geo
from hazmap.arrays import Bools, Floats, Ints

SECONDS_PER_DAY = 86_400.0
SECONDS_PER_YEAR = 365.2425 * SECONDS_PER_DAY


@dataclass(frozen=True)
class Events:
    time_s: Floats  # since 1970 in UTC. Nanosecond timestamps would not reach back before 1678
    lon: Floats
    lat: Floats
    depth_km: Floats  # NaN where unknown
    magnitude: Floats
    magnitude_type: NDArray[np.str_]
    rank: Ints  # the position of the event's catalog in the recipe
    line: Ints  # in that catalog's file
    identifier: NDArray[np.object_]  # as that catalog gives it, or empty

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: Bools | Ints) -> "Events":
        return Events(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def points(self) -> Floats:
        return geo.unit_vectors(self.lon, self.lat)

    @property
    def year(self) -> Ints:
        return np.floor(self.time_s).astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64) + 1970


def year_start_s(year: int) -> float:
    return float(np.datetime64(year - 1970, "Y").astype("datetime64[s]").astype(np.int64))


def iso_times(time_s: Floats) -> list[str]:
    milliseconds = np.rint(time_s * 1000).astype(np.int64).astype("datetime64[ms]")
    return list(np.datetime_as_string(milliseconds, timezone="UTC").tolist())


def in_time_order(parts: Sequence[Events]) -> Events:
    """All the events as one list, whose order owes nothing to the order of the rows in any file."""
    joined = Events(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Events)))
    ties = (joined.magnitude_type, joined.depth_km, geo.wrap(joined.lon), joined.lat, joined.magnitude)
    return joined[np.lexsort((*ties, joined.rank, joined.time_s))]
