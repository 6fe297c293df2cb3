"""Grouping events by windows of time and distance."""

import numba
import numpy as np
from numpy.typing import ArrayLike

from hazmap import geo
from hazmap.arrays import Floats, Ints
from hazmap.seismicity.events import Events

_LEAST_CUBE_KM = 1.0
_CUBES_PER_AXIS = 1 << 15  # more than the Earth's diameter takes, with the widest window on each side


def claimants(
    events: Events, order: Ints, before_s: ArrayLike, after_s: ArrayLike, radius_km: ArrayLike
) -> Ints:
    """For each event, the position of the one that claims it, which may be itself.

    Each, in `order`, claims those in its window that are still free. A claimed event opens no window.
    `events` are in time order. Sorted into cubes of space, a window is a few short runs of them.
    """
    owners = np.full(len(events), -1)
    if len(events):
        points, chords = events.points, geo.chord(radius_km) * np.ones(len(events))
        side = max(2 * np.median(chords), chords.max() / 4, _LEAST_CUBE_KM / geo.EARTH_RADIUS_KM)
        low, own, high = (
            np.floor((points + reach * chords[:, None]) / side).astype(np.int64) + _CUBES_PER_AXIS // 2
            for reach in (-1, 0, 1)
        )
        cubes: Ints = own @ np.array([_CUBES_PER_AXIS**2, _CUBES_PER_AXIS, 1], np.int64)
        by_cube = np.argsort(cubes, kind="stable")
        starts = np.searchsorted(events.time_s, events.time_s - np.asarray(before_s), side="left")
        stops = np.searchsorted(events.time_s, events.time_s + np.asarray(after_s), side="right")
        _claim(owners, order, points, chords, starts, stops, low, high, cubes[by_cube], by_cube)
    return owners


@numba.njit(nogil=True)
def _claim(
    owners: Ints,
    order: Ints,
    points: Floats,
    chords: Floats,
    starts: Ints,
    stops: Ints,
    low: Ints,
    high: Ints,
    cubes: Ints,
    by_cube: Ints,
) -> None:
    """An event's window spans the positions `starts` to `stops` in time, and the cubes `low` to `high`."""
    for event in order:
        if owners[event] >= 0:
            continue
        owners[event] = event
        for x in range(low[event, 0], high[event, 0] + 1):
            for y in range(low[event, 1], high[event, 1] + 1):
                for z in range(low[event, 2], high[event, 2] + 1):
                    cube = (x * _CUBES_PER_AXIS + y) * _CUBES_PER_AXIS + z
                    at, end = 0, len(cubes)
                    while at < end:  # to the cube's first event that is not too early
                        middle = (at + end) // 2
                        if cubes[middle] < cube or (
                            cubes[middle] == cube and by_cube[middle] < starts[event]
                        ):
                            at = middle + 1
                        else:
                            end = middle
                    while at < len(cubes) and cubes[at] == cube and by_cube[at] < stops[event]:
                        other, squared = by_cube[at], 0.0
                        for axis in range(3):
                            squared += (points[other, axis] - points[event, axis]) ** 2
                        if owners[other] < 0 and squared <= chords[event] * chords[event]:
                            owners[other] = event
                        at += 1
