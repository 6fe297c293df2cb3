"""One side of a comparison: maps in g, on a grid or at sites, wherever they came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Floats, Ints
from hazmap.errors import InputError
from hazmap.measures import Status
from hazmap.pipeline.sites import Layout
from hazmap.products.results import MapKey, Results, map_keys

G_PER_UNIT = {"g": 1.0, "%g": 0.01, "m/s2": 1 / 9.80665, "cm/s2": 1 / 980.665}
_SPELLINGS = {
    "gal": "cm/s2",
    "cms-2": "cm/s2",
    "ms-2": "m/s2",
    "percentg": "%g",
    "pctg": "%g",
    "9.80665ms-2": "g",
}
_MOST_G = 20.0


class MapValues(NamedTuple):
    values_g: Floats  # NaN where there is none
    status: Ints


@dataclass(frozen=True)
class Side:
    label: str
    fingerprint: str
    layout: Layout
    keys: Sequence[MapKey | None]  # None for a file that does not say which map it holds
    read: Callable[[MapKey], MapValues]
    states_units: bool = True
    results: Results | None = None


def run_side(label: str, results: Results) -> Side:
    def read(key: MapKey) -> MapValues:
        return MapValues(results.layer("maps", key), results.layer("status", key))

    fingerprint = results.store.attrs["fingerprint"]
    return Side(label, fingerprint, results.layout, map_keys(results.job), read, True, results)


def unit_name(text: str) -> str:
    plain = text.lower().translate(str.maketrans({" ": "", "^": "", "*": "", "\N{SUPERSCRIPT TWO}": "2"}))
    return _SPELLINGS.get(plain, plain)


class Units(NamedTuple):
    """What the caller says of one side's units, and the option that says it."""

    given: str | None
    option: str

    def in_g(self, values: Floats, stated: str | None, label: str, status: Ints | None = None) -> MapValues:
        """Values with no stated units are taken as g, if they can be."""
        choices = f"{self.option} {'|'.join(G_PER_UNIT)}"
        name = unit_name(self.given or stated or "g")
        if name not in G_PER_UNIT:
            raise InputError(f"{label}: unknown units '{self.given or stated}'. Give {choices}")
        if stated and unit_name(stated) in G_PER_UNIT and unit_name(stated) != name:
            raise InputError(f"{label}: its values are in {stated}, but {self.option} says {self.given}")
        values_g = (values * G_PER_UNIT[name]).astype(np.float32)
        if (most := np.fmax.reduce(values_g, axis=None)) > _MOST_G:
            raise InputError(
                f"{label}: read as {name}, it reaches {most:.4g} g. If its units are others, give {choices}"
            )
        flags = np.where(np.isnan(values_g), Status.NOT_COMPUTED, Status.OK if status is None else status)
        return MapValues(values_g, flags.astype(np.int8))
