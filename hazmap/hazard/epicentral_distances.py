"""A source's rate by distance from a site to the epicentre, as a list and as a histogram."""

import math
from typing import NamedTuple

import numpy as np

from hazmap import geo
from hazmap.arrays import Floats, Ints
from hazmap.geo import EARTH_RADIUS_KM
from hazmap.hazard.area_rings import ring_areas
from hazmap.hazard.jit import kernel
from hazmap.hazard.nodes import code_of
from hazmap.hazard.site_frame import Caps, Site, caps_around, in_cap, project, site_at
from hazmap.hazard.table_sums import BLOCK, QUAD, Histograms, Table, add_curves
from hazmap.sources.epicentral import EpicentralRuptures

_CLUSTER = 32
# What lies beyond the cutoff is dealt among this many unused bins. In one, each sum would wait for the last.
SPARE_BINS = 8


class Epicentres(NamedTuple):
    """Points in compact clusters, cap i around those from `cap_start[i]`; or an outline in one cap."""

    points: Floats  # (3, n)
    rates_per_year: Floats
    cap_start: Ints
    caps: Caps
    rate_per_km2: float  # zero for points
    radii_km: Floats  # the rings that an outline is cut into


def epicentres_of(ruptures: EpicentralRuptures, radii_km: Floats) -> Epicentres:
    points, total, cutoff_km = ruptures.points, float(ruptures.rates.rates_per_year.sum()), radii_km[-1]
    if ruptures.shares is None:
        caps, density = caps_around(points, [0], cutoff_km), total / geo.ring_area_km2(points)
        return Epicentres(points.T.copy(), np.zeros(0), np.zeros(2, np.int64), caps, density, radii_km)
    order = _clustered(points)
    points, starts = points[order], np.append(np.arange(0, len(order), _CLUSTER), len(order))
    caps = caps_around(points, starts[:-1], cutoff_km)
    return Epicentres(points.T.copy(), total * ruptures.shares[order], starts, caps, 0.0, radii_km)


def _clustered(points: Floats) -> Ints:
    """An order in which each run of `_CLUSTER` points lies close together: the leaves of a k-d tree."""
    order, axes, edges = np.arange(len(points)), points.T.copy(), np.array([0, len(points)])
    positions = order.copy()
    while (sizes := np.diff(edges)).max() > _CLUSTER:
        starts, part = edges[:-1], np.repeat(np.arange(len(sizes)), sizes)
        extents = np.maximum.reduceat(axes, starts, axis=1) - np.minimum.reduceat(axes, starts, axis=1)
        # Coordinates lie within 1 of zero, so one sort orders every part along its own longest axis.
        moved = np.argsort(4 * part + axes.take(extents.argmax(axis=0)[part] * len(order) + positions))
        order, axes = order[moved], axes.take(moved, axis=1)
        edges = np.union1d(edges, starts + np.minimum(_CLUSTER * -(-sizes // (2 * _CLUSTER)), sizes))
    return order


class DistanceList(NamedTuple):
    distance_km: Floats
    rate_per_year: Floats
    plane: Floats  # scratch
    ring_sums: Floats  # scratch


def empty_list(epicentres: Epicentres, caps: Ints) -> DistanceList:
    is_area, rings = epicentres.rate_per_km2 > 0, len(epicentres.radii_km)
    size, vertices = (rings, epicentres.points.shape[1]) if is_area else (len(caps) * _CLUSTER, 0)
    return DistanceList(np.empty(size), np.empty(size), np.empty((2, vertices)), np.empty((5, rings + 1)))


@kernel
def list_distances(site: Site, epicentres: Epicentres, caps: Ints, listed: DistanceList) -> int:
    """List the epicentres in those of `caps` that hold the site. Some may lie beyond the cutoff."""
    count, points = 0, epicentres.points
    for cap in caps:
        if not in_cap(epicentres.caps, cap, site):
            continue
        if epicentres.rate_per_km2 > 0:
            east, north, rates = listed.plane[0], listed.plane[1], listed.rate_per_year
            project(points, np.int64(0), len(east), site, east, north)  # type: ignore[arg-type]
            count = ring_areas(east, north, epicentres.radii_km, listed.ring_sums, listed.distance_km, rates)
            for i in range(count):
                rates[i] *= epicentres.rate_per_km2
            continue
        start, stop = epicentres.cap_start[cap], epicentres.cap_start[cap + 1]
        x, y, z = points[0, start:stop], points[1, start:stop], points[2, start:stop]
        given, distances, rates = (
            epicentres.rates_per_year[start:stop],
            listed.distance_km[count:],
            listed.rate_per_year[count:],
        )
        for i in range(stop - start):
            c = (x[i] - site[0]) ** 2 + (y[i] - site[1]) ** 2 + (z[i] - site[2]) ** 2
            # The arc from the chord, as a series: within 1e-9 to 2,000 km, and rising everywhere.
            distances[i] = (
                EARTH_RADIUS_KM * math.sqrt(c) * (1 + c * (1 / 24 + c * (3 / 640 + c * (5 / 7168))))
            )
        for i in range(stop - start):
            rates[i] = given[i]
        count += stop - start
    return count


@kernel
def add_epicentres(
    out: Floats,
    sites: Floats,
    epicentres: Epicentres,
    caps: Ints,
    breaks_km: Floats,
    bits: int,
    table: Table,
    listed: DistanceList,
    codes: Ints,
    bins: Floats,
    histograms: Histograms,
) -> None:
    """Each distance in `breaks_km` starts a new run of nodes, two further on, so that it stays sharp.

    `bins` (nodes + SPARE_BINS, 2) is zero on entry.
    """
    slot, cutoff_km, nodes = 0, epicentres.radii_km[-1], len(table.panels)
    for index in range(len(sites)):
        count = list_distances(site_at(sites, index), epicentres, caps, listed)
        if not count:
            continue
        distances = listed.distance_km[:count]
        for i in range(count):
            spare = (nodes + i % SPARE_BINS) << bits
            codes[i] = code_of(distances[i]) if distances[i] <= cutoff_km else spare
        for break_km in breaks_km:
            for i in range(count):
                codes[i] += (2 << bits) * (break_km < distances[i] <= cutoff_km)
        _scatter(codes[:count], listed.rate_per_year, bits, bins)
        rates, touched, carried = histograms.rates[slot], histograms.touched[slot // QUAD], 0.0
        for node in range(nodes):
            onward = bins[node, 1] / (1 << bits)
            rate, carried = bins[node, 0] - onward + carried, onward
            rates[node, 0] = rate
            touched[node] |= rate > 0
            bins[node, 0] = bins[node, 1] = 0.0
        histograms.sites[slot] = index
        slot += 1
        if slot == BLOCK:
            add_curves(out, histograms, table)
            slot = 0
    if slot:
        add_curves(out, histograms, table)


@kernel
def _scatter(codes: Ints, rates: Floats, bits: int, bins: Floats) -> None:
    """For each node: the rate from it to the next, and that rate times the low bits of its code."""
    for i in range(len(codes)):
        node, rate = np.uint64(codes[i] >> bits), rates[i]
        total, moment = bins[node, 0], bins[node, 1]
        bins[node, 0], bins[node, 1] = total + rate, moment + rate * (codes[i] & ((1 << bits) - 1))
