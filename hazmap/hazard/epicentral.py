"""The hazard from points, areas and rate grids, by tables and directly."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Floats, Ints
from hazmap.gmm.registry import RelationSet
from hazmap.gmm.relation import Scenario
from hazmap.hazard.epicentral_distances import (
    SPARE_BINS,
    add_epicentres,
    empty_list,
    epicentres_of,
    list_distances,
)
from hazmap.hazard.exceedance import add_by_zone
from hazmap.hazard.nodes import fraction_bits, nodes_between
from hazmap.hazard.settings import Settings
from hazmap.hazard.table_sums import Table, empty_histograms, empty_table, fill_layer
from hazmap.sources.epicentral import EpicentralRuptures, Quake

_BATCH = 4000  # distances that the direct path evaluates together
_QUAKES_KEPT = 128


class EpicentralKind(NamedTuple):
    """All that the table depends on. It folds in every magnitude, depth, mechanism and strike."""

    relations: RelationSet
    mix: tuple[tuple[Quake, float], ...]

    @property
    def breaks_km(self) -> tuple[float, ...]:
        """The epicentral distances at which a point rupture switches relations."""
        pairs = itertools.product(self.relations.switches_km, {quake.depth_km for quake, _ in self.mix})
        return tuple(sorted({math.sqrt(switch**2 - depth**2) for switch, depth in pairs if switch >= depth}))


class EpicentralHazard:
    def __init__(self, ruptures: EpicentralRuptures, relations: RelationSet, settings: Settings) -> None:
        self.kind, self.settings = EpicentralKind(relations, ruptures.mix), settings
        self.bits, self.breaks_km = (
            fraction_bits(settings.steps.distance_nodes),
            np.array(self.kind.breaks_km, float),
        )
        # A ring acts at its mean distance, so it may span two nodes. The direct path cuts four to a node.
        nodes_km = nodes_between(0, relations.cutoff_km, self.bits + (-2 if settings.direct else 1))[1]
        radii_km = np.unique(np.minimum(np.append(nodes_km, self.breaks_km), relations.cutoff_km))
        self.epicentres = epicentres_of(ruptures, radii_km)
        self.caps = self.epicentres.caps

    def costs(self, cosines: Floats) -> Floats:
        """From the cosines (site, cap) of the angles to the caps' centres."""
        return (cosines >= self.caps.min_cosine).sum(axis=1) * (40.0 if self.epicentres.rate_per_km2 else 1.0)

    def add_from_table(self, out: Floats, sites: Floats, caps: Ints, vs30: float, table: Table) -> None:
        listed, nodes = empty_list(self.epicentres, caps), len(table.panels)
        scratch = (
            np.empty(len(listed.distance_km), np.int32),
            np.zeros((nodes + SPARE_BINS, 2)),
            empty_histograms(nodes, 1, np.zeros(1, np.int64)),
        )
        add_epicentres(out, sites, self.epicentres, caps, self.breaks_km, self.bits, table, listed, *scratch)

    def add_directly(self, out: Floats, sites: Floats, caps: Ints, vs30: float) -> None:
        listed, batch, size = empty_list(self.epicentres, caps), [], 0
        for index, site in enumerate(sites):
            count = list_distances(tuple(site), self.epicentres, caps, listed)
            kept = np.flatnonzero(listed.distance_km[:count] <= self.kind.relations.cutoff_km)
            batch.append((np.full(len(kept), index), listed.distance_km[kept], listed.rate_per_year[kept]))
            size += len(kept)
            if size >= _BATCH or (size and index == len(sites) - 1):
                rows, distance_km, rates = map(np.concatenate, zip(*batch, strict=True))
                for quake, fraction in self.kind.mix:
                    where = _Where(rows, distance_km, distance_km)
                    _add_quake(out, where, rates * fraction, quake, self.kind.relations, vs30, self.settings)
                batch, size = [], 0


class _Where(NamedTuple):
    rows: Ints
    distance_km: Floats
    zone_distance_km: Floats  # the same, but for a node that lies just across a break from its run


def _add_quake(
    out: Floats,
    where: _Where,
    rates: Floats,
    quake: Quake,
    relations: RelationSet,
    vs30: float,
    settings: Settings,
) -> None:
    # A longer line sweeps more ground between two strikes, so it takes that many for each 75 km.
    strikes = settings.steps.strikes * math.ceil(quake.length_km / 75) or 1
    angles = (np.arange(strikes) + 0.5) * np.pi / 2 / strikes  # one quadrant stands for all four

    def rjb_km(distance_km: Floats) -> Floats:
        beyond_end = np.maximum(np.outer(distance_km, np.cos(angles)) - quake.length_km / 2, 0)
        return np.sqrt(beyond_end**2 + np.outer(distance_km, np.sin(angles)) ** 2).ravel()

    rjb, depth = rjb_km(where.distance_km), quake.depth_km
    scenario = Scenario(
        np.full(len(rjb), quake.magnitude), np.hypot(rjb, depth), rjb, depth, quake.rake, 90.0, vs30
    )
    rows, rates = np.repeat(where.rows, strikes), np.repeat(rates / strikes, strikes)
    zone_km = np.hypot(rjb_km(where.zone_distance_km), depth)
    add_by_zone(out, rows, rates, scenario, relations, settings.columns, zone_km)


def epicentral_tabulator(vs30: float, settings: Settings) -> Callable[[EpicentralKind], Table]:
    """A function that makes tables, and remembers recent quakes: neighbouring zones have the same ones."""

    @functools.lru_cache(_QUAKES_KEPT)
    def probabilities(quake: Quake, relations: RelationSet, breaks_km: tuple[float, ...]) -> Floats:
        where = _nodes(breaks_km, relations.cutoff_km, fraction_bits(settings.steps.distance_nodes))
        out = np.zeros((len(where.rows), settings.columns.width))
        _add_quake(out, where, np.ones(len(out)), quake, relations, vs30, settings)
        return out.astype(np.float32)

    def tabulate(kind: EpicentralKind) -> Table:
        breaks_km = kind.breaks_km
        terms = (
            np.float64(share) * probabilities(quake, kind.relations, breaks_km) for quake, share in kind.mix
        )
        total = functools.reduce(np.add, terms)
        table = empty_table(1, *total.shape)
        fill_layer(table, 0, total)
        return table

    return tabulate


def _nodes(breaks_km: tuple[float, ...], cutoff_km: float, bits: int) -> _Where:
    distances, for_zone = [], []
    for run, (near_km, far_km) in enumerate(itertools.pairwise([0.0, *breaks_km, cutoff_km])):
        distances.append(nodes_between(near_km, far_km, bits)[1])
        for_zone.append(np.clip(distances[-1], near_km + 1e-6 * bool(run), max(far_km - 1e-6, 0)))
    return _Where(np.arange(sum(map(len, distances))), np.concatenate(distances), np.concatenate(for_zone))
