"""Which places a page keeps when it cannot hold them all, and what that costs."""

import math

import numpy as np

from hazmap.pipeline.grid import SiteGrid
from hazmap.pipeline.sites import Layout
from hazmap.products.cartography.layers import Layer

MOST_VALUES, MOST_CELLS, MOST_SITES = 3_000_000, 600_000, 20_000
_CLOSE = 0.05


def kept_count(shape: tuple[int, ...], stride: int) -> int:
    return math.prod(math.ceil(size / stride) for size in shape)


def stride_for(shape: tuple[int, ...], most: float) -> int:
    """The least step along every axis that keeps no more than `most` places, or else just one."""
    most, stride = max(most, 1), 1
    while (count := kept_count(shape, stride)) > most:
        stride = max(stride + 1, int(stride * math.sqrt(count / most) * 0.7))
    return stride


def map_stride(layout: Layout, maps: int) -> int:
    most = MOST_CELLS if isinstance(layout, SiteGrid) else MOST_SITES
    return stride_for(layout.shape, min(most, MOST_VALUES / maps))


def kept(values: np.ndarray, stride: int) -> np.ndarray:
    """As rows and columns. A list of sites is one row."""
    return np.atleast_2d(values)[::stride, ::stride]


class ThinningError:
    """How far each cell's value lies from that of the nearest kept cell, whose colour it takes."""

    def __init__(self, grid: SiteGrid, stride: int) -> None:
        self._grid = grid
        self._rows, self._columns = (
            np.minimum((np.arange(size) + stride // 2) // stride, (size - 1) // stride) * stride
            for size in grid.shape
        )
        self._cells, self._close, self._worst = 0, 0, 0.0

    def add(self, layer: Layer) -> None:
        for rows in self._grid.row_blocks():
            own, shown = layer.values[rows], layer.values[self._rows[rows]][:, self._columns]
            both = (own > 0) & (shown > 0)
            errors = np.abs(shown[both] / own[both] - 1)
            self._cells += int(np.count_nonzero(own > 0))
            self._close += int(np.count_nonzero(errors <= _CLOSE))
            self._worst = max(self._worst, float(errors.max(initial=0)))

    def __str__(self) -> str:
        share = math.floor(1000 * self._close / self._cells) / 10 if self._cells else 100
        return (
            f"Of all the grid's ground motions above zero, {share:g}% lie within {_CLOSE:.0%} of the nearest "
            f"kept cell's. Where both are above zero, the largest difference is "
            f"{math.ceil(100 * self._worst):,}%."
        )
