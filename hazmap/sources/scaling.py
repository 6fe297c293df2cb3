"""The size of a rupture, from its magnitude."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Scaling(NamedTuple):
    log10_size: Callable[[float, float], float]  # of magnitude and rake
    gives_area: bool  # in km2; otherwise a length in km
    aspect_ratio: float = 1.0


def _wells_coppersmith_area(magnitude: float, rake: float) -> float:
    if not 45 < abs(rake) < 135:
        return -3.42 + 0.90 * magnitude
    return -3.99 + 0.98 * magnitude if rake > 0 else -2.87 + 0.82 * magnitude


SCALINGS = {
    # Wells and Coppersmith (1994): surface rupture length for all mechanisms, and area by mechanism.
    "wc94-length": Scaling(lambda magnitude, rake: -3.22 + 0.69 * magnitude, gives_area=False),
    "wc94-area": Scaling(_wells_coppersmith_area, gives_area=True),
    # Geomatrix's relation for subduction interfaces, as in the U.S. Geological Survey's maps.
    "geomatrix-length": Scaling(lambda magnitude, rake: (magnitude - 4.94) / 1.39, gives_area=False),
    # The verification cases of PEER Report 2018/03.
    "peer": Scaling(lambda magnitude, rake: magnitude - 4, gives_area=True, aspect_ratio=2.0),
}


def rupture_size_km(
    scaling: Scaling,
    magnitude: float,
    rake: float,
    room_km: tuple[float, float] = (math.inf, math.inf),
    full_width: bool = False,
    log10_area_shift: float = 0.0,
) -> tuple[float, float]:
    """Length and width within `room_km`. An area that runs out of room one way grows the other way."""
    max_length, max_width = room_km
    size = 10 ** scaling.log10_size(magnitude, rake)
    if scaling.gives_area:
        area = size * 10**log10_area_shift
        width = max_width if full_width else min(math.sqrt(area / scaling.aspect_ratio), max_width)
        length = min(area / width, max_length)
        return length, max_width if full_width else min(area / length, max_width)
    width = max_width if full_width else min(size / scaling.aspect_ratio, max_width)
    wider = max_width if full_width else min(width * 10 ** (log10_area_shift / 2), max_width)
    return min(size * 10**log10_area_shift * width / wider, max_length), wider
