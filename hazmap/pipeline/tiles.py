"""Tiles: the units that are computed, stored and resumed."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Floats, Ints
from hazmap.errors import HazmapError
from hazmap.hazard.calculator import Calculator
from hazmap.hazard.maps import map_values
from hazmap.hazard.settings import Settings
from hazmap.measures import Probability
from hazmap.pipeline.sites import Layout

_CELLS = 4096
_LISTED_SITES = 1024
_DIRECT_CELLS = 16  # the direct path is a thousand times slower
_VALUES = 2_000_000

Region = tuple[slice, ...]


@dataclass(frozen=True)
class Tiling:
    shape: tuple[int, ...]
    tile_shape: tuple[int, ...]

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(math.ceil(size / step) for size, step in zip(self.shape, self.tile_shape, strict=True))

    def __len__(self) -> int:
        return math.prod(self.counts)

    def region(self, tile: int) -> Region:
        steps = zip(np.unravel_index(tile, self.counts), self.tile_shape, self.shape, strict=True)
        return tuple(slice(int(i) * step, min((int(i) + 1) * step, size)) for i, step, size in steps)

    def cells(self, tile: int) -> int:
        return math.prod(part.stop - part.start for part in self.region(tile))

    def middles(self, tiles: Ints) -> tuple[Ints, ...]:
        steps = zip(np.unravel_index(tiles, self.counts), self.tile_shape, self.shape, strict=True)
        return tuple((i * step + np.minimum((i + 1) * step, size)) // 2 for i, step, size in steps)


def tiling_of(shape: tuple[int, ...], settings: Settings, cells: int | None) -> Tiling:
    """Near-square tiles of about `cells`. The default never depends on the workers, so any can resume."""
    usual = _DIRECT_CELLS if settings.direct else _CELLS if len(shape) == 2 else _LISTED_SITES
    return square_tiling(shape, cells or max(min(usual, _VALUES // settings.columns.width), 1))


def square_tiling(shape: tuple[int, ...], cells: int) -> Tiling:
    if len(shape) == 1:
        return Tiling(shape, (min(cells, shape[0]),))
    rows = min(max(math.isqrt(cells), cells // shape[1]), shape[0])
    return Tiling(shape, (rows, min(cells // rows, shape[1])))


class TileValues(NamedTuple):
    """Named as the arrays of the store. The leading axes are those of the sites."""

    curves: Floats  # (..., imt, level)
    maps: Floats  # (..., imt, map)
    status: Ints


def with_maps(curves: Floats, levels_g: list[float], probabilities: tuple[Probability, ...]) -> TileValues:
    return TileValues(curves, *map_values(curves, levels_g, [each.rate_per_year for each in probabilities]))


@dataclass(frozen=True)
class TileWork:
    """All that a worker needs, and no path to any input."""

    calculator: Calculator
    layout: Layout
    tiling: Tiling
    levels_g: list[float]
    probabilities: tuple[Probability, ...]

    def compute(self, tile: int) -> TileValues:
        indices = tuple(np.mgrid[self.tiling.region(tile)])
        wanted = self.layout.is_wanted(indices)
        curves = self.calculator.curves(*self.layout.places(tuple(index[wanted] for index in indices)))
        if not np.isfinite(curves.max(initial=0)):
            raise HazmapError(f"tile {tile} has a rate that is not finite. Are the model's rates as meant?")
        if wanted.all():
            return with_maps(
                curves.reshape(*wanted.shape, *curves.shape[1:]), self.levels_g, self.probabilities
            )
        spread = np.full((*wanted.shape, *curves.shape[1:]), np.nan, np.float32)
        spread[wanted] = curves
        return with_maps(spread, self.levels_g, self.probabilities)

    def middles(self, tiles: list[int]) -> Floats:
        return self.layout.places(self.tiling.middles(np.array(tiles))).points

    def costly_first(self, tiles: list[int]) -> list[int]:
        """An order that leaves the cheap tiles to fill the end of a run."""
        costs = self.calculator.costs(self.middles(tiles))
        costs *= [self.tiling.cells(tile) for tile in tiles]
        return [tiles[i] for i in np.argsort(-costs, kind="stable")]
