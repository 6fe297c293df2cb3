"""How much of a polygon lies in each ring around a site, in closed form.

The polygon is a signed sum of triangles from the site to each edge. Within a circle, such a triangle is
a smaller triangle and up to two sectors, whose areas and first moments of distance are elementary.
"""

import math

import numpy as np

from hazmap.arrays import Floats
from hazmap.geo import EARTH_RADIUS_KM
from hazmap.hazard.jit import inline, kernel


@inline
def _wedge(height: float, along: float) -> tuple[float, float, float]:
    """The angle, area and moment of the right triangle from the site to a point `along` an edge's line."""
    radius = math.sqrt(height * height + along * along)
    growth = math.copysign(math.log((abs(along) + radius) / height), along)
    return math.atan(along / height), height * along / 2, height * (along * radius + height**2 * growth) / 6


@inline
def _angle(east: Floats, north: Floats, a: int, b: int) -> float:
    return math.atan2(east[a] * north[b] - north[a] * east[b], east[a] * east[b] + north[a] * north[b])


@inline
def _first_beyond(radii: Floats, distance: float) -> int:
    low, high = 0, len(radii)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if radii[middle] > distance else (middle + 1, high)
    return low


@kernel
def ring_areas(
    east: Floats, north: Floats, radii: Floats, sums: Floats, distance: Floats, area: Floats
) -> int:
    """List each ring between `radii` that meets the polygon: its part's mean distance, and its area.

    The polygon is closed, anticlockwise, and in km on the site's map. `sums` (5, radii + 1) is scratch.
    """
    sums[:, :] = 0.0
    # For each radius: the area and moment from the edges that cross its circle; and the changes in the
    # angle of the edges wholly outside it, and in the area and moment of those wholly inside.
    crossing_area, crossing_moment, angle_step, area_step, moment_step = (
        sums[0],
        sums[1],
        sums[2],
        sums[3],
        sums[4],
    )
    run = 0  # where the present run of edges beyond the last circle began. All that it adds is its angle.
    for i in range(len(east) - 1):
        dx, dy = east[i + 1] - east[i], north[i + 1] - north[i]
        length = math.sqrt(dx * dx + dy * dy)
        is_far = east[i] ** 2 + north[i] ** 2 > (radii[-1] + length) ** 2
        if is_far and east[run] * east[i + 1] + north[run] * north[i + 1] > 0:
            continue  # within a right angle of its start, so the run's angle is never ambiguous
        if run < i:
            angle_step[0] += _angle(east, north, run, i)
        run = i + 1
        signed_height = (east[i] * dy - north[i] * dx) / (length + 1e-300)
        height, sign = abs(signed_height), math.copysign(1.0, signed_height)
        if height < 1e-12:
            continue
        start = (east[i] * dx + north[i] * dy) / length
        end = start + length
        a, b = _wedge(height, start), _wedge(height, end)
        first = _first_beyond(radii, math.sqrt(height**2 + min(max(0.0, start), end) ** 2))
        last = _first_beyond(radii, math.sqrt(height**2 + max(-start, end) ** 2))
        angle_step[0] += sign * (b[0] - a[0])
        angle_step[first] -= sign * (b[0] - a[0])
        area_step[last] += sign * (b[1] - a[1])
        moment_step[last] += sign * (b[2] - a[2])
        for k in range(first, last):
            radius = radii[k]
            reach = math.sqrt(max(radius * radius - height * height, 0.0))
            cut = _wedge(height, reach)
            low = a if start > -reach else (-cut[0], -cut[1], -cut[2])
            high = b if end < reach else cut
            outside = b[0] - a[0] - (high[0] - low[0])
            crossing_area[k] += sign * (high[1] - low[1] + outside * radius**2 / 2)
            crossing_moment[k] += sign * (high[2] - low[2] + outside * radius**3 / 3)
    angle_step[0] += _angle(east, north, run, len(east) - 1)
    count, angle, whole_area, whole_moment, inner_area, inner_moment = np.int64(0), 0.0, 0.0, 0.0, 0.0, 0.0
    for k in range(len(radii)):
        angle, whole_area = angle + angle_step[k], whole_area + area_step[k]
        whole_moment += moment_step[k]
        outer_area = whole_area + crossing_area[k] + angle * radii[k] ** 2 / 2
        outer_moment = whole_moment + crossing_moment[k] + angle * radii[k] ** 3 / 3
        if k and outer_area - inner_area > 1e-11 * radii[k] ** 2:  # less is rounding error
            mean = (outer_moment - inner_moment) / (outer_area - inner_area)
            distance[count] = min(max(mean, radii[k - 1] + 1e-9), radii[k])
            # The map stretches a circle by its angle over that angle's sine.
            square = (distance[count] / EARTH_RADIUS_KM) ** 2
            area[count] = (outer_area - inner_area) * (1 - square / 6 + square * square / 120)
            count += 1
        inner_area, inner_moment = outer_area, outer_moment
    return count  # type: ignore[return-value]
