"""The world's coasts and borders: Natural Earth's 1:10m lines, which are in the public domain.

`scripts/make-coastline` makes the file. It holds short pieces, each as a start and integer steps.
"""

from pathlib import Path

import numpy as np

from hazmap import geo
from hazmap.arrays import Floats

FILE = Path(__file__).with_name("coastline.npz")
CREDIT = "Coasts and borders: Natural Earth."


def coasts_and_borders(centre: Floats, radius_km: float) -> tuple[Floats, Floats]:
    """The pieces that may reach a circle, as rows of longitude and latitude, with NaN after each piece."""
    with np.load(FILE) as file:
        data = dict(file)
    scale, origin, starts = data["scale_deg"], data["origin_deg"], data["starts"]
    distances_km = geo.distance_km(geo.unit_vectors(*(starts * scale + origin).T), centre)
    near = distances_km <= radius_km + data["reach_km"]
    ends = np.concatenate([[0], np.cumsum(data["step_counts"])])

    def lines(wanted: np.ndarray) -> Floats:
        parts = [np.empty((0, 2))]
        for piece in np.flatnonzero(wanted):
            steps = data["steps"][:, ends[piece] : ends[piece + 1]].T
            parts.append(np.cumsum(np.concatenate([starts[piece, None], steps, [[np.nan] * 2]]), axis=0))
        return np.concatenate(parts) * scale + origin

    return lines(near & ~data["is_border"]), lines(near & data["is_border"])
