"""Meridians and parallels at round values."""

from typing import NamedTuple

import numpy as np

from hazmap import geo
from hazmap.arrays import Floats
from hazmap.products.cartography.frame import Frame

_STEPS_DEG = [*(digit * 10.0**power for power in range(-7, 1) for digit in (1, 2, 5)), 10, 20, 30, 60]
_POINTS = 361
_DETAIL = 100_000


class GraticuleLine(NamedTuple):
    label: str
    is_meridian: bool
    points: Floats  # in the frame's plane


def graticule(frame: Frame, most_lines: int = 9) -> list[GraticuleLine]:
    lon, lat = frame.samples
    middle_lon = float(geo.lon_lat(frame.cap[0])[0])
    lon = geo.wrap(lon, middle_lon - 180)
    poles = np.array([[middle_lon, -90.0], [middle_lon, 90.0]])
    lat = np.append(lat, poles[frame.holds(frame.project(poles)), 1])
    west, east = (-180.0, 180.0) if np.ptp(lon) > 300 else (lon.min(), lon.max())
    # The samples may stop a little short of the frame's extremes.
    along_lon = np.linspace(west - (east - west) / 20, east + (east - west) / 20, _POINTS)
    along_lat = np.linspace(
        max(lat.min() - np.ptp(lat) / 20, -90), min(lat.max() + np.ptp(lat) / 20, 90), _POINTS
    )

    def line(label: str, is_meridian: bool, lon: Floats | float, lat: Floats | float) -> GraticuleLine:
        points = np.stack(np.broadcast_arrays(lon, lat), axis=1)
        return GraticuleLine(label, is_meridian, frame.lines(points, _DETAIL))

    meridians = dict.fromkeys(geo.wrap(_round_values(west, east, most_lines)).round(9).tolist())
    parallels = [value for value in _round_values(lat.min(), lat.max(), most_lines - 2) if abs(value) < 90]
    lines = [line(_degrees(value, "WE"), True, value, along_lat) for value in meridians]
    lines += [line(_degrees(value, "SN"), False, along_lon, value) for value in parallels]
    return [line for line in lines if len(line.points)]


def _round_values(low: float, high: float, most: int) -> Floats:
    step = next((step for step in _STEPS_DEG if (high - low) / step <= most), _STEPS_DEG[-1])
    return (np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step).round(9)


def _degrees(value: float, letters: str) -> str:
    number = np.format_float_positional(abs(value), trim="-")
    return f"{number}\N{DEGREE SIGN}{'' if abs(value) in (0, 180) else letters[int(value > 0)]}"
