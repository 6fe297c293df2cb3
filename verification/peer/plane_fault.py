"""PEER's vertical fault, solved without hazmap's geometry, kernels or relations, for sites in its plane.

Where hazmap and the reference disagree, this says which is right: it can integrate over a rupture's place
and area, or sum over the steps that the reference takes.
"""

import math

import numpy as np
from scipy.stats import norm

from hazmap.arrays import Floats

DEGREE_KM = 6371 * math.pi / 180
SOUTH_END, LENGTH_KM, WIDTH_KM = (-122.0, 38.0), 0.2248 * DEGREE_KM, 12.0
_REFERENCE_AREAS = 21  # the one count that reproduces the reference's case 3


def exceedance(
    magnitude: float, level_g: float, lat: float, truncation: float, area_sigma: float, step_km: float | None
) -> float:
    """The probability that one earthquake exceeds a PGA: exact, or with ruptures `step_km` apart."""
    if truncation:
        epsilons, chances = _normal_bins(-6, truncation, 600)
    else:
        epsilons, chances = np.zeros(1), np.ones(1)
    # Sadigh and others (1997) for rock and M 6.5 or less, solved for distance.
    ln_median = math.log(level_g) - epsilons * (1.39 - 0.14 * magnitude)
    reach_km = np.exp((magnitude - 0.624 - ln_median) / 2.1) - math.exp(1.29649 + 0.25 * magnitude)
    site_km, total = (lat - SOUTH_END[1]) * DEGREE_KM, 0.0
    for shift, share in zip(*_area_shifts(area_sigma, step_km is None), strict=True):
        area_km2 = 10 ** (magnitude - 4 + shift)
        width_km = min(math.sqrt(area_km2 / 2), WIDTH_KM)
        size_km = min(area_km2 / width_km, LENGTH_KM), width_km
        if step_km is None:
            total += share * chances @ _share_within(reach_km, site_km, *size_km)
        else:
            total += share * chances @ _share_of_steps_within(reach_km, site_km, *size_km, step_km)
    return float(total)


def _normal_bins(low: float, high: float, count: int) -> tuple[Floats, Floats]:
    edges = np.linspace(low, high, count + 1)
    return (edges[:-1] + edges[1:]) / 2, np.diff(norm.cdf(edges)) / (norm.cdf(high) - norm.cdf(low))


def _area_shifts(sigma: float, exact: bool) -> tuple[Floats, Floats]:
    if not sigma:
        return np.zeros(1), np.ones(1)
    if exact:
        middles, shares = _normal_bins(-2, 2, 1000)
        return sigma * middles, shares
    points = np.linspace(-2, 2, _REFERENCE_AREAS)
    return sigma * points, norm.pdf(points) / norm.pdf(points).sum()


def _gaps_km(starts_km: Floats, length_km: float, site_km: float) -> Floats:
    return np.maximum(np.maximum(starts_km - site_km, site_km - starts_km - length_km), 0)


def _share_within(reach_km: Floats, site_km: float, length_km: float, width_km: float) -> Floats:
    gaps_km = _gaps_km((np.arange(4000) + 0.5) / 4000 * (LENGTH_KM - length_km), length_km, site_km)
    deepest_top_km = np.sqrt(np.maximum(np.maximum(reach_km, 0)[:, None] ** 2 - gaps_km**2, 0))
    return np.minimum(deepest_top_km / max(WIDTH_KM - width_km, 1e-9), 1).mean(axis=1)


def _share_of_steps_within(
    reach_km: Floats, site_km: float, length_km: float, width_km: float, step_km: float
) -> Floats:
    """Sizes are rounded to whole steps, and a place at the fault's edge weighs as much as any other."""
    columns, rows = math.ceil(LENGTH_KM / step_km), round(WIDTH_KM / step_km)
    column_km = LENGTH_KM / columns
    long, wide = round(length_km / column_km), round(width_km / step_km)
    gaps_km = _gaps_km(np.arange(columns - long + 1) * column_km, long * column_km, site_km)
    distances_km = np.sort(np.hypot(gaps_km[:, None], np.arange(rows - wide + 1) * step_km), axis=None)
    return np.searchsorted(distances_km, reach_km) / len(distances_km)
