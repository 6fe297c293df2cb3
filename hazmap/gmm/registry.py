"""The relations by name, and the weighted sets that a model makes of them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from hazmap.config.model import GroundMotion
from hazmap.errors import Problem, suggest
from hazmap.gmm import (
    abrahamson_silva_1997,
    atkinson_boore_2003,
    boore_joyner_fumal_1997,
    campbell_bozorgnia_2003,
    sadigh_1997,
    youngs_1997,
)
from hazmap.gmm.relation import Relation
from hazmap.measures import Imt

RELATIONS = {
    relation.name: relation
    for relation in (
        abrahamson_silva_1997.RELATION,
        atkinson_boore_2003.SLAB,
        boore_joyner_fumal_1997.RELATION,
        campbell_bozorgnia_2003.RELATION,
        sadigh_1997.RELATION,
        youngs_1997.INTERFACE,
        youngs_1997.SLAB,
    )
}

Weighted = tuple[tuple[Relation, float], ...]


class RelationSet(NamedTuple):
    """Weighted relations for each zone of rupture distance. Zone i ends at `switches_km[i]`, inclusive."""

    zones: tuple[Weighted, ...]
    switches_km: tuple[float, ...]
    cutoff_km: float

    @property
    def relations(self) -> list[Relation]:
        return list(dict.fromkeys(relation for zone in self.zones for relation, _ in zone))

    def near_field_km(self, rake: float, dip: float) -> float:
        return max((r.near_field_km(rake, dip) for r in self.relations if r.near_field_km), default=0.0)


def relation_set(config: GroundMotion) -> RelationSet:
    zones = [_weighted(config.models, "models")]
    if config.beyond is None:
        return RelationSet(tuple(zones), (), config.max_distance_km)
    if config.beyond.distance_km >= config.max_distance_km:
        raise Problem("must be less than max_distance_km", "beyond", "distance_km")
    zones.append(_weighted(config.beyond.models, "beyond", "models"))
    return RelationSet(tuple(zones), (config.beyond.distance_km,), config.max_distance_km)


def _weighted(weights: Mapping[str, float], *at: str) -> Weighted:
    for name in weights:
        if name not in RELATIONS:
            raise Problem(f"unknown relation '{name}'. {suggest(name, RELATIONS)}", *at, name)
    return tuple((RELATIONS[name], weight) for name, weight in sorted(weights.items()) if weight > 0)


def check_periods(relations: Iterable[Relation], imts: Sequence[Imt], vs30s: Iterable[float]) -> None:
    """Refuse a measure, by its position, that one of the relations does not cover."""
    vs30s = set(vs30s)
    for relation in relations:
        for shortest, longest in sorted({relation.period_range_s(vs30) for vs30 in vs30s}):
            for index, imt in enumerate(imts):
                if imt.period_s and not shortest <= imt.period_s <= longest:
                    covered = f"PGA and SA from {shortest:g} to {longest:g} s"
                    raise Problem(f"{relation.name} covers {covered}, not {imt.name}", index)
